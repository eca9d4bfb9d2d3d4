"""How many scenarios one figure holds. The rules need this without loading Matplotlib."""

import math

PANELS_PER_GALLERY = 12
NETWORKS_PER_FIGURE = 6


def page_numbers(count: int, per_page: int) -> range:
    """1, 2 and so on, for as many pages as `count` panels fill."""
    return range(1, math.ceil(count / per_page) + 1)
