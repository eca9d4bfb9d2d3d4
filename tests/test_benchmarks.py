"""A quick, seeded part of the two benchmarks that measure the checks."""

import pytest
import random_configs
import seeded_errors
from in_process import Study
from verdicts import oracle

from epireport.models.catalogue import catalogue


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("random"))


def first_seed(model):
    """The first config for this model of which the oracle has something to say."""
    for seed in range(1, 100):
        key, config = random_configs.random_config(seed)
        if key == model and any(
            oracle(key, x) for x in config["models"][key]["scenarios"].values()
        ):
            return seed
    raise LookupError(model)


@pytest.mark.parametrize("seed", [first_seed(model) for model in catalogue()])
@pytest.mark.long
def test_a_random_config_is_accepted_and_its_verdicts_are_right(study, seed):
    outcomes = random_configs.try_config(study, seed)
    assert outcomes["by the oracle"] > 0
    assert outcomes["agrees"] > outcomes["undecided"]


@pytest.mark.parametrize(("kind", "error"), seeded_errors.seeded(1), ids=str)
@pytest.mark.long
def test_a_seeded_error_that_changes_a_result_stops_the_build(built, tmp_path, kind, error):
    outcome = seeded_errors.outcome(error, built, tmp_path)
    assert outcome.startswith("stopped") or (outcome, kind) in [
        ("changed no result", "analyses"),
        ("changed no result", "sweeps"),
    ]
