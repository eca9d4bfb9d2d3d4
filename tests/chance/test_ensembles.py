"""Ensembles against exact distributions. The seeds are fixed, and the limits are about 4σ."""

import math

import numpy as np
import pytest
import sympy as sp
from own_models import case, declared
from scipy import stats

from epireport import EpireportError, Simulation
from epireport.chance.results import dividing_size
from epireport.document.wording import of_runs, sampled
from epireport.solve.stochastic.process import RandomPhase, head_counts
from epireport.solve.stochastic.rate_bounds import bound


def run(block, **chance):
    scenario = dict(next(iter(block["scenarios"].values())))
    return Simulation(block, **scenario).ensemble(**scenario.get("chance", {}) | chance)


def last(found, name):
    return found.bands[found.bands.compartment == name].iloc[-1]


def shares(found):
    return dict(zip(found.sizes.infections, found.sizes.runs / found.summary["runs"], strict=True))


def near(probability, runs):
    return pytest.approx(probability, abs=4 * math.sqrt(probability * (1 - probability) / runs))


def test_reed_and_frost():
    found = shares(run(case("reed_frost")))
    exact = {0: 0.3486784401, 1: 0.1500946353, 2: 0.1005057183, 10: 0.0075153462}
    assert [found[size] for size in exact] == [near(p, 100_000) for p in exact.values()]


def test_minor_and_major_outbreaks():
    found = run(case("minor_outbreaks")).summary
    assert found["minor"] == near(0.3340902, 10_000)
    assert found["major_size"] + 1 == pytest.approx(939.963, abs=4 * 11.4 / math.sqrt(6659))
    assert found["major_size_error"] == pytest.approx(11.4 / math.sqrt(6659), rel=0.05)
    assert (found["branching"], found["extinct"]) == (pytest.approx(1 / 2.997), 1)


@pytest.mark.parametrize(("method", "runs"), [("exact", 20_000), ("leap", 4000)])
def test_births_and_deaths_have_kendalls_distribution(method, runs):
    block = declared("ode", {"-> I": "b*I", "I ->": "d*I"}, ["I"], {"b": 1, "d": 0.6}, {"I": 1}, 3)
    found, growth = run(block, runs=runs, method=method), math.exp(0.4 * 3)
    assert found.summary["extinct"] == near(0.6 * (growth - 1) / (growth - 0.6), runs)
    assert found.summary["branching"] == pytest.approx(0.6)
    sd = math.sqrt(1.6 / 0.4 * growth * (growth - 1))
    assert last(found, "I")["mean"] == pytest.approx(growth, abs=4 * sd / math.sqrt(runs))
    assert last(found, "I")["sd"] == pytest.approx(sd, rel=0.1)


@pytest.mark.slow
def test_rates_that_change_in_time_give_a_poisson_count():
    """The narrow pulse adds 50·√(π/10⁴), and the change halves the rest from t = 2."""
    amount = "a*(1 + sin(2*pi*t))^2 + 50*exp(-10000*(t - 1.234)^2)"
    changes = {"changes": [{"at": 2, "a": 1}]}
    block = declared("ode", {"-> I": amount}, ["I"], {"a": 2}, {"I": 1}, 3, changes)
    with pytest.warns(UserWarning, match="no one is infected"):
        found = shares(run(block, runs=20_000))
    exact = stats.poisson(1.5 * 5 + 0.5 * math.sqrt(math.pi))
    assert [found[k] for k in (3, 8, 13)] == [near(exact.pmf(k), 20_000) for k in (3, 8, 13)]


def test_competing_exits_are_multinomial_among_millions():
    flows, start = {"I -> A": "0.3*I", "I -> B": "0.7*I", "-> A": "5"}, {"I": 1, "A": 0, "B": 0}
    block = declared("map", flows | {"A -> I": "A*(1 - exp(-I))"}, ["I"], {}, start, 1)
    found = run(block, runs=20_000, population=10**7)
    exact = stats.binom(10**7, 0.7)
    assert last(found, "I")["q95"] == 0
    assert last(found, "B")["sd"] == pytest.approx(exact.std(), rel=0.02)
    for name, share in (("q05", 0.05), ("median", 0.5), ("q75", 0.75)):
        assert last(found, "B")[name] == pytest.approx(exact.ppf(share), abs=0.07 * exact.std())
    assert last(found, "A")["sd"] == pytest.approx(math.sqrt(exact.var() + 5e7), rel=0.02)


