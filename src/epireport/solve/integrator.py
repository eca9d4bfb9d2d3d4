"""Following an orbit of any model for as long as its own time scales demand.

An ODE is solved for the logarithms of the compartments that cannot empty, so a prevalence of
1e-600 is neither noise nor zero. A map is iterated. While its logarithms u change smoothly, it is
carried on by the same solver, on the curve through its steps: with Δ the change in one step,

    du/dk = ln(1 + Δ) u ≈ Δu − Δ²u/2 + Δ³u/3.
"""

import math
import operator
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpmath import mp

from epireport.model.declaration import Model
from epireport.model.field import Field
from epireport.model.precise import Real
from epireport.model.scenario import Array
from epireport.model.schedule import Changes
from epireport.solve.maps import advance, iterate

#: The work allowed, in steps of a map in floats, and what a step of the solver counts as.
BUDGET, SOLVER_STEP = 1_000_000, 15
#: A map is iterated this many steps at a time, and is smooth if Δ²u is below this share of Δu.
BATCH, SMOOTH = 1024, 2e-3
TOLERANCE = 1e-11
#: Up to so many steps, arrays of points are simply iterated.
PLAIN_STEPS = 50_000

#: Logarithms below the first are drawn together, until no gap between them exceeds the second.
_DEEP, _GAP = -230.0, 40.0


@dataclass(frozen=True)
class Segment:
    """Part of an orbit, with a row of `states` for each time. Underflow shows there as zero.

    `between` gives the state at any time, unless the segment holds every step of a map.
    """

    times: Array
    states: Array
    between: Callable[[Any], Array] | None = None


def _representable(logs: list[float]) -> list[float]:
    """Values whose ratios are those of e^logs, but for ratios too small to matter."""
    if min(logs, default=0) > _DEEP:
        return [math.exp(min(u, 300)) for u in logs]
    values, true, shown = [0.0] * len(logs), _DEEP, _DEEP
    for k in sorted(range(len(logs)), key=lambda k: -logs[k]):
        if logs[k] < _DEEP:
            true, shown = logs[k], max(shown - min(true - logs[k], _GAP), -690)
        values[k] = math.exp(shown if logs[k] < _DEEP else min(logs[k], 300))
    return values


