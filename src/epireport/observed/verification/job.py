"""The second route for the fits: the predictions, the optimum and the intervals, found again."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, stdtrit

from epireport.checking import routes
from epireport.checking.ledger import UNDECIDED, Entry, Ledger, Near
from epireport.dynamics.field import Field
from epireport.dynamics.iterate import orbit
from epireport.dynamics.model import Model
from epireport.dynamics.scenario import Array
from epireport.observed.outbreak import Outbreak, load
from epireport.observed.verdict import DOUBTS
from epireport.storage.tables import Row, read_table

#: An end of an interval must be right to this share, and the estimate must beat points so far off.
SLACK = 0.005

#: The direction in which each quantity's logarithm grows, and one in which it stays the same.
_DIRECTIONS = ((1, 0), (0, 1)), ((0, 1), (1, 0)), ((0.5, -0.5), (1, 1))


class _Refit:
    """A model against an outbreak, as a function of the logarithms of its two parameters."""

    def __init__(self, model: Model, outbreak: Outbreak, method: str) -> None:
        self.model, self.outbreak, self.counts = model, outbreak, outbreak.counts
        self.is_normal = method == "least_squares"

    def values(self, logs: Array) -> dict[str, float]:
        first = self.outbreak.initial_infectives
        state = dict.fromkeys(self.model.states, 0.0) | {
            "S": self.outbreak.population - first,
            "I": first,
        }
        rates = {
            p.name: min(math.exp(x), p.high)
            for p, x in zip(self.model.parameters, logs, strict=True)
        }
        return state | rates | {"dt": self.outbreak.step}

    def curve(self, logs: Array, t: Array) -> Array:
        """The prevalence at these times, or the new cases in the interval of each count."""
        model, since, step = (
            self.model.counting_infections(),
            self.outbreak.since,
            self.outbreak.step,
        )
        values = self.values(logs) | {"infections": 0.0}
        if model.kind == "map":
            run = orbit(model, values, math.ceil(t[-1] / step - 1e-9))
            if run.negative:
                return np.full(t.size, math.nan)
            grid, prevalence, cases = step * run.t, run["I"], run["infections"]
        else:
            field, grid = (
                Field(model, values),
                np.unique([0, *t, *(() if since is None else since)]),
            )
            with warnings.catch_warnings(action="ignore"):
                states = odeint(
                    lambda x, _: field.floats("change", x.tolist()),
                    np.array(field.start, dtype=float),
                    grid,
                    rtol=1e-10,
                    atol=1e-14 * values["I"],
                    mxstep=20_000,
                )
            prevalence, cases = states[:, model.states.index("I")], states[:, -1]
        if since is None:
            return np.interp(t, grid, prevalence)
        return np.interp(t, grid, cases) - np.interp(since, grid, cases)

    def deviance(self, expected: Array, spread: float) -> float:
        """−2 ln L."""
        y = self.counts
        if self.is_normal:
            return float(np.sum(((y - expected) / spread) ** 2 + math.log(math.tau * spread**2)))
        mean, k = np.maximum(expected, 0) + 1e-6, 1 / spread
        ways = gammaln(y + k) - gammaln(k) - gammaln(y + 1)
        return float(-2 * np.sum(ways - k * np.log1p(mean / k) - y * np.log1p(k / mean)))

    def least_deviance(self, logs: Array) -> float:
        """With the likeliest spread."""
        expected = self.curve(logs, self.outbreak.t)
        if not np.isfinite(expected).all():
            return 1e30
        if self.is_normal:
            error = math.sqrt(np.mean((self.counts - expected) ** 2))
            return self.deviance(expected, max(error, 1e-7 * self.counts.max(), 1e-30))
        return minimize_scalar(lambda u: self.deviance(expected, math.exp(u)), bounds=(-16, 4)).fun

    def sandwich(self, logs: Array, weights: Array) -> float:
        """The wider of the HC2 and HC3 half-widths, from the hat matrix written out."""
        t, high = self.outbreak.t, [p.high for p in self.model.parameters]
        fitted, nudges = (
            self.curve(logs, t),
            np.diag(np.where(np.exp(logs + 1e-5) > high, -1e-5, 1e-5)),
        )
        J = np.transpose([(self.curve(logs + d, t) - fitted) / d.sum() for d in nudges])
        inverse, squares = np.linalg.pinv(J), (self.counts - fitted) ** 2
        M = np.eye(t.size) - J @ inverse
        slack = np.maximum(M.diagonal(), 1e-6)
        d = (weights @ inverse) ** 2 / slack
        freedom = max((d @ slack) ** 2 / (d @ M**2 @ d), 1)
        return max(
            stdtrit(freedom, 0.975) * math.sqrt(d @ squares),
            stdtrit(t.size - 2, 0.975) * math.sqrt(d / slack @ squares),
        )


def _intervals(entry: Entry, refit: _Refit, logs: Array, columns: list[str]) -> None:
    """The profile or the sandwich allows a value just inside each end, and none just outside."""
    fitted, best = refit.curve(logs, refit.outbreak.t), refit.least_deviance(logs)
    size = fitted.size if refit.is_normal else max(int((fitted >= 1).sum()), 5)
    cutoff = best + size * math.log1p(stdtrit(size - 2, 0.975) ** 2 / (size - 2))
    tops = np.log([p.high for p in refit.model.parameters])
    widest = max(math.log(entry[f"{x}_high"] / entry[f"{x}_low"]) for x in columns)
    for column, (along, free), weights in zip(
        columns, _DIRECTIONS, np.array([(1, 0), (0, 1), (1, -1)]), strict=True
    ):
        robust = refit.sandwich(logs, weights) if refit.is_normal and fitted.size <= 3000 else 0

        def is_allowed(
            shift: float, along: Any = along, free: Any = free, robust: float = robust
        ) -> bool:
            def profile(u: float) -> float:
                point = logs + shift * np.array(along) + u * np.array(free)
                return (
                    refit.least_deviance(np.minimum(point, tops))
                    + 1e6 * np.maximum(point - tops, 0).sum()
                )

            if abs(shift) <= robust:
                return True
            reach = 1.5 * widest + 2 * SLACK
            return (
                minimize_scalar(
                    profile, bounds=(-reach, reach), options={"xatol": 1e-5 * reach}
                ).fun
                <= cutoff
            )

        for end, side in (("low", -1), ("high", 1)):
            value = entry[f"{column}_{end}"]
            shift = side * math.log(value / entry[column])
            is_capped = side > 0 and math.log(value) in tops
            if shift < 0 or (not is_capped and is_allowed(side * (shift + SLACK))):
                expected: Any = "further out"
            else:
                expected = value if is_allowed(side * max(shift - SLACK, 0)) else "further in"
            entry.expect(
                "the profile likelihood",
                {f"{column}_{end}": expected if fitted.size <= 3000 else UNDECIDED},
            )


def _estimates(entry: Entry, refit: _Refit, logs: Array) -> None:
    v, model = refit.values(logs), refit.model
    names = [p.name for p in model.parameters]
    columns = [*names, "reproduction_number"]
    if entry["doubts"]:
        hidden = [x + end for x in columns for end in ("", "_low", "_high")]
        entry.expect(routes.DEFINITION, dict.fromkeys([*hidden, "ever_ill", "mean_illness"]))
        return
    entry.expect(routes.DEFINITION, {name: v[name] for name in names})
    entry.expect(routes.GENERATIONS, {"reproduction_number": routes.number(model, v)})
    per_step = model.kind == "map" and "dt" not in model.constants
    entry.expect(
        routes.DEFINITION, {"mean_illness": (refit.outbreak.step if per_step else 1) / v[names[1]]}
    )
    left = routes.limit(routes.course(model, v), "S") if "R" in model.states else None
    ever = (
        Near(refit.outbreak.population - left.value, 1e-4)
        if isinstance(left, Near)
        else left and UNDECIDED
    )
    entry.expect(routes.FOLLOWING, {"ever_ill": ever})
    steps = SLACK * np.array([(1, 0), (0, 1), (1, 1), (-1, 0), (0, -1), (-1, -1)])
    gain = refit.least_deviance(logs) - min(refit.least_deviance(logs + step) for step in steps)
    entry.row = {**entry.row, "is_best": True}
    entry.expect("trying the points beside it", {"is_best": gain < 0.02})
    if all(entry[x + end] for x in columns for end in ("", "_low", "_high")):
        _intervals(entry, refit, logs, columns)


def _fit(entry: Entry, refit: _Refit, fitted: Entry, curve: Entry) -> None:
    model, outbreak, counts = refit.model, refit.outbreak, refit.counts
    logs = np.log([entry["raw_infection"], entry["raw_removal"]])
    floor = 1e-7 * max(counts.max(), outbreak.initial_infectives)
    fitted.expect(routes.CONFIG, {"t": outbreak.t, "observed": counts})
    fitted.expect(routes.FOLLOWING, {"fitted": Near(refit.curve(logs, outbreak.t), 1e-4, floor)})
    curve.expect(
        routes.FOLLOWING,
        {"fitted": Near(refit.curve(logs, np.array(curve["t"], dtype=float)), 1e-4, floor)},
    )
    expected = np.array(fitted["fitted"], dtype=float)
    fitted.expect(routes.DEFINITION, {"residual": Near(counts - expected, 0, floor)})
    error = float(np.linalg.norm(counts - expected)) / math.sqrt(counts.size)
    explained = 1 - error**2 / counts.var() if counts.var() else None
    likeliest = max(error, 1e-7 * counts.max(), 1e-30)
    if not refit.is_normal:
        likeliest = min(
            entry["spread"] * np.array([1, 0.993, 1.007]),
            key=lambda x: round(
                refit.deviance(expected, x) - refit.deviance(expected, entry["spread"]), 4
            ),
        )
        likeliest = entry["spread"] if entry["spread"] > 54 else likeliest
    listed = (entry["doubts"] or "").split("; ")
    doubts = [status for status, words in DOUBTS.items() if words in listed]
    entry.row = {**entry.row, "is_poor": "poor" in doubts}
    entry.expect(
        routes.DEFINITION,
        {
            "rmse": error,
            "explained": explained and Near(explained, 1e-7, 1e-12),
            "spread": float(likeliest),
            "aic": Near(refit.deviance(expected, entry["spread"]) + 6, 1e-7, 1e-4),
            "is_poor": (explained or 0) < 0.7,
            "status": next(iter(doubts), "settled"),
            "doubts": "; ".join(DOUBTS[status] for status in doubts) or None,
            "infection_name": model.parameters[0].name,
            "removal_name": model.parameters[1].name,
            "model_title": model.title,
        },
    )
    _estimates(entry, refit, logs)


def _data(entry: Entry, outbreak: Outbreak, block: Mapping[str, Any]) -> None:
    copied = (
        "file",
        "source",
        "measure",
        "method",
        "population",
        "initial_infectives",
        "total_cases",
    )
    entry.expect(
        routes.CONFIG, {name: block.get(name) for name in copied} | {"step": outbreak.step}
    )
    t, y = outbreak.t, outbreak.counts
    entry.expect(routes.DEFINITION, {"counts": y.size, "unused": outbreak.unused})
    if entry["mean_illness"] is not None:
        entry.expect(
            routes.DEFINITION,
            {"mean_illness": float(np.diff(t) @ (y[1:] + y[:-1]) / 2 / block["total_cases"])},
        )


def write(folder: Path, outbreaks: Mapping[str, Any], models: Mapping[str, Model]) -> None:
    """Verify the tables of the fits."""
    ledger = Ledger(folder)
    summary, data, fitted, curves = (
        read_table(folder / f"{name}.csv") for name in ("summary", "data", "fitted", "curves")
    )
    pairs = [(name, key) for name, block in outbreaks.items() for key in block["models"]]
    listed = ledger.entry(
        "summary.csv", "its rows", {"fits": [(row["outbreak"], row["model"]) for row in summary]}
    )
    listed.expect(routes.CONFIG, {"fits": pairs})
    if ledger.faults:
        ledger.close("fits")

    def columns(file: str, rows: list[Row], name: str, key: str) -> Entry:
        own = [row for row in rows if (row["outbreak"], row["model"]) == (name, key)]
        return ledger.entry(file, f"{name} by {key}", {x: [row[x] for row in own] for x in own[0]})

    for (name, block), about in zip(outbreaks.items(), data, strict=True):
        outbreak, rows = load(name, block), [row for row in summary if row["outbreak"] == name]
        _data(ledger.entry("data.csv", name, about), outbreak, block)
        for row in rows:
            key = row["model"]
            entry = ledger.entry("summary.csv", f"{name} by {key}", row)
            _fit(
                entry,
                _Refit(models[key], outbreak, block["method"]),
                columns("fitted.csv", fitted, name, key),
                columns("curves.csv", curves, name, key),
            )
            entry.expect(routes.DEFINITION, {"delta_aic": row["aic"] - min(x["aic"] for x in rows)})
            others = {x for x in row if x not in entry.seen and row[x] is not None} - {
                "outbreak",
                "model",
                "raw_infection",
                "raw_removal",
            }
            entry.expect("no route", dict.fromkeys(sorted(others), UNDECIDED))
    ledger.close("fits")
