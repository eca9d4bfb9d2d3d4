import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import scenario, sis_endemic_level

from epireport.models.sis import analysis
from epireport.models.sis.sweep import evaluate
from epireport.solve.grid import sweep


def summary(i, r, S, I):
    return analysis.summary(scenario({"i": i, "r": r}, {"S": S, "I": I}))


@given(st.floats(0.01, 50), st.floats(0.01, 1))
def test_the_limit_and_its_multiplier(i, r):
    row, level = summary(i, r, 0.75, 0.25), sis_endemic_level(i, r, 1)
    assert row["I_inf"] == pytest.approx(level, rel=1e-10, abs=1e-15)

    def f(I):
        return I - (1 - I) * math.expm1(-i * I) - r * I

    assert row["multiplier"] == pytest.approx((f(level + 1e-6) - f(level - 1e-6)) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("i", [0.300001, 0.300000000001])
def test_just_above_the_threshold(i):
    expected = pytest.approx(sis_endemic_level(i, 0.3, 1), rel=1e-12, abs=0)
    assert summary(i, 0.3, 0.99, 0.01)["I_inf"] == expected


@pytest.mark.parametrize("case", [(0.3, 0.3, 0.99, 0.01), (0.1, 0.3, 2.9, 0.1), (1 / 7, 1, 6, 1)])
def test_the_threshold_as_typed_is_the_threshold(case):
    row = summary(*case)
    assert (row["reproduction_number"], row["I_inf"], row["regime"]) == (1, 0, "threshold")


@pytest.mark.parametrize(
    ("case", "limit"),
    [
        ((2, 0.5, 1, 0), 0),
        ((0, 0, 0.6, 0.4), 0.4),
        ((0, 0.5, 0.6, 0.4), 0),
        ((2, 0, 0.6, 0.4), 1),
        ((5, 1, 0, 1), 0),  # all recover in the first step, though ℛ = 5
    ],
)
def test_degenerate_cases_agree_with_iteration(case, limit):
    i, r, S, I = case
    run = analysis.trajectory(scenario({"i": i, "r": r}, {"S": S, "I": I}, 200))
    assert summary(*case)["I_inf"] == limit == pytest.approx(run.last["I"], abs=1e-12)


def test_the_swept_branch_inverts_its_closed_form_on_both_sides():
    axes = {"i": {"from": 0.02, "to": 3, "points": 200}}
    I = sweep(evaluate, {"r": 0.3, "S": 1.5, "I": 0.5}, axes)["branch"]
    assert I[0] < 0 < I[-1]
    assert -np.log1p(-0.3 * I / (2 - I)) / I == pytest.approx(np.linspace(0.02, 3, 200), rel=1e-9)
