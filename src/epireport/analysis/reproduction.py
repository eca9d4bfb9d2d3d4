"""The reproduction number of any model: the spectral radius of its next-generation matrix.

With F the Jacobian of the new infections and V that of all other net losses from the infected
compartments, the matrix is F V⁻¹, for a map as for an ODE. Both are taken at the state that
the scenario settles to when new infections are switched off.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from mpmath import mp

from epireport.analysis.equilibria import equilibrium_near
from epireport.analysis.long_run import long_run
from epireport.errors import UNDEFINED
from epireport.model.declaration import Model
from epireport.model.field import FIELD_DIGITS, Field
from epireport.model.precise import Real
from epireport.solve.elimination import Rows, solve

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
    if not field.system.is_affine:
        return None
    size = len(field.states)
    J, inflow = field.jacobian(field.start), field.precisely("change", [mp.zero] * size)
    rates = np.linalg.eigvals(np.array(J, dtype=float))
    growth = abs(1 + rates) - 1 if field.is_map else rates.real
    if growth.max() > 1e-7 * abs(rates).max():
        return None
    matrix = [[slight * (j == k) - J[j][k] for k in range(size)] for j in range(size)]
    right = [[slight * x + b] for x, b in zip(field.start, inflow, strict=True)]
    return [row[0] for row in solve(matrix, right)]


def _polished(field: Field, state: list[Real]) -> list[Real]:
    """A limit that a solver found, to full precision if Newton's method stays beside it."""
    exact = equilibrium_near(field, state)
    if exact and max(abs(x - y) for x, y in zip(exact, state, strict=True)) < 1e-8 * max(state):
        return exact
    return state


def gains_only(model: Model) -> Model:
    """The model whose only change is what new infections add."""
    return replace(model, flows=tuple(replace(flow, source=None) for flow in model.infections))


def _gains_and_losses(field: Field, state: Sequence[Real]) -> tuple[Rows, Rows]:
    """F and V, transposed."""
    infected = [field.states.index(x) for x in field.model.infected]
    whole = field.jacobian(state)
    new = Field(gains_only(field.model), field.values).jacobian(state)
    F = [[new[j][k] for j in infected] for k in infected]
    return F, [[new[j][k] - whole[j][k] for j in infected] for k in infected]


def next_generation(field: Field, state: Sequence[Real], slight: Real = _SLIGHT) -> Rows:
    """F V⁻¹ at a state without infection. A `slight` removal keeps V invertible."""
    F, V = _gains_and_losses(field, state)
    for k, row in enumerate(V):
        row[k] += slight
    return [list(column) for column in zip(*solve(V, F), strict=True)]


def is_regular(model: Model, values: Mapping[str, float], state: Mapping[str, float]) -> bool:
    """Whether F and V have the signs under which ℛ > 1 is the test for growth from this state."""
    F, V = (
        np.array(x, dtype=float)
        for x in _gains_and_losses(Field(model, values), [*map(mp.mpf, state.values())])
    )
    kept = np.eye(len(V)) - V if model.kind == "map" else np.diag(np.diag(V)) - V
    return bool(F.min() >= 0 and kept.min() >= -1e-15 and np.linalg.eigvals(V).real.min() >= -1e-15)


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
        return Reproduction(None, reason="the flows depend on time")
    quiet = Field(replace(field.model, flows=field.model.other_flows), field.values)
    with mp.workdps(2 * FIELD_DIGITS):
        # Each is found twice, the second time nearer to the limit, to see whether it has one.
        states = [_affine_limit(quiet, slight) for slight in (_SLIGHT**2, _SLIGHT**2 / 1e20)]
        if states[0] is None:
            course = long_run(quiet.model, values)
            if not (course.limit or course.is_unbounded):
                return Reproduction(None, reason="without infection the population does not settle")
            state = [mp.mpf(x) for x in (course.limit or course.last).values()]
            state = _polished(quiet, state) if course.limit else state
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
                return Reproduction(None, reason="cases also arise when no one is infected")
            first, second = _radius(field, near, _SLIGHT), _radius(field, nearer, _SLIGHT / 1e10)
        except UNDEFINED:
            if max(near) > 1e40 * max(field.start):
                return Reproduction(None, reason="without infection the population explodes")
            return Reproduction(None, reason="a flow has no finite slope where no one is infected")
    number = math.inf if second > 2 * first else 0.0 if second < first / 2 else second
    tiny = 1e-100 * max(field.start)
    state = [float(x) if abs(x) > tiny else 0.0 for x in free]
    return Reproduction(number, dict(zip(field.states, state, strict=True)))


def starting_number(model: Model, values: Mapping[str, float]) -> float | None:
    """The number for those who are not infected at the start, before anything moves them."""
    field = Field(model, values)
    with mp.workdps(2 * FIELD_DIGITS):
        try:
            number = _radius(field, field.start, _SLIGHT)
        except UNDEFINED:
            return None
    return number if number < 1e30 else None


def nearby_number(model: Model, values: Mapping[str, float]) -> float | None:
    """The number beside one that is finite, at half the cost. If it is infinite, it is huge."""
    field = Field(model, values)
    quiet = Field(replace(field.model, flows=field.model.other_flows), field.values)
    with mp.workdps(2 * FIELD_DIGITS):
        state = None if field.depends_on_time else _affine_limit(quiet, _SLIGHT**2)
        if state is not None:
            return _radius(field, state, _SLIGHT)
    return reproduction(model, values).number
