import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp
from oracles import scenario, sir_final_susceptibles, sir_peak

from epireport.models.sir import analysis, illustrations
from epireport.models.sir.sweep import evaluate
from epireport.solve.grid import sweep


def summary(i, r, S, I, R=0, duration=10):
    return analysis.summary(scenario({"i": i, "r": r}, {"S": S, "I": I, "R": R}, duration))


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def test_first_step_is_the_assignments():
    run = analysis.trajectory(scenario({"i": 0.9, "r": 0.2}, {"S": 0.7, "I": 0.2, "R": 0.1}, 1))
    new = 0.7 * (1 - math.exp(-0.18))
    assert run.last == close({"S": 0.7 - new, "I": 0.2 + new - 0.04, "R": 0.14})


@given(st.floats(0.01, 30), st.floats(0.02, 1), st.floats(0.01, 1), st.floats(1e-9, 1))
def test_peak_and_limits_match_independent_routes(i, r, S, I):
    row = summary(i, r, S, I, R=0.25)
    time, peak = sir_peak(i, r, S, I)
    assert (row["peak_time"], row["peak_I"], row["epidemic"]) == (time, close(peak), time > 0)
    assert row["S_inf"] == close(sir_final_susceptibles(i, r, S, I), 1e-9)
    assert row["R_inf"] + row["S_inf"] == close(S + I + 0.25)


@pytest.mark.parametrize("I", [1e-4, 1e-12, 1e-30])
@pytest.mark.parametrize("i", [0.2, 0.2 - 1e-9, 0.2 + 1e-9])
def test_final_size_at_the_threshold(i, I):
    limits = analysis.limits({"i": i, "r": 0.2, "S": 1, "I": I, "R": 0})
    assert limits["S"] == close(sir_final_susceptibles(i, 0.2, 1, I), 1e-13)


def test_a_tiny_removed_total_keeps_its_relative_accuracy():
    # Far below the threshold the chain of cases is a geometric series.
    assert summary(0.1, 0.5, 1, 1e-25)["R_inf"] == close(1e-25 / (1 - 0.2))


@pytest.mark.parametrize("case", [(0.2001, 0.2, 1, 1e-10), (4e-4, 1e-4, 1, 1e-5)])
@pytest.mark.slow
@pytest.mark.long
def test_a_peak_beyond_direct_iteration(case):
    time, peak = sir_peak(*case)
    row = summary(*case)
    assert time > 20_000
    assert (row["peak_time"], row["peak_I"]) == (time, close(peak, 1e-9))


@pytest.mark.parametrize("case", [(3e-12, 1e-12, 1, 1e-6), (0.500000001, 0.5, 1, 1e-30)])
@mp.workdps(60)
@pytest.mark.slow
@pytest.mark.long
def test_a_peak_after_billions_of_steps_is_that_of_the_ode(case):
    i, r, S, I = (mp.mpf(repr(x)) for x in case)
    row = summary(*case)
    assert row["peak_time"] > 1e10
    assert row["peak_I"] == close(float(I + S - r / i * (1 + mp.log(i * S / r))), 5e-9)


@pytest.mark.parametrize(
    ("case", "regime", "limits", "peak"),
    [
        ((0.9, 0.2, 0.8, 0, 0.2), "no_infectives", (0.8, 0, 0.2), (0, 0)),
        ((0.9, 0.2, 0, 0.6, 0.4), "no_susceptibles", (0, 0, 1), (0, 0.6)),
        ((0, 0.2, 0.7, 0.3, 0), "no_transmission", (0.7, 0, 0.3), (0, 0.3)),
        ((0, 0, 0.7, 0.3, 0), "no_transmission", (0.7, 0.3, 0), (0, 0.3)),
        ((0.4, 0, 0.8, 0.1, 0.1), "no_removal", (0, 0.9, 0.1), (None, 0.9)),
        ((0.4, 0, 0, 0.1, 0.1), "no_susceptibles", (0, 0.1, 0.1), (0, 0.1)),
    ],
)
def test_degenerate_cases(case, regime, limits, peak):
    row = summary(*case)
    assert row["regime"] == regime
    assert (row["S_inf"], row["I_inf"], row["R_inf"]) == close(limits)
    assert (row["peak_time"], row["peak_I"]) == peak


