"""Peak and final size over a grid.

A point is iterated only as far as its peak, and its final size is solved for. That, more than
any compiler, is what makes the sweep quick.
"""

import numpy as np

from epireport.dynamics.newton import newton
from epireport.dynamics.scenario import Array
from epireport.models.sir.equations import MODEL

#: The step is written out here, to run in place. Each build holds a sample against the declaration.
_NAMES = (*MODEL.constants, *MODEL.states[:2])


def _correction(z: Array, seed: Array, number: Array) -> Array:
    """Halley's. It is monotone, because the equation's Schwarzian derivative is negative."""
    bend = np.expm1(-z)
    bend *= number
    value = z - seed
    value += bend
    bend += number
    slope = 1 - bend
    # value/(slope − value·bend/(2·slope)), with one division and no new array
    bend *= value
    value *= slope
    slope *= slope
    bend *= 0.5
    slope -= bend
    value /= slope
    return value


def _seeded_exposure(seed: Array, number: Array) -> Array:
    # 1 − e^(−z) is at most 1 and at most 2z/(2 + z), which gives two starts above the root.
    b = 1 - number - seed / 2
    z = np.sqrt(b * b + 2 * seed) + np.abs(b)
    np.divide(2 * seed, z, out=z, where=b > 0)
    np.minimum(z, seed + number, out=z)
    # Two steps from there settle nearly every point, and need none of the solver's bookkeeping.
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(2):
            step = np.fmax(_correction(z, seed, number), 0)
            z -= step
    going = np.flatnonzero(step > 1e-4 * z)
    z[going] = newton(_correction, z[going], seed[going], number[going], order=3)
    return z


def exposure(points: dict[str, Array]) -> Array:
    """z = ln(S₀/S∞), from z = (i/r)(I₀ + S₀(1 − e^(−z)))."""
    i, r, S, I = (points[name] for name in _NAMES)
    is_plain = r.min() > 0
    scale = i / (r if is_plain else np.where(r > 0, r, np.inf))
    seed, number = scale * I, scale * S
    if is_plain and seed.min() > 0:
        return _seeded_exposure(seed, number)
    z, seeded = np.where((r == 0) & (i * I > 0), np.inf, 0), seed > 0
    z[seeded] = _seeded_exposure(seed[seeded], number[seeded])
    return z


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
    i, r, S, I = (points[name][live] for name in _NAMES)
    if (slow := np.flatnonzero(i * r * I < 2e-10)).size:
        top = _top_of_curve(i[slow], r[slow], S[slow], I[slow])
        close = i[slow] * r[slow] * top < 2e-10
        result[live[slow[close]]] = top[close]
        live, i, r, S, I = (np.delete(x, slow[close]) for x in (live, i, r, S, I))

    # In the units s = iS and y = −iI a step needs no new array, and one exponential.
    s, y, staying = i * S, -i * I, 1 - r
    first, deepest, places = y.copy(), y.copy(), np.arange(live.size)
    lowest = y.copy()
    while places.size:
        change, before = np.empty(places.size), lowest.copy()
        # A point past its peak does no harm, and dropping it costs as much as a step.
        for _ in range(4 if places.size > 1000 else 16):
            np.expm1(y, out=change)
            change *= s
            s += change
            y *= staying
            y += change
            np.minimum(lowest, y, out=lowest)
        keep = np.flatnonzero((y == lowest) & (lowest < before))
        if keep.size < 0.75 * places.size:
            deepest[places] = lowest
            places, s, y, staying, lowest = (x.take(keep) for x in (places, s, y, staying, lowest))
    result[live] = np.where(deepest < first * (1 + 1e-15), -deepest / i, I)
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
