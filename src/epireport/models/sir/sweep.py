"""Peak and final size over a grid.

A point is iterated only as far as its peak, and its final size is solved for. That, more than
any compiler, is what makes the sweep quick.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from epireport.dynamics.newton import newton
from epireport.dynamics.scenario import Array
from epireport.dynamics.symbolic import system
from epireport.models.sir.equations import MODEL


@cache
def _flows() -> Callable[..., Any]:
    return system(MODEL).compile(system(MODEL).amounts)


def _correction(z: Array, seed: Array, number: Array) -> Array:
    """Halley's. It is monotone, because the equation's Schwarzian derivative is negative."""
    lost = number * np.expm1(-z)
    value, bend = z - seed + lost, number + lost
    slope = 1 - bend
    return value / (slope - 0.5 * value * bend / slope)


def exposure(points: dict[str, Array]) -> Array:
    """z = ln(S₀/S∞), from z = (i/r)(I₀ + S₀(1 − e^(−z)))."""
    i, r, S, I = (points[name] for name in "irSI")
    scale = i / np.where(r > 0, r, np.inf)
    seed, number = scale * I, scale * S
    # 1 − e^(−z) is at most 1 and at most 2z/(2 + z), which gives two starts above the root.
    b = 1 - number - seed / 2
    radical = np.abs(b) + np.sqrt(b * b + 2 * seed)
    start = np.minimum(seed + number, np.where(b > 0, 2 * seed / (radical + (b <= 0)), radical))
    z = newton(_correction, np.where(seed > 0, start, 0), seed, number, order=3)
    return np.where((r == 0) & (i * I > 0), np.inf, z)


def _top_of_curve(i: Array, r: Array, S: Array, I: Array) -> Array:
    """The top of I = I₀ + S₀ − S + (r/i) ln(S/S₀), on which every orbit lies, if iS₀ > r."""
    with np.errstate(divide="ignore", invalid="ignore"):
        excess = i * S / r - 1
        return I + S * np.where(r > 0, (excess - np.log1p(excess)) / (1 + excess), 1)


def peak(points: dict[str, Array]) -> Array:
    """The largest prevalence.

    One point of an orbit comes within a share irI/2 of the top of its curve. Where that is below
    1e-10, as it is for the slowest orbits, the top is the answer.
    """
    result = np.array(points["I"])
    live = np.flatnonzero((points["i"] * points["S"] > points["r"]) & (result > 0))
    i, r, S, I = (points[name][live] for name in "irSI")
    if (slow := np.flatnonzero(i * r * I < 2e-10)).size:
        top = _top_of_curve(i[slow], r[slow], S[slow], I[slow])
        close = i[slow] * r[slow] * top < 2e-10
        result[live[slow[close]]] = top[close]
        live, i, r, S, I = (np.delete(x, slow[close]) for x in (live, i, r, S, I))

    flows, best = _flows(), I.copy()
    while live.size:
        # A point past its peak does no harm, and dropping it costs as much as a step.
        for _ in range(2 if live.size > 2000 else 8):
            new, removed = flows(S, I, 0, i, r)
            S -= new
            new -= removed
            I += new
            np.maximum(best, I, out=best)
        keep = np.flatnonzero(new > 0)
        if keep.size < 0.85 * live.size:
            result[live] = best
            live, i, r, S, I, best = (x.take(keep) for x in (live, i, r, S, I, best))
    return result


def evaluate(points: dict[str, Array]) -> dict[str, Array]:
    """The results at each point."""
    top = peak(points)
    above = points["i"] * points["S"] > points["r"]
    return {
        "peak_I": top,
        "S_inf": points["S"] * np.exp(-exposure(points)),
        "above_threshold": above,
        "saturated": above & (top <= points["I"]),
    }
