"""The illustrations of the SIR differential equations."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epireport.models.ode_sir import analysis, closed_forms
from epireport.models.ode_sir.equations import MODEL
from epireport.solve.orbit import solve
from epireport.storage.tables import Row

#: Factors on the population and on the pace of the epidemic, neither of which changes ℛ.
VARIANTS = ((1, 1), (1.7, 0.6), (0.6, 1.9))


def scaling(values: Mapping[str, float]) -> dict[str, Any]:
    """Epidemics with one ℛ, solved in their own units and then rescaled in both ways."""
    end = 2 * (closed_forms.peak(values)[0] or 0) + 3 / values["gamma"]
    total, curves = sum(values[x] for x in MODEL.states), list[Row]()
    for size, pace in VARIANTS:
        v = {x: size * values[x] for x in MODEL.states}
        v |= {"beta": values["beta"] * pace / size, "gamma": values["gamma"] * pace}
        t = np.linspace(0, end / pace, 200)
        I = solve(MODEL, v, t)["I"]
        scaled = {"recovery": v["gamma"] * t, "infection": v["beta"] * size * total * t}
        curves.append(
            {"size": size, "pace": pace, "t": t, "I": I, "share": I / size / total, **scaled}
        )
    spread = np.ptp([curve["share"] for curve in curves], axis=0).max()
    return {"curves": curves, "spread": spread}


def against_closed_forms(values: Mapping[str, float]) -> dict[str, float]:
    """The relative errors of the solver's peak and final size."""
    time, height = closed_forms.peak(values)
    limit = closed_forms.limits(values)
    cases, _ = analysis.future(values, 0)
    return {
        "peak": abs(solve(MODEL, values, [time or 0]).last["I"] / height - 1),
        "final_size": abs(cases / limit["cases"] - 1),
    }


def facts(rows: list[Row], basis: Row) -> Row:
    """The scaled forms of the scenario that is illustrated, and the solver's errors there."""
    values = basis["values"]
    return {
        "peak_time": closed_forms.peak(values)[0],
        "scaling": scaling(values),
        "errors": against_closed_forms(values),
    }
