import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import scenario, sir_final_susceptibles

from epireport.comparisons import steps
from epireport.model.scenario import Scenario
from epireport.models.mass_action_sir import analysis

LECTURE = {"beta": 1.3, "gamma": 0.23, "S": 0.99, "I": 0.01, "R": 0}


def case(beta=1.3, gamma=0.23, I=0.01, duration=20, **options):
    return scenario(
        {"beta": beta, "gamma": gamma}, {"S": 0.99, "I": I, "R": 0}, duration, **options
    )


def plain(rates, dt, steps):
    S, I = 0.99, 0.01
    for k in range(steps + 1):
        yield S, I
        beta, gamma = rates(k)
        S, I = S - beta * S * I * dt, I + (beta * S - gamma) * I * dt


def test_the_lectures_table_to_all_its_digits():
    run = analysis.trajectory(case())
    assert [" ".join(f"{run[x][t]:.7f}" for x in "SIR") for t in range(6)] == [
        "0.9900000 0.0100000 0.0000000",
        "0.9771300 0.0205700 0.0023000",
        "0.9510006 0.0419683 0.0070311",
        "0.8991151 0.0842011 0.0166838",
        "0.8006967 0.1632533 0.0360501",
        "0.6307654 0.2956363 0.0735983",
    ]


@given(st.floats(0.05, 1), st.floats(0.1, 1), st.sampled_from([1, 0.5, 0.3]))
def test_peak_and_limit_match_plain_iteration(beta, gamma, dt):
    row = analysis.summary(case(beta, gamma, duration=1, dt=dt))
    S, I = zip(*plain(lambda k: (beta, gamma), dt, 8000), strict=True)
    assert (row["peak_I"], row["S_inf"]) == pytest.approx((max(I), S[-1]), rel=1e-10)
    assert row["peak_time"] == pytest.approx(dt * I.index(max(I)))


def test_a_change_applies_from_its_time_even_beyond_the_duration():
    changes = [{"at": 30, "beta": 2}, {"at": 0.3, "beta": 0.1}, {"at": 0.25, "gamma": 0.2}]
    changing = case(dt=0.1, duration=10, changes=changes)

    def rates(k):
        return (1.3, 0.23) if k < 3 else (0.1, 0.2) if k < 300 else (2, 0.2)

    S, I = zip(*plain(rates, 0.1, 5000), strict=True)
    run, row = analysis.trajectory(changing), analysis.summary(changing)
    assert run.t.tolist() == [k / 10 for k in range(11)]
    assert run["I"] == pytest.approx(I[:11], rel=1e-13)
    assert (row["peak_I"], row["S_inf"]) == pytest.approx((max(I), S[-1]), rel=1e-10)


def test_a_long_step_leaves_the_domain_whatever_the_duration():
    S = [S for S, _ in plain(lambda k: (1.3, 0.23), 2, 5)]
    assert min(S[:5]) > 0 > S[5]
    run, row = analysis.trajectory(case(dt=2)), analysis.summary(case(dt=2, duration=1))
    assert (run.t[-1], run.last["S"]) == (10, pytest.approx(S[5]))
    assert (row["left_domain_at"], row["S_inf"]) == (10, None)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (case(I=0), (0, 0, 0.99)),
        (case(beta=0), (0, 0.01, 0.99)),
        (case(beta=0, gamma=0), (0, 0.01, 0.99)),
        (case(beta=0.5, gamma=0), (None, 1, 0)),
    ],
)
def test_degenerate_cases(given, expected):
    row = analysis.summary(given)
    assert (row["peak_time"], row["peak_I"], row["S_inf"]) == expected


@pytest.mark.slow
def test_very_short_steps_give_the_ode():
    row, level = analysis.summary(case(dt=1e-9)), 0.23 / 1.3
    assert row["S_inf"] == pytest.approx(sir_final_susceptibles(1.3, 0.23, 0.99, 0.01), rel=1e-7)
    assert row["peak_I"] == pytest.approx(1 - level * (1 + math.log(0.99 / level)), rel=1e-8)


def test_both_maps_converge_at_first_order():
    found = steps.convergence(LECTURE)
    assert [found[name]["order"] for name in steps.MAPS] == pytest.approx([1, 1], abs=0.005)


def test_the_step_at_which_mass_action_first_fails():
    found = steps.positivity(LECTURE)
    dt = found["mass_action"]["dt"]
    for factor, fails in ((0.999, False), (1.001, True)):
        orbit = plain(lambda k: (1.3, 0.23), dt * factor, 12)
        assert any(S < 0 for S, _ in orbit) == fails
    assert (found["mass_action"]["negative"], found["part_a"]["negative"]) == ("S", "I")
    assert found["part_a"]["dt"] > 1 / 0.23


@pytest.mark.slow
def test_a_typed_fraction_with_a_large_denominator_is_exactly_at_the_threshold():
    at = Scenario("", {"beta": 19 / 4400000, "gamma": 0.0019}, {"S": 440, "I": 0.0012, "R": 0}, 1)
    row = analysis.summary(at)
    assert (row["reproduction_number"], row["epidemic"]) == (1, False)
