"""How much one figure holds. The rules and the text need this without loading Matplotlib."""

import math

PANELS_PER_GALLERY = 12
NETWORKS_PER_FIGURE = 6
MOST_EDGES_DRAWN = 4000
FARTHEST_EIGENVALUE = 2.3

#: A panel with a letter and a longer name is headed by the letter alone.
LONGEST_HEADING = 32


def page_numbers(count: int, per_page: int) -> range:
    """1, 2 and so on, for as many pages as `count` panels fill."""
    return range(1, math.ceil(count / per_page) + 1)