class Integrator:
    """An orbit that has got to `state` at `time`. Its `field` may be replaced between segments."""

    def __init__(
        self,
        field: Field,
        budget: int = BUDGET,
        longest_step: float = math.inf,
        exact_steps: float = BATCH / 2,
    ) -> None:
        #: A map is iterated for at least so many steps, however smooth it is.
        self.exact_steps = exact_steps
        self.field, self.budget, self.longest_step = field, budget, longest_step
        self.state: list[Real] = list(field.start)
        self.time: float = 0
        #: The compartment that has turned negative, if one has, and whether any stride was taken.
        self.negative: str | None = None
        self.has_strided = False
        self._may_stride = False

    @property
    def is_stopped(self) -> bool:
        """Whether it has left the domain, or cannot be followed further."""
        return self.negative is not None or self.budget <= 0

    def advance(self, until: float) -> list[Segment]:
        """Go on to a later time, or as far as can be. A map goes on to a whole step."""
        segments = []
        if self.field.is_map and math.isfinite(until):
            until = math.ceil(until)
        while self.time < until and not self.is_stopped:
            try:
                if not self.field.is_map:
                    segments.append(self._solve_ode(until))
                elif self._may_stride and until - self.time > BATCH / 4:
                    segments.append(self._stride(until))
                else:
                    segments.append(self._iterate(int(min(until - self.time, BATCH))))
            except (ArithmeticError, ValueError, TypeError):
                self.budget = 0
        return segments

    def _iterate(self, steps: int) -> Segment:
        run = iterate(self.field, self.state, steps, int(self.time))
        times = self.time + np.arange(len(run.table), dtype=float)
        self.time += len(run.table) - 1
        self.state, self.negative = run.last, run.negative
        self.budget -= steps + 2 * run.wide_steps
        self._may_stride = (
            not (self.field.depends_on_time or self.negative) and self.time >= self.exact_steps
        )
        if not np.isfinite(run.table[-1]).all():
            self.budget = 0
        return Segment(times, run.table)

    def _placed(self, filled: Sequence[int], logs: list[float], rest: list[float]) -> list[float]:
        state = list(rest)
        for k, value in zip(filled, _representable(logs), strict=True):
            state[k] = value
        return state

    def _differences(self, filled: Sequence[int], logs: list[float]) -> list[list[float]]:
        """The changes of the logarithms in each of the map's next three steps."""
        steps, zeros = [], [0.0] * len(self.state)
        for _ in range(3):
            x = self._placed(filled, logs, zeros)
            change, then = self.field.floats("change", x), self.field.floats("rule", x)
            if any(then[k] for k in range(len(x)) if not x[k]):
                raise ValueError("an empty compartment fills")
            steps.append(
                [
                    math.log1p(change[k] / x[k])
                    if abs(change[k]) < x[k] / 2
                    else math.log(then[k] / x[k] or 1e-300)
                    for k in filled
                ]
            )
            logs = [u + d for u, d in zip(logs, steps[-1], strict=True)]
        return steps

    def _stride(self, until: float) -> Segment:
        filled = [k for k, x in enumerate(self.state) if x > 0]

        def velocity(_: float, logs: Array) -> list[float]:
            steps = self._differences(filled, logs.tolist())
            return [(11 * a - 7 * b + 2 * c) / 6 for a, b, c in zip(*steps, strict=True)]

        def is_smooth(logs: Array) -> bool:
            first, second, _ = self._differences(filled, logs.tolist())
            pairs = zip(first, second, strict=True)
            return all(abs(b - a) <= SMOOTH * max(abs(a), SMOOTH) for a, b in pairs)

        self._may_stride = False
        start = np.array([float(mp.log(self.state[k])) for k in filled])
        try:
            can_stride = bool(filled) and is_smooth(start)
        except (ArithmeticError, ValueError):
            can_stride = False
        if not can_stride:
            return self._iterate(int(min(until - self.time, BATCH)))
        segment = self._solve(velocity, filled, [], start, until, is_smooth)
        self.has_strided, self._may_stride = True, self.time == until
        return segment

    def _solve_ode(self, until: float) -> Segment:
        if opening := self._fill(until):
            return opening
        state = self.state
        filled = [k for k, x in enumerate(state) if x > 0 and self._cannot_empty(k)]
        plain = [k for k in range(len(state)) if k not in filled]
        began, zeros = self.time, [0.0] * len(state)

        def velocity(elapsed: float, y: Array) -> list[float]:
            values = y.tolist()
            if not plain and min(values) > _DEEP and max(values) < 300:  # as it nearly always is
                x = list(map(math.exp, values))
                return list(
                    map(operator.truediv, self.field.floats("change", x, began + elapsed), x)
                )
            x = self._placed(filled, values[: len(filled)], zeros)
            for k, value in zip(plain, values[len(filled) :], strict=True):
                x[k] = max(value, 0)
            change = self.field.floats("change", x, began + elapsed)
            return [change[k] / x[k] for k in filled] + [change[k] for k in plain]

        floor = -1e-9 * float(max(self.field.start))
        start = np.array(
            [*(float(mp.log(state[k])) for k in filled), *(float(state[k]) for k in plain)]
        )
        segment = self._solve(
            velocity, filled, plain, start, until, lambda y: all(y[len(filled) :] > floor)
        )
        if min(self.state) <= floor:
            return self._cut_at_zero(segment, self.state.index(min(self.state)))
        self.state = [max(x, mp.zero) for x in self.state]
        return segment

    def _cut_at_zero(self, segment: Segment, k: int) -> Segment:
        from scipy.optimize import brentq

        between = segment.between
        assert between is not None
        last = np.flatnonzero(segment.states[:, k] >= 0)[-1]
        low, high = segment.times[last : last + 2]
        self.time = (
            brentq(lambda t: between(t)[k], low, high, xtol=1e-14 * high)
            if between(low)[k] > 0
            else low
        )
        self.negative = self.field.states[k]
        states = np.vstack([segment.states[: last + 1], between(self.time)])
        return Segment(np.append(segment.times[: last + 1], self.time), states, between)

    def _cannot_empty(self, k: int) -> bool:
        """Whether the compartment's losses vanish at least in proportion to it."""
        scale = float(max(self.field.start)) or 1.0

        def loss_per_head(share: float, time: float) -> float:
            state = [scale * (share if j == k else 1) for j in range(len(self.state))]
            flows = self.field.ends[k] * self.field.floats("amounts", state, time)
            return -flows[flows < 0].sum() / share

        times = (
            self.time + np.array([0, 0.37, 1.9, 41.3, 977.1]) if self.field.depends_on_time else [0]
        )
        return all(loss_per_head(1e-120, t) <= 10 * loss_per_head(1e-100, t) for t in times)

    def _fill(self, until: float) -> Segment | None:
        """A logarithm needs a value, so a minute step puts a trace in what is about to fill."""
        if min(self.state) > 0:
            return None
        before, amounts = (
            self.state,
            np.array(self.field.precisely("amounts", self.state, self.time)),
        )
        change, traffic = self.field.ends @ amounts, abs(self.field.ends) @ abs(amounts)
        if not any(x == 0 < rate for x, rate in zip(before, change, strict=True)):
            return None
        trace = 1e-6 * min((x for x in self.field.start if x > 0), default=0)
        scales = [x / flow for x, flow in zip(before, traffic, strict=True) if flow and x > trace]
        step = max(1e-8 * float(min([until - self.time, *scales])), 4 * math.ulp(self.time))
        self.state = [max(x + step * rate, mp.zero) for x, rate in zip(before, change, strict=True)]
        times, self.time = np.array([self.time, self.time + step]), self.time + step
        states = np.array([before, self.state], dtype=float)
        return Segment(times, states, lambda _: states[-1])

    def _solve(
        self,
        velocity: Callable[[float, Array], list[float]],
        filled: list[int],
        plain: list[int],
        start: Array,
        until: float,
        is_valid: Callable[[Array], bool],
    ) -> Segment:
        """Step the solver while `is_valid`. It solves for logarithms, and then `plain` values."""
        from scipy.integrate import LSODA, OdeSolution

        def states(y: Array) -> Array:
            found = np.zeros((len(self.state), *y.shape[1:]))
            found[filled], found[plain] = (
                np.exp(np.minimum(y[: len(filled)], 300)),
                y[len(filled) :],
            )
            return found.T

        scale = float(max(self.field.start)) or 1.0
        atol = TOLERANCE * np.array([0.1] * len(filled) + [1e-3 * scale] * len(plain))
        longest = self.longest_step if self.field.depends_on_time else math.inf
        began, span = self.time, until - self.time
        solver = LSODA(velocity, 0.0, start, span, rtol=TOLERANCE / 10, atol=atol, max_step=longest)
        checked_every = 4 if self.field.is_map else 1
        times, points, pieces = [0.0], [start], list[Any]()
        with warnings.catch_warnings(action="ignore"):
            while solver.status == "running" and self.budget > 0:
                self.budget -= SOLVER_STEP
                try:
                    failed = solver.step() is not None or not np.isfinite(solver.y).all()
                    ends = failed or (len(times) % checked_every == 0 and not is_valid(solver.y))
                except (ArithmeticError, ValueError):
                    failed = ends = True
                if not failed and solver.t > times[-1]:
                    times.append(solver.t)
                    points.append(solver.y.copy())
                    pieces.append(solver.dense_output())
                if ends:
                    break
        if not pieces or (failed and not self.field.is_map):
            self.budget = 0
        if not pieces:
            return Segment(np.array([began]), states(start)[None])
        curve = OdeSolution(times, pieces)
        if self.field.is_map and times[-1] < span:  # a map goes on from a whole step
            end = math.floor(times[-1])
            kept = sum(time < end for time in times)
            times, points = [*times[:kept], end], [*points[:kept], curve(end)]
        self.time = until if times[-1] == span else began + times[-1]
        values = [*map(mp.exp, points[-1][: len(filled)]), *map(mp.mpf, points[-1][len(filled) :])]
        placed = dict(zip(filled + plain, values, strict=True))
        self.state = [placed.get(k, mp.zero) for k in range(len(self.state))]
        return Segment(
            began + np.array(times),
            states(np.transpose(points)),
            lambda t: states(curve(t - began)),
        )


