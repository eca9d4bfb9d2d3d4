"""The flow diagram of a small built-in model. `diagram` draws any other.

Compartments that flows connect share a row. A dotted arrow runs to a flow from a compartment in
another row on which its amount depends.
"""

import re
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from epireport.model import notation
from epireport.model.declaration import Flow, Model
from epireport.model.structure import populations
from epireport.plotting import diagram, style

Point = tuple[float, float]

# In inches, which are also the units of the axes.
ACROSS, DOWN, HALF_WIDTH, HALF_HEIGHT = 1.65, 0.62, 0.2, 0.14
MOST_IN_A_ROW = 4


def positions(model: Model) -> dict[str, Point]:
    """The centre of each compartment's box."""
    rows = populations(model)
    return {x: (k * ACROSS, -j * DOWN) for j, row in enumerate(rows) for k, x in enumerate(row)}


def _arrow(ax: Axes, start: Point, end: Point, bend: float = 0, **options: Any) -> None:
    options = {"color": style.BLACK, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0, **options}
    curve = f"arc3,rad={bend}"
    ax.add_patch(
        FancyArrowPatch(
            start, end, arrowstyle="-|>", mutation_scale=8, connectionstyle=curve, **options
        )
    )


def _route(flow: Flow, at: dict[str, Point], model: Model) -> tuple[Point, Point, float, Point]:
    """The start, end and bend of a flow's arrow, and the centre of its label."""
    x, y = at[flow.source or flow.target or ""]
    outward = 1 if y == 0 else -1  # labels keep clear of the other row
    if flow.source is None:
        left = x - HALF_WIDTH
        if x == 0:
            return (left - 0.55, y), (left, y), 0, (left - 0.3, y + 0.11)
        return (x, y + 0.45), (x, y + HALF_HEIGHT), 0, (x + 0.25, y + 0.35)
    if flow.target is None:
        return (x, y - HALF_HEIGHT), (x, y - 0.45), 0, (x + 0.2, y - 0.32)
    to = at[flow.target][0]
    middle, edge = (x + to) / 2, HALF_WIDTH if to > x else -HALF_WIDTH
    if abs(to - x) > 1.5 * ACROSS:  # over the boxes between
        top = y + outward * HALF_HEIGHT
        bend = -0.14 * outward * (1 if to > x else -1)
        return (x, top), (to, top), bend, (middle, top + outward * (0.07 * abs(to - x) + 0.1))
    side = outward * (1 if to > x else -1)
    both_ways = any((f.source, f.target) == (flow.target, flow.source) for f in model.flows)
    if both_ways and len({row for _, row in at.values()}) > 1:
        side = -side  # the forward flow goes on the inside, where the dotted arrows can reach it
    level = y + 0.05 * side * both_ways
    return (x + edge, level), (to - edge, level), 0, (middle, level + 0.11 * side)


def draw(ax: Axes, model: Model) -> None:
    """Draw boxes and labelled arrows in axes whose unit is an inch."""
    at = positions(model)
    for state, (x, y) in at.items():
        corner, size = (x - HALF_WIDTH, y - HALF_HEIGHT), (2 * HALF_WIDTH, 2 * HALF_HEIGHT)
        rounded = "round,pad=0,rounding_size=0.05"
        ax.add_patch(FancyBboxPatch(corner, *size, rounded, fc=style.PALE, ec=style.BLACK))
        ax.text(x, y, f"${notation.symbol(model, state)}$", ha="center", va="center", size=11)
    for flow in model.flows:
        start, end, bend, label = _route(flow, at, model)
        _arrow(ax, start, end, bend)
        amount = f"${notation.amount(model, flow.amount)}$"
        ax.text(*label, amount, ha="center", va="center", size=10)
        row = at[flow.source or flow.target or ""][1]
        for state in model.states:
            x, y = at[state]
            if y != row and re.search(rf"\b{state}\b", flow.amount):
                towards = 1 if row > y else -1
                tail = (x - HALF_WIDTH / 2, y + towards * HALF_HEIGHT)
                head = (end[0] - 0.25, end[1] - towards * 0.03)
                _arrow(ax, tail, head, color=style.VERMILION, linestyle=":")


def write(folder: Path, model: Model) -> None:
    """Draw the figure `flow`, as wide as the text, with the diagram centred."""
    if max(map(len, populations(model))) > MOST_IN_A_ROW:
        diagram.write(folder, model)
        return
    at = positions(model)
    routes = [_route(flow, at, model) for flow in model.flows]
    points = [*at.values(), *(point for a, b, _, label in routes for point in (a, b, label))]
    xs, ys = zip(*points, strict=True)
    low, high = min(ys) - 0.16, max(ys) + 0.16
    half = max(style.WIDTH, max(xs) - min(xs) + 0.8) / 2
    centre = (min(xs) + max(xs)) / 2
    with style.figure(folder, "flow", high - low, 2 * half) as made:
        made.set_layout_engine("none")
        ax = made.add_axes((0, 0, 1, 1), xlim=(centre - half, centre + half), ylim=(low, high))
        ax.set_axis_off()
        draw(ax, model)
