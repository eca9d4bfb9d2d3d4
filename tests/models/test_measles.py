import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import scenario

from epireport.models.measles import analysis, edges, illustrations
from epireport.models.measles.sweep import evaluate
from epireport.solve.grid import sweep


def case(alpha, B, p, S, I, duration=100, **more):
    return scenario({"alpha": alpha, "B": B, "p": p}, {"S": S, "I": I, **more}, duration)


def near_equilibrium(b, p):
    return analysis.summary(case(1, b, p, 1.001, max(b - p, 0.001)))


@pytest.mark.parametrize(
    ("values", "linear", "observed", "largest"),
    [
        ((3e-5, 120, 0, 30000, 10), 104.704, 131.7, 698.3),
        ((3e-4, 15, 0, 3000, 5), 93.647, 106.5, 60.1),
    ],
)
def test_the_workshop_cases(values, linear, observed, largest):
    row = analysis.summary(case(*values))
    assert row["period_linear"] == pytest.approx(linear, abs=5e-4)
    assert (row["period_observed"], row["largest_I"]) == pytest.approx(
        (observed, largest), abs=0.05
    )
    assert (row["S_eq"], row["I_eq"]) == pytest.approx((1 / values[0], values[1]))
    assert (row["stability"], row["observed"]) == ("neutral", "keeps cycling")


@pytest.mark.parametrize(
    ("b", "p", "radius", "predicted", "observed"),
    [
        (0.7, 0, 1, "neutral cycles", "keeps cycling"),
        (5, 0, (3 + math.sqrt(5)) / 2, "unstable", "turns negative"),
        (0.3, 0.5, 0.6, "stable, disease-free", "settles"),
        (0.4, 0.19, 0.9, "stable, damped", "settles"),
        (1, 0.8, (1 + math.sqrt(0.2)) / 2, "stable, real roots", "settles"),
        (4, 0.5, 1 + math.sqrt(0.5), "unstable", "turns negative"),
        (3.6, 0.5, 0.8 + math.sqrt(0.14), "unstable", "2-cycle"),
    ],
)
def test_the_lectures_cases(b, p, radius, predicted, observed):
    row = near_equilibrium(b, p)
    assert row["spectral_radius"] == pytest.approx(radius, rel=1e-13)
    assert (row["predicted"], row["observed"], row["as_predicted"]) == (predicted, observed, True)


@pytest.mark.parametrize("values", [(0.1, 3, 0.3), (0.1, 37, 0.3), (0.1, 40, 0)])
def test_an_edge_as_typed_is_neutral(values):
    row = analysis.summary(case(*values, 10, 1))
    assert (row["stability"], row["spectral_radius"]) == ("neutral", 1)


@given(st.floats(0.01, 5), st.floats(0.01, 1))
def test_the_spectral_radius_is_that_of_the_lectures_matrices(b, p):
    J = [[1 - b, -1], [b - p, 1]] if b > p else [[1 - p, -b / p], [0, b / p]]
    expected = max(abs(np.linalg.eigvals(J)))
    found = analysis.equilibria(case(1, b, p, 1, 1))[-1]["spectral_radius"]
    assert found == pytest.approx(expected, abs=1e-7)


def test_a_negative_orbit_is_stopped_and_not_clipped():
    crowded = case(3e-4, 15, 0, 30000, 5)
    run, row = analysis.trajectory(crowded), analysis.summary(crowded)
    S, I = 30000, 5
    for _ in range(4):
        S, I = S - 3e-4 * S * I + 15, 3e-4 * S * I
    assert S < 0
    assert (run.t[-1], run.last["S"]) == (4, pytest.approx(S))
    assert (row["left_domain_at"], row["verdict"]) == (4, "S negative at week 4")


def test_the_immune_stop_an_orbit_only_if_followed():
    assert analysis.summary(case(3e-5, 120, 0, 30000, 10))["left_domain_at"] is None
    row = analysis.summary(case(3e-5, 120, 0, 30000, 10, R=200))
    assert (row["left_domain_at"], row["negative"]) == (2, "R")


@pytest.mark.parametrize("values", [(0, 5, 0), (0.1, 0, 0)])
def test_without_an_isolated_equilibrium_the_cells_are_empty(values):
    row = analysis.summary(case(*values, 5, 1))
    assert [row[x] for x in ("S_eq", "spectral_radius", "stability")] == [None] * 3


def test_the_critical_vaccination_rate():
    assert analysis.summary(case(3e-5, 120, 0, 30000, 10))["critical_p"] == 0.0036
    assert near_equilibrium(1.5, 0.5)["critical_p"] is None


def test_the_published_values_where_linear_theory_is_silent():
    example, closed = edges.flip()["example"], edges.closed_curves()
    assert (example["high"], example["low"]) == pytest.approx((1.3702, 0.7298), abs=5e-5)
    assert 100 < edges.resonance()["left_domain_at"] < 600
    assert max(closed["drift"], closed["mean_error"]) < 1e-4


def test_the_printed_derivation():
    derived = illustrations.derivation()
    assert derived["endemic"] == r"1/\alpha, B - p/\alpha"
    assert (derived["trace"], derived["determinant"]) == (r"2 - \alpha B", "1 - p")


def test_simulation_over_the_plane_agrees_with_the_eigenvalues():
    axes = {
        "alphaB": {"from": 0.013, "to": 4.7, "points": 40},
        "p": {"from": 0.011, "to": 0.99, "points": 25},
    }
    grid = sweep(evaluate, {}, axes)
    for j, b in enumerate(np.linspace(0.013, 4.7, 40)):
        for k, p in enumerate(np.linspace(0.011, 0.99, 25)):
            roots = np.roots([1, b - 2, 1 - p])
            kind = 0 if b < p else 3 if max(abs(roots)) > 1 else 1 if roots[0].imag else 2
            assert (grid["simulated"][j, k], grid["disagrees"][j, k]) == (kind, False)
