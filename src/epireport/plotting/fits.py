"""The figures of the data: fits with their residuals, and series with their spectra."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter, ScalarFormatter

from epireport.plotting import style
from epireport.storage.names import shorten
from epireport.storage.tables import Row, read_series, read_table


def _column(rows: list[Row], name: str, fit: Row) -> list[Any]:
    return [row[name] for row in rows if all(row[x] == fit[x] for x in ("outbreak", "model"))]


def outbreaks(folder: Path) -> None:
    """For each outbreak, every fit over the counts, and the residuals."""
    summary, data, fitted, curves = (
        read_table(folder / f"{name}.csv") for name in ("summary", "data", "fitted", "curves")
    )
    for number, outbreak in enumerate(data, 1):
        fits = [row for row in summary if row["outbreak"] == outbreak["outbreak"]]
        with style.figure(folder, f"series-{number}", 2.0) as made:
            counts, residuals = made.subplots(1, 2, width_ratios=[1.3, 1])
            t, observed = (_column(fitted, name, fits[0]) for name in ("t", "observed"))
            size = 3.5 if len(t) < 60 else 1.5
            counts.plot(t, observed, "ko", ms=size, label="observed", zorder=3, clip_on=False)
            residuals.axhline(0, color=style.GREY, lw=0.6)
            for k, fit in enumerate(fits):
                label = str(fit["model_title"]).removeprefix("The ").partition(" of Part")[0]
                label = shorten(label, 40).replace("$", r"\$")
                label += " (no estimate)" if fit["doubts"] else ""
                look = style.line(k) | {"lw": 0.7 if fit["doubts"] else 1.3}
                counts.plot(
                    *(_column(curves, x, fit) for x in ("t", "fitted")), label=label, **look
                )
                residuals.plot(t, _column(fitted, "residual", fit), **look)
            counts.set(title=f"(a) {outbreak['measure']}", ylim=(0, None))
            residuals.set_title("(b) observed less fitted")
            for ax in (counts, residuals):
                ax.set_xlabel(
                    f"{(outbreak['unit'] or 'time')[:20]} since the start", parse_math=False
                )
            style.legend_below(made, [counts], widest=3)


def recurrent(folder: Path) -> None:
    """For each series, its cases, and its spectrum with the predicted period marked."""
    cases, spectra = (read_series(folder / f"{x}.csv", "series") for x in ("cases", "spectrum"))
    for number, row in enumerate(read_table(folder / "summary.csv"), 1):
        series, spectrum = cases[row["series"]], spectra[row["series"]]
        with style.figure(folder, f"series-{number}", 2) as made:
            left, right = made.subplots(1, 2, width_ratios=[1.5, 1])
            left.plot(series["week"], series["cases"], color=style.VERMILION, lw=0.7)
            left.set(title="(a) cases", xlabel="weeks since the first count", ylim=(0, None))
            right.semilogx(spectrum["period"], spectrum["explained"], color=style.BLUE, lw=0.9)
            right.set(
                title="(b) share of variance explained", xlabel="period (weeks)", ylim=(0, None)
            )
            right.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
            low, high = right.get_xlim()
            right.set_xticks([weeks for weeks in 13 * 2 ** np.arange(12) if low <= weeks <= high])
            if row["period_predicted"]:
                right.axvline(row["period_predicted"], color="k", ls=":", label="measles map")
                right.legend(loc="upper left")
