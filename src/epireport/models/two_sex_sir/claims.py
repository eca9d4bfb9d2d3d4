"""Checks of Part B's propositions against the declaration."""

import re
from collections.abc import Iterator

import numpy as np
import sympy as sp

from epireport.model.scenario import Array
from epireport.model.symbolic import System
from epireport.models.two_sex_sir.equations import PAIRS
from epireport.solve.maps import advance
from epireport.verify.claims import Claims
from epireport.verify.evidence import ROOT, Evidence, identity, small
from epireport.verify.formulas import Formulas, indexed, next_generation
from epireport.verify.sampling import sample
from epireport.verify.spectra import eigenvalues

Points = dict[str, Array]


FORMULAS = Formulas(
    male_removal="I_m_inf = 0",
    female_removal="I_f_inf = 0",
    no_removal="I_m_inf = S_m_0 + I_m_0 - S_m_inf",
    final_size="S_m_inf = S_m_0*Exp(-over(i_m, r_f)*(S_f_0 + I_f_0 - S_f_inf))",
    number="number = sqrt(over(i_m*i_f*S_m_0*S_f_0, r_m*r_f))",
    above="number > 1",
    below="number <= 1",
    grows="lambda_plus > 1",
    alternates="lambda_minus < 0",
    zigzag="i_m*i_f*S_m_0*S_f_0 > (1 - r_m)*(1 - r_f)",
    first_step="S_m_0*(1 - exp(-i_m*I_f_0)) > r_m*I_m_0",
)


def _points(**ranges: tuple[float, float]) -> Points:
    each = {"S": (0, 1), "I": (0, 1), "R": (0, 1), "i": (0, 8), "r": (0.02, 1)} | ranges
    return sample(**{f"{name}_{sex}": span for sex in "mf" for name, span in each.items()})


def _number(model: System, points: Points) -> Points:
    return {"number": FORMULAS.value("number", indexed(model, points, "0"))}


def _mirrored(points: Points) -> Points:
    """The same points with the sexes exchanged."""
    return {
        re.sub("_([mf])", lambda x: "_" + dict(PAIRS)[x[1]], name): y for name, y in points.items()
    }


def _start_and_end(model: System, start: Points, steps: int) -> Points:
    return indexed(model, start, "0") | indexed(model, advance(model.model, start, steps), "inf")


def _rises(now: Points, then: Points) -> Array:
    return np.array([then[f"I_{sex}"] - now[f"I_{sex}"] for sex in "mf"])


def limits(model: System) -> Iterator[Evidence]:
    """States stay in their simplices and converge."""
    totals = (model.drift([f"{x}_{sex}" for x in "SIR"]) for sex in "mf")
    yield identity("Each sex's total is conserved", *totals)
    now = _points(r=(0, 1))
    then = model.step(now)
    lowest = np.min([then[x] for x in model.rule], axis=0)
    yield small("No state becomes negative", now, -lowest, tolerance=0)
    changes = [[then[f"S_{x}"] - now[f"S_{x}"], now[f"R_{x}"] - then[f"R_{x}"]] for x in "mf"]
    yield small("Neither $S$ rises and neither $R$ falls", now, np.max(changes, axis=(0, 1)))
    now = _points(I=(0.1, 1), i=(1, 8), r=(0.2, 1))
    run = _start_and_end(model, now, 600)
    error = FORMULAS.error("male_removal", run) + FORMULAS.error("female_removal", run)
    yield small(r"Both $I_t \to 0$ if $r_m, r_f > 0$", now, error)
    now["r_m"] = 0 * now["r_m"]
    error = FORMULAS.error("no_removal", _start_and_end(model, now, 50))
    yield small("Without removal a sex keeps all its cases", now, error)


def final_size(model: System) -> Iterator[Evidence]:
    """The final-size equations are exact for the map."""
    invariants = [model(f"S_{x}*exp(i_{x}*R_{y}/r_{y})") for x, y in PAIRS]
    changes = (model.at(invariant, **model.rule) - invariant for invariant in invariants)
    yield identity("$S_m e^{i_m R_f/r_f}$ and its mirror image are conserved", *changes)
    now = _points()
    run = _start_and_end(model, now, 600)
    settled = run["I_m_inf"] + run["I_f_inf"] <= 1e-17 * (now["I_m"] + now["I_f"])
    error = FORMULAS.error("final_size", run) + FORMULAS.error("final_size", _mirrored(run))
    statement = "The limits satisfy the equation and its mirror image"
    yield small(statement, now, error, where=settled, tolerance=ROOT)


def growth(model: System) -> Iterator[Evidence]:
    """ℛ decides whether a small infection grows."""
    J = model.at(model.jacobian(["I_m", "I_f"]), I_m=0, I_f=0)
    square = FORMULAS.sides("number", model)[1] ** 2
    statement = r"$\mathcal{R}^2$ is the generation after next"
    yield identity(statement, next_generation(model) ** 2 - square * sp.eye(2))
    now = _points(S=(0.05, 1), i=(0.05, 8))
    low, high = np.sort(eigenvalues(model, J, now).real).T
    roots = {"lambda_minus": low, "lambda_plus": high}
    wrong = FORMULAS.holds("grows", roots) != FORMULAS.holds("above", _number(model, now))
    yield small(r"$\lambda_+ > 1$ exactly when $\mathcal{R} > 1$", now, wrong)
    wrong = FORMULAS.holds("alternates", roots) != FORMULAS.holds(
        "zigzag", indexed(model, now, "0")
    )
    yield small(r"The condition for $\lambda_- < 0$", now, wrong)


