"""Changes in time that are so short that a solver would step over them.

The amounts are tabulated on a fine grid of times. A solver that is stopped and restarted at the top
of each narrow bump cannot miss it. One that is narrower than the grid is still missed.
"""

from collections.abc import Mapping

import numpy as np

from epireport.model.compiling import ARRAYS
from epireport.model.declaration import TIME, Model
from epireport.model.field import Field
from epireport.model.schedule import Changes

#: The solver takes at least this many steps over the duration, and the grid has this many times.
FEWEST_STEPS, GRID, MOST_STOPS = 1000, 2**18, 2000


def _narrow(field: Field, low: float, high: float, widest: float) -> set[float]:
    from scipy.signal import find_peaks

    times = np.linspace(low, high, GRID)
    scale = float(max(field.start))
    state = [float(x) + scale * 0.01 * (k + 1) for k, x in enumerate(field.start)]
    constants = [times if x == TIME else field.values[x] for x in field.model.constants]
    with np.errstate(all="ignore"):
        amounts = field.system.function("amounts", ARRAYS)(*state, *constants)
    found: set[float] = set()
    most = max(widest / (times[1] - times[0]), 2)
    for amount in (np.nan_to_num(x) for x in amounts if np.ndim(x)):
        for sign in (1, -1):
            tops = find_peaks(sign * amount, width=(None, most), prominence=1e-9 * np.ptp(amount))
            found |= set(times[tops[0]].tolist())
    return found


def with_stops(
    model: Model, values: Mapping[str, float], changes: Changes, duration: float
) -> Changes:
    """The changes, among them one that changes nothing at each narrow bump."""
    if model.kind == "map" or TIME not in model.constants:
        return changes
    stops: set[float] = set()
    phases = [(0.0, dict[str, float]()), *changes]
    for (low, changed), (high, _) in zip(phases, [*changes, (duration, {})], strict=True):
        values = {**values, **changed}
        field = Field(model, values)
        if field.depends_on_time and low < min(high, duration):
            stops |= _narrow(field, low, min(high, duration), 6 * duration / FEWEST_STEPS)
    if len(stops) > MOST_STOPS:  # then they are everywhere, and the solver is never at ease
        return changes
    return sorted([*changes, *((time, {}) for time in stops)], key=lambda change: change[0])
