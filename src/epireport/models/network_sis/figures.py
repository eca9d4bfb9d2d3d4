"""Pictures of the networks, coloured by endemic level."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from epireport.plotting import maps, style
from epireport.plotting.pages import NETWORKS_PER_FIGURE
from epireport.plotting.series import Series
from epireport.storage.names import printable, shorten
from epireport.storage.tables import read_series, read_table

MOST_NAMED, LONGEST_NAME, LONGEST_LINE = 25, 32, 16
#: About how much of the page the nodes of one panel span.
PANEL_INCHES = np.array([2.1, 1.8])


def _names(ax: Axes, nodes: Series, ends: Any) -> None:
    """Name each node on the side where its name covers the least of the drawing."""
    places = np.transpose([nodes["x"], nodes["y"]])
    inches = PANEL_INCHES / (np.ptp(places, axis=0) + 1e-9)
    along = np.linspace(0, 1, 60)[:, None, None]
    on_edges = (ends[:, 0] + along * (ends[:, 1] - ends[:, 0])).reshape(-1, 2)
    ink = np.vstack([on_edges, np.repeat(places, 10, axis=0)]) * inches
    sides = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)]
    for name, place in zip(nodes["node"], places, strict=True):
        lines = textwrap.wrap(shorten(printable(name), LONGEST_NAME), LONGEST_LINE) or [""]
        half = np.array([0.025 * max(map(len, lines)), 0.055 * len(lines)])
        centres = [place * inches + side * (half + 0.075) for side in np.array(sides)]
        covered = [(abs(ink - centre) < half + 0.01).all(axis=1).sum() for centre in centres]
        best = int(np.argmin(covered))
        ink = np.vstack([ink, centres[best] + np.linspace(-1, 1, 30)[:, None] * [half[0], 0]])
        across, up = sides[best]
        ax.annotate(
            "\n".join(lines),
            place,
            (5.5 * across, 5.5 * up),
            textcoords="offset points",
            ha=("right", "center", "left")[across + 1],
            va=("top", "center", "bottom")[up + 1],
            size=7.5,
            parse_math=False,
            path_effects=maps.OUTLINED["path_effects"],
        )


def _network(ax: Axes, nodes: Series, edges: Series | None, top: float) -> Any:
    size = len(nodes["node"])
    ends = np.transpose([(edges or {}).get(k, []) for k in ("x0", "y0", "x1", "y1")]).reshape(
        -1, 2, 2
    )
    dense = len(ends) > 400
    look: dict[str, Any] = {"lw": 0.15 if dense else 0.6, "rasterized": dense, "color": style.GREY}
    ax.add_collection(LineCollection(list(ends), zorder=1, **look))
    N = np.array(nodes["N"])
    share = np.array(nodes["I_inf"]) / np.where(N > 0, N, 1)
    order = np.argsort(share, kind="stable")
    dots = ax.scatter(
        np.array(nodes["x"])[order],
        np.array(nodes["y"])[order],
        c=share[order],
        s=np.clip(2500 / size, 1, 70),
        vmin=0,
        vmax=top,
        edgecolors="k",
        linewidths=0.4 if size < 400 else 0,
        rasterized=size >= 400,
    )
    if size <= MOST_NAMED:
        _names(ax, nodes, ends)
    ax.margins(0.14)
    ax.set_axis_off()
    return dots


def networks(folder: Path) -> None:
    """Draw `network-1`, `network-2` and so on, with a panel for each scenario."""
    rows = read_table(folder / "summary.csv")
    nodes, edges = (read_series(folder / f"{name}.csv") for name in ("nodes", "edges"))
    for page, start in enumerate(range(0, len(rows), NETWORKS_PER_FIGURE), 1):
        part = rows[start : start + NETWORKS_PER_FIGURE]
        top = max(row["highest_share"] for row in part) or 1
        height = 2.6 * style.grid_shape(len(part), 2)[0] + 0.2
        with style.figure(folder, f"network-{page}", height) as made:
            axes = style.panels(made, len(part), widest=2)
            for ax, row in zip(axes, part, strict=True):
                dots = _network(ax, nodes[row["scenario"]], edges.get(row["scenario"]), top)
                style.title(ax, None, row["title"], row["verdict"])
            made.colorbar(
                dots, ax=axes, label="share infective in the limit", shrink=0.7, aspect=30
            )
