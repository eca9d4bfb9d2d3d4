"""One run of a model, as quick as a fit needs it."""

import math
import warnings
from collections.abc import Mapping

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from epireport.model.compiling import FLOATS
from epireport.model.declaration import TIME, Model
from epireport.model.scenario import Array
from epireport.model.symbolic import system

#: What a run raises where an amount has no real value, or the solver gives up.
_FAILURES = (ArithmeticError, ValueError, TypeError, ODEintWarning)


def _table(model: Model, values: Mapping[str, float], times: Array) -> tuple[Array, Array]:
    rule, state = system(model).function("rule", FLOATS), [values[x] for x in model.states]
    given = model.with_defaults(dict(values))
    constants = [given[name] for name in model.constants if name != TIME]
    is_timed = TIME in model.constants  # it is then the last of them
    if model.kind == "map":
        history = [state]
        for now in range(math.ceil(times[-1] - 1e-9)):
            state = rule(*state, *constants, now) if is_timed else rule(*state, *constants)
            history.append(state)
        return np.arange(len(history)), np.array(history, dtype=float)

    def change(y: Array, now: float) -> tuple[float, ...]:
        return rule(*y.tolist(), *constants, now) if is_timed else rule(*y.tolist(), *constants)

    floor = 1e-12 * min(x for x in state if x > 0)
    with warnings.catch_warnings(action="error", category=ODEintWarning):
        return times, odeint(change, state, times, rtol=1e-10, atol=floor, mxstep=20_000)


def run(model: Model, values: Mapping[str, float], times: Array) -> tuple[Array, Array] | None:
    """Times, and a row of states for each: an ODE's at `times`, a map's at every step.

    None if a state turns negative or has no value.
    """
    try:
        grid, table = _table(model, values, times)
    except _FAILURES:
        return None
    rounding = (1e-15 if model.kind == "map" else 1e-8) * table[0].max()
    return (grid, table) if np.isfinite(table).all() and table.min() >= -rounding else None