def far_states(model: Model, points: Mapping[str, Any], steps: int) -> dict[str, Array]:
    """Where a map's orbits are after any number of steps, or NaN if they cannot be followed."""
    if steps <= PLAIN_STEPS:
        return advance(model, points, steps)
    columns = np.broadcast_arrays(*points.values())
    ends = []
    for row in np.transpose(columns).tolist():
        integrator = Integrator(Field(model, dict(zip(points, row, strict=True))))
        integrator.advance(steps)
        ends.append(
            integrator.state if integrator.time == steps else [math.nan] * len(model.states)
        )
    return dict(zip(model.states, np.array(ends, dtype=float).T, strict=True))


def horizon(steps: int, rate: float) -> int:
    """These steps, times ten for each power of ten by which a rate is below 0.1."""
    return steps * 10 ** max(0, math.ceil(-math.log10(rate) - 1 - 1e-9))


def states_at(
    model: Model, values: Mapping[str, float], times: Sequence[float], changes: Changes = ()
) -> Array | None:
    """The state at each of some rising times, unless the orbit cannot be followed so far."""
    integrator, waiting = Integrator(Field(model, values), BUDGET // 2), list(changes)
    found = [np.array(integrator.state, dtype=float) for time in times if time == 0]
    for until in [*(time for time, _ in waiting if time < times[-1]), times[-1]]:
        for segment in integrator.advance(until):
            for time in times[len(found) :]:
                if time > segment.times[-1] * (1 + 1e-14):
                    break
                if segment.between:
                    found.append(segment.between(time))
                else:
                    found.append(segment.states[round(time - segment.times[0])])
        if waiting:
            values = {**values, **waiting.pop(0)[1]}
            integrator.field = Field(model, values)
    return np.array(found) if len(found) == len(times) else None
