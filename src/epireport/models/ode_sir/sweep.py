"""Infections averted, over the start and the base rate of vaccination.

Until vaccination starts all points share one solution. From there they are solved as a batch.
"""

import numpy as np

from epireport.model.declaration import INFECTIONS
from epireport.model.scenario import Array
from epireport.models.ode_sir import closed_forms
from epireport.models.ode_sir.analysis import COUNTED, cases_to_come, future
from epireport.models.ode_sir.equations import MODEL
from epireport.solve.batch import solve_batch
from epireport.solve.orbit import solve

TOLERANCE, FOR_EVER = 1e-8, 1e80


def evaluate(points: dict[str, Array]) -> dict[str, Array]:
    """The share of the infections without vaccination that does not occur."""
    plain = {name: float(points[name][0]) for name in ("beta", "gamma", *MODEL.states)}
    total = closed_forms.limits(plain)["cases"]
    starts, position = np.unique(points["start"], return_inverse=True)
    shared = solve(COUNTED, plain | {INFECTIONS: 0.0}, starts).states
    now = points | {name: values[position] for name, values in shared.items()}
    vaccinated = np.flatnonzero(sum(points.get(p.name, 0) for p in MODEL.inputs))
    now = {name: values[vaccinated] for name, values in now.items()}

    def is_over(states: Array) -> Array:
        return cases_to_come(plain | {"S": states[0], "I": states[1]}) <= TOLERANCE * total

    found = solve_batch(COUNTED, now, FOR_EVER, tolerance=TOLERANCE, until=is_over).state[-1]
    for k in np.flatnonzero(np.isnan(found)):  # too stiff for the batch
        point = {name: float(values[k]) for name, values in now.items()}
        found[k] = point[INFECTIONS] + future(point, total)[0]
    cases = np.full(position.size, total)
    cases[vaccinated] = found
    return {"averted": 1 - cases / total}
