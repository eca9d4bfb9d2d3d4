"""Stability over the plane of (αB, p): simulated, and beside it predicted.

Only the product αB matters once S and I are measured in units of 1/α, so α is taken as 1.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from epireport.analysis.stability import fixed_points
from epireport.dynamics.scenario import Array
from epireport.dynamics.symbolic import system
from epireport.models.measles.equations import MODEL

DISEASE_FREE, DAMPED, REAL, UNSTABLE = range(4)

NUDGE, DECISIVE = 1e-7, 100
STRIDE, STRIDES, WINDOW = 8, 5, 48


def predicted(b: Array, p: Array) -> Array:
    """The region that the Jury conditions and the discriminant put each point in."""
    endemic = np.where(b >= 4 - p, UNSTABLE, np.where(b * (4 - b) > 4 * p, DAMPED, REAL))
    return np.where(b <= p, DISEASE_FREE, endemic).astype(np.int8)


@cache
def _rule() -> Callable[..., Any]:
    return system(MODEL).array_rule_of("S", "I")


def _advance(S: Array, I: Array, b: Array, p: Array, steps: int) -> tuple[Array, Array]:
    rule = _rule()
    for _ in range(steps):
        S, I = rule(S, I, None, 1.0, b, p)
    return S, I


def _turns(S: Array, I: Array, b: Array, p: Array) -> Array:
    """Whether a displacement turns: fit x₂ = T·x₁ − D·x₀ to three states, and ask if T² < 4D."""
    states = [(S + NUDGE, I)]
    for _ in range(2):
        states.append(_advance(*states[-1], b, p, 1))
    x = [(s - S, i - I) for s, i in states]
    area = {(j, k): x[j][0] * x[k][1] - x[j][1] * x[k][0] for j, k in ((0, 1), (0, 2), (1, 2))}
    return area[0, 2] ** 2 < 4 * area[1, 2] * area[0, 1]


def _returns(rest_S: Array, rest_I: Array, b: Array, p: Array) -> Array:
    """Whether a small displacement dies away.

    Most soon shrink or grow a hundredfold. The others are judged by whether their mean square
    is smaller in one window of steps than in the one before.
    """
    result, live = np.zeros(b.size, bool), np.arange(b.size)
    S, I = rest_S + NUDGE, rest_I + NUDGE
    for _ in range(STRIDES):
        S, I = _advance(S, I, b, p, STRIDE)
        size = abs(S - rest_S) + abs(I - rest_I)
        result[live] = shrunk = size < NUDGE / DECISIVE
        keep = np.flatnonzero(~shrunk & (size < NUDGE * DECISIVE * 10))
        live = live[keep]
        S, I, rest_S, rest_I, b, p = (x[keep] for x in (S, I, rest_S, rest_I, b, p))
    squares = np.zeros((2, live.size))
    for step in range(2 * WINDOW):
        S, I = _advance(S, I, b, p, 1)
        squares[step // WINDOW] += (I - rest_I) ** 2
    result[live] = squares[1] < squares[0]
    return result


def evaluate(points: dict[str, Array]) -> dict[str, Array]:
    """What a small displacement of the equilibrium does, and whether that was predicted."""
    b, p = points["alphaB"], points["p"]
    model, values = system(MODEL), {"alpha": 1.0, "B": b, "p": p}
    with np.errstate(all="ignore"):  # an unstable orbit may overflow, and B/p be undefined
        free, endemic = (
            [model.evaluate(point.state[x], values) for x in "SI"]
            for _, point in sorted(fixed_points(model).items())
        )
        present = endemic[1] > 0
        S, I = (np.where(present, x, y) for x, y in zip(endemic, free, strict=True))
        stable = np.where(present, np.where(_turns(S, I, b, p), DAMPED, REAL), DISEASE_FREE)
        seen = np.where(_returns(S, I, b, p), stable, UNSTABLE).astype(np.int8)
    return {"simulated": seen, "disagrees": seen != predicted(b, p)}
