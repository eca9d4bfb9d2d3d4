"""A scenario over its duration, with its new infections."""

from dataclasses import dataclass, replace

import numpy as np

from epireport.model.compiling import ARRAYS
from epireport.model.declaration import INFECTIONS, Model
from epireport.model.field import Field
from epireport.model.output_times import output_times
from epireport.model.scenario import Array, Scenario, Trajectory
from epireport.model.schedule import Schedule, schedule_of
from epireport.solve.orbit import SolverError, solve

FEWEST_ROWS = 1000


@dataclass(frozen=True)
class TimeSeries:
    """The compartments and `infections`, and the incidence at the same times."""

    run: Trajectory
    incidence: Array


def _incidence(
    model: Model, values: dict[str, float], schedule: Schedule, run: Trajectory
) -> Array:
    """What flows into the counter, which is the last compartment."""
    incidence, states = np.empty(len(run.t)), np.maximum(run.table, 0)
    for phase in schedule.phases(values):
        rows = (phase.start <= run.t) & (run.t < phase.end)
        change = Field(model, phase.values).bound("change", ARRAYS, np.float64)
        with np.errstate(all="ignore"):
            incidence[rows] = change(states[rows].T, run.t[rows])[-1]
    return incidence


def tabulate(model: Model, scenario: Scenario, times: Array | None = None) -> TimeSeries:
    """At every step of a map, or at round times. It ends early if a compartment turns negative."""
    counted, schedule = model.counting_infections(), schedule_of(model, scenario)
    if model.kind == "map":
        times = np.arange(int(scenario.duration) + 1)
    elif times is None:
        times = output_times(scenario.duration, FEWEST_ROWS)
    values = scenario.values | {INFECTIONS: 0.0}
    try:
        run = solve(counted, values, times, schedule)
    except SolverError as error:
        raise SolverError(f"models.{model.key}.scenarios.{scenario.name}", error.time) from None
    states = {"infections" if name == INFECTIONS else name: x for name, x in run.states.items()}
    return TimeSeries(replace(run, states=states), _incidence(counted, values, schedule, run))
