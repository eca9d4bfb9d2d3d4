import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import scenario

from epireport.models.measles_vital import analysis


def case(alpha, mu, gamma, p, duration=10):
    parameters = {"alpha": alpha, "mu": mu, "gamma": gamma, "p": p}
    return scenario(parameters, {"S": 100, "I": 5, "R": 895}, duration)


def step(S, I, alpha, mu, gamma, p):
    new = alpha * S * I
    return np.array([S + mu * 1000 - new - (p + mu) * S, I + new - (gamma + mu) * I])


@given(st.floats(1e-4, 5e-3), st.floats(1e-3, 0.05), st.floats(0.1, 0.9), st.floats(0, 0.05))
def test_the_equilibrium_is_at_rest_and_has_the_right_radius(alpha, mu, gamma, p):
    values = (alpha, mu, gamma, p)
    point = analysis.equilibria(case(*values))[-1]
    rest = np.array([point["S"], point["I"]])
    assert step(*rest, *values) == pytest.approx(rest)
    assert (point["I"] > 0) == (alpha * mu * 1000 > (p + mu) * (gamma + mu))
    J = [(step(*(rest + d), *values) - step(*(rest - d), *values)) / 2 for d in np.eye(2)]
    assert point["spectral_radius"] == pytest.approx(max(abs(np.linalg.eigvals(J))), abs=1e-6)


def test_the_orbit_follows_the_equations_and_keeps_its_total():
    values = (0.004, 0.01, 0.3, 0.02)
    run = analysis.trajectory(case(*values, duration=200))
    assert (run["S"][1], run["I"][1]) == pytest.approx(step(100, 5, *values))
    assert run["S"] + run["I"] + run["R"] == pytest.approx(1000)


def test_cycles_die_away_without_vaccination():
    row = analysis.summary(case(0.004, 0.01, 0.3, 0))
    assert (row["predicted"], row["observed"]) == ("stable, damped", "settles")
    assert row["period_observed"] == pytest.approx(row["period_linear"], rel=0.01)
    assert row["reproduction_number"] == pytest.approx(4 / 0.31)


def test_the_critical_rate_brings_the_reproduction_number_to_one():
    p = analysis.summary(case(0.004, 0.01, 0.3, 0))["critical_p"]
    assert analysis.summary(case(0.004, 0.01, 0.3, p))["reproduction_number"] == pytest.approx(1)


def test_without_turnover_the_threshold_is_that_of_a_closed_epidemic():
    closed = case(0.004, 0, 0.3, 0)
    row = analysis.summary(closed)
    assert row["reproduction_number"] == pytest.approx(0.004 * closed.initial["S"] / 0.3)
    assert (row["S_eq"], row["critical_p"]) == (None, None)


def test_a_compartment_that_empties_exactly_is_not_called_negative():
    assert analysis.summary(case(0, 0.1, 0.9, 0.2))["long_run_left_at"] is None
