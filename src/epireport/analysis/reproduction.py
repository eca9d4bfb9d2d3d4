"""The reproduction number of any model: the spectral radius of its next-generation matrix.

With F the slopes of the new infections and V those of all other net losses from the infected
compartments, the matrix is F V⁻¹, for a map as for an ODE. The slopes are taken at the state that
the scenario settles to when new infections are switched off.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from mpmath import mp

from epireport.analysis.long_run import long_run
from epireport.dynamics.elimination import Rows, solve
from epireport.dynamics.field import FIELD_DIGITS, Field
from epireport.dynamics.model import Model
from epireport.dynamics.precise import Real

#: A rate far below any in a config. A result that grows as this shrinks is infinite.
_SLIGHT = mp.mpf(10) ** -70


@dataclass(frozen=True)
class Reproduction:
    """The number and the state that it is for, or else the reason why there is none."""

    number: float | None
    state: dict[str, float] | None = None
    reason: str | None = None


def _affine_limit(field: Field, slight: Real) -> list[Real] | None:
    """For a change Ax + b that is not unstable, the limit as ε(ε − A)⁻¹(x + b/ε) with ε small."""
    if any(
        slope.free_symbols & set(map(field.system, field.states)) for slope in field.system.slopes
    ):
        return None
    size = len(field.states)
    slopes, inflow = field.jacobian(field.start), field.precisely("change", [mp.zero] * size)
    rates = np.linalg.eigvals(np.array(slopes, dtype=float))
    growth = abs(1 + rates) - 1 if field.is_map else rates.real
    if growth.max() > 1e-7 * abs(rates).max():
        return None
    matrix = [[slight * (j == k) - slopes[j][k] for k in range(size)] for j in range(size)]
    right = [[slight * x + b] for x, b in zip(field.start, inflow, strict=True)]
    return [row[0] for row in solve(matrix, right)]


def next_generation(field: Field, state: Sequence[Real], slight: Real = _SLIGHT) -> Rows:
    """F V⁻¹ at a state without infection. A `slight` removal keeps V invertible."""
    model = field.model
    infected = [field.states.index(x) for x in model.infected]
    gains = tuple(replace(flow, source=None) for flow in model.infections)
    whole, new = (
        field.jacobian(state),
        Field(replace(model, flows=gains), field.values).jacobian(state),
    )
    # Both are transposed, since it is from the right that V is divided out.
    V = [[new[j][k] - whole[j][k] + slight * (j == k) for j in infected] for k in infected]
    F = [[new[j][k] for j in infected] for k in infected]
    return [list(column) for column in zip(*solve(V, F), strict=True)]


def _radius(field: Field, state: Sequence[Real], slight: Real) -> float:
    emptied = [
        mp.zero if x in field.model.infected else y
        for x, y in zip(field.states, state, strict=True)
    ]
    matrix = np.array(next_generation(field, emptied, slight), dtype=float)
    return float(abs(np.linalg.eigvals(matrix)).max())


def reproduction(model: Model, values: Mapping[str, float]) -> Reproduction:
    """The number for a scenario: infinite if no one is removed, or if it grows without bound."""
    field = Field(model, values)
    if field.depends_on_time:
        return Reproduction(None, reason="the amounts depend on time")
    quiet = Field(replace(field.model, flows=field.model.other_flows), field.values)
    with mp.workdps(2 * FIELD_DIGITS):
        # Each is found twice, the second time nearer to the limit, to see whether it has one.
        states = [_affine_limit(quiet, slight) for slight in (_SLIGHT**2, _SLIGHT**2 / 1e20)]
        if states[0] is None:
            course = long_run(quiet.model, values)
            if not (course.limit or course.is_unbounded):
                return Reproduction(
                    None, reason="the population has no steady state without infection"
                )
            state = [mp.mpf(x) for x in (course.limit or course.last).values()]
            states = [
                state,
                [x * 1e10 if course.is_unbounded and x > 1e-20 * max(state) else x for x in state],
            ]
        near, nearer = states
        assert near is not None
        assert nearer is not None
        free = [
            mp.zero if x in model.infected else y for x, y in zip(field.states, near, strict=True)
        ]
        try:
            arriving = field.precisely("change", free)
            if any(
                y > 0 for x, y in zip(field.states, arriving, strict=True) if x in model.infected
            ):
                return Reproduction(None, reason="infection arrives without any infected")
            first, second = _radius(field, near, _SLIGHT), _radius(field, nearer, _SLIGHT / 1e10)
        except (ArithmeticError, ValueError, TypeError):
            return Reproduction(None, reason="the amounts have no slope where no one is infected")
    number = math.inf if second > 2 * first else 0.0 if second < first / 2 else second
    tiny = 1e-100 * max(field.start)
    state = [float(x) if abs(x) > tiny else 0.0 for x in free]
    return Reproduction(number, dict(zip(field.states, state, strict=True)))
