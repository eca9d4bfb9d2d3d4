"""Configs of a student, a lecturer and a tutor. The right values were found apart from the report."""

import html
import json
import logging
import re

import numpy as np
import pytest
import yaml
from builds import ROOT
from in_process import Study

from epireport.document.checks import summary_words
from epireport.storage.tables import read_table


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study(tmp_path_factory.mktemp("misleading"))


def case(name, *keys):
    """With `keys`, only those models, or `outbreaks`."""
    config = yaml.safe_load((ROOT / f"tests/cases/report/{name}.yaml").read_text("utf-8"))
    config["models"] = {key: x for key, x in config["models"].items() if key in keys}
    return {key: x for key, x in config.items() if key != "outbreaks" or key in keys}


def source(folder, name="report"):
    return " ".join(
        html.unescape((folder / f"results/quarto/{name}.qmd").read_text("utf-8")).split()
    )


def report(study, config):
    study.build(config, ["results/quarto/report.qmd"], draw=False)
    return source(study.folder)


def result(study, name):
    path = study.folder / "results" / name
    return read_table(path) if path.suffix == ".csv" else json.loads(path.read_bytes())


@pytest.mark.parametrize(("i", "is_widened"), [(0.0006, False), (0.0004, True), (0.0002, True)])
def test_the_phase_plane_is_said_to_be_widened_only_if_it_is(study, i, is_widened):
    config = case("college", "sir")
    flu = config["models"]["sir"]["scenarios"]["flu"]
    config["models"]["sir"]["scenarios"] = {
        "flu": flu | {"parameters": {"i": i, "r": "1/3"}, "chance": None}
    }
    text = report(study, config)
    assert "large enough for an epidemic" not in text
    assert ("To keep the threshold in view" in text) == is_widened
    assert (result(study, "sir/facts.json")["phase_plane"]["total"] > 1000) == is_widened


def test_part_b_gives_the_limits_without_removal_and_maps_its_own_rates(study):
    config = case("college", "two_sex_sir")
    text = report(study, config)
    assert "From here on we assume" not in text
    assert r"has $I_{m,\infty} = 600$ and $I_{f,\infty} = 400$" in text
    assert result(study, "two_sex_sir/sweep.json")["axes"]["i_f"]["to"] > 0.001
    assert "outside the range shown" not in text

    config["models"]["two_sex_sir"]["sweep"] = {"i_f": {"from": 0, "to": 0.0005, "points": 8}}
    assert "own coefficients lie outside the range shown" in report(study, config)


def test_measles_without_births_settles_on_a_line_of_equilibria(study, caplog):
    text = report(study, case("handout", "measles"))
    row = result(study, "measles/summary.csv")[1]
    assert (row["S_settled"], row["I_settled"]) == (pytest.approx(19061, abs=0.5), 0)
    assert r"the orbit settles at $(19\,061, 0)$" in text
    assert not re.search(
        r"\| no equilibrium|Linear period|Observed period|eigenvalues of each", text
    )
    assert "the scenario itself vaccinates 1%" in text
    assert result(study, "measles/facts.json")["cycles"]["scenario"] == "city"
    assert "can serve" not in caplog.text


def test_measles_with_births_and_no_infection_has_no_equilibrium(study):
    scenario = {"parameters": {"alpha": 0, "B": 5}, "initial": {"S": 9, "I": 1}, "duration": 9}
    text = report(study, {"models": {"measles": {"scenarios": {"growing": scenario}}}})
    assert "| no equilibrium | S keeps growing |" in text


def test_a_lockdown_is_illustrated_and_told(study, caplog):
    text = report(study, case("tutorial", "sir", "mass_action_sir"))
    assert "can serve" not in caplog.text
    escaping = {}
    for later in (0.00005, 0.0005):
        S, I = 995, 5
        for t in range(5000):
            new = (0.0005 if t < 10 else later) * S * I
            S, I = S - new, I + new - 0.1 * I
        escaping[later] = f"{1 - S / 995:.{0 if S > 10 else 1}%}"
    assert (
        f"*lockdown*. There {escaping[0.00005]} of the susceptibles are infected, against {escaping[0.0005]}"
        in text
    )


