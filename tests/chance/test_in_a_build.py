"""Ensembles and the measured limitations, as the workflow makes them."""

import math

import pytest
from in_process import Study
from own_models import case

from epireport.limitations import chance_and_latency
from epireport.models.catalogue import catalogue

TABLES = ("ensemble.csv", "outbreak_sizes.csv", "chance.csv")
SIR = catalogue()["sir"].model


def test_the_bytes_depend_on_the_seed_and_not_on_the_shards(tmp_path):
    def tables(name, **chance):
        block = case("reed_frost")
        next(iter(block["scenarios"].values()))["chance"] = {"runs": 35_000, **chance}
        targets = [f"results/mine/{table}" for table in TABLES]
        (tmp_path / name).mkdir()
        Study(tmp_path / name).build({"models": {"mine": block}}, targets)
        return [(tmp_path / name / target).read_bytes() for target in targets]

    assert tables("one", shards=1) == tables("three", shards=3) != tables("other", seed=2)


def test_both_documents_show_their_ensembles(tmp_path):
    scenario = {"parameters": {"i": 0.9, "r": 0.3}, "initial": {"S": 0.98, "I": 0.02}}
    scenario |= {"duration": 30, "chance": {"population": 50}}
    models = {"mine": case("minor_outbreaks"), "sis": {"scenarios": {"small": scenario}}}
    Study(tmp_path).build(
        {"models": models}, ["results/report.pdf", "results/supplement.pdf"], draw=True
    )
    report, supplement = (
        (tmp_path / f"results/quarto/{name}.qmd").read_text("utf-8")
        for name in ("report", "supplement")
    )
    assert "the branching process gives 33.4%" in report
    assert "runs from $S = 49$ and $I = 1$" in supplement


def test_part_a_fails_as_often_as_the_branching_process_says():
    values = {"i": 1.5, "r": 1.0, "S": 0.9999, "I": 0.0001, "R": 0}
    found = chance_and_latency.part_a(SIR, {"values": values})
    q = 0.41719  # the root of q = exp(−1.5(1 − q))
    assert found["failures"][-1]["branching"] == pytest.approx(q, abs=2e-4)
    assert found["failures"][-1]["failed"] == pytest.approx(q, abs=0.02)
    assert [row["infectives"] for row in found["failures"]] == [1, 1, 1]
    left = found["latent"]["escaping"]
    assert math.log(left) == pytest.approx(-1.5 * (1 - 0.9999 * left), rel=1e-4)
    # Each generation is as large as before, and takes two steps.
    assert found["latent"]["peak"] == pytest.approx(found["plain"]["peak"])
    assert found["latent"]["peak_time"] == 2 * found["plain"]["peak_time"]


def test_nothing_is_measured_without_an_epidemic():
    assert (
        chance_and_latency.part_a(SIR, {"values": {"i": 0.1, "r": 0.5, "S": 1, "I": 0.1, "R": 0}})
        is None
    )
