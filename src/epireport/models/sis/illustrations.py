"""The illustrations of Part C."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epireport.analysis.scenarios import values_of
from epireport.dynamics.iterate import LONG_RUN, advance, orbit
from epireport.dynamics.symbolic import system
from epireport.models.sis import analysis
from epireport.models.sis.equations import MODEL
from epireport.storage.tables import Row

Values = Mapping[str, float]

SIMULATED_POINTS, SIMULATED_STEPS = 19, 5000
NEAR, FAR = 1.05, 2


def graph(values: Values, limit: float) -> dict[str, Any]:
    """The graph of f over the part of [0, ρ] that the orbit visits."""
    rho = values["S"] + values["I"]
    top = min(rho, 1.15 * max(limit, *orbit(MODEL, values, 50)["I"])) or rho
    I = np.linspace(0, top, 150)
    return {"I": I, "f": system(MODEL).step({**values, "S": rho - I, "I": I})["I"]}


def simulated_limits(values: Values, axis: Mapping[str, float]) -> dict[str, Any]:
    """Where plain iteration has got to, along the swept range of i."""
    i = np.linspace(axis["from"], axis["to"], SIMULATED_POINTS)
    end = advance(MODEL, {**values, "i": i}, SIMULATED_STEPS)["I"]
    return {"i": i, "I": end, "steps": SIMULATED_STEPS}


def at_threshold(values: Values) -> dict[str, Any]:
    """The decay at iρ = r from ρ/2, beside its asymptote 2/(i(2 + iρ)t)."""
    rho, r = values["S"] + values["I"], values["r"]
    run = orbit(MODEL, {"i": r / rho, "r": r, "S": rho / 2, "I": rho / 2}, LONG_RUN)
    t = np.unique(np.geomspace(1, LONG_RUN, 100).round().astype(int))
    return {
        "t": t,
        "share": run["I"][t] / rho,
        "asymptote": 2 / (r * (2 + r) * t),
        "steps": LONG_RUN,
        "left": run["I"][-1] / rho,
    }


def normal_form_error(values: Values, number: float) -> dict[str, float]:
    """By what share the normal form falls short of the endemic level at this ℛ."""
    rho, r = values["S"] + values["I"], values["r"]
    i = number * r / rho
    estimate = 2 * (i * rho - r) / (i * (2 + i * rho))
    level = float(analysis.endemic_level({**values, "i": i}))
    return {"reproduction_number": number, "shortfall": 1 - estimate / level}


def facts(rows: list[Row], basis: Row) -> Row:
    """The graphs behind the cobwebs, and the bifurcation of the scenario that is illustrated."""
    values, axis = basis["values"], basis["axis"]
    rho = values["S"] + values["I"]
    shown = [row for row in rows if row["panel"]]
    return {
        "population": rho,
        "critical": values["r"] / rho,
        "crossing_shown": axis["from"] < values["r"] / rho < axis["to"],
        "graphs": {row["panel"]: graph(values_of(MODEL, row), row["I_inf"]) for row in shown},
        "simulated": simulated_limits(values, axis),
        "decay": at_threshold(values),
        "normal_form": [normal_form_error(values, number) for number in (NEAR, FAR)],
    }
