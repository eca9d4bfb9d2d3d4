import math

import numpy as np
import pytest
from builds import pdf_text
from studies import build, random_config

from epireport.models.measles import recurrent
from epireport.storage.tables import read_table

RANDOM = np.random.default_rng(5)
WEEKS = np.sort(RANDOM.choice(800, 720, replace=False))
CYCLE = RANDOM.poisson(50 * np.exp(2 * np.cos(2 * np.pi * WEEKS / 107)))


@pytest.fixture
def measure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(times, counts, **keys):
        (tmp_path / "weekly.csv").write_text(
            "t,n\n" + "".join(f"{t},{n}\n" for t, n in zip(times, counts, strict=True))
        )
        (tmp_path / "births.csv").write_text("year,born\n1940,9\n1950,36525\n1960,73050\n1990,9\n")
        block = {"file": "weekly.csv", "time": "t", "value": "n"} | keys
        recurrent.write(tmp_path, {"town": block})
        return read_table(tmp_path / "summary.csv")[0]

    return run


def test_the_period_of_a_series_with_gaps(measure):
    row = measure(WEEKS, CYCLE, births=120, alpha=3e-5)
    assert row["period_observed"] == pytest.approx(107, abs=0.5)
    assert row["period_predicted"] == pytest.approx(104.704, abs=5e-4)


def test_decimal_years_annual_births_and_a_mean_age(measure):
    births = {"file": "births.csv", "time": "year", "value": "born"}
    row = measure(1950 + WEEKS * 7 / 365.25, CYCLE, annual_births=births, mean_age=5)
    age = 5 * 365.25 / 7
    assert row["period_observed"] == pytest.approx(107, abs=0.5)
    assert (row["births"], row["alpha"]) == pytest.approx((1050, 1 / (1050 * age)))
    assert row["period_predicted"] == pytest.approx(2 * math.pi / math.acos(1 - 1 / (2 * age)))


@pytest.mark.parametrize(
    ("times", "counts", "doubt"),
    [
        (WEEKS[:150], CYCLE[:150], "the series is too short for its cycle"),
        (WEEKS, RANDOM.poisson(20, WEEKS.size), "no cycle stands out"),
        (range(30), [4] * 30, "no cycle stands out"),
    ],
)
def test_no_period_is_quoted_without_a_clear_cycle(measure, times, counts, doubt):
    row = measure(times, counts, mean_age=5)
    assert (row["period_observed"], row["doubts"]) == (None, doubt)


@pytest.mark.long
def test_the_documents_report_a_period_and_a_doubtful_fit(measure, tmp_path):
    measure(WEEKS, CYCLE, mean_age=5)
    (tmp_path / "early.csv").write_text(
        "t,n\n" + "".join(f"2024-01-{k + 10},{2**k}\n" for k in range(7))
    )
    columns = {"time": "t", "value": "n"}
    config = random_config(0, counts=[1], keys=["sir", "two_sex_sir", "sis"]) | {
        "recurrent": {"town": {"file": "weekly.csv", "mean_age": 5} | columns},
        "outbreaks": {
            "early": {
                "file": "early.csv",
                "measure": "incidence",
                "population": 1e5,
                "method": "negative_binomial",
            }
            | columns
        },
    }
    results = build(tmp_path, config, documents=["report.pdf", "supplement.pdf"])
    for name in ("report", "supplement"):
        text = pdf_text(results / f"{name}.pdf")
        assert "has a dominant period of 107 weeks" in text
        assert "the series ends before its peak" in text
