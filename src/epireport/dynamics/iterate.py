"""Orbits of a map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpmath import mp

from epireport.dynamics.field import Field
from epireport.dynamics.model import Model
from epireport.dynamics.precise import Real
from epireport.dynamics.scenario import Array, Trajectory
from epireport.dynamics.symbolic import system

#: How long an orbit is run when its end is set beside a predicted limit.
LONG_RUN = 20_000

#: While a value is smaller, steps are taken in mpmath, whose numbers never underflow.
TINY = 1e-200


@dataclass(frozen=True)
class Run:
    """A row of floats for each step, the last state without underflow, and what ended the run."""

    table: Array
    last: list[Real]
    negative: str | None
    precise_steps: int


def _geometric_tail(states: Sequence[Sequence[Any]]) -> list[Real] | None:
    """The ratios of successive states, if all that moves is lost to floats and decays evenly."""
    if len(states) < 3:
        return None
    ratios = []
    for first, second, third in zip(*states, strict=True):
        is_still = first == second == third
        if not is_still and not (
            0 < third < second < first
            and float(first) == 0
            and abs(first * third / second**2 - 1) < 1e-15
        ):
            return None
        ratios.append(1 if is_still else third / second)
    return ratios


def iterate(field: Field, start: Sequence[Real], steps: int, time: int = 0) -> Run:
    """Take steps until a compartment is negative. Nothing is clipped.

    A value that floats would lose is kept, since the infection may return from it.
    """
    is_tiny = any(0 < x < TINY for x in start)
    state: Sequence[Any] = start if is_tiny else [float(x) for x in start]
    history, precise_steps = [state], 0
    with mp.workprec(64):
        for now in range(time, time + steps):
            before = state
            if not is_tiny:
                state = field.floats("rule", before, now)
                if min(state) > TINY:
                    history.append(state)
                    continue
                is_tiny = any(
                    abs(x) < TINY and (x or y) for x, y in zip(state, before, strict=True)
                )
            if is_tiny:
                state = field.precisely("rule", [mp.mpf(x) for x in before], now)
                precise_steps += 1
            # A compartment that empties exactly may miss zero by a rounding error.
            negative = [k for k, x in enumerate(state) if x < 0 and x < -1e-15 * abs(before[k])]
            if not negative:
                state = [max(x, 0.0) for x in state]
            history.append(state)
            if negative:
                return Run(
                    np.array(history, dtype=float),
                    list(state),
                    field.states[negative[0]],
                    precise_steps,
                )
            if is_tiny and not (is_tiny := any(0 < x < TINY for x in state)):
                state = [float(x) for x in state]
            may_skip = is_tiny and now % 32 == 0 and not field.depends_on_time
            if may_skip and (ratios := _geometric_tail(history[-3:])):
                left = time + steps - now - 1
                state = [x * ratio**left for x, ratio in zip(state, ratios, strict=True)]
                history += [[float(x) for x in state]] * left
                break
    return Run(np.array(history, dtype=float), [mp.mpf(x) for x in state], None, precise_steps)


def orbit(model: Model, values: Mapping[str, float], steps: int) -> Trajectory:
    """Iterate from the states in `values`, stopping at the first negative state.

    An optional compartment that `values` lacks is not followed.
    """
    field = Field(model, values)
    run = iterate(field, field.start, steps)
    states = dict(zip(field.states, run.table.T, strict=True))
    left_at = len(run.table) - 1 if run.negative else None
    emptied = frozenset(name for name, x in zip(field.states, run.last, strict=True) if x == 0)
    return Trajectory(
        np.arange(len(run.table)), states, left_at, negative=run.negative, emptied=emptied
    )


def advance(model: Model, values: Mapping[str, Any], steps: int) -> dict[str, Any]:
    """Apply a map `steps` times to arrays of states and constants."""
    rule = system(model).array_rule
    state = [values[name] for name in model.states]
    constants = [values[name] for name in model.constants]
    for _ in range(steps):
        state = list(rule(*state, *constants))
    return {**values, **dict(zip(model.states, state, strict=True))}