def test_above_the_familiar_threshold_there_may_be_no_epidemic():
    row = summary(1.2, 0.6, 0.6, 0.4)
    assert (row["reproduction_number"], row["epidemic"], row["regime"]) == (1.2, False, "saturated")


def test_duration_changes_no_result():
    short, long = (summary(0.9, 0.2, 0.99, 0.01, duration=n) for n in (1, 1000))
    assert (short.pop("peak_after_duration"), long.pop("peak_after_duration")) == (True, False)
    assert short == long


def test_head_counts_scale():
    shares, counts = summary(0.9, 0.2, 0.99, 0.01), summary(9e-7, 0.2, 990_000, 10_000)
    assert counts["peak_I"] == close(1e6 * shares["peak_I"])
    assert counts["S_inf"] == close(1e6 * shares["S_inf"])


@pytest.mark.parametrize("I", [0.3, 0.01, 1e-9])
def test_the_sweep_is_right_to_nine_digits(I):
    axes = {"i": {"from": 0.05, "to": 3, "points": 9}, "r": {"from": 0.05, "to": 1, "points": 7}}
    grid = sweep(evaluate, {"S": 0.99, "I": I, "R": 0}, axes)
    for j, i in enumerate(np.linspace(0.05, 3, 9)):
        for k, r in enumerate(np.linspace(0.05, 1, 7)):
            assert grid["peak_I"][j, k] == close(sir_peak(i, r, 0.99, I)[1], 1e-9)
            assert grid["S_inf"][j, k] == close(sir_final_susceptibles(i, r, 0.99, I), 1e-9)


@pytest.mark.parametrize("least", [1.1e-5, 1e-12])
def test_the_sweeps_final_size_is_right_from_a_start_in_either_precision(least):
    """Half of the points are so near the threshold that the root is nearly double."""
    random = np.random.default_rng(1927)
    number = np.r_[1 + random.normal(0, 1e-3, 60), 10 ** random.uniform(-3, 2.5, 60)]
    seed = least * 10 ** random.uniform(0, 3, 120)
    points = {"i": np.ones(120), "r": np.ones(120), "S": number, "I": seed}
    wanted = [sir_final_susceptibles(1, 1, S, I) for S, I in zip(number, seed, strict=True)]
    assert evaluate(points)["S_inf"] == close(wanted)


def test_the_sweep_takes_its_edges_and_slow_points():
    axes = {name: {"from": 0, "to": top, "points": 2} for name, top in (("i", 2e-9), ("r", 1e-9))}
    grid = sweep(evaluate, {"S": 0.9, "I": 0.1, "R": 0}, axes)
    top = 1 - 0.5 * (1 + math.log(1.8))
    assert grid["peak_I"].ravel() == close([0.1, 0.1, 1, top])
    assert grid["S_inf"].ravel() == close([0.9, 0.9, 0, sir_final_susceptibles(2, 1, 0.9, 0.1)])


def test_extinction_with_one_step_of_illness_is_the_poisson_value():
    values = {"i": 2, "r": 1, "S": 1, "I": 0.01, "R": 0}
    assert illustrations.extinction_probability(values) == close(
        float(-mp.lambertw(-2 / mp.e**2) / 2)
    )


def test_extinction_with_a_long_illness_is_one_over_the_reproduction_number():
    values = {"i": 4e-9, "r": 1e-9, "S": 1, "I": 0.01, "R": 0}
    assert illustrations.extinction_probability(values) == close(0.25, 1e-7)
