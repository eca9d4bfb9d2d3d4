"""Maps over a plane of two parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from epireport.model.scenario import Array
from epireport.plotting import style

#: A line that shows on any colour.
OUTLINED: dict[str, Any] = {
    "color": style.BLACK,
    "linewidth": 1,
    "path_effects": [withStroke(linewidth=2.2, foreground="white")],
}


def _image(ax: Axes, x: Array, y: Array, values: Array, **options: Any) -> Any:
    """Draw `values[j, k]` centred on `(x[j], y[k])`."""
    dx, dy = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    image = ax.imshow(values.T, extent=(x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy), **options)
    ax.set(xlim=(0 if 0 <= x[0] < x[-1] / 50 else x[0], x[-1]))
    ax.set(ylim=(0 if 0 <= y[0] < y[-1] / 50 else y[0], y[-1]))
    return image


def heat(ax: Axes, x: Array, y: Array, values: Array, **options: Any) -> None:
    """A map of a number, with its colour bar."""
    image = _image(ax, x, y, values, **options)
    bar = ax.figure.colorbar(image, ax=ax, pad=0.03, aspect=22)
    bar.ax.locator_params(nbins=5)


def regions(
    ax: Axes, x: Array, y: Array, codes: Array, kinds: Sequence[tuple[str, str]]
) -> list[Patch]:
    """A map of codes that index `kinds`, each a label and a colour. Returns legend entries."""
    colours = ListedColormap([colour for _, colour in kinds])
    _image(ax, x, y, codes, cmap=colours, vmin=-0.5, vmax=len(kinds) - 0.5)
    return [
        Patch(facecolor=kinds[code][1], edgecolor=style.GREY, label=kinds[code][0])
        for code in np.unique(codes)
    ]
