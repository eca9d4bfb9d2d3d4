"""Checks of Part A's propositions against the declaration."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from epireport.model.scenario import Array
from epireport.model.symbolic import System
from epireport.solve.maps import advance
from epireport.verify.claims import Claims
from epireport.verify.evidence import ROOT, Evidence, identity, small
from epireport.verify.formulas import Formulas, indexed, next_generation
from epireport.verify.sampling import sample

FORMULAS = Formulas(
    removal="I_inf = 0",
    no_removal="I_inf = S_0 + I_0",
    frozen="I_inf = I_0",
    removed="R_inf = rho - S_inf",
    final_size="S_inf = S_0*Exp(-over(i, r)*(S_0 + I_0 - S_inf))",
    escape="0 < S_inf < r/i",
    number="number = i*S_0/r",
    above="number > 1",
    threshold="S_0*(1 - exp(-i*I_0)) > r*I_0",
    decay="I_t = I_0*(1 - r)^t",
)


def _points() -> dict[str, Array]:
    return sample(S=(0, 1), I=(0, 1), R=(0, 1), i=(0, 20), r=(0, 1))


def _start_and_end(model: System, start: dict[str, Array], steps: int) -> dict[str, Array]:
    end = indexed(model, advance(model.model, start, steps), "inf")
    return indexed(model, start, "0") | end | {"rho": start["S"] + start["I"] + start["R"]}


def limits(model: System) -> Iterator[Evidence]:
    """States stay in the simplex and converge."""
    yield identity("$S + I + R$ is conserved", model.drift())
    now = _points()
    then = model.step(now)
    lowest = np.min([then[x] for x in "SIR"], axis=0)
    yield small("No state becomes negative", now, -lowest, tolerance=0)
    wrong_way = np.maximum(then["S"] - now["S"], now["R"] - then["R"])
    yield small("$S$ never rises and $R$ never falls", now, wrong_way)
    now = sample(S=(0, 1), I=(0.05, 1), R=(0, 1), i=(0.5, 20), r=(0.1, 1))
    error = FORMULAS.error("removal", _start_and_end(model, now, 1200))
    yield small(r"$I_t \to 0$ if $r > 0$", now, error)
    now["r"] = 0 * now["r"]
    error = FORMULAS.error("no_removal", _start_and_end(model, now, 1200))
    yield small(r"The limit if $r = 0$", now, error)
    now["i"] = 0 * now["i"]
    yield small(
        r"The limit if $r = i = 0$", now, FORMULAS.error("frozen", _start_and_end(model, now, 9))
    )


def final_size(model: System) -> Iterator[Evidence]:
    """The final-size equation is exact for the map."""
    invariant = model("S*exp(i*R/r)")
    yield identity("$S e^{iR/r}$ is conserved", model.at(invariant, **model.rule) - invariant)
    now = _points()
    run = _start_and_end(model, now, 1000)
    settled = (now["r"] > 0) & (run["I_inf"] <= 1e-15 * now["I"] * now["r"])
    error = FORMULAS.error("final_size", run) + FORMULAS.error("removed", run)
    yield small("The limits satisfy both equations", now, error, where=settled, tolerance=ROOT)
    settled &= (now["i"] * now["S"] * now["I"] > 0) & (now["i"] < 300 * now["r"])
    yield small(r"The bounds on $S_\infty$", now, ~FORMULAS.holds("escape", run), where=settled)


def threshold(model: System) -> Iterator[Evidence]:
    """There is at most one peak, and an exact condition for it."""
    number = FORMULAS.sides("number", model)[1]
    yield identity(
        r"$\mathcal{R}$ agrees with the next-generation matrix", number - next_generation(model)[0]
    )
    gain = FORMULAS.gap("threshold", model)
    yield identity(
        "The two sides of the condition differ by the change in $I$",
        model.rule["I"] - model("I") - gain,
    )
    now = _points()
    state, stopped, relapse, highest = now, np.zeros_like(now["I"], bool), 0 * now["I"], now["I"]
    for _ in range(100):
        state, before = model.step(state), state["I"]
        relapse = np.maximum(relapse, stopped * (state["I"] - before))
        stopped |= state["I"] <= before
        highest = np.maximum(highest, state["I"])
    yield small("Once $I$ stops rising it never rises again", now, relapse)
    first, epidemic = model.evaluate(gain, now), highest > now["I"]
    statement = "An epidemic occurs exactly under the condition"
    wrong = epidemic != FORMULAS.holds("threshold", indexed(model, now, "0"))
    yield small(statement, now, wrong, where=abs(first) > 1e-14)
    above = FORMULAS.holds("above", {"number": model.evaluate(number, now)})
    yield small(r"An epidemic needs $\mathcal{R} > 1$", now, ~above, where=epidemic)
    now["I"] = np.full_like(now["I"], 1e-12)
    rises = model.step(now)["I"] > now["I"]
    yield small("For small $I_0$, that is enough", now, ~rises, where=above)


def degenerate(model: System) -> Iterator[Evidence]:
    """What is left when an ingredient is missing."""
    rule = model.rule
    yield identity(
        "With $I = 0$ nothing changes", *(model.at(rule[x] - model(x), I=0) for x in rule)
    )
    decay = [FORMULAS.sides("decay", model, t=t)[1] for t in range(4)]
    steps = [
        model.at(rule["I"], I=now, **zero) - then
        for now, then in pairwise(decay)
        for zero in ({"S": 0}, {"i": 0})
    ]
    yield identity("With $S = 0$ or $i = 0$, $I$ decays as stated", decay[0] - model("I"), *steps)
    new_cases = model.at(rule["I"] + rule["S"] - model("S"), r=1)
    yield identity("With $r = 1$ every infective is a new case", new_cases)
    yield identity("$R$ acts on neither $S$ nor $I$", model.jacobian()[:2, 2])


CLAIMS: Claims = {
    "prp-sir-limits": limits,
    "prp-sir-final-size": final_size,
    "prp-sir-threshold": threshold,
    "prp-sir-degenerate": degenerate,
}

#: Today's wording, and after it the first release's.
WORDING = {
    "prp-sir-limits": "289afcfd c2dbea09",
    "prp-sir-final-size": "271c3e39 63c9debe",
    "prp-sir-threshold": "70185416 579fe429",
    "prp-sir-degenerate": "8324703a 3fe4ec5e",
}
