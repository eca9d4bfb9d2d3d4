"""Checks of Part C's propositions against the declaration."""

from collections.abc import Iterator

import numpy as np

from epireport.model.scenario import Array
from epireport.model.symbolic import Expr, System
from epireport.models.sis.sweep import evaluate
from epireport.solve.maps import advance
from epireport.verify.claims import Claims
from epireport.verify.evidence import ROOT, Evidence, identity, small
from epireport.verify.formulas import Formulas, next_generation
from epireport.verify.sampling import sample

FORMULAS = Formulas(
    map="I + (rho - I)*(1 - exp(-i*I)) - r*I",
    number="number = i*rho/r",
    above="number > 1",
    below="number <= 1",
    excess="varepsilon = i*rho - r",
    branch="over(2*varepsilon, i*(2 + i*rho))",
    multiplier="1 - varepsilon",
    ceiling="I_star < rho/(1 + r)",
    critical="i*rho = r",
    decay="t*I_t -> 2/(i*(2 + i*rho))",
    mass_action_level="rho - r/i",
    flip="varepsilon = 2",
)


def _reduced(model: System) -> Expr:
    return model.at(model.rule["I"], S="rho - I")


def _points(r: tuple[float, float] = (0, 1)) -> dict[str, Array]:
    return sample(S=(0, 1), I=(0, 1), i=(0, 20), r=r)


def reduction(model: System) -> Iterator[Evidence]:
    """The pair of recurrences is one map of [0, ρ]."""
    yield identity("$S + I$ is conserved", model.drift())
    f = FORMULAS.sides("map", model)[0]
    yield identity("$I_{t+1} = f(I_t)$", _reduced(model) - f)
    now = _points()
    then = model.step(now)
    yield small("No state becomes negative", now, -np.minimum(then["S"], then["I"]), tolerance=0)


def transcritical(model: System) -> Iterator[Evidence]:
    """The conditions for a transcritical bifurcation, and its normal form."""
    f, I, i = _reduced(model), model("I"), model("i")
    derivatives = [
        (f, "0"),
        (f.diff(I), "1 + i*rho - r"),
        (f.diff(I, i), "rho"),
        (f.diff(I, 2), "-i*(2 + i*rho)"),
    ]
    differences = (model.at(found, I=0) - model(stated) for found, stated in derivatives)
    yield identity("The derivatives of $f$ at 0 are as stated", *differences)
    excess = FORMULAS.sides("excess", model)[1]
    slope, bend = (model.at(f.diff(I, n), I=0) for n in (1, 2))
    estimate, multiplier = (
        FORMULAS.sides(x, model, varepsilon=excess)[0] for x in ("branch", "multiplier")
    )
    yield identity(
        "The branch and its multiplier are those of the quadratic part of $f$",
        slope - 1 - excess,
        slope + bend * estimate / 2 - 1,
        slope + bend * estimate - multiplier,
    )
    now = _points(r=(0.02, 1))
    rho, branch = now["S"] + now["I"], evaluate(now)["branch"]
    on_branch = now | {"S": rho - branch, "I": branch}
    exists, excess = (now["i"] > 0) & (rho > 0), FORMULAS.value("excess", now | {"rho": rho})
    error = abs(model.step(on_branch)["I"] - branch) / (1 + abs(branch))
    yield small("The branch consists of fixed points", now, error, where=exists, tolerance=ROOT)
    slope = model.evaluate(model.at(f.diff(I), rho="S + I"), on_branch)
    wrong = ((branch > 0) != (excess > 0)) | ((abs(slope) < 1) != (excess > 0))
    statement = r"The branch is positive and stable exactly when $i\rho > r$"
    yield small(statement, now, wrong, where=exists & (now["r"] < 1) & (excess != 0))
    near = now | {"i": now["r"] / rho * (1 + 1e-5)}
    found = evaluate(near)
    error = abs(model.evaluate(model.at(estimate, rho="S + I"), near) / found["branch"] - 1)
    statement = r"The normal form's relative error at $\mathcal{R} = 1 + 10^{-5}$"
    yield small(statement, near, error, where=rho > 0, tolerance=1e-4)


