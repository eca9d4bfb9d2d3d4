"""How much one figure holds. The rules and the text need this without loading Matplotlib."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

PANELS_PER_GALLERY = 12
NETWORKS_PER_FIGURE = 6
#: Of a declared model: scenarios in a figure, curves in a panel, and the elasticities drawn.
COURSES_PER_FIGURE, MOST_CURVES, MOST_BARS, MOST_COMPARED = 4, 8, 20, 3
#: The compartments in one panel of an ensemble.
MOST_BANDS = 3
MOST_EDGES_DRAWN = 4000
FARTHEST_EIGENVALUE = 2.3

#: A panel with a letter and a longer name is headed by the letter alone.
LONGEST_HEADING = 32


def page_numbers(count: int, per_page: int) -> range:
    """1, 2 and so on, for as many pages as `count` panels fill."""
    return range(1, math.ceil(count / per_page) + 1)


def compared(elasticities: Mapping[Any, Sequence[float | None]]) -> list[Any]:
    """The first few scenarios whose elasticities differ visibly from those before them."""
    first: dict[tuple[float | None, ...], Any] = {}
    for name, values in elasticities.items():
        first.setdefault(tuple(x and round(x, 2) for x in values), name)
    return list(first.values())[:MOST_COMPARED]
