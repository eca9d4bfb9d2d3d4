"""The checks can fail: each altered model breaks a claim."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from epireport.errors import EpireportError
from epireport.models.catalogue import catalogue
from epireport.verify.claims import check
from epireport.verify.evidence import small
from epireport.verify.sampling import sample

FLOWS = [(key, k) for key, spec in catalogue().items() for k in range(len(spec.model.flows))]


def assert_refuted(key, flows):
    claims = import_module(f"epireport.models.{key}.claims").CLAIMS
    with pytest.raises(EpireportError, match=r"(?s)claim prp-.* is false.*Counterexample: "):
        check(replace(catalogue()[key].model, flows=tuple(flows)), claims)


@pytest.mark.parametrize(("key", "k"), FLOWS)
@pytest.mark.parametrize("amount", ["-({})", "0"], ids=["sign", "dropped"])
def test_each_flow_with_its_sign_changed_or_dropped(key, k, amount):
    flows = list(catalogue()[key].model.flows)
    flows[k] = replace(flows[k], amount=amount.format(flows[k].amount))
    assert_refuted(key, flows)


@pytest.mark.parametrize(
    ("key", "old", "new"),
    [
        ("two_sex_sir", "i_m*I_f", "i_m*I_m"),
        ("two_sex_sir", "i_m*I_f", "i_f*I_f"),
        ("two_sex_sir", "r_f*I_f", "r_m*I_f"),
        ("gonorrhoea", "S_m*I_f", "S_m*I_m"),
        ("gonorrhoea", "r_f*", "r_m*"),
        ("sir", "(1 - exp(-i*I))", "i*I"),
        ("sis", "(1 - exp(-i*I))", "i*I"),
        ("network_sis", " + beta_bar*J", ""),
        ("mass_action_sir", "gamma*I*dt", "gamma*I"),
    ],
)
@pytest.mark.slow
def test_a_swapped_sex_or_a_changed_term(key, old, new):
    assert_refuted(
        key, (replace(f, amount=f.amount.replace(old, new)) for f in catalogue()[key].model.flows)
    )


def test_a_numerical_check_names_its_worst_point():
    points = sample(x=(0, 2))
    assert (points["x"].min(), points["x"].max()) == (0, 2)
    assert (
        small("x² ≤ x", points, points["x"] ** 2 - points["x"]).counterexample
        == "the error is 2 at x = 2.0"
    )


def test_a_check_fails_on_nan_and_when_it_hardly_applies():
    points = sample(x=(0, 1))
    assert small("", points, np.where(points["x"] == 1, np.nan, 0)).counterexample
    assert "only 0 of" in small("", points, 0 * points["x"], where=points["x"] > 1).counterexample
