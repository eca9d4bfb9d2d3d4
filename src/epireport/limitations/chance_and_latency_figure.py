"""The figure of what chance and a latent period do."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epireport.limitations.chance_and_latency import WEEKS_A_YEAR
from epireport.plotting import style
from epireport.storage.files import read_json


def _failures(ax: Axes, found: Mapping[str, Any]) -> None:
    rows = found["failures"]
    places = np.arange(len(rows))
    failed, error = ([row[column] for row in rows] for column in ("failed", "error"))
    bars = ax.bar(places, failed, 0.55, yerr=error, color=style.SKY, label="runs")
    ax.bar_label(bars, ["" if share else "none" for share in failed], size=7, padding=4)
    branching = [row["branching"] for row in rows]
    ax.plot(
        places,
        branching,
        "D",
        color=style.VERMILION,
        ms=3.5,
        label="branching",
        clip_on=False,
    )
    starts = [f"{row['infectives']:,} in\n{row['population']:,}" for row in rows]
    ax.set_xticks(places, [start.replace(",", "\u2009") for start in starts])
    ax.set(ylabel="share that fail")


def _latency(ax: Axes, found: Mapping[str, Any]) -> None:
    for k, (name, label) in enumerate((("plain", "Part A"), ("latent", "latent"))):
        ax.plot(found[name]["I"], label=label, **style.line(k))
    ax.set(xlabel="step $t$", ylabel="$I$", xlim=(0, None))


def _persistence(ax: Axes, found: Mapping[str, Any]) -> None:
    for k, place in enumerate(found["places"]):
        years = np.arange(len(place["lasting"])) / WEEKS_A_YEAR
        ax.plot(years, place["lasting"], label=f"$B$ = {place['values']['B']:g}", **style.line(k))
    ax.set(xlabel="years", ylabel="share of runs", xlim=(0, None))


def write(folder: Path, name: str) -> None:
    """A panel for each thing that was measured, if any was.

    `effects` is the report's. The released `measured` begins with the failures too.
    """
    found = read_json(folder / "measured.json")
    panels = [(_latency, "part_a", "a latent stage"), (_persistence, "measles", "losing measles")]
    if name == "measured":
        panels.insert(0, (_failures, "part_a", "early extinction"))
    panels = [panel for panel in panels if found[panel[1]]]
    height, width = 1.7 if name == "measured" else 1.45, 0.5 if len(panels) < 2 else 1
    with style.figure(folder, name, height, style.WIDTH * width) as made:
        for k, (draw, key, title) in enumerate(panels):
            ax = made.add_subplot(1, len(panels), k + 1)
            draw(ax, found[key])
            ax.set(title=f"({'abc'[k]}) {title}" if len(panels) > 1 else "", ylim=(0, None))
            ax.legend(loc="best", fontsize=7, handlelength=1.8, labelspacing=0.2)
