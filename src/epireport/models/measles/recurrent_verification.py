"""The second route for the periods: a sine wave fitted by plain least squares, and the engine."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from epireport.model.scenario import Array
from epireport.models.measles.equations import MODEL
from epireport.models.measles.recurrent import WEEKS_A_YEAR, load
from epireport.storage.tables import read_series, read_table
from epireport.verify import cycles, routes
from epireport.verify.ledger import Ledger, Near


def _explained(weeks: Array, counts: Array, period: float) -> float:
    phase = math.tau * weeks / period
    waves = np.transpose([np.ones(weeks.size), np.cos(phase), np.sin(phase)])
    left = counts - waves @ np.linalg.lstsq(waves, counts)[0]
    return float(1 - left.var() / counts.var()) if counts.var() else 0.0


def write(folder: Path, recurrent: Mapping[str, Any]) -> None:
    """Verify the summary of the series."""
    ledger, spectra = Ledger(folder), read_series(folder / "spectrum.csv", "series")
    for (name, block), row in zip(
        recurrent.items(), read_table(folder / "summary.csv"), strict=True
    ):
        entry, (weeks, counts, births, _) = (
            ledger.entry("summary.csv", name, row),
            load(name, block),
        )
        entry.expect(
            routes.CONFIG,
            {
                "series": name,
                "births": births,
                "counts": counts.size,
                "weeks": float(np.ptp(weeks)),
            },
        )
        best = spectra[name]["period"][int(np.argmax(spectra[name]["explained"]))]
        share = _explained(weeks, counts, best)
        doubt = "the series is too short for its cycle" if row["weeks"] < 3 * best else None
        if share < 0.1 or share * counts.size < 4 * math.log(counts.size):
            doubt = "no cycle stands out"
        entry.expect(
            "least squares",
            {
                "explained": Near(share, 1e-5, 1e-9),
                "doubts": doubt,
                "period_observed": None if doubt else best,
            },
        )

        B = births or 1.0
        alpha = block.get("alpha") or 1 / (B * block["mean_age"] * WEEKS_A_YEAR)
        point = cycles.equilibrium_from(
            MODEL, {"alpha": alpha, "B": B, "S": 1 / alpha, "I": B}, 1.01 / alpha, B
        )
        assert point is not None
        age = point.state["S"] / B / WEEKS_A_YEAR
        entry.expect(
            "Newton's method on the declared model",
            {"period_predicted": point.period, "mean_age": age, "alpha": alpha if births else None},
        )
    ledger.close("periods")
