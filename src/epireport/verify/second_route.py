"""A declared model worked out plainly: from the trees of its amounts, with finite differences.

It shares nothing with the engine but the parser, and so can stand as a second opinion on it.
"""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epireport.model import plain
from epireport.model.declaration import TIME, Model
from epireport.model.scenario import Array
from epireport.model.schedule import Changes

Values = Mapping[str, float]
MOST_STEPS = 20_000


class Unknown(Exception):
    """This route cannot say."""


def smallest(state: Array) -> float:
    """The least that any compartment holds, of those that hold any."""
    return float(state[state > 0].min()) if (state > 0).any() else 1.0


def change(model: Model, values: Values, state: Array, time: float = 0) -> Array:
    """The derivative, or what one step adds."""
    given = {**values, **dict(zip(model.states, state.tolist(), strict=True)), TIME: time}
    try:
        return np.array(list(plain.change(model, given).values()))
    except plain.UNDEFINED:
        raise Unknown from None


def imbalance(model: Model, values: Values, state: Array) -> float:
    """The largest change, as a share of what the compartment's flows and their slopes come to."""
    given = {**values, **dict(zip(model.states, state.tolist(), strict=True))}
    pairs = list(zip(model.flows, np.abs(plain.amounts(model, given)), strict=True))
    traffic = [sum(y for x, y in pairs if name in (x.source, x.target)) for name in model.states]
    sizes = traffic + abs(slopes(model, values, state)) @ state + 1e-300
    return float((abs(change(model, values, state)) / sizes).max())


def slopes(model: Model, values: Values, state: Array) -> Array:
    """By differences of second order that step only upwards, so that no state is negative."""
    here, columns = change(model, values, state), []
    for x, unit in zip(state, np.eye(len(state)), strict=True):
        step = 1e-5 * (x or 1e-2 * smallest(state))
        near, far = (change(model, values, state + k * step * unit) for k in (1, 2))
        columns.append((4 * near - far - 3 * here) / (2 * step))
    return np.transpose(columns)


def roots(model: Model, values: Values, state: Array) -> tuple[Array, Array, float]:
    """The eigenvalues of the moves that flows can make, their growth, and the doubt in it."""
    generator, scale = np.random.default_rng(7), state.max() or 1.0
    states = scale * generator.uniform(0.05, 1, (3 * len(state) + 4, len(state)))
    moves = np.array([change(model, values, x) for x in states])
    sizes = abs(moves).max(axis=0) + 1e-300
    _, weights, rows = np.linalg.svd(moves / sizes)
    if ((weights > 1e-13) & (weights < 1e-9)).any():
        raise Unknown
    basis, matrix = (rows[weights > 1e-11] * sizes).T, slopes(model, values, state)
    basis = np.linalg.qr(basis)[0]
    rates = np.linalg.eigvals(basis.T @ matrix @ basis)
    growth = abs(1 + rates) - 1 if model.kind == "map" else rates.real
    # A difference in a small compartment is lost in the rounding of the large flows beside it.
    spread = scale / smallest(state)
    return rates + (model.kind == "map"), growth, abs(matrix).max() * (1e-7 + 1e-9 * spread)


def _advance(model: Model, values: Values, state: Array, low: float, high: float) -> Array:
    if model.kind == "map":
        if high - low > MOST_STEPS:
            raise Unknown
        for step in range(math.ceil(low), math.ceil(high)):
            state = state + change(model, values, state, step)
        return state
    floor = 1e-13 * np.where(state > 0, state, 1e-3 * smallest(state))
    with warnings.catch_warnings(action="error", category=ODEintWarning):
        try:
            return odeint(
                lambda y, t: change(model, values, np.maximum(y, 0), t),
                state,
                [low, high],
                rtol=1e-11,
                atol=floor + 1e-250,
                mxstep=MOST_STEPS,
                tcrit=[high],
                hmax=(high - low) / 50 if TIME in model.constants else 0,
            )[-1]
        except ODEintWarning:
            raise Unknown from None


def values_at(values: Values, changes: Changes, time: float) -> dict[str, float]:
    """With the changes that have been made by then."""
    found = dict(values)
    for at, changed in changes:
        found |= changed if at <= time else {}
    return found


def advance(
    model: Model, values: Values, changes: Changes, state: Array, low: float, high: float
) -> Array:
    """The state at `high`, from that at `low`."""
    for until in [*(at for at, _ in changes if low < at < high), high]:
        if until > low:
            state = _advance(model, values_at(values, changes, low), state, low, until)
        low = until
    return state


def free_state(model: Model, values: Values) -> Array:
    """Where the model goes without new infections, over ever longer runs until it is still."""
    quiet, state = (
        replace(model, flows=model.other_flows),
        np.array([values[x] for x in model.states]),
    )
    quickest = abs(slopes(quiet, values, state)).max() or 1.0
    is_linear = model.kind == "map" and np.allclose(
        slopes(quiet, values, state), slopes(quiet, values, 2 * state + 1), 1e-6, 1e-9
    )
    # A linear map that settles has the limit of the equations with the same change.
    quiet = replace(quiet, kind="ode") if is_linear else quiet
    for power in range(2, 11, 2):
        before, state = state, advance(quiet, values, (), state, 0, math.ceil(10**power / quickest))
        state = np.where(state > 1e-14 * state.max(), state, 0)
        if power > 2 and np.allclose(state, before, 1e-10, 0):
            return np.where(np.isin(model.states, model.infected), 0, state)
    raise Unknown


def number(model: Model, values: Values, state: Sequence[float] | Array) -> float:
    """The spectral radius of F V⁻¹ at a state."""
    infected = np.ix_(*[np.isin(model.states, model.infected)] * 2)
    gains = tuple(replace(flow, source=None) for flow in model.infections)
    others = (*model.other_flows, *(replace(x, target=None) for x in model.infections))
    F, losses = (
        slopes(replace(model, flows=x), values, np.array(state))[infected] for x in (gains, others)
    )
    if np.linalg.cond(losses) > 1e9:
        raise Unknown
    return float(abs(np.linalg.eigvals(F @ np.linalg.inv(losses))).max())
