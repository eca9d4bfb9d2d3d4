"""The result files of the fits."""

import logging
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from epireport.dynamics.model import Model
from epireport.dynamics.scenario import Array, Scenario
from epireport.observed import verdict
from epireport.observed.fitting import NUMBERS, PACES, Fit
from epireport.observed.intervals import LEVEL, QUANTITIES, interval
from epireport.observed.losses import LOSSES
from epireport.observed.outbreak import Outbreak, load
from epireport.observed.prediction import Predictor
from epireport.storage.tables import Row, write_table

log = logging.getLogger(__name__)


def _ever_ill(predictor: Predictor, x: Array, analysis: ModuleType) -> float | None:
    """How many the fitted model makes ill in the end, if it has a final size."""
    if "R" not in predictor.model.states:
        return None
    options = {"dt": predictor.outbreak.step}
    left = analysis.summary(Scenario("", predictor.parameters(x), predictor.initial, 1, options))
    return None if left["S_inf"] is None else predictor.outbreak.population - left["S_inf"]


def describe(fit: Fit, analysis: ModuleType) -> Row:
    """A fit's row of `summary.csv`. If there is any doubt, its estimates are left empty."""
    predictor, x, counts = fit.predictor, fit.best.x, fit.loss.counts
    expected = predictor.expected(x)
    assert expected is not None  # the slowest start never turns negative
    doubts = verdict.doubts(fit, expected, {})
    intervals = {} if doubts else {name: interval(fit, name) for name in QUANTITIES}
    doubts = doubts or verdict.doubts(fit, expected, intervals)

    parameters = predictor.parameters(x)
    estimates = [*parameters.items(), ("reproduction_number", predictor.reproduction_number(x))]
    row: Row = {
        "reproduction_number": None,
        "rmse": float(np.sqrt(np.mean((counts - expected) ** 2))),
    }
    highest = {p.name: p.high for p in predictor.model.parameters}
    for quantity, (name, value) in zip(QUANTITIES, estimates, strict=True):
        factors = {"": 1.0} | dict(
            zip(("_low", "_high"), intervals.get(quantity, (1, 1)), strict=True)
        )
        top = highest.get(name, np.inf)
        row |= {name + end: None if doubts else min(value * f, top) for end, f in factors.items()}
    infection, removal = parameters
    return row | {
        "status": doubts[0] if doubts else "settled",
        "doubts": "; ".join(verdict.DOUBTS[name] for name in doubts) or None,
        "explained": verdict.explained(counts, expected),
        "aic": fit.best.deviance + 2 * (len(parameters) + 1),
        "spread": fit.best.spread,
        "ever_ill": None if doubts else _ever_ill(predictor, x, analysis),
        "mean_illness": None if doubts else float(np.exp(-x[1])),
        "infection_name": infection,
        "removal_name": removal,
        "raw_infection": parameters[infection],
        "raw_removal": parameters[removal],
    }


def _data(outbreak: Outbreak, block: Mapping[str, Any]) -> Row:
    """An outbreak's row of `data.csv`."""
    total, is_prevalence = block.get("total_cases"), outbreak.since is None
    person_time = float(np.trapezoid(outbreak.counts, outbreak.t))
    has_ended = max(outbreak.counts[0], outbreak.counts[-1]) <= 0.05 * outbreak.counts.max()
    return {
        **{name: block.get(name) for name in ("file", "source", "cite", "measure", "method")},
        "population": outbreak.population,
        "initial_infectives": outbreak.initial_infectives,
        "origin": outbreak.origin,
        "unit": outbreak.unit,
        "time_column": block["time"],
        "step": outbreak.step,
        "counts": outbreak.counts.size,
        "unused": outbreak.unused,
        "total_cases": total,
        "mean_illness": person_time / total if total and is_prevalence and has_ended else None,
        "starts": len(NUMBERS) * PACES,
        "level": LEVEL,
    }


def _curve(fit: Fit) -> tuple[Array, Array | None]:
    """The fit at many times, or for incidence at those of the counts."""
    outbreak = fit.predictor.outbreak
    if outbreak.since is not None:
        return outbreak.t, fit.predictor.expected(fit.best.x)
    is_map = fit.predictor.model.kind == "map"
    t = np.arange(0, outbreak.t[-1], outbreak.step if is_map else outbreak.t[-1] / 200)
    t = np.append(t, outbreak.t[-1])
    return t, fit.predictor.curve(fit.best.x, t, None)


def write(
    folder: Path,
    outbreaks: Mapping[str, Any],
    models: Mapping[str, Model],
    analyses: Mapping[str, ModuleType],
    numbers: Mapping[str, str],
) -> None:
    """Fit each model to each outbreak. `numbers` has the expression for each model's ℛ."""
    tables: dict[str, list[Row]] = {name: [] for name in ("summary", "data", "fitted", "curves")}
    for name, block in outbreaks.items():
        outbreak, rows = load(name, block), []
        tables["data"].append({"outbreak": name, **_data(outbreak, block)})
        for key in block["models"]:
            model = models[key]
            predictor = Predictor(model, numbers[key], outbreak)
            fit, names = (
                Fit(predictor, LOSSES[block["method"]](outbreak.counts)),
                {"outbreak": name, "model": key},
            )
            rows.append(names | describe(fit, analyses[key]) | {"model_title": model.title})
            log.info("%s, %s: %s", name, key, rows[-1]["doubts"] or "settled")
            points: Any = (outbreak.t, outbreak.counts, predictor.expected(fit.best.x))
            tables["fitted"] += [
                names | {"t": t, "observed": seen, "fitted": fitted, "residual": seen - fitted}
                for t, seen, fitted in np.transpose(points).tolist()
            ]
            curve: Any = _curve(fit)
            tables["curves"] += [
                names | {"t": t, "fitted": y} for t, y in np.transpose(curve).tolist()
            ]
        least = min(row["aic"] for row in rows)
        tables["summary"] += [row | {"delta_aic": row["aic"] - least} for row in rows]
    for name, rows in tables.items():
        write_table(folder / f"{name}.csv", rows)
