"""An outbreak's counts, on a clock that starts with its first infectives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epireport.dynamics.scenario import Array
from epireport.errors import EpireportError
from epireport.readers import dates
from epireport.readers.datafiles import locate
from epireport.readers.series import read_series

FEWEST_COUNTS, MOST_STEPS = 5, 5000


@dataclass(frozen=True)
class Outbreak:
    """Counts at times `t`. For incidence, each is of the new cases from `since` to `t`."""

    t: Array
    counts: Array
    since: Array | None
    population: float
    initial_infectives: float
    step: float = 1.0
    origin: str = "0"
    unit: str | None = None
    unused: int = 0


def load(name: str, block: Mapping[str, Any]) -> Outbreak:
    """Read and check an outbreak's file."""
    key, path = f"outbreaks.{name}", locate(block["file"])
    series = read_series(path, block, key, FEWEST_COUNTS)
    start = series.moment("start", block["start"]) if "start" in block else series.times[0]
    if start > series.times[0]:
        cure = "Make it earlier, or set 'from' to leave out the rows before it."
        raise EpireportError(f"{key}.start is later than line {series.lines[0]} of {path}. {cure}")
    for line, count in zip(series.lines, series.counts, strict=True):
        if (count or 0) > block["population"]:
            problem = f"the count {count:g} exceeds {key}.population"
            raise EpireportError(f"{path}, line {line}: {problem}. Correct one of the two.")

    t, counts = (np.array(series.times) - start).round(9), np.array(series.counts, dtype=float)
    used, since = ~np.isnan(counts), None
    if block["measure"] == "incidence":
        # After a gap a count covers only the usual interval: the missing rows held the rest.
        gaps = np.diff(t, prepend=-np.inf)
        since = np.maximum(t - np.where(gaps < 1.5 * series.spacing, gaps, series.spacing), 0)
        used &= t > 0  # cases before the start are not the model's
    step = block.get("step", min(1.0, round(series.spacing, 9)))
    if t[-1] > MOST_STEPS * step and set(block["models"]) != {"ode_sir"}:
        problem = f"the series ends {t[-1] / step:,.0f} steps after its start, past {MOST_STEPS:,}"
        raise EpireportError(f"{key}: {problem}. Check 'start', or set a longer 'step'.")
    is_dated = series.clock.kind != "numbers"
    return Outbreak(
        t[used],
        counts[used],
        None if since is None else since[used],
        block["population"],
        block["initial_infectives"],
        step,
        origin=dates.iso(start) if is_dated else f"{start:g}",
        unit="days" if is_dated else block.get("unit"),
        unused=int((~used).sum()),
    )


def preflight(outbreaks: Mapping[str, Any]) -> None:
    """Raise the error that a bad file would cause later."""
    for name, block in outbreaks.items():
        load(name, block)
