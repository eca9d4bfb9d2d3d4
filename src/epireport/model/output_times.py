"""The times at which the solution of an ODE is tabulated."""

import math

import numpy as np

from epireport.model.scenario import Array


def output_times(duration: float, points: int = 200) -> Array:
    """At least `points` round times from 0, and the duration."""
    power = 10.0 ** math.floor(math.log10(duration / points))
    digit = max(d for d in (1, 2, 5) if d * power <= duration / points * (1 + 1e-12))
    ticks = np.arange(math.ceil(duration / (digit * power) - 1e-9)) * digit
    return np.append(ticks / round(1 / power) if power < 1 else ticks * power, duration)
