"""Solutions of an ODE, by SciPy.

A compartment whose derivative is a multiple of itself is integrated as its logarithm. It then
stays positive and keeps its relative accuracy, however small it becomes.
"""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from epireport.errors import EpireportError
from epireport.model.declaration import Model
from epireport.model.output_times import output_times as output_times
from epireport.model.scenario import Array
from epireport.model.symbolic import system

State = dict[str, Any]
MOST_EVALUATIONS = 500_000


@dataclass(frozen=True)
class Solution:
    """States at the times asked for and at the end, and the time and state of a crossing.

    Besides the compartments there is `cases`, the total of the new infections.
    """

    states: State
    last: State
    crossing: tuple[float, State] | None


@cache
def _field(model: Model) -> tuple[list[bool], Callable[..., Any]]:
    symbolic = system(model)
    rules = [(symbolic(x), rule) for x, rule in symbolic.rule.items()]
    in_logs = [rule.subs(x, 0) == 0 and rule != 0 for x, rule in rules]
    rates = [sp.expand(r / x) if log else r for (x, r), log in zip(rules, in_logs, strict=True)]
    cases = sum(symbolic(flow.amount) for flow in model.infections or model.flows[:1])
    return [*in_logs, False], symbolic.compile([*rates, cases])


def integrate(
    model: Model,
    values: Mapping[str, Any],
    times: Array,
    *,
    crossing: Callable[[State], float] | None = None,
    until: Callable[[State], float] | None = None,
    tolerance: float = 1e-12,
) -> Solution:
    """Solve from `times[0]`, where the state is that in `values`.

    `crossing` and `until` are functions of the state. The first time at which `crossing` falls
    through zero is recorded, and the solution ends early when `until` does. If the values are
    arrays, all the problems are solved together, by an explicit method.
    """
    in_logs, rates = _field(model)
    given = {"cases": 0.0, **model.with_defaults(dict(values))}
    names, constants = [*model.states, "cases"], [given[name] for name in model.constants]
    shape = np.broadcast_shapes(*(np.shape(value) for value in given.values()))
    start = [np.broadcast_to(given[name], shape).astype(float) for name in names]
    sizes = np.concatenate([x.ravel() for x in start])
    smallest = sizes[sizes > 0].min() if sizes.any() else 1.0
    scalars = sizes.tolist()
    evaluations = iter(range(MOST_EVALUATIONS))

    def unpack(y: Array) -> list[Any]:
        """Logarithms are taken relative to the start, so an empty compartment stays empty."""
        rows = y.reshape(len(names), *shape, *y.shape[1:])
        return [
            x0.reshape(shape + (1,) * (y.ndim - 1)) * np.exp(np.minimum(row, 200)) if log else row
            for row, x0, log in zip(rows, start, in_logs, strict=True)
        ]

    def derivative(_: float, y: Array) -> Any:
        if next(evaluations, None) is None:
            raise _too_stiff(model, values)
        if not shape:  # Python's floats are several times quicker than arrays of one element
            each = zip(y.tolist()[:-1], scalars, in_logs, strict=False)
            return rates(
                *(x0 * math.exp(min(u, 200)) if log else u for u, x0, log in each), *constants
            )
        return np.array(np.broadcast_arrays(*rates(*unpack(y)[:-1], *constants))).ravel()

    def named(y: Array) -> State:
        return dict(zip(names, unpack(y), strict=True))

    events = [_event(f, named, stop) for f, stop in ((crossing, False), (until, True)) if f]
    y0 = np.array([0 * x if log else x for x, log in zip(start, in_logs, strict=True)]).ravel()
    floor = np.repeat(np.where(in_logs, 0.1, 1e-6 * smallest), math.prod(shape))
    if times[0] == times[-1]:
        return Solution(named(np.repeat(y0[:, None], len(times), axis=1)), named(y0), None)
    if not shape and not events:  # the same LSODA, without a return to Python at every step
        options = {"rtol": tolerance, "atol": tolerance * floor, "mxstep": MOST_EVALUATIONS}
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            try:
                y = odeint(derivative, y0, times, tfirst=True, **options).T
            except ODEintWarning:
                raise _too_stiff(model, values) from None
        return Solution(named(y), named(y[:, -1]), None)
    solved = solve_ivp(
        derivative,
        (times[0], times[-1]),
        y0,
        method="DOP853" if shape else "LSODA",
        t_eval=times,
        events=events or None,
        rtol=tolerance,
        atol=tolerance * floor,
    )
    if not solved.success:
        raise _too_stiff(model, values)
    crossed = crossing and solved.t_events[0].size
    first = (float(solved.t_events[0][0]), named(solved.y_events[0][0])) if crossed else None
    end = solved.y_events[-1][0] if solved.status == 1 else solved.y[:, -1]
    return Solution(named(solved.y), named(end), first)


def _event(function: Callable[[State], float], named: Callable[[Array], State], stop: bool) -> Any:
    def event(_: float, y: Array) -> float:
        return function(named(y))

    event.terminal, event.direction = stop, -1  # type: ignore[attr-defined]
    return event


def _too_stiff(model: Model, values: Mapping[str, Any]) -> EpireportError:
    given = ", ".join(f"{k} = {v:g}" for k, v in values.items() if np.ndim(v) == 0)
    return EpireportError(
        f"models.{model.key}: the solver cannot follow the scenario with {given}. "
        "Its rates are too far apart: bring them closer, or shorten the duration."
    )