def first_step(model: System) -> Iterator[Evidence]:
    """The regions of the plane of initial infectives."""
    gain = model.rule["I_m"] - model("I_m") - FORMULAS.gap("first_step", model)
    yield identity("The two sides of the condition differ by the change in $I_m$", gain)
    now = _points()
    rises, start = _rises(now, model.step(now)), indexed(model, now, "0")
    stated = [FORMULAS.holds("first_step", x) for x in (start, _mirrored(start))]
    statement = "Each sex rises exactly under its condition"
    yield small(
        statement, now, ((rises > 0) != stated).any(axis=0), where=abs(rises).min(axis=0) > 1e-14
    )
    both, above = (rises > 0).all(axis=0), FORMULAS.holds("above", _number(model, now))
    yield small(r"Both rise only if $\mathcal{R} > 1$", now, both, where=~above)
    for x in "mf":
        now[f"I_{x}"] = 1e-10 * np.sqrt(now[f"i_{x}"] * now[f"S_{x}"] / now[f"r_{x}"])
    both = (_rises(now, model.step(now)) > 0).all(axis=0)
    yield small(r"Both rise from some start if $\mathcal{R} > 1$", now, ~both, where=above)


def no_return(model: System) -> Iterator[Evidence]:
    """A joint decline is final."""
    start = now = _points(r=(0, 1))
    stopped, relapse = np.zeros(now["I_m"].size, bool), np.zeros(now["I_m"].size)
    for _ in range(100):
        before, now = now, model.step(now)
        rise = _rises(before, now).max(axis=0)
        relapse = np.maximum(relapse, stopped * rise)
        stopped |= rise <= 0
    yield small("If neither sex rises, neither rises later", start, relapse, where=stopped)


def box(model: System) -> Iterator[Evidence]:
    """Below the threshold one sex is spared."""
    start = now = _points()
    excess = np.zeros((2, now["I_m"].size))
    for _ in range(100):
        now = model.step(now)
        excess = np.maximum(excess, _rises(start, now))
    statement = r"If $\mathcal{R} \le 1$, one sex never exceeds its start"
    yield small(
        statement, start, excess.min(axis=0), where=FORMULAS.holds("below", _number(model, start))
    )


def small_seed(model: System) -> Iterator[Evidence]:
    """Above the threshold a small seed reaches both sexes, however it is shared."""
    start = _points(S=(0.3, 1), i=(0.3, 8), r=(0.1, 1))
    start |= {"I_f": 1e-9 * (1 - start["I_m"]), "I_m": 1e-9 * start["I_m"]}
    now, excess = start, np.zeros((2, start["I_m"].size))
    for _ in range(200):
        now = model.step(now)
        excess = np.maximum(excess, _rises(start, now))
    clearly_above = FORMULAS.holds("above", {"number": _number(model, start)["number"] / 1.2})
    statement = r"If $\mathcal{R} > 1.2$, a seed of $10^{-9}$ gives an epidemic in both"
    yield small(statement, start, (excess <= 0).any(axis=0), where=clearly_above)


def equal_sexes(model: System) -> Iterator[Evidence]:
    """With equal sexes the model is that of Part A."""
    equal = {f"{x}_f": f"{x}_m" for x in "SIRir"}
    part_a = {
        "S": "S_m*exp(-i_m*I_m)",
        "I": "I_m + S_m*(1 - exp(-i_m*I_m)) - r_m*I_m",
        "R": "R_m + r_m*I_m",
    }
    differences = (
        model.at(model.rule[f"{x}_{sex}"], **equal) - model(rule)
        for x, rule in part_a.items()
        for sex in "mf"
    )
    yield identity("With equal sexes each follows the map of one population", *differences)


CLAIMS: Claims = {
    "prp-sexes-equal": equal_sexes,
    "prp-sexes-limits": limits,
    "prp-sexes-final-size": final_size,
    "prp-sexes-growth": growth,
    "prp-sexes-first-step": first_step,
    "prp-sexes-no-return": no_return,
    "prp-sexes-box": box,
    "prp-sexes-small-seed": small_seed,
}

#: Today's wording, and after it the first release's.
WORDING = {
    "prp-sexes-equal": "bb77411c",
    "prp-sexes-limits": "18e58047",
    "prp-sexes-final-size": "80cf046b 254554ae",
    "prp-sexes-growth": "bc8098ea feabf665",
    "prp-sexes-first-step": "6e5f2194 502b2775",
    "prp-sexes-no-return": "0c059404",
    "prp-sexes-box": "4f35c92e 70feeb94",
    "prp-sexes-small-seed": "d532825a",
}
