"""The disease-free state and the reproduction number at many points at once, in floats.

This is `reproduction` for a grid. Floats serve where the population without infection obeys linear
equations, or has an equilibrium near a given one. A point in doubt gets the precise route.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from epireport.analysis.reproduction import gains_only, reproduction
from epireport.model.compiling import ARRAYS
from epireport.model.declaration import TIME, Model
from epireport.model.scenario import Array
from epireport.model.symbolic import system

Points = Mapping[str, Array]


def _table(model: Model, what: str, points: Points, state: Array) -> Array:
    """The `change` or its Jacobian, a row for each point."""
    constants = [0.0 if x == TIME else points[x] for x in model.constants]
    columns = system(model).function(what, ARRAYS)(*state.T, *constants)
    found = np.empty((len(state), len(columns)))
    for k, column in enumerate(columns):
        found[:, k] = column
    return found.reshape(len(state), state.shape[1], -1)


def _disease_free_states(quiet: Model, points: Points, start: Array, guess: Array) -> Array:
    """Newton's method. What the Jacobian leaves unchanged keeps its initial value."""
    state = guess
    for _ in range(12):
        J = np.nan_to_num(_table(quiet, "derivatives", points, state))
        left, sizes, _ = np.linalg.svd(J)
        kept = left * (sizes <= 1e-13 * sizes[:, :1])[:, None, :]
        holding = kept @ kept.transpose(0, 2, 1) * (sizes[:, :1, None] + (sizes[:, :1, None] == 0))
        residual = _table(quiet, "change", points, state) + holding @ (state - start)[:, :, None]
        step = (np.linalg.pinv(J + holding, 1e-15) @ np.nan_to_num(residual))[:, :, 0]
        state = state - step
        if (abs(step) <= 1e-9 * abs(state).max(axis=1, keepdims=True)).all():
            break
    is_positive = state.min(axis=1) >= -1e-10 * state.max(axis=1)
    state = np.where(state > 1e-13 * state.max(axis=1, keepdims=True), state, 0)
    change, rates = _table(quiet, "change", points, state)[:, :, 0], np.linalg.eigvals(J)
    traffic = (abs(J) @ abs(state)[:, :, None])[:, :, 0].max(axis=1)
    growth = abs(1 + rates) - 1 if quiet.kind == "map" else rates.real
    is_sure = (abs(change).max(axis=1) <= 1e-13 * traffic) & (growth.max(axis=1) < 1e-12)
    is_sure &= abs(kept.transpose(0, 2, 1) @ change[:, :, None]).max(axis=(1, 2)) <= 1e-14 * traffic
    is_sure &= is_positive
    is_sure &= ~((sizes > 1e-13 * sizes[:, :1]) & (sizes < 1e-7 * sizes[:, :1])).any(axis=1)
    return np.where(is_sure[:, None], state, np.nan)


def numbers_at(model: Model, points: Points, state: Array) -> Array:
    """The number at each row of states without infection, or NaN where floats leave it in doubt."""
    infected = np.flatnonzero(np.isin(model.states, model.infected))
    F, whole = (
        _table(x, "derivatives", points, state)[:, infected][:, :, infected]
        for x in (gains_only(model), model)
    )
    V, arriving = F - whole, _table(model, "change", points, state)[:, infected, 0]
    is_sure = np.isfinite(V).all(axis=(1, 2)) & (arriving <= 0).all(axis=1)
    V[~is_sure], F[~is_sure] = np.eye(infected.size), 0
    sizes = np.linalg.svd(V, compute_uv=False)
    is_sure &= sizes[:, -1] > 1e-7 * np.maximum(sizes[:, 0], abs(F).max(axis=(1, 2)) * 1e-2)
    V[~is_sure] = np.eye(infected.size)
    return np.where(is_sure, abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max(axis=1), np.nan)


def reproduction_numbers(
    model: Model, points: Points, typical: Mapping[str, float]
) -> tuple[Array, Array]:
    """The numbers, and a row for each state that they are for. What does not exist is NaN.

    `typical` is a point like the others, from whose disease-free state the search begins.
    """
    start = np.transpose([points[name] for name in model.states]).astype(float)
    known = reproduction(model, typical).state
    guess = np.broadcast_to(list(known.values()), start.shape) if known else start
    quiet = replace(model, flows=model.other_flows)
    with np.errstate(all="ignore"):
        states = _disease_free_states(quiet, points, start, guess if guess.max() < 1e60 else start)
        states[:, np.isin(model.states, model.infected)] = 0
        numbers = numbers_at(model, points, states)
    numbers[np.isnan(states).any(axis=1)] = np.nan
    for k in np.flatnonzero(np.isnan(numbers)):
        found = reproduction(model, {name: float(x[k]) for name, x in points.items()})
        numbers[k] = math.nan if found.number is None else found.number
        states[k] = list(found.state.values()) if found.state else math.nan
    return numbers, states