def test_a_population_scales_the_densities_of_a_built_in_model():
    simulation = Simulation("sir", {"i": 0.9, "r": 0.2}, {"S": 0.99, "I": 0.01, "R": 0}, 1)
    assert shares(simulation.ensemble(20_000, population=100))[0] == near(math.exp(-0.891), 20_000)
    with pytest.raises(EpireportError, match="Give 'population'"):
        simulation.ensemble()


def test_a_campaign_a_step_length_and_an_unfollowed_compartment():
    start, campaign = {"S": 100, "I": 0, "R": 0}, {"start": 1, "base": 0.5}
    found = Simulation(
        "ode_sir", {"beta": 1, "gamma": 1}, start, 3, vaccination=campaign
    ).ensemble()
    assert last(found, "S")["mean"] == pytest.approx(100 / math.e, abs=0.62)
    keys = {"dt": 0.5, "changes": [{"at": 0.75, "gamma": 0}]}
    start = {"S": 0, "I": 100, "R": 0}
    found = Simulation("mass_action_sir", {"beta": 0, "gamma": 1}, start, 6, **keys).ensemble()
    assert (last(found, "I")["t"], last(found, "I")["mean"]) == (3, pytest.approx(25, abs=0.55))
    found = Simulation("measles", {"alpha": 3e-5, "B": 120}, {"S": 30000, "I": 10}, 9).ensemble(50)
    assert set(found.bands.compartment) == {"S", "I"}


def test_what_is_no_probability_is_refused_by_name():
    with pytest.raises(EpireportError, match=r"S -> I would take [\d.]+ times as many people"):
        run(case("logistic_sis"))


def test_too_many_events_are_refused_with_an_approximation():
    simulation = Simulation("ode_sir", {"beta": 0.6, "gamma": 0.2}, {"S": 1, "I": 1e-3, "R": 0}, 80)
    with pytest.raises(EpireportError, match="'method: leap' to approximate"):
        simulation.ensemble(population=10**8)
    found = simulation.ensemble(20, population=10**8, method="leap").summary
    assert found["mean_size"] == pytest.approx(found["deterministic_size"], rel=0.01)


@pytest.mark.parametrize(
    "amount",
    ["x*cos(3*t)^2", "exp(-(t - 2)^2)/(1 + t)", "max(sin(t), t - 3)*x", "2^(-t)*log(t + x)"],
)
def test_a_ceiling_holds_throughout_its_stretch(amount):
    (x, t), random = sp.symbols("x t"), np.random.default_rng(0)
    expression = sp.sympify(amount)
    find, value = bound(RandomPhase(0, 9, [], [x]), expression), sp.lambdify([x, t], expression)
    for start, length in random.uniform(0, 4, (40, 2)):
        low, high = find(np.array([[3.0]]), (start, start + length))
        values = [value(3.0, time) for time in np.linspace(start, start + length, 50)]
        assert low - 1e-12 <= min(values) <= max(values) <= high + 1e-12


def test_rounding_keeps_the_total():
    assert head_counts([1, 1, 1.01], 100) == (33, 33, 34)


def test_sizes_that_only_thin_out_are_one_group():
    random = np.random.default_rng(0)
    for _ in range(50):
        sizes, often = np.unique(random.geometric(0.05, 1000) - 1, return_counts=True)
        assert dividing_size(dict(zip(sizes, often, strict=True))) is None


def test_a_figure_has_only_the_digits_that_its_error_allows():
    assert sampled(938.934, 0.137).split() == ["938.9", "±", "0.1"]
    assert sampled(6316.06, 44).split() == ["6320", "±", "40"]
    assert of_runs(0.3275, 10_000).split() == ["32.8", "±", "0.5%", "of", "the", "runs"]
    assert of_runs(0.003, 1000) == "3 of the 1000 runs"
