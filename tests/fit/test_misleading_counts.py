"""Counts that once gave a confident wrong number, or none. The truth is ℛ = 2.248 and five days."""

import math

import numpy as np
import pytest
from builds import ROOT
from in_process import Study
from oracles import runge_kutta
from own_models import declared

from epireport.config.data_sets import Outbreak
from epireport.config.load import validated
from epireport.fit import outbreaks
from epireport.fit.timing import never_falling
from epireport.models.catalogue import Part, catalogue
from epireport.storage.tables import read_table
from epireport.verify.fits.job import write as verify

FILES = ROOT / "tests/cases/files"
BLOCK = {"time": "date", "value": "cases", "measure": "incidence", "population": 4000}
BLOCK |= {"initial_infectives": 4, "start": "2022-03-07", "models": ["ode_sir"]}
GROWTH = (2.248 - 1) / 5


@pytest.fixture
def fit(tmp_path):
    def run(name, **keys):
        typed = BLOCK | {"file": str(FILES / f"{name}.csv")} | keys
        block = {"mine": validated(Outbreak, {k: x for k, x in typed.items() if x is not None})}
        (key,) = typed["models"]
        spec, analyses = catalogue()[key], {key: Part(key, "analysis").load()}
        outbreaks.write(tmp_path, block, {key: spec.model}, analyses, {key: spec.fit})
        verify(tmp_path, block, {key: spec.model}, [key])
        return read_table(tmp_path / "summary.csv")[0]

    return run


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("under_reported", {"reported": 0.4}),
        ("under_reported", {"reported": "estimate"}),
        ("under_reported", {"illness": 5, "until": "2022-03-27"}),
        ("cumulative", {"measure": "cumulative", "reported": 1}),
        ("week_labelled_by_start", {"reported": 1}),
        ("backlog_after_gap", {"gaps": "accumulate", "reported": 1}),
    ],
)
def test_the_right_keys_give_the_truth(fit, name, keys):
    row = fit(name, **keys)
    assert (row["reproduction_number"], row["mean_illness"]) == pytest.approx((2.248, 5), rel=0.01)
    assert row["growth_rate_low"] < GROWTH < row["growth_rate_high"]
    assert row["doubling_time"] == pytest.approx(math.log(2) / GROWTH, rel=0.07)
    if keys.get("reported") == "estimate":
        assert row["reported_low"] < 0.4 < row["reported_high"]
    if "illness" in keys:
        assert row["growth_number_low"] < 2.248 < row["growth_number_high"]
        assert (row["ever_ill"], row.get("reported")) == (None, None)


SHORT = {"time": "period", "measure": "prevalence", "population": 600, "initial_infectives": 5}


@pytest.mark.parametrize(
    ("name", "keys", "status", "advice"),
    [
        ("under_reported", {}, "assumed", "'reported'"),
        ("under_reported", {"until": "2022-03-27"}, "before_peak", "'illness'"),
        ("cumulative", {"measure": "prevalence"}, "never_falls", "measure: cumulative"),
        ("cumulative", {}, "never_falls", "measure: cumulative"),
        ("backlog_after_gap", {}, "backlog", "gaps: accumulate"),
        (
            "illness_shorter_than_time_unit",
            SHORT | {"models": ["sir"], "start": None},
            "poor",
            "step",
        ),
    ],
)
def test_a_number_is_withheld_with_the_key_that_settles_it(fit, name, keys, status, advice):
    row = fit(name, **keys)
    assert (row["status"], row["reproduction_number"]) == (status, None)
    assert advice in row["advice"]
    assert row["growth_rate"] > 0


def test_a_small_outbreak_is_not_poor_and_allows_for_missed_cases(fit):
    row = fit(
        "small_daily_counts", population=150, initial_infectives=2, method="negative_binomial"
    )
    assert row["explained"] < 0.7
    assert row["assuming_low"] < 2.13 < row["assuming_high"] < row["reproduction_number_high"]


def daily(tmp_path, total):
    rows = "".join(f"{day},{n:.6f}\n" for day, n in enumerate(np.diff(total), 1))
    (tmp_path / "own.csv").write_text(f"date,cases\n{rows}")
    return {"file": str(tmp_path / "own.csv"), "start": "0"}


def test_an_outbreak_among_the_few_who_are_not_immune(fit, tmp_path):
    """Of 200,000 people 2% are susceptible, as with measles before vaccination."""

    def field(S, I):
        return -0.45 * S * I / 4000, (0.45 * S / 4000 - 0.2) * I

    keys = daily(tmp_path, -runge_kutta(field, (3996, 4), 0.1, 700)[::10, 0]) | {"population": 2e5}
    row = fit("", **keys)
    assert row["reproduction_number"] is None
    assert "'immune'" in row["advice"]
    row = fit("", **keys, immune="estimate")
    assert (row["immune"], row["reproduction_number"]) == pytest.approx((0.98, 2.24775), rel=1e-4)


def test_totals_that_the_others_contradict_are_dropped():
    assert never_falling(np.array([1, 4, 90, 9, 9, 0, 12, 11, 20])) == [0, 1, 3, 4, 7, 8]


def test_a_declared_model_is_fitted_to_a_named_flow_in_its_own_unit(tmp_path):
    """The counts are daily, and the model's rates are per week."""

    def field(S, E, I, onsets):
        return -0.6 * S * I / 5000, 0.6 * S * I / 5000 - E / 3, E / 3 - I / 4, E / 3

    onsets = runge_kutta(field, (4990, 0, 10, 0), 0.1, 900)[::10, 3]
    model = declared(
        "ode",
        {"S -> E": "beta*S*I/N", "E -> I": "sigma*E", "I -> R": "gamma*I"},
        ["E", "I"],
        {"beta": 1, "sigma": 1, "gamma": 0.5},
        {"S": 4990, "E": 0, "I": 10, "R": 0},
        let={"N": "S + E + I + R"},
        time_unit="week",
        title="My *SEIR* in $",
    )
    block = daily(tmp_path, 0.5 * onsets) | {"time": "date", "value": "cases", "unit": "days"}
    block |= {"measure": "incidence", "models": ["mine"], "scenario": "one", "reported": 0.5}
    block |= {"fixed": {"sigma": "7/3"}, "counts": "E -> I"}
    config = {"models": {"mine": model}, "outbreaks": {"village": block}}
    Study(tmp_path).build(config, ["results/report.pdf", "results/supplement.pdf"], draw=True)
    (row,) = read_table(tmp_path / "results/outbreaks/summary.csv")
    found = (row["beta"], row["gamma"], row["reproduction_number"])
    assert found == pytest.approx((4.2, 1.75, 2.4 * 0.998), rel=1e-4)
