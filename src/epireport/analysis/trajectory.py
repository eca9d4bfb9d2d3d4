"""A declared model's scenario over its duration, with its new infections."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epireport.errors import EpireportError
from epireport.model.compiling import ARRAYS
from epireport.model.declaration import TIME, Model
from epireport.model.field import Field
from epireport.model.output_times import output_times
from epireport.model.scenario import Array, Scenario, Trajectory
from epireport.model.schedule import Changes, changes_of
from epireport.solve.integrator import BUDGET, Integrator, Segment
from epireport.solve.pulses import FEWEST_STEPS, with_stops

FEWEST_ROWS, LARGEST = 1000, 1e100


@dataclass(frozen=True)
class Table:
    """The compartments and `infections`, and the incidence at the same times."""

    run: Trajectory
    incidence: Array


def _stretches(
    integrator: Integrator, scenario: Scenario, changes: Changes
) -> Iterator[tuple[Field, Segment]]:
    values = dict(integrator.field.values)
    during = [change for change in changes if change[0] < scenario.duration]
    for until, changed in [*during, (scenario.duration, {})]:
        for segment in integrator.advance(until):
            yield integrator.field, segment
        values |= changed
        integrator.field = Field(integrator.field.model, values)


def _incidence(field: Field, times: Array, states: Array) -> Array:
    """What flows into the counter, which is the last compartment."""
    constants = [times if x == TIME else field.values[x] for x in field.model.constants]
    with np.errstate(all="ignore"):
        change = field.system.function("change", ARRAYS)(*np.maximum(states.T, 0), *constants)
    return np.broadcast_to(change[-1], times.shape)


def _lost(model: Model, scenario: Scenario, time: float) -> EpireportError:
    return EpireportError(
        f"models.{model.key}.scenarios.{scenario.name}: it cannot be followed past t = {time:.4g}. "
        "A compartment grows without bound, an amount has no value, or the rates are too quick "
        "for so long a run. Correct the flows, or shorten the duration."
    )


def tabulate(model: Model, scenario: Scenario, times: Array | None = None) -> Table:
    """At every step of a map, or at round times. It ends early if a compartment turns negative."""
    field = Field(model.counting_infections(), scenario.values | {"infections": 0.0})
    integrator = Integrator(field, 4 * BUDGET, scenario.duration / FEWEST_STEPS, math.inf)
    changes = with_stops(model, scenario.values, changes_of(scenario), scenario.duration)
    if field.is_map:
        times = np.arange(int(scenario.duration) + 1)
    elif times is None:
        times = output_times(scenario.duration, FEWEST_ROWS)
    rows = np.full((len(times), len(field.states)), np.nan)
    incidence, rows[0] = np.full(len(times), np.nan), np.array(field.start, dtype=float)
    for phase, segment in _stretches(integrator, scenario, changes):
        first, last = (
            np.searchsorted(times, segment.times[0]),
            np.searchsorted(times, segment.times[-1] * (1 + 1e-14), "right"),
        )
        if (start := max(first, 1)) < last:
            wanted = times[start:last]
            rows[start:last] = (
                segment.between(wanted) if segment.between else segment.states[start - first :]
            )
        incidence[first:last] = _incidence(phase, times[first:last], rows[first:last])
    reached = int(np.isfinite(rows).all(axis=1).sum())
    times, rows, incidence = times[:reached], rows[:reached], incidence[:reached]
    if integrator.negative and not field.is_map and integrator.time > times[-1]:
        times, rows = np.append(times, integrator.time), np.vstack([rows, segment.states[-1]])
        incidence = np.append(incidence, _incidence(phase, times[-1:], rows[-1:]))
    if not (integrator.negative or times[-1] == scenario.duration):
        raise _lost(model, scenario, integrator.time)
    if rows.max() > LARGEST:
        raise _lost(model, scenario, times[(rows.max(axis=1) > LARGEST).argmax()])
    rows = rows if field.is_map else np.maximum(rows, 0)
    states = dict(zip(field.states, rows.T, strict=True))
    left = float(times[-1]) if integrator.negative else None
    return Table(Trajectory(times, states, left, negative=integrator.negative), incidence)