def test_a_network_is_given_the_number_of_the_part_that_is_infected(study):
    """Two islands with a link of weight 0.5 have ℛ = (0.28 + 0.1·0.5)/0.3."""
    text = report(study, case("tutorial", "sir", "network_sis"))
    assert r"2.33$ for the whole network. But the infection never reaches eleven" in text
    assert r"for the rest $\mathcal R = 1.1$" in text
    assert "the infection starts at the node *Big Isle*." in source(study.folder, "supplement")


def test_a_curve_above_every_count_is_not_praised(study, caplog):
    with caplog.at_level(logging.WARNING):
        text = report(study, case("tutorial", "sir", "outbreaks"))
    assert not re.search("close fit|good fit|4.34 to 5.33", text)
    for written in (text, source(study.folder, "supplement")):
        assert "lies above all 14 counts" in written
        assert "fixed at 3 days" in written
    assert "people ill" not in text
    assert "| unreliable |" in source(study.folder, "supplement")
    assert "lies above nearly all the counts" in caplog.text


def test_the_rows_that_were_chosen_are_told(study):
    config = case("tutorial", "sir", "outbreaks")
    config["outbreaks"]["school"] |= {"from": 2, "until": 12, "models": ["sir"]}
    assert "We use only the rows with *day* from 2 up to 12." in report(study, config)


def test_the_default_report(built):
    text, supplement = source(built), source(built, "supplement")
    assert "escape altogether" not in text
    assert "At two places the infection is present for a time and then dies out." in text
    assert re.search(r"crowded town \|[^\n]*?at week 4 \| 93.6 \|", text)
    assert "at week 589 | 3 |" in text
    assert not re.search("seed|otherwise", re.search("abstract:(.*?)---", text)[1])
    assert not re.search("figures/(sir|two_sex_sir|sis)-gallery", supplement)
    assert "figures/measles-gallery-1.svg" in supplement
    assert not (built / "results/limitations/figures/measured.svg").exists()


def test_the_plane_of_seeds_shows_where_neither_sex_rises(built):
    neither = np.load(built / "results/two_sex_sir/planes.npy") == 0
    assert (neither.mean(axis=(1, 2)) > 0.05).all()


def test_the_supplement_draws_the_scenarios_that_the_report_leaves_out(study):
    config = case("college", "sis")
    dying = config["models"]["sis"]["scenarios"]["dies_out"]
    config["models"]["sis"]["scenarios"] = {f"copy_{k}": dict(dying) for k in range(6)}
    report(study, config)
    assert "figures/sis-gallery-1.svg" in source(study.folder, "supplement")


def lone(key, parameters, initial, **keys):
    scenario = {"parameters": parameters, "initial": initial, "duration": 30, **keys}
    return {key: {"scenarios": {"mine": scenario}}}


def test_a_closed_population_with_measles_is_told_its_own_formula(study):
    rates, start = {"alpha": 1.5e-5, "mu": 0, "gamma": 0.5}, {"S": 60000, "I": 100, "R": 439900}
    text = report(
        study, {"models": case("college", "sis")["models"] | lone("measles_vital", rates, start)}
    )
    assert r"$S_0 = 60\,000$, and so $\mathcal R = 1.8$" in text


def test_a_tiny_chance_of_extinction_passes_its_check(study):
    report(study, {"models": lone("sir", {"i": 0.03, "r": 1}, {"S": 999, "I": 1, "R": 0})})
    assert result(study, "sir/facts.json")["extinction"] == pytest.approx(
        np.exp(-29.97), rel=1e-9, abs=0
    )


def test_the_lattice_tells_that_its_seed_is_raised(study):
    start = {"S": 0.999999, "I": 1e-6, "R": 0}
    text = report(study, {"models": lone("sir", {"i": 0.21, "r": 0.2}, start)})
    assert re.search(r"we raise the seed to 0\.\d+% of the people, in the map too", text)


def test_a_latent_stage_can_prevent_the_epidemic(study):
    """With it I₁ = 0.15 and I₂ = 0.18, and I then falls."""
    text = report(
        study, {"models": lone("sir", {"i": 1.2, "r": 0.5}, {"S": 0.7, "I": 0.3, "R": 0})}
    )
    assert "keeps prevalence from ever passing the seed" in text
    assert "to step 0" not in text


