"""Time series, one panel a scenario."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from epireport.model.declaration import Model
from epireport.model.notation import symbol
from epireport.model.scenario import Array
from epireport.plotting import style
from epireport.storage.tables import Row, read_series, read_table

Series = Mapping[str, Any]

ROW_HEIGHT, STACKED_HEIGHT = 1.25, 1.62
#: Half the width of a label in inches, and half its height as a share of the panel.
LABEL_WIDTH, LABEL_HEIGHT = 0.28, 0.1
_BY_LETTER: dict[str, Any] = {
    "S": (style.BLUE, "--"),
    "I": (style.VERMILION, "-"),
    "R": (style.GREEN, ":"),
}
_SECOND_GROUP: dict[str, Any] = {
    "S": (style.SKY, "-."),
    "I": (style.BLACK, (0, (3, 1.2))),
    "R": (style.PURPLE, (0, (4, 1, 1, 1, 1, 1))),
}


def look(model: Model, state: str) -> dict[str, Any]:
    """How a compartment is drawn, in every figure."""
    letter = state[0]
    alike = [name for name in model.states if name[0] == letter]
    label = f"${symbol(model, state)}$"
    if letter not in _BY_LETTER or state not in alike[:2]:
        others = [x for x in (*model.states, state) if x[0] not in _BY_LETTER or x in alike[2:]]
        return style.line(3 + others.index(state)) | {"label": label}
    colour, dashes = (_BY_LETTER if state == alike[0] else _SECOND_GROUP)[letter]
    return {"color": colour, "linestyle": dashes, "label": label}


def was_stopped(row: Row, series: Series) -> bool:
    """Whether a scenario left the domain within its duration."""
    return bool(row.get("left_domain_at") == series["t"][-1])


def _magnify(ax: Axes, model: Model, series: Series, top: float) -> None:
    """A prevalence that would lie flat on the axis is drawn again, larger."""
    peak = max(series["I"])
    if not 1e-7 * top < peak < 0.03 * top or min(series["I"]) < 0:
        return
    factor = 10 ** math.floor(math.log10(0.9 * top / peak))
    larger = [factor * value for value in series["I"]]
    colour = look(model, "I")["color"]
    ax.plot(series["t"], larger, color=colour, lw=0.8, ls="-.", label="$I$, magnified")
    lines = [np.array(line.get_data(), float).T / (series["t"][-1], top) for line in ax.get_lines()]
    ax.text(
        *_clear_place(lines, LABEL_WIDTH / (ax.bbox.width / ax.figure.dpi)),
        rf"$I \times {factor}$",
        transform=ax.transAxes,
        ha="center",
        va="center",
        color=colour,
        size=8,
    )


def _clear_place(lines: Sequence[Array], half_width: float) -> tuple[float, float]:
    """Where a label is nearest to the last line and covers none, in shares of the panel."""
    along = np.linspace(0, 1, 200)
    ink = [
        np.transpose([along, np.interp(along, *line.T)]) * (0.91, 0.95) + (0.045, 0)  # the margins
        for line in lines
    ]
    places = np.mgrid[half_width : 1 - half_width : 25j, 0.1:0.9:17j].reshape(2, -1).T
    gaps = [abs(places[:, None] - points) / (half_width, LABEL_HEIGHT) for points in ink]
    covered = sum((gap < 1).all(axis=2).sum(axis=1) for gap in gaps)
    top_of_last = ink[-1][ink[-1][:, 1].argmax()]
    across, up = places[np.argmin(covered + np.linalg.norm(places - top_of_last, axis=1) / 2)]
    return across, up


def draw(
    ax: Axes, model: Model, series: Series, states: Sequence[str], *, stopped: bool = False
) -> None:
    """Draw compartments against time. A cross marks where an orbit was stopped."""
    followed = [state for state in states if series[state][0] is not None]
    for state in followed:
        ax.plot(series["t"], series[state], clip_on=False, zorder=2.6, **look(model, state))
    if "I" in followed:
        _magnify(ax, model, series, max(max(series[state]) for state in followed))
    lowest = min(series[state][-1] for state in followed)
    if stopped:
        ax.plot(series["t"][-1], lowest, "kx", clip_on=False, label="stopped: a value is negative")
    if stopped and lowest < 0:
        ax.axhline(0, color=style.GREY, linewidth=0.5)
    else:
        ax.set_ylim(bottom=0)
    if all(isinstance(t, int) for t in series["t"][:2]):
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=True))


@contextmanager
def scenario_grid(
    folder: Path,
    name: str,
    rows: Sequence[Row],
    xlabel: str,
    *,
    widest: int = 4,
) -> Iterator[list[Axes]]:
    """A figure with a panel for each row, headed by its name and by what it turned out to show."""
    height, columns = style.grid_shape(len(rows), widest)
    lettered = len(shown(folder)) > 1
    lines = max(
        len(style.heading(row["panel"] if lettered else None, row["title"], columns))
        for row in rows
    )
    row_height = ROW_HEIGHT + style.LINE_HEIGHT * (lines - 1)
    with style.figure(folder, name, row_height * height + (0.4 if height > 1 else 0.6)) as made:
        axes = style.panels(made, len(rows), widest)
        yield axes
        for ax, row in zip(axes, rows, strict=True):
            style.title(ax, row["panel"] if lettered else None, row["title"], row["verdict"])
        for ax in axes[-columns:]:
            ax.set_xlabel(xlabel)
        style.legend_below(made, axes)


def scenario_panels(
    folder: Path,
    name: str,
    model: Model,
    rows: Sequence[Row],
    runs: Mapping[str, Series],
    states: Sequence[str],
    *,
    widest: int = 4,
) -> None:
    """A time series for each row."""
    with scenario_grid(folder, name, rows, f"{model.time_label} $t$", widest=widest) as axes:
        for ax, row in zip(axes, rows, strict=True):
            draw(
                ax,
                model,
                runs[row["scenario"]],
                states,
                stopped=was_stopped(row, runs[row["scenario"]]),
            )


def shown(folder: Path) -> list[Row]:
    """The rows of the summary that the main report draws."""
    return [row for row in read_table(folder / "summary.csv") if row["panel"]]


def main_series(folder: Path, model: Model, states: Sequence[str], widest: int = 4) -> None:
    """The figure `series` of the scenarios that the main report shows."""
    runs = read_series(folder / "trajectories.csv")
    scenario_panels(folder, "series", model, shown(folder), runs, states, widest=widest)


def stacked_series(folder: Path, model: Model, upper: Sequence[str], lower: Sequence[str]) -> None:
    """The same, with the `lower` compartments of each scenario on a scale of their own."""
    rows, runs = shown(folder), read_series(folder / "trajectories.csv")
    height, columns = style.grid_shape(len(rows))
    letters = [row["panel"] if len(rows) > 1 else None for row in rows]
    lines = max(
        len(style.heading(x, row["title"], columns)) for x, row in zip(letters, rows, strict=True)
    )
    row_height = STACKED_HEIGHT + style.LINE_HEIGHT * (lines - 1)
    with style.figure(folder, "series", row_height * height + 0.4) as made:
        grid = made.add_gridspec(2 * height, columns, hspace=0)
        for k, (letter, row) in enumerate(zip(letters, rows, strict=True)):
            down, across = divmod(k, columns)
            top, bottom = (style.panel(made, grid[2 * down + j, across], 2) for j in range(2))
            draw(top, model, runs[row["scenario"]], upper)
            draw(bottom, model, runs[row["scenario"]], lower)
            top.tick_params(labelbottom=False)
            style.title(top, letter, row["title"], row["verdict"])
            if k >= len(rows) - columns:
                bottom.set_xlabel(f"{model.time_label} $t$")
        style.legend_below(made, made.axes)
