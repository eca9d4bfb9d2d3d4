"""The fronts of an epidemic on a lattice, and its course at each range of contact."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from epireport.limitations.lattice import NEVER, Steps
from epireport.plotting import maps, style
from epireport.storage.files import read_json

STATES = (("susceptible", "#CFE5F5"), ("infective", style.VERMILION), ("removed", "#00553E"))
#: A picture is of a square with about this many first cases, and at least this many sites a side.
CASES_IN_VIEW, NARROWEST = 40, 50
#: It is taken once this share of the run's new infections have happened.
PROGRESS = 0.4


def _snapshot(ax: Axes, steps: Steps, width: int) -> tuple[int, list[Patch]]:
    infected, removed = steps
    new = infected[(infected > 0) & (infected < NEVER)]
    time = int(np.quantile(new, PROGRESS, method="lower")) if new.size else 0
    codes = np.where(removed <= time, 2, infected <= time)[:width, :width]
    sites = np.arange(width, dtype=float)
    entries = maps.regions(ax, sites, sites, codes, STATES)
    ax.set(xticks=[], yticks=[], aspect="equal", anchor="N")
    ax.spines[:].set_visible(False)
    return time, entries


def write(folder: Path) -> None:
    """It is left blank if nothing was run, and the text then leaves it out."""
    found, runs = read_json(folder / "lattice.json"), np.load(folder / "lattice.npy")
    with style.figure(folder, "lattice", 1.7) as made:
        if found is None:
            return
        rows, entries = found["ranges"], []
        grid = made.add_gridspec(1, 2, width_ratios=[len(rows), 1.65])
        left = grid[0].subgridspec(1, len(rows))
        pictures = [made.add_subplot(left[k]) for k in range(len(rows))]
        courses = made.add_subplot(grid[1].subgridspec(1, 1)[0])
        width = min(max(round(math.sqrt(CASES_IN_VIEW / found["seed"])), NARROWEST), found["side"])
        for k, (ax, row) in enumerate(zip(pictures, rows, strict=True)):
            time, shown = _snapshot(ax, runs[k, 0], width)
            ax.set_title(f"({'abc'[k]}) $L$ = {row['range']}, step {time}")
            entries += shown
            look = style.line(k) | {"color": (style.BLUE, style.PURPLE, style.ORANGE)[k]}
            courses.plot(found["t"], row["I"], label=f"$L$ = {row['range']}", **look)
        courses.plot(found["t"], found["map"]["I"], "k", lw=0.6, label="map")
        courses.set(title=f"({'abcd'[len(rows)]}) share infective", xlabel="step $t$")
        courses.set_ylim(bottom=0)
        states = {entry.get_label(): entry for entry in entries}
        handles = [*states.values(), *courses.get_lines()]
        style.legend_below(made, [], handles, widest=len(handles))
