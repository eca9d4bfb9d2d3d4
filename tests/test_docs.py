"""The examples in the docs, run as they are printed."""

import math
import re

import matplotlib as mpl
import pandas as pd
import pytest
import yaml
from builds import ROOT, copy_project, pdf_text, save, snakemake

from epireport import EpireportError, Simulation
from epireport.inputs.config import load_config
from epireport.pipeline.spec import specs


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_notebook_example():
    mpl.use("agg")
    names = {}
    for code in blocks("docs/library.md", "python"):
        exec(code, names)
    assert names["frame"]["I"].max() == pytest.approx(698.3, abs=0.5)
    assert names["equilibria"][["S", "I"]].to_numpy().tolist() == [pytest.approx([1 / 3e-5, 120])]
    assert list(names["ax"].lines[0].get_ydata()) == list(names["frame"]["I"])


@pytest.mark.parametrize("key", specs())
def test_the_library_gives_what_the_pipeline_does(built, key):
    mpl.use("agg")
    name, block = next(iter(load_config()["models"][key]["scenarios"].items()))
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
    project = copy_project(tmp_path / "project")
    page = (ROOT / "docs/adding-a-model.md").read_text("utf-8")
    for name, content in re.findall(
        r"^`(\S+)`[^`]*?:\n\n```\w+\n(.*?)```", page, re.DOTALL | re.MULTILINE
    ):
        (project / name).parent.mkdir(exist_ok=True)
        assert not (project / name).exists()
        (project / name).write_text(content, encoding="utf-8")
    others = {key: None for key, spec in specs().items() if not spec.required}
    few = save(tmp_path / "few.yaml", {"models": others, "outbreaks": None})
    snakemake(project, "results/supplement.pdf", "--configfile", "sirs.yaml", few)
    (row,) = pd.read_csv(project / "results/sirs/summary.csv").to_dict("records")
    assert row["S_eq"] * -math.expm1(-0.6 * row["I_eq"]) == pytest.approx(0.2 * row["I_eq"])
    assert "immunity that wanes" in pdf_text(project / "results/supplement.pdf")


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "config/README.md",
        "docs/fit-your-own-outbreak.md",
        "docs/data-files.md",
        "docs/scale.md",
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
        assert yaml.safe_load(text).keys() <= load_config([tmp_path / "example.yaml"]).keys()


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), ROOT / "config/README.md"]:
        targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
        assert [target for target in targets if not (page.parent / target).exists()] == []
