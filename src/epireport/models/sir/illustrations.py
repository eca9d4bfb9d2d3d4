"""The illustrations of Part A."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from mpmath import mp

from epireport.dynamics.iterate import orbit
from epireport.dynamics.precise import DIGITS, concave_root, reals
from epireport.models.sir import analysis
from epireport.models.sir.equations import MODEL
from epireport.storage.tables import Row

PHASE_STEPS = 300
NUDGE = 0.1


def phase_plane(values: Mapping[str, float]) -> dict[str, Any]:
    """Orbits from the line S + I = constant, and the curve on which I stops rising."""
    i, r = values["i"], values["r"]
    total = max(values["S"] + values["I"], 2 * r / i)
    starts = [{"S": total * (1 - x), "I": total * x} for x in (0.01, 0.2, 0.4, 0.6, 0.8)]
    orbits = [orbit(MODEL, {**values, **start}, PHASE_STEPS) for start in starts]
    I = np.linspace(0, total, 201)[1:]
    return {
        "total": total,
        "steps": PHASE_STEPS,
        "familiar": r / i,
        "curve": {"S": np.append(r / i, r * I / -np.expm1(-i * I)), "I": np.append(0, I)},
        "orbits": [{"S": run["S"], "I": run["I"]} for run in orbits],
    }


def extinction_probability(values: Mapping[str, float]) -> float:
    """The chance that the chain of infection from one case in a large population ends.

    The case infects a Poisson number with mean iS₀ at each step, and is then removed with
    probability r. The chance q is the least solution of q = G(q), with G the generating function
    of the number that it infects in all. The equation is solved for p = 1 − q.
    """
    if analysis.reproduction_number(values) <= 1:
        return 1.0
    with mp.workdps(DIGITS):
        v = reals(values)

        def excess(p: Any) -> Any:
            some = -mp.expm1(-v["i"] * v["S"] * p)
            return some / (v["r"] + (1 - v["r"]) * some) - p

        return max(float(1 - concave_root(excess, mp.one)), 1e-100)


def weaknesses(values: Mapping[str, float]) -> dict[str, Any]:
    """Measures of what the model's assumptions cost in the reference scenario."""
    r = values["r"]
    lower, higher = ({**values, "i": values["i"] * (1 + sign * NUDGE)} for sign in (-1, 1))
    twice = math.floor(2 / r + 1e-9)
    return {
        "reproduction_number": analysis.reproduction_number(values),
        "extinction": extinction_probability(values),
        "mean_period": 1 / r,
        "still_ill": math.exp(twice * math.log1p(-r)) if r < 1 else 0.0,
        "nudge": NUDGE,
        "escaping": [
            max(analysis.limits(v)["S"] / v["S"], 1e-100) for v in (lower, values, higher)
        ],
    }


def facts(rows: list[Row], basis: Row) -> Row:
    """The phase plane of the scenario that is illustrated, and what its assumptions cost."""
    return {"phase_plane": phase_plane(basis["values"]), **weaknesses(basis["values"])}
