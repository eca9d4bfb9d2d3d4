"""The figures of Part C."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epireport.models.sis.equations import MODEL
from epireport.plotting import style
from epireport.plotting.series import main_series, shown
from epireport.storage.files import read_json
from epireport.storage.grids import Grid, read_grid
from epireport.storage.tables import read_series

COBWEB_STEPS = 200


def cobwebs(folder: Path) -> None:
    """The orbit of each scenario between the graph of f and the diagonal, and over time."""
    main_series(folder, MODEL, MODEL.states, widest=5)
    rows, graphs = shown(folder), read_json(folder / "facts.json")["graphs"]
    runs = read_series(folder / "trajectories.csv")
    with style.figure(folder, "cobwebs", 1.9, min(style.WIDTH, 2 + 1.5 * len(rows))) as made:
        axes = style.panels(made, len(rows), widest=5)
        for ax, row in zip(axes, rows, strict=True):
            graph, steps = graphs[row["panel"]], runs[row["scenario"]]["I"][: COBWEB_STEPS + 1]
            corners, top, limit = np.repeat(steps, 2), graph["I"][-1], row["I_inf"]
            ax.plot([0, top], [0, top], "--", color=style.GREY, lw=0.7, label="diagonal")
            ax.plot(graph["I"], graph["f"], color=style.BLUE, label="$f$")
            ax.plot(corners[:-1], corners[1:], color=style.VERMILION, lw=0.6, label="orbit")
            ax.plot(steps[0], steps[0], "ko", mfc="w", clip_on=False, label="start")
            ax.plot(limit, limit, "ko", clip_on=False, label="limit")
            ax.set(xlim=(0, top), ylim=(0, top), xlabel="$I_t$")
            ax.locator_params(nbins=3 if len(rows) < 5 else 2)
            style.title(ax, row["panel"] if len(rows) > 1 else None, row["title"], row["verdict"])
        axes[0].set_ylabel("$I_{t+1}$")
        style.legend_below(made, axes)


def _diagram(ax: Axes, grid: Grid, facts: dict[str, Any]) -> None:
    i, branch, rho = grid.axes["i"], grid.values["branch"], facts["population"]
    critical, simulated = facts["critical"], facts["simulated"]
    if facts["crossing_shown"]:
        at = np.searchsorted(i, critical)
        i, branch = np.insert(i, at, critical), np.insert(branch, at, 0)
    for level, stable in ((branch, i >= critical), (0 * i, i <= critical)):
        unstable = ~stable | (i == critical)
        ax.plot(i[stable], level[stable], color=style.BLUE, lw=1.6, label="stable")
        ax.plot(i[unstable], level[unstable], "--", color=style.VERMILION, label="unstable")
    ax.plot(grid.axes["i"], grid.values["normal_form"], "k:", label="normal form")
    ax.plot(simulated["i"], simulated["I"], "ko", mfc="w", mew=0.7, ms=3.5, label="simulated")
    ax.axhspan(-rho, 0, color=style.PALE, lw=0, zorder=0)
    top = max(np.nanmax(branch), *simulated["I"], 0.3 * rho)
    ax.set(ylim=(-0.7 * top, 1.1 * top), xlabel="$i$", ylabel="$I$", title="(a) fixed points")


def bifurcation(folder: Path) -> None:
    """The exchange of stability, and the slow decay where it happens."""
    facts, grid = read_json(folder / "facts.json"), read_grid(folder / "sweep.npy")
    decay = facts["decay"]
    with style.figure(folder, "bifurcation", 2.15) as made:
        diagram, slow = made.subplots(1, 2, width_ratios=[1.7, 1])
        _diagram(diagram, grid, facts)
        style.legend_inside(diagram, loc="lower right", ncols=2)
        slow.loglog(decay["t"], decay["share"], color=style.BLUE, label="orbit")
        slow.loglog(decay["t"], decay["asymptote"], "k:", label="$1/t$ law")
        slow.set(xlabel="step $t$", ylabel=r"$I_t/\rho$", title=r"(b) decay at $i\rho = r$")
        slow.minorticks_off()
        slow.legend()
