"""The points that a figure draws, as a table that travels inside its SVG file."""

import base64
import csv
import gzip
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection, QuadMesh
from matplotlib.figure import Figure

from epireport.storage.tables import safe_cell

MARK = "table.csv.gz:"
#: A colour map is sampled at no more points than this along each axis.
MOST_CELLS = 128

#: A label, and a row of x, y and perhaps a value for each point.
Series = tuple[str, Any]


def _cells(x: Any, y: Any, values: Any) -> Any:
    """`values` has a row for each y."""
    columns, rows = (np.unique(np.linspace(0, len(v) - 1, MOST_CELLS).round()) for v in (x, y))
    across, up = np.meshgrid(columns.astype(int), rows.astype(int))
    kept = np.ma.filled(values[up, across].astype(float), np.nan)
    return np.column_stack([x[across].ravel(), y[up].ravel(), kept.ravel()])


def _centres(low: float, high: float, count: int) -> Any:
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _maps(ax: Axes) -> Iterator[Series]:
    for image in ax.images:
        values: Any = image.get_array()
        left, right, bottom, top = image.get_extent()
        if values.ndim == 2:
            ends = (bottom, top) if image.origin == "lower" else (top, bottom)
            x, y = _centres(left, right, values.shape[1]), _centres(*ends, values.shape[0])
            yield "map", _cells(x, y, values)
    for mesh in (x for x in ax.collections if isinstance(x, QuadMesh)):
        corners: Any = mesh.get_coordinates()
        x, y = ((v[1:] + v[:-1]) / 2 for v in (corners[0, :, 0], corners[:, 0, 1]))
        yield "map", _cells(x, y, np.ma.asarray(mesh.get_array()).reshape(y.size, x.size))


def _series(ax: Axes) -> Iterator[Series]:
    for line in ax.lines:
        if line.get_transform() == ax.transData:
            yield str(line.get_label()), line.get_xydata()
    for bars in ax.containers:
        tops = [
            (x.get_x() + x.get_width() / 2, x.get_height()) for x in getattr(bars, "patches", ())
        ]
        yield str(bars.get_label()), tops
    for drawn in ax.collections:
        if isinstance(drawn, PathCollection):
            yield str(drawn.get_label()), drawn.get_offsets()
        elif (
            isinstance(drawn, PolyCollection | LineCollection)
            and drawn.get_transform() == ax.transData
        ):
            yield from ((str(drawn.get_label()), path.vertices) for path in drawn.get_paths())
    yield from _maps(ax)


def _rows(head: list[str], points: Any) -> str:
    """One format for all the rows is many times quicker than a writer."""
    text = io.StringIO()
    csv.writer(text, lineterminator=",").writerow(map(safe_cell, head))
    numbers = "%.7g,%.7g,%.7g\n" if points.shape[1] == 3 else "%.7g,%.7g,\n"
    row = text.getvalue().replace("%", "%%") + numbers
    return row * len(points) % tuple(points.ravel().tolist())


def packed_table(made: Figure) -> str | None:
    """The table in gzip and base64, after a mark. None if the figure is a diagram without axes."""
    parts = []
    panels = [ax for ax in made.axes if ax.axison and ax.get_label() != "<colorbar>"]
    for number, ax in enumerate(panels, 1):
        title = " ".join(" ".join(ax.get_title(side) for side in ("left", "center")).split())
        found: list[Series] = [
            (name, np.ma.filled(np.ma.asarray(x, float), np.nan)) for name, x in _series(ax)
        ]
        for k, (name, points) in enumerate((x for x in found if x[1].size), 1):
            label = f"curve {k}" if name.startswith("_") or not name else name.strip()
            parts.append(_rows([title or f"panel {number}", label], points))
    if not parts:
        return None
    table = "".join(["panel,series,x,y,value\n", *parts]).encode()
    return MARK + base64.b64encode(gzip.compress(table, 3, mtime=0)).decode()
