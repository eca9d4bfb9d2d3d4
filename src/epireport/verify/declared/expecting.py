"""What is expected where the second route may be unable to say."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epireport.model.declaration import Model
from epireport.model.plain import UNDEFINED
from epireport.model.scenario import Array
from epireport.verify import second_route as second
from epireport.verify.ledger import UNDECIDED, Entry, Likely

PLAIN = "working the declaration out plainly"


def expect(entry: Entry, columns: list[str], find: Callable[[], list[Any]]) -> None:
    """Compare these columns with what `find` gives, or count them as undecided."""
    try:
        found = find()
    except (second.Unknown, *UNDEFINED, np.linalg.LinAlgError):
        found = [UNDECIDED] * len(columns)
    entry.expect(PLAIN, dict(zip(columns, found, strict=True)))


def stability(model: Model, values: Mapping[str, float], state: Array) -> Likely:
    """That of a state of rest. At a corner, or within the doubt of neutral, any other passes."""
    _, growth, doubt = second.roots(model, values, state)
    fastest = growth.max(initial=-1)
    if abs(fastest) <= doubt:
        return Likely("neutral")
    is_smooth = np.allclose(
        second.slopes(model, values, state),
        second.slopes(model, values, state + 1e-7 * second.smallest(state)),
        1e-2,
        doubt,
    )
    return Likely("unstable" if fastest > 0 else "stable", lambda _: not is_smooth)
