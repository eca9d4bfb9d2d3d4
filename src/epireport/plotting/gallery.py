"""Every scenario of a model, for the supplement."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from epireport.model.declaration import Model
from epireport.plotting import style
from epireport.plotting.pages import PANELS_PER_GALLERY
from epireport.plotting.portraits import portrait
from epireport.plotting.series import Series, scenario_grid, scenario_panels
from epireport.storage.tables import Row, read_series, read_table


def _portraits(folder: Path, name: str, rows: Sequence[Row], runs: Mapping[str, Series]) -> None:
    with scenario_grid(folder, name, rows, "$S$") as axes:
        for ax, row in zip(axes, rows, strict=True):
            portrait(ax, runs[row["scenario"]], row)
        for ax in axes[:: style.grid_shape(len(rows))[1]]:
            ax.set_ylabel("$I$")


def write(
    folder: Path, model: Model, view: str, page: int, series: str, states: Sequence[str]
) -> None:
    """Draw a page of the `gallery`, which has `states` or all over time, or of the `portraits`."""
    rows = read_table(folder / "summary.csv")[(page - 1) * PANELS_PER_GALLERY :][
        :PANELS_PER_GALLERY
    ]
    name, runs = f"{view}-{page}", read_series(folder / series)
    if view == "portraits":
        _portraits(folder, name, rows, runs)
    else:
        scenario_panels(folder, name, model, rows, runs, states or model.states)
