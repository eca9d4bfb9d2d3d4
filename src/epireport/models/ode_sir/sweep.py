"""Infections averted, over the start and the base rate of vaccination.

Until vaccination starts all points share one solution. From there a block is solved as one system.
"""

import numpy as np

from epireport.model.scenario import Array
from epireport.models.ode_sir import closed_forms
from epireport.models.ode_sir.analysis import cases_to_come
from epireport.models.ode_sir.equations import MODEL
from epireport.solve.integrate import integrate

TOLERANCE = 1e-8


def evaluate(points: dict[str, Array]) -> dict[str, Array]:
    """The share of the infections without vaccination that does not occur."""
    plain = {name: float(points[name][0]) for name in ("beta", "gamma", *MODEL.states)}
    total = closed_forms.limits(plain)["cases"]
    starts, position = np.unique(np.append(0, points["start"]), return_inverse=True)
    shared = integrate(MODEL, plain, starts).states
    now = points | {name: values[position[1:]] for name, values in shared.items()}
    cases, span = (
        np.full(position.size - 1, total),
        4 / (plain["beta"] * plain["S"] + plain["gamma"]),
    )
    live = np.flatnonzero(sum(points.get(p.name, 0) for p in MODEL.inputs))
    now = {name: values[live] for name, values in now.items()}
    while live.size:
        now |= integrate(MODEL, now, np.array([0, span]), tolerance=TOLERANCE).last
        cases[live], span = now["cases"], 2 * span
        keep = np.flatnonzero(cases_to_come(now) > TOLERANCE * total)
        live, now = live[keep], {name: values[keep] for name, values in now.items()}
    return {"averted": 1 - cases / total}
