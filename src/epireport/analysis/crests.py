"""The local peaks of a sum of compartments along an orbit, and the cycle that they may show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epireport.analysis.following import Stretch
from epireport.dynamics.field import Field
from epireport.dynamics.scenario import Array

LONGEST_CYCLE = 64


@dataclass(frozen=True)
class Crest:
    """A time at which the sum stops rising, and the state then."""

    time: float
    state: Array


def refine(field: Field, stretch: Stretch, weights: Array, row: int) -> Crest:
    """The peak next to a row of the stretch that is higher than its neighbours."""
    from scipy.optimize import brentq

    between, times = stretch.between, stretch.times
    if between is None:
        return Crest(times[row], stretch.states[row])

    def slope(time: float) -> float:
        return float(weights @ field.floats("change", np.maximum(between(time), 0).tolist(), time))

    low, high = times[max(row - 1, 0)], times[min(row + 1, len(times) - 1)]
    try:
        if not slope(low) > 0 > slope(high):
            return Crest(times[row], stretch.states[row])
        time = brentq(slope, low, high, xtol=1e-14 * high)
    except (ArithmeticError, ValueError):  # the whole population has underflowed
        return Crest(times[row], stretch.states[row])
    time = min(np.ceil(time), times[-1]) if field.is_map else time
    return Crest(time, between(time))


def _crests(field: Field, stretches: Sequence[Stretch], k: int) -> list[Crest]:
    weights, found = np.eye(len(field.states))[k], []
    places = [(x, row) for x in stretches for row in range(1, len(x.times))]
    values = np.concatenate([x.states[1:, k] for x in stretches])
    rows = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    for stretch, row in (places[j] for j in rows[-3 * LONGEST_CYCLE :]):
        found.append(refine(field, stretch, weights, row))
    return found


def _liveliest(states: Array, lasting: Array) -> int | None:
    """The compartment that varies most for its size, unless all are as good as still."""
    swing = np.ptp(states, axis=0) / np.maximum(states.max(axis=0), 1e-300) * lasting
    return int(swing.argmax()) if swing.max() > 1e-5 else None


def exact_period(
    field: Field, stretches: Sequence[Stretch], lasting: Array, tolerance: float = 1e-6
) -> float | None:
    """The time after which the `lasting` compartments repeat, twice over, at a peak."""
    states = np.vstack([stretch.states for stretch in stretches])
    if (k := _liveliest(states[len(states) // 2 :], lasting)) is None:
        return None
    crests = _crests(field, stretches, k)
    swing = np.ptp(states[len(states) // 2 :], axis=0)
    allowed = (tolerance * swing + 1e-10 * states.max(axis=0))[lasting]
    for lag in range(1, min(LONGEST_CYCLE, (len(crests) - 1) // 2) + 1):
        last, *earlier = (crests[-1 - n * lag] for n in range(3))
        if all((abs(last.state - x.state)[lasting] <= allowed).all() for x in earlier):
            return float(last.time - earlier[1].time) / 2
    return None


def mean_period(stretches: Sequence[Stretch], lasting: Array) -> float | None:
    """The mean time between peaks, if they come regularly and keep their height.

    That is a map on a closed curve, which it goes round without ever repeating a state.
    """
    times = np.concatenate([stretch.times[1:] for stretch in stretches])
    states = np.vstack([stretch.states[1:] for stretch in stretches])
    if (k := _liveliest(states, lasting)) is None:
        return None
    x = states[:, k]
    peaks = times[1:-1][(x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:])]
    if peaks.size < 12:
        return None
    gaps, swings = np.diff(peaks), [np.ptp(part) for part in np.array_split(x, 4)]
    is_steady = np.ptp(swings) <= 2e-3 * max(swings) and np.ptp(gaps) <= 1 + 0.05 * gaps.mean()
    return float(gaps.mean()) if is_steady else None
