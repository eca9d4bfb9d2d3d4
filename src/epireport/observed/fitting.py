"""The best fit of a model to an outbreak."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from epireport.dynamics.scenario import Array
from epireport.observed.losses import LeastSquares, Loss, NegativeBinomial
from epireport.observed.prediction import Predictor

#: The starts: each of these reproduction numbers at each of `PACES` infection rates.
NUMBERS, PACES, POLISHED = (0.7, 1.15, 1.5, 2.2, 3.5, 7, 20, 100), 20, 5

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Point:
    """A point x of the predictor, with its spread and deviance."""

    x: Array
    spread: float
    deviance: float


def jacobian(function: Function, u: Array, top: Array) -> Array:
    """Differences that stay below `top`, with a step well above the ODE solver's error."""
    nudges = np.diag(np.where(u + 1e-6 > top, -1e-6, 1e-6))
    base, *moved = (function(v) for v in (u, *(u + nudges)))
    return (np.array(moved) - base).T / nudges.diagonal()


def _descend(residuals: Function, u: Array, low: Array, high: Array, most: int = 100) -> Array:
    """The nearest minimum of the sum of squares, or as near as `most` trials get."""
    # SciPy's first step is no longer than the start is from 0, so the start is moved to 1.
    shift = u - 1
    found = least_squares(
        lambda v: residuals(v + shift),
        np.clip(np.ones(u.size), low - shift, high - shift),
        bounds=(low - shift, high - shift),
        jac=lambda v: jacobian(residuals, v + shift, high),
        gtol=1e-15,
        ftol=1e-10,
        xtol=1e-9,
        max_nfev=most,
    )
    return np.clip(found.x + shift, low, high)


class Fit:
    """The point of least deviance, from a fixed grid of starts of which the best are polished."""

    def __init__(self, predictor: Predictor, loss: Loss) -> None:
        self.predictor, self.loss = predictor, loss
        self.low, self.high = predictor.bounds
        rates = np.linspace(self.low[0] + math.log(500), self.high[0] - 1, PACES)
        grid = [self._clip([a, a - math.log(number)]) for number in NUMBERS for a in rates]
        curves = [self.expected(x) for x in grid]
        points = list(map(self._judge, grid, curves))
        # The best start for each reproduction number, so that those polished are not neighbours.
        starts = [min(points[k : k + PACES], key=_deviance) for k in range(0, len(grid), PACES)]
        chosen = [*sorted(starts, key=_deviance)[:POLISHED], self._by_ratios(grid, curves)]
        polished = (self.polish(lambda x: x, p.x, self.low, self.high, p.spread) for p in chosen)
        best = min(polished, key=_deviance)
        # Only the winner is followed to the end of a long, narrow valley.
        x = _descend(self.residuals(lambda x: x, best.spread), best.x, self.low, self.high, 2000)
        self.best = min(best, self._judge(x, self.expected(x)), key=_deviance)

    def _clip(self, x: Array | list[float]) -> Array:
        return np.clip(x, self.low, self.high)

    def expected(self, x: Array) -> Array:
        """An orbit that turns negative is given a prediction worse than any real one."""
        expected = self.predictor.expected(x)
        worst = 10 * self.predictor.outbreak.population
        return np.full(self.loss.counts.size, worst) if expected is None else expected

    def _judge(self, x: Array, expected: Array) -> Point:
        spread = self.loss.spread(expected)
        return Point(x, spread, self.loss.deviance(expected, spread))

    def _by_ratios(self, grid: list[Array], curves: list[Array]) -> Point:
        """A start that is fitted to relative errors.

        If the grid steps over a narrow peak, squares prefer no epidemic to one that is mistimed.
        Ratios still feel the rise and the tail, and lead to the peak.
        """
        scale = max(1, 100 / (self.loss.counts.max() or 1))  # densities are treated as counts
        guide = NegativeBinomial(scale * self.loss.counts)
        start = grid[np.argmin([guide.deviance(scale * curve, 1) for curve in curves])]
        x = _descend(
            lambda x: guide.residuals(scale * self.expected(x), 1), start, self.low, self.high
        )
        return self._judge(x, self.expected(x))

    def residuals(self, place: Function, spread: float) -> Function:
        """The loss's residuals at the point `place(u)`, as a function of u."""
        return lambda u: self.loss.residuals(self.expected(place(u)), spread)

    def polish(self, place: Function, u: Array, low: Array, high: Array, spread: float) -> Point:
        """Minimise over u, refitting the spread in turn until that gains nothing."""
        last = math.inf
        for _ in range(1 if isinstance(self.loss, LeastSquares) else 20):
            u = _descend(self.residuals(place, spread), u, low, high)
            point = self._judge(place(u), self.expected(place(u)))
            if last - point.deviance < 1e-4:
                break
            last, spread = point.deviance, point.spread
        return point

    @property
    def on_bound(self) -> bool:
        """Whether the fit lies on the edge of the range searched, or of the map's validity."""
        x = self.best.x
        beside = (self._clip(x + step) for step in 0.002 * np.array([[1, 0], [0, 1], [0, -1]]))
        at_wall = any(self.predictor.expected(point) is None for point in beside)
        return at_wall or bool(min(*(x - self.low), *(self.high - x)) < 1e-3)


def _deviance(point: Point) -> float:
    return point.deviance
