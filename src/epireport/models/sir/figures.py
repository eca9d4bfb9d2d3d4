"""The figures of Part A."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epireport.models.sir.equations import MODEL
from epireport.plotting import maps, style
from epireport.plotting.series import main_series
from epireport.storage.files import read_json
from epireport.storage.grids import read_grid


def _phase_plane(ax: Axes, plane: dict[str, Any]) -> None:
    total, curve = plane["total"], plane["curve"]
    edge = 1.03 * total
    ax.fill_betweenx(curve["I"], np.minimum(curve["S"], edge), edge, color=style.PALE, lw=0)
    for run in plane["orbits"]:
        ax.plot(run["S"], run["I"], ".-", color=style.BLUE, lw=0.6, ms=2.5, label="orbit")
        ax.plot(run["S"][0], run["I"][0], "o", color=style.BLUE, mfc="w", label="start")
    ax.plot(curve["S"], curve["I"], color=style.VERMILION, label="exact threshold")
    ax.axvline(plane["familiar"], color=style.BLACK, ls="--", lw=0.9, label="$iS/r = 1$")
    ax.set(xlim=(0, edge), ylim=(0, total), xlabel="$S$", ylabel="$I$")
    ax.set_title("(a) phase plane")


def _seeds(folder: Path, curves: list[dict[str, Any]]) -> None:
    own, widest = curves[0], 5
    with style.figure(folder, "seeds", 1.55) as made:
        ax = made.add_subplot()
        ax.axvspan(0, 1, color=style.PALE, lw=0, label=r"no epidemic, $\mathcal{R} \leq 1$")
        ax.fill_between(
            own["number"],
            own["share"],
            1,
            color=style.ORANGE,
            lw=0,
            label=r"no epidemic, yet $\mathcal{R} > 1$",
        )
        ax.fill_between(own["number"], own["share"], color=style.SKY, lw=0, label="epidemic")
        for curve, dashes in zip(curves, ("k-", "k--"), strict=False):
            ax.plot(curve["number"], curve["share"], dashes, lw=1)
        ax.set(
            xlim=(0, widest),
            ylim=(0, 1),
            xlabel=r"reproduction number $\mathcal{R}$",
            ylabel="seed, $I_0/(S_0 + I_0)$",
        )
        made.legend(loc="outside right center")


def regimes(folder: Path) -> None:
    """A time series for each regime, the seeds, the phase plane, and the maps over (i, r)."""
    main_series(folder, MODEL, MODEL.states)
    facts, grid = read_json(folder / "facts.json"), read_grid(folder / "sweep.npy")
    _seeds(folder, facts["seeds"])
    start, (i, r) = grid.description["fixed"], grid.axes.values()
    shares = {
        r"(b) peak, $\max I_t/\rho$": grid.values["peak_I"] / sum(start.values()),
        r"(c) final size, $1 - S_\infty/S_0$": 1 - grid.values["S_inf"] / start["S"],
    }
    with style.figure(folder, "threshold", 2.1) as made:
        plane, *others = style.panels(made, 3)
        _phase_plane(plane, facts["phase_plane"])
        for ax, (title, share) in zip(others, shares.items(), strict=True):
            maps.heat(ax, i, r, share, vmin=0, vmax=1)
            ax.plot(i, i * start["S"], "w--", lw=0.9)
            ax.set(title=title, xlabel="$i$", ylabel="$r$")
        style.legend_below(made, [plane])
