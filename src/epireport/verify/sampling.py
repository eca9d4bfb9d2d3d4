"""Seeded random points, boundaries included."""

import numpy as np

from epireport.model.scenario import Array

POINTS = 4000
SEED = 1927


def sample(size: int = POINTS, /, **ranges: tuple[float, float]) -> dict[str, Array]:
    """Draw each name from its closed range.

    A twentieth of the values lie on each end. The others are uniform, or, for a range that
    starts at zero, a quarter of them are spread over the three decades below its upper end.
    """
    generator = np.random.default_rng(SEED)
    points = {}
    for name, (low, high) in ranges.items():
        kind, position = generator.random((2, size))
        values = low + (high - low) * position
        if low == 0:
            values = np.where(kind < 0.3, high * 10 ** (-3 * position), values)
        points[name] = np.where(kind < 0.05, low, np.where(kind > 0.95, high, values))
    return points