@pytest.mark.parametrize("change", [{"at": 0, "beta": 0.9}, {"at": 5, "gamma": 0.2}])
def test_a_change_that_leaves_the_rates_constant_is_no_example_of_one(study, change):
    rates, start = {"beta": 0.8, "gamma": 0.2}, {"S": 0.99, "I": 0.01, "R": 0}
    steady = lone("mass_action_sir", rates, start, changes=[change])
    text = report(study, {"models": case("college", "sis")["models"] | steady})
    assert "Another way to step" in text
    assert "may also change on the way" not in text


def test_a_peak_that_chance_would_blur_is_not_compared(study):
    """At ℛ = 1.02 the map's peak is about 50 people on the lattice."""
    start = {"S": 0.999, "I": 0.001, "R": 0}
    text = report(study, {"models": lone("sir", {"i": 0.204, "r": 0.2}, start)})
    assert "so we compare only final sizes" in text
    assert "overstates the peak" not in text


def test_a_slow_disease_in_head_counts_passes_its_checks(study):
    rates = {"i_m": 1.6e-7, "i_f": 3.2e-7, "r_m": "1/120", "r_f": "1/120"}
    start = {"S_m": 49900, "I_m": 100, "R_m": 0, "S_f": 50000, "I_f": 0, "R_f": 0}
    assert "| 1.36 |" in report(study, {"models": lone("two_sex_sir", rates, start)})


def test_a_seed_that_is_too_large_for_both_sexes_is_explained(study):
    """ℛ = 1.06. Males fall at the first step, since 0.9(1 − exp(−0.02)) < 0.02, and never recover."""
    rates = {"i_m": 0.2, "i_f": 0.28, "r_m": 0.2, "r_f": 0.2}
    start = {"S_m": 0.9, "I_m": 0.1, "R_m": 0, "S_f": 0.9, "I_f": 0.1, "R_f": 0}
    text = report(study, {"models": lone("two_sex_sir", rates, start)})
    assert "only the females have an epidemic, although" in text


def test_an_orbit_that_has_not_halved_is_said_to_be_unfinished(study):
    """Without infection, 100 × 0.99^30 = 74."""
    text = report(study, {"models": lone("sis", {"i": 0, "r": 0.01}, {"S": 99900, "I": 100})})
    assert result(study, "sis/summary.csv")[0]["I_end"] == pytest.approx(100 * 0.99**30)
    assert "The plot ends long before the limit is reached." in text


def test_a_handout_tells_of_its_related_models(study):
    related = case("tutorial", "network_sis")["models"]
    text = report(study, {"models": case("college", "sis")["models"] | related})
    assert "We mainly study models that advance in whole steps" in text
    assert "On a network" in re.search("abstract:(.*?)---", text)[1]
    assert "A supplement lists those tests." in report(study, {"models": related})


def test_the_share_that_is_taken_to_be_immune_is_told(study):
    config = case("tutorial", "sir", "outbreaks")
    config["outbreaks"]["school"] |= {"immune": 0.1, "reported": 0.9, "models": ["sir"]}
    text = report(study, config)
    assert "We take 10% to be immune at the start" in text
    assert "We take 90% of the cases to be counted" in text


def test_measles_is_told_where_its_number_is_taken_and_where_chance_would_end_it(study):
    """From S = 3,000 cases fall by 0.3 a week, and are under one in week 3."""
    rates = {"alpha": 1e-4, "B": 50, "p": 0.02}
    text = report(study, {"models": lone("measles", rates, {"S": 3000, "I": 20})})
    assert "belongs to the disease-free equilibrium" in text
    assert "among whole people the infection would probably be lost" in text
    assert "not of the start" in source(study.folder, "supplement")


def test_a_table_with_dates_across_its_header_tells_its_range(study):
    counts = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29]
    days = ",".join(f"2020-01-{k:02}" for k in range(1, 13))
    (study.folder / "wide.csv").write_text(f"region,{days}\nUp,{','.join(map(str, counts))}\n")
    block = {"file": "wide.csv", "where": {"region": "Up"}, "from": "2020-01-02", "immune": 0.125}
    block |= {"measure": "prevalence", "population": 900, "models": ["ode_sir"]}
    text = report(study, case("college", "sis") | {"outbreaks": {"wide": block}})
    assert "only the counts whose *region* is Up, with times from 2020-01-02" in text
    assert "We take 12.5% to be immune" in text