def convergence(model: System) -> Iterator[Evidence]:
    """Every orbit converges."""
    slope = _reduced(model).diff(model("I"))
    stated = model("exp(-i*I)*(1 + i*(rho - I)) - r")
    yield identity(r"$f'(I) = e^{-iI}(1 + i(\rho - I)) - r$", slope - stated)
    now = _points()
    values = model.evaluate(model.at(slope, rho="S + I"), now)
    yield small(r"$f' \ge -r$ on $[0, \rho]$", now, -now["r"] - values)
    bend = model.evaluate(model.at(slope.diff(model("I")), rho="S + I"), now)
    yield small(r"$f'' \le 0$ on $[0, \rho]$", now, bend)
    now = _points(r=(0.1, 0.95))
    rho, end = now["S"] + now["I"], advance(model.model, now, 1500)["I"]
    limit = np.fmax(evaluate(now)["branch"], 0) * (now["I"] > 0)
    clear = abs(now["i"] * rho - now["r"]) > 0.03
    number = FORMULAS.sides("number", model, rho="S")[1]
    yield identity(
        r"$\mathcal{R}$ agrees with the next-generation matrix", number - next_generation(model)[0]
    )
    known = {"number": FORMULAS.value("number", now | {"rho": rho})}
    lasts = end > 1e-9
    wrong = (FORMULAS.holds("above", known) != lasts) | (FORMULAS.holds("below", known) == lasts)
    statement = r"The infection lasts exactly when $\mathcal{R} > 1$"
    yield small(statement, now, wrong, where=clear & (now["I"] > 0))
    yield small(
        r"Orbits tend to $\max(I^*, 0)$", now, abs(end - limit), where=clear, tolerance=ROOT
    )


def ceiling(model: System) -> Iterator[Evidence]:
    """The endemic level has a bound that no rate of infection lifts."""
    now = sample(S=(0.2, 1), I=(0.05, 1), i=(1, 10), r=(0.02, 0.95))
    known = now | {"rho": now["S"] + now["I"], "I_star": advance(model.model, now, 500)["I"]}
    yield small("The limit is below the bound", now, ~FORMULAS.holds("ceiling", known))
    now["i"] = 1e6 * now["i"]
    known["I_star"] = advance(model.model, now, 500)["I"]
    error = FORMULAS.error("ceiling", known)
    yield small("It tends to the bound as $i$ grows", now, error, tolerance=1e-9)


def slow_decay(model: System) -> Iterator[Evidence]:
    """At the threshold the decay is algebraic."""
    now, steps = sample(2000, S=(0.1, 1), I=(0.5, 1), r=(0.3, 1)), 3000
    now |= {"i": now["r"] / (now["S"] + now["I"]), "rho": now["S"] + now["I"]}
    yield small("The points are at the threshold", now, FORMULAS.error("critical", now))
    end = now | {"t": steps, "I_t": advance(model.model, now, steps)["I"]}
    error = FORMULAS.error("decay", end) / FORMULAS.value("decay", end)
    statement = f"The relative error of the $1/t$ law after {steps} steps"
    yield small(statement, now, error, tolerance=0.02)


def mass_action(model: System) -> Iterator[Evidence]:
    """With infection linearised in i, the endemic state can lose its stability."""
    f, I, i = _reduced(model), model("I"), model("i")
    g = model.at(f, i=0) + i * model.at(f.diff(i), i=0)
    level, flip = FORMULAS.sides("mass_action_level", model)[0], FORMULAS.sides("flip", model)[1]
    multiplier = FORMULAS.sides("multiplier", model, varepsilon=FORMULAS.sides("excess", model)[1])[
        0
    ]
    yield identity(
        "Under mass action the endemic state and its multiplier are as stated",
        model.at(g - I, I=level),
        model.at(g.diff(I), I=level) - multiplier,
        FORMULAS.sides("multiplier", model, varepsilon=flip)[0] + 1,
    )
    a, x = model("1 + i*rho - r"), model("i*I/(1 + i*rho - r)")
    yield identity("It is the logistic map", model.at(x, I=g) - a * x * (1 - x))
    now = sample(S=(0.2, 0.3), i=(2.14, 2.16), r=(0.09, 0.11))
    step, prevalence = model.at(g, rho=1), 1 - now["S"]
    for _ in range(400):
        prevalence = model.evaluate(step, now | {"I": prevalence})
    highest = np.maximum(prevalence, model.evaluate(step, now | {"I": prevalence}))
    statement = r"Near $i = 2.15$, $r = 0.1$ and $\rho = 1$ its 2-cycle makes $S$ negative"
    yield small(statement, now, highest <= 1)


CLAIMS: Claims = {
    "prp-sis-reduction": reduction,
    "prp-sis-transcritical": transcritical,
    "prp-sis-convergence": convergence,
    "prp-sis-ceiling": ceiling,
    "prp-sis-decay": slow_decay,
    "prp-sis-mass-action": mass_action,
}

#: Today's wording, and after it the first release's.
WORDING = {
    "prp-sis-reduction": "d8fe7c57",
    "prp-sis-transcritical": "7f53c605",
    "prp-sis-convergence": "e2c0a4b2 6e22b9e5",
    "prp-sis-ceiling": "9ef2e7d8",
    "prp-sis-decay": "a3ed3e46 9e607363",
    "prp-sis-mass-action": "e1835f45",
}
