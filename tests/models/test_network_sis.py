import itertools
import math
import tracemalloc

import numpy as np
import pytest
from oracles import runge_kutta, scenario

from epireport.errors import EpireportError
from epireport.models.network_sis import analysis, tables
from epireport.storage.tables import read_table


@pytest.fixture
def on(tmp_path):
    def make(edges, beta=0, beta_bar=1, gamma=1, S=0.9, I=0.1, duration=10, **options):
        path = tmp_path / "edges.csv"
        path.write_text("".join(",".join(map(str, edge)) + "\n" for edge in edges))
        rates = {"beta": beta, "beta_bar": beta_bar, "gamma": gamma}
        return scenario(
            rates, {"S": S, "I": I}, duration, network=str(path), header=False, **options
        )

    return make


def limits(case):
    return {row["node"]: row["I"] for row in analysis.equilibria(case)}


@pytest.mark.parametrize(
    ("edges", "radius"),
    [
        ([(0, k) for k in range(1, 401)], 20),  # a star
        (list(itertools.combinations(range(7), 2)), 6),
        ([(k, k + 1) for k in range(4999)], 2 * math.cos(math.pi / 5001)),  # a tiny spectral gap
    ],
)
def test_known_spectral_radii(on, edges, radius):
    row = analysis.summary(on(edges, beta=0.3, beta_bar=0.5, gamma=0.25))
    assert row["spectral_radius"] == pytest.approx(radius, rel=1e-11)
    assert row["reproduction_number"] == pytest.approx((0.3 + 0.5 * radius) / 0.25, rel=1e-11)


@pytest.mark.slow
def test_a_long_directed_cycle_has_the_geometric_mean_of_its_weights(on):
    weights = np.random.default_rng(1).uniform(0.5, 2, 1500)
    case = on([(k, (k + 1) % 1500, w) for k, w in enumerate(weights)], directed=True)
    expected = math.exp(np.log(weights).mean())
    assert analysis.summary(case)["spectral_radius"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("gamma", "level"), [(0.5, 0.75), (2 - 2e-6, 1e-6), (2, 0), (3, 0)])
def test_a_ring_behaves_as_one_population(on, gamma, level):
    found = limits(on([(k, (k + 1) % 300) for k in range(300)], gamma=gamma))
    assert list(found.values()) == pytest.approx([level] * 300, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_random_directed_networks_match_dense_algebra_and_runge_kutta(on, seed):
    random = np.random.default_rng(seed)
    A = random.uniform(0.5, 3, (9, 9)) * (random.random((9, 9)) < 0.2) * (1 - np.eye(9))
    N, I = random.uniform(0.5, 2, 9), 0.2 * (random.random(9) < 0.3)
    edges = [(k, k, 1) for k in range(9)] + [(j, k, A[k, j]) for k, j in np.argwhere(A)]
    start = {x: {str(k): v for k, v in enumerate(values)} for x, values in (("S", N - I), ("I", I))}
    case = on(edges, 0.1, 0.6, 0.7, directed=True, **start)

    def rates(*I):
        return (N - I) * (0.1 * np.array(I) + 0.6 * A @ I) - 0.7 * np.array(I)

    expected = runge_kutta(rates, I, 0.025, 12_000)
    radius = max(abs(np.linalg.eigvals(N[:, None] * (0.1 * np.eye(9) + 0.6 * A)))) / 0.7
    assert analysis.summary(case)["reproduction_number"] == pytest.approx(radius, rel=1e-7)
    assert analysis.trajectory(case)["I"] == pytest.approx(expected[:401:2], abs=1e-6)
    assert list(limits(case).values()) == pytest.approx(expected[-1], abs=1e-5)


def test_a_component_that_is_never_reached_stays_free(on):
    case = on([("a", "b"), ("c", "d")], gamma=0.5, S=1, I={"default": 0, "a": 1})
    # I_a = 2·I_b/(I_b + 1/2) and I_b = I_a/(I_a + 1/2)
    assert limits(case) == pytest.approx({"a": 7 / 6, "b": 0.7, "c": 0, "d": 0})


def test_without_recovery_all_that_is_reached_fills(on):
    case = on(
        [("a", "b"), ("b", "c"), ("d", "a")],
        gamma=0,
        S=1,
        I={"default": 0, "a": 0.5},
        directed=True,
    )
    assert limits(case) == {"a": 0.5, "b": 1, "c": 1, "d": 0}


@pytest.mark.parametrize(
    ("I", "message"),
    [
        ({"default": 0, "Leds": 1}, "no node 'Leds'. Did you mean 'Leeds'"),
        ({"York": 1}, "'default'"),
    ],
)
def test_initial_values_must_fit_the_network(on, I, message):
    with pytest.raises(EpireportError, match=message):
        analysis.summary(on([("Leeds", "York")], I=I))


@pytest.mark.slow
@pytest.mark.long
def test_ten_thousand_nodes_stay_sparse(on, tmp_path):
    case = on(np.random.default_rng(0).integers(0, 10_000, (100_000, 2)).tolist(), beta_bar=0.1)
    block = {"parameters": case.parameters, "initial": case.initial, "duration": 10, **case.options}
    tracemalloc.start()
    tables.write(tmp_path / "network_sis", {"large": block})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6  # one dense matrix would take 800 MB
    (row,) = read_table(tmp_path / "network_sis/summary.csv")
    assert (row["nodes"], row["spectral_radius"]) == (10_000, pytest.approx(21, abs=0.1))
