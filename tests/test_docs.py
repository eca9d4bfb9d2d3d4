"""The examples in the docs, run as they are printed."""

import re

import matplotlib as mpl
import pandas as pd
import pytest
import yaml
from builds import ROOT, snakemake
from walk_through import follow_walk_through

from epireport import EpireportError, Simulation
from epireport.config.load import load_config
from epireport.models.catalogue import catalogue


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_notebook_example():
    mpl.use("agg")
    names = {}
    for code in blocks("docs/library.md", "python"):
        exec(code, names)
    assert names["frame"]["I"].max() == pytest.approx(698.3, abs=0.5)
    assert names["equilibria"][["S", "I"]].to_numpy().tolist() == [pytest.approx([1 / 3e-5, 120])]
    assert names["number"] == pytest.approx(0.5 * 0.99 / 0.2)
    assert list(names["ax"].lines[0].get_ydata()) == list(names["frame"]["I"])


@pytest.mark.parametrize("key", catalogue())
def test_the_library_gives_what_the_pipeline_does(built, key):
    mpl.use("agg")
    name, block = next(iter(load_config(catalogue())["models"][key]["scenarios"].items()))
    run = Simulation(key, **block)
    table = pd.read_csv(built / f"results/{key}/trajectories.csv")
    expected = table[table["scenario"] == name].drop(columns="scenario").dropna(axis=1)
    pd.testing.assert_frame_equal(run.simulate(), expected, check_dtype=False)
    assert "equilibrium" in run.equilibria()
    assert run.plot().lines


def test_the_library_checks_its_arguments():
    with pytest.raises(EpireportError, match="Did you mean 'sir'"):
        Simulation("SIR", {}, {}, 1)
    with pytest.raises(EpireportError, match="an argument of its own, from: S, I"):
        Simulation("sis", {"i": 1, "r": 1}, {"S": 1, "I": 1}, 1).plot(["S", "I"])
    with pytest.raises(EpireportError, match=r"parameters\.r: 2 is not allowed"):
        Simulation("sis", {"i": 1, "r": 2}, {"S": 1, "I": 1}, 1)


def test_the_walk_through_adding_a_model(tmp_path):
    follow_walk_through((ROOT / "docs/adding-a-model.md").read_text("utf-8"), tmp_path)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "config/README.md",
        "docs/fit-your-own-outbreak.md",
        "docs/data-files.md",
        "docs/scale.md",
        "docs/declaring-a-model.md",
    ],
)
def test_each_config_in_the_docs_is_valid(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    examples = blocks(page, "yaml")
    assert examples
    for text in examples:
        for file in re.findall(r"data/[\w.]+", text):
            (tmp_path / file).touch()
        (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
        assert (
            yaml.safe_load(text).keys()
            <= load_config(catalogue(), [tmp_path / "example.yaml"]).keys()
        )


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config/README.md"]:
        prose = re.sub(r"`!\[.*?`", "", page.read_text("utf-8"))
        targets = re.findall(r"\]\((?!http)([^)#]+)", prose)
        assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_rule_graph_in_the_docs_is_todays(built):
    rules = set(re.findall(r'label = "(\w+)"', snakemake(built, "--rulegraph").stdout))
    assert set(re.findall(r">(\w+)</text>", (ROOT / "docs/rules.svg").read_text("utf-8"))) == rules
    assert len(rules) <= 36