def test_random_runs_have_enough_susceptibles_to_keep_their_number(study):
    """Among 100 people, 0.7% would be a single susceptible."""
    start = {"S": 0.007, "I": 1e-6, "R": 0.992999}
    report(study, {"models": lone("sir", {"i": 45, "r": 0.2}, start)})
    rows = result(study, "limitations/measured.json")["part_a"]["failures"]
    assert [row["population"] for row in rows] == [10**4, 10**5, 10**6]
    assert rows[0]["failed"] > 0.5


def test_a_declared_fit_tells_the_immune_of_its_scenario_and_its_fixed_rates(study):
    start = {"S": 999, "I": 1, "R": 1000}
    model = lone("own", {"beta": 0.002, "gamma": 0.45}, start)["own"] | {
        "kind": "ode",
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": ["beta", "gamma"],
        "flows": {"S -> I": "beta*S*I", "I -> R": "gamma*I"},
    }
    block = case("tutorial", "outbreaks")["outbreaks"]["school"]
    block |= {"illness": None, "population": 2000, "models": ["own"], "fixed": {"gamma": 0.456789}}
    text = report(study, {"models": {"own": model}, "outbreaks": {"school": block}})
    assert "and starts from $S = 999$, $I = 1$ and $R = 1000$." in text
    assert r"\gamma = 0.456789" in text

    model["scenarios"] = {
        "late": next(iter(model["scenarios"].values())) | {"initial": start | {"S": 980, "I": 20}}
    }
    block |= {"models": ["own", "ode_sir"], "scenario": "late", "initial_infectives": None}
    text = report(study, {"models": {"own": model}, "outbreaks": {"school": block}})
    assert "its scenario *late* and starts from $S = 980$, $I = 20$ and $R = 1000$." in text
    assert "The built-in model is fitted from 1 infective among 2000." in text
    assert "from 20 infectives" not in text


def test_related_models_give_way_to_a_limit_on_the_summary(study):
    models = case("college", "sis")["models"] | case("tutorial", "network_sis")["models"]
    text = report(study, {"report": {"summary_words": 100}, "models": models})
    assert "network" not in re.search("abstract:(.*?)---", text)[1]
    assert ", first" not in re.search("abstract:(.*?)---", text)[1]


def test_a_summary_that_met_its_limit_in_format_2_still_does(study):
    models = case("handout", "measles")["models"] | case("tutorial", "network_sis")["models"]
    report(study, {"models": models})
    assert summary_words((study.folder / "results/quarto/report.qmd").read_text("utf-8")) <= 50


def test_a_change_that_no_step_uses_and_a_step_that_is_too_long_are_told(study):
    """With Δt = 7, changes at 10 and 13 both wait for the step at 14, and γΔt = 1.4."""
    models = lone("mass_action_sir", {"beta": 0.5, "gamma": 0.2}, {"S": 0.99, "I": 0.01, "R": 0})
    (scenario,) = models["mass_action_sir"]["scenarios"].values()
    scenario |= {"dt": 7, "changes": [{"at": 10, "beta": 0.2}, {"at": 13, "beta": 0.5}]}
    text = report(study, {"models": models | case("college", "sis")["models"]})
    supplement = source(study.folder, "supplement")
    assert "too long for the mass-action map and the escape map" in text
    assert "0.2$ (replaced before any step uses it) from time 10;" in supplement
    assert "0.5$ from time 13 (in effect from the next step)" in supplement


def test_an_alternating_orbit_is_not_passed_off_as_a_cycle(study):
    """f′ = −1 + 16 exp(−15) at the limit, which is close to a half."""
    text = report(study, {"models": lone("sis", {"i": 30, "r": 1}, {"S": 0.99, "I": 0.01})})
    assert "The plot ends long before the limit is reached." in text
    assert "−0.999995" in source(study.folder, "supplement")


def test_a_shrinking_cycle_is_told_to_have_a_mean_period_and_a_deep_trough(study):
    rates = {"alpha": 3e-5, "B": 120, "p": 0.001}
    text = report(study, {"models": lone("measles", rates, {"S": 45000, "I": 10})})
    assert "The observed one is a mean over that time" in text
    assert re.search(r"In \*\w+\* there is for a time less than one case", text)
