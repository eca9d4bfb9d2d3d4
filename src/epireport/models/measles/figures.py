"""The figures of the measles map."""

from pathlib import Path
from typing import Any

import numpy as np

from epireport.model.declaration import Model
from epireport.model.precise import significant
from epireport.models.measles.equations import MODEL
from epireport.plotting import maps, style
from epireport.plotting.portraits import portrait, spectrum
from epireport.plotting.series import draw, look, shown
from epireport.storage.files import read_json
from epireport.storage.grids import read_grid
from epireport.storage.tables import read_series, read_table

KINDS = (
    ("disease-free", style.PALE),
    ("damped", style.SKY),
    ("real roots", style.BLUE),
    ("unstable", style.ORANGE),
    ("on an edge", style.GREY),
)


def _cycles(folder: Path, model: Model, cycles: dict[str, Any]) -> None:
    summary, runs = read_table(folder / "summary.csv"), read_series(folder / "trajectories.csv")
    rows = [summary[k] for k in cycles["drawn"]]
    is_lettered = len(shown(folder)) > 1
    threshold: dict[str, Any] = {"color": "k", "ls": ":", "lw": 0.9, "label": r"$S = 1/\alpha$"}
    with style.figure(folder, "cycles", 1.1 * len(rows) + 0.55) as made:
        grid = made.add_gridspec(len(rows), 4)
        for k, row in enumerate(rows):
            series = runs[row["scenario"]]
            axes = susceptible, infective, plane = [made.add_subplot(grid[k, j]) for j in range(3)]
            susceptible.plot(series["t"], series["S"], color=look(model, "S")["color"])
            draw(infective, model, series, ["I"], stopped=bool(row["left_domain_at"]))
            portrait(plane, series, row)
            if row["alpha"]:
                susceptible.axhline(1 / row["alpha"], **threshold)
                plane.axvline(1 / row["alpha"], **threshold)
            style.title(susceptible, row["panel"] if is_lettered else None, row["title"])
            for ax, x, y in zip(axes, ("week", "week", "$S$"), "SII", strict=True):
                ax.set(ylabel=f"${y}$", xlabel=x if k == len(rows) - 1 else None)
                ax.locator_params(nbins=3)
            plane.locator_params("x", nbins=2)
        births = made.add_subplot(grid[:, 3])
        B, linear, seen = (
            np.array([row[name] for row in cycles["births"]], dtype=float)
            for name in ("B", "linear", "observed")
        )
        births.plot(B, linear, color=style.GREEN, label="linear period")
        if np.isfinite(seen).any():
            births.plot(B, seen, "s", color=style.GREEN, mfc="w", label="observed period")
        births.set(xlabel="births $B$", ylabel="period (weeks)", title="effect of births")
        births.margins(x=0.08)
        births.set_ylim(bottom=0)
        style.legend_below(made, [*made.axes[2:-1:3], births])


def _stability(folder: Path) -> None:
    grid = read_grid(folder / "sweep.npy")
    b, p = grid.axes.values()
    with style.figure(folder, "stability", 2.4) as made:
        roots, plane = made.subplots(1, 2, width_ratios=[1, 1.1])
        spectrum(roots, shown(folder))
        roots.set_title("eigenvalues")
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "ncols": 3}
        style.legend_inside(roots, handlelength=1, **below | {"ncols": 2})
        entries = maps.regions(plane, b, p, grid.values["simulated"], KINDS)
        if np.mean(grid.values["simulated"] == len(KINDS) - 1) < 0.002:  # the lines hide them
            entries = [entry for entry in entries if entry.get_label() != KINDS[-1][0]]
        x = np.linspace(0, 4, 201)
        plane.plot([0, 1, np.nan, 3, 4], [0, 1, np.nan, 1, 0], "k", label="proved edges")
        plane.plot(x, x * (4 - x) / 4, "k--", lw=0.9, label="equal roots")
        plane.set(xlabel=r"$\alpha B$", ylabel="$p$", title="fate of a small displacement")
        handles = [*entries, *plane.get_legend_handles_labels()[0]]
        plane.legend(handles=handles, handlelength=1.4, **below)


def _edges(folder: Path, facts: dict[str, Any]) -> None:
    flip, closed, resonance = facts["flip"], facts["closed"], facts["resonance"]
    with style.figure(folder, "edges", 1.6) as made:
        fork, curves, escape = style.panels(made, 3)
        fork.plot([flip["edge"], flip["alphaB"][-1]], [1, 1], "--", color=style.VERMILION)
        fork.plot(flip["alphaB"], np.transpose([flip["high"], flip["low"]]), color=style.BLUE)
        fork.set(xlabel=r"$\alpha B$", ylabel=r"$\alpha S$", title="(a) past the flip")
        for run in closed["orbits"]:
            curves.plot(run["S"], run["log_I"], ".", color=style.BLUE, ms=0.8, rasterized=True)
        curves.plot(1, 0, "k+")
        curves.margins(0.05)
        curves.set(xlabel=r"$\alpha S$", ylabel=r"$\ln(I/B)$", title="(b) closed curves")
        distance = np.log10(resonance["distance"])
        escape.plot(distance, ".", color=style.BLUE, ms=1.2, rasterized=True)
        escape.plot(len(distance) - 1, distance[-1], "kx", clip_on=False)
        escape.set(xlabel="week", ylabel=r"$\log_{10}$ displacement", title="(c) resonance")


def _vaccination(folder: Path, trial: dict[str, Any] | None) -> None:
    """It is left blank if no scenario has a critical rate, and the text then leaves it out."""
    with style.figure(folder, "vaccination", 1.6) as made:
        if trial is None:
            return
        axes = style.panels(made, 2)
        for k, side in enumerate(("below", "above")):
            run = trial[side]
            label = f"{side} the critical rate, $p$ = {significant(run['p'], 3):g}"
            for ax, x in zip(axes, "SI", strict=True):
                ax.plot(run["t"], run[x], label=label, **style.line(k))
                if run["left_domain_at"]:
                    ax.plot(run["t"][-1], run[x][-1], "kx", clip_on=False)
        axes[0].axhline(trial["line"], color="k", ls=":", lw=0.9, label=r"$S = 1/\alpha$")
        axes[0].set(xlabel="week", ylabel="$S$", title="(a) susceptibles")
        axes[1].set(xlabel="week", ylabel="$I$", title="(b) infectives")
        style.legend_below(made, axes)


def cases(folder: Path) -> None:
    """The workshop's cycles, the lecture's cases, and what the lecture leaves open."""
    facts = read_json(folder / "facts.json")
    _cycles(folder, MODEL, facts["cycles"])
    _vaccination(folder, facts["vaccination"])
    _stability(folder)
    _edges(folder, facts)
