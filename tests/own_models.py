"""Declared models for the tests, and building a study of them."""

import yaml
from builds import ROOT
from in_process import Study

from epireport.config.declared.model import arrow_of
from epireport.storage.tables import read_table

CASES = ROOT / "tests/cases/models"


def case(name):
    return yaml.safe_load((CASES / f"{name}.yaml").read_bytes())["models"][name]


def declared(kind, flows, infected, parameters, initial, duration=50, scenario=None, **more):
    """A declaration with one scenario, whose names are those of the values given."""
    given = {"parameters": parameters, "initial": initial, "duration": duration, **(scenario or {})}
    names = {"compartments": list(initial), "parameters": list(parameters)}
    return {
        "kind": kind,
        **names,
        "infected": infected,
        "flows": flows,
        "scenarios": {"one": given},
    } | more


def redeclared(model, scenarios):
    """A built-in model as a user would type it."""
    return {
        "kind": model.kind,
        "compartments": list(model.states),
        "infected": list(model.infected),
        "parameters": [p.name for p in model.parameters],
        "let": dict(model.shorthand),
        "flows": {arrow_of(flow): flow.amount for flow in model.flows},
        "scenarios": scenarios,
    }


class Built:
    """The results of one declared model, verified. With `document`, its report too."""

    def __init__(self, folder, block, key="mine", document=None, **config):
        targets = [f"results/{document}"] if document else [key]
        Study(folder).build(
            {"models": {key: block}, **config}, targets, draw=document == "report.pdf"
        )
        self.study, self.folder = folder, folder / "results" / key

    def __getitem__(self, name):
        return read_table(self.folder / f"{name}.csv")

    @property
    def text(self):
        return " ".join((self.study / "results/quarto/report.qmd").read_text("utf-8").split())
