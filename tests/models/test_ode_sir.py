import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import runge_kutta, scenario, sir_final_susceptibles

from epireport.models.ode_sir import analysis, illustrations
from epireport.models.ode_sir.sweep import evaluate
from epireport.solve.grid import sweep


def case(beta=0.6, gamma=0.2, S=0.99, I=0.01, R=0, duration=40, **vaccination):
    rates = {"beta": beta, "gamma": gamma}
    return scenario(rates, {"S": S, "I": I, "R": R}, duration, vaccination=vaccination)


def solved(end, h=0.02, beta=0.6, gamma=0.2, start=0, base=0, per_S=0, per_I=0, per_R=0):
    """Rows of S, I, R and cases, every h."""

    def field(on):
        def rates(S, I, R, _):
            v = on * (base + per_S * S + per_I * I + per_R * R) * S
            return -beta * S * I - v, (beta * S - gamma) * I, gamma * I + v, beta * S * I

        return rates

    before = runge_kutta(field(0), (0.99, 0.01, 0, 0), h, round(start / h))
    return np.vstack([before[:-1], runge_kutta(field(1), before[-1], h, round((end - start) / h))])


@given(st.floats(0.01, 20), st.floats(0.01, 2), st.floats(1e-12, 1))
def test_the_closed_forms(beta, gamma, I):
    row, level = analysis.summary(case(beta, gamma, I=I)), gamma / beta
    assert row["S_inf"] == pytest.approx(sir_final_susceptibles(beta, gamma, 0.99, I), rel=1e-9)
    assert row["epidemic"] == (level < 0.99)
    peak = I + 0.99 - level * (1 + math.log(0.99 / level)) if level < 0.99 else I
    assert row["peak_I"] == pytest.approx(peak, rel=1e-7)


CAMPAIGNS = [
    {},
    {"start": 5, "base": 0.05},
    {"start": 0, "per_S": 0.1},
    {"start": 6.5, "per_I": 2},
    {"start": 3, "per_R": 0.5},
    {"start": 25, "base": 0.3, "per_I": 1},
    {"start": 60, "base": 1},
]


@pytest.mark.parametrize("campaign", CAMPAIGNS)
@pytest.mark.slow
def test_the_solution_peak_and_toll_match_runge_kutta(campaign):
    run, row = analysis.trajectory(case(**campaign)), analysis.summary(case(duration=1, **campaign))
    expected = solved(250, **campaign)
    for k, x in enumerate("SIR"):
        assert run[x] == pytest.approx(expected[:2001:10, k], abs=1e-9)
    top = expected[:, 1].argmax()
    a, b, c = expected[top - 1 : top + 2, 1]
    shift = (a - c) / (2 * (a - 2 * b + c))
    assert row["peak_time"] == pytest.approx(0.02 * (top + shift), abs=1e-4)
    assert row["peak_I"] == pytest.approx(b - (a - c) * shift / 4, rel=1e-7)
    assert row["infections"] == pytest.approx(expected[-1, 3], rel=1e-8)
    lasting = campaign.keys() & {"base", "per_S", "per_R"}
    assert row["S_inf"] == pytest.approx(0 if lasting else expected[-1, 0], rel=1e-8)


@pytest.mark.parametrize("campaign", CAMPAIGNS[:5])
def test_every_pattern_of_zeros_keeps_the_total(campaign):
    for beta, gamma, S, I in itertools.product((0, 0.6), (0, 0.2), (0, 0.9), (0, 0.1)):
        given = case(beta, gamma, S, I, 0.1, 400, **campaign)
        row, run = analysis.summary(given), analysis.trajectory(given)
        assert sum(row[f"{x}_inf"] for x in "SIR") == pytest.approx(S + I + 0.1)
        assert row["I_inf"] == pytest.approx(run.last["I"], abs=1e-7)
        assert row["peak_I"] == pytest.approx(run["I"].max(), rel=0.05)  # sampled every 2


def test_the_map_of_infections_averted():
    axes = {
        "start": {"from": 0, "to": 12, "points": 3},
        "base": {"from": 0, "to": 0.2, "points": 3},
    }
    grid = sweep(evaluate, case().values | {"per_I": 0.5}, axes)["averted"]
    total = 0.99 - sir_final_susceptibles(0.6, 0.2, 0.99, 0.01)
    for (j, start), (k, base) in itertools.product(enumerate((0, 6, 12)), enumerate((0, 0.1, 0.2))):
        cases = solved(250, 0.1, start=start, base=base, per_I=0.5)[-1, 3]
        assert grid[j, k] == pytest.approx(1 - cases / total, abs=1e-6)


def test_different_epidemics_collapse_onto_one_curve():
    scaling = illustrations.scaling(case().values)
    first, second, _ = scaling["curves"]
    assert abs(first["I"] - second["I"]).max() > 0.1
    assert scaling["spread"] < 1e-9
    for clock in ("recovery", "infection"):
        assert first[clock] == pytest.approx(second[clock])
