"""95% intervals about a fit."""

import itertools
import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from epireport.dynamics.scenario import Array
from epireport.observed.fitting import Fit, jacobian
from epireport.observed.losses import LeastSquares

LEVEL = 0.95

#: Each reported quantity's logarithm is, up to a constant, this combination of x.
QUANTITIES = {"infection": (1, 0), "removal": (0, 1), "number": (1, -1)}


def _student(freedom: float) -> float:
    return float(stdtrit(freedom, (1 + LEVEL) / 2))


def sandwich(J: Array, residuals: Array, weights: Array) -> float:
    """The half-width for weights·x in the linear model J, whose errors may differ in size.

    It is the wider of two. HC2 with the degrees of freedom of Bell and McCaffrey allows for the
    few rows that decide a fit. HC3 allows for a row so decisive that its own residual is near 0.
    """
    inverse = np.linalg.pinv(J)
    influence = weights @ inverse
    slack = np.maximum(1 - np.einsum("ij,ji->i", J, inverse), 1e-6)
    d = influence**2 / slack
    # Satterthwaite's (tr B)²/tr B² for B = M diag(d) M, without forming M = 1 − J·inverse.
    small = inverse * d @ J
    second = d**2 @ (2 * slack - 1) + np.trace(small @ small)
    freedom = max((d @ slack) ** 2 / second, 1) if second > 0 else 1
    return max(
        _student(freedom) * math.sqrt(d @ residuals**2),
        _student(residuals.size - 2) * math.sqrt(d / slack @ residuals**2),
    )


def interval(fit: Fit, quantity: str) -> tuple[float, float]:
    """The ends of the interval, as factors on the estimate: 0 or ∞ where it is open.

    It is the profile-likelihood interval, with Student's t in place of the normal quantile.
    Least squares assumes errors of one size, which counts seldom have, so there it is widened
    to hold the sandwich interval too.
    """
    weights, x = np.array(QUANTITIES[quantity], dtype=float), fit.best.x
    size = fit.loss.informative(fit.expected(x))
    cutoff = fit.best.deviance + size * math.log1p(_student(size - 2) ** 2 / (size - 2))
    residuals = fit.residuals(lambda x: x, fit.best.spread)
    robust = sandwich(jacobian(residuals, x, fit.high), residuals(x), weights)
    down, up = (_reach(fit, side * weights, cutoff, np.clip(robust, 1e-7, 0.5)) for side in (-1, 1))
    least = min(robust, 50) if isinstance(fit.loss, LeastSquares) else 0
    return math.exp(-max(down, least)), math.exp(max(up, least))


def _reach(fit: Fit, weights: Array, cutoff: float, guess: float) -> float:
    """How far weights·x can rise before the least deviance there exceeds the cutoff."""
    along, free = weights / (weights @ weights), abs(weights[::-1])
    moving, last = free > 0, fit.best

    def excess(distance: float) -> float:
        nonlocal last
        if distance == 0:
            return fit.best.deviance - cutoff
        centre = fit.best.x + distance * along
        low = (fit.low - centre)[moving].max(keepdims=True)
        high = (fit.high - centre)[moving].min(keepdims=True)
        u = np.clip([(last.x - centre) @ free / (free @ free)], low, high)
        last = fit.polish(lambda u: centre + u * free, u, low, high, last.spread)
        return last.deviance - cutoff

    edge = np.where(weights > 0, fit.high, fit.low) @ weights - fit.best.x @ weights - 1e-6
    distances = [0, *itertools.takewhile(lambda d: d < edge, guess * 2.0 ** np.arange(40)), edge]
    for near, far in itertools.pairwise(distances if edge > 0 else ()):
        if (outside := excess(far)) > 0:
            known = {near: -1.0, far: outside}  # a fresh search could land on the other side
            return float(brentq(lambda d, k=known: k.get(d) or excess(d), near, far, rtol=1e-3))
    # A probability of removal cannot exceed 1, so that edge is a true end.
    is_capped = fit.predictor.model.kind == "map" and tuple(weights) == (0, 1)
    return max(edge, 0) if is_capped else math.inf
