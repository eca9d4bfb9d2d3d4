"""The job that verifies a declared model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epireport.analysis.scenarios import read_scenarios
from epireport.model.declaration import Model
from epireport.model.structure import without_tallies
from epireport.storage.files import read_json
from epireport.storage.names import titles
from epireport.storage.tables import Row, read_series, read_table
from epireport.verify import grids, routes
from epireport.verify.declared.parameters import bifurcations, sweep_point
from epireport.verify.declared.scenario import Case
from epireport.verify.ledger import UNDECIDED, Ledger


def write(folder: Path, model: Model, scenarios: Mapping[str, Any], grid: Row | None) -> None:
    """Verify the tables, the bifurcations and a sample of the sweep."""
    ledger, rows, cases = (
        Ledger(folder),
        read_table(folder / "summary.csv"),
        read_scenarios(scenarios),
    )
    listed = {
        "scenario": [row["scenario"] for row in rows],
        "title": [row["title"] for row in rows],
    }
    expected = {"scenario": list(scenarios), "title": list(titles(scenarios).values())}
    ledger.entry("summary.csv", "its rows", listed).expect(routes.CONFIG, expected)
    if ledger.faults:
        ledger.close("scenarios")
    runs, incidence, slopes = (
        read_series(folder / f"{x}.csv") for x in ("trajectories", "incidence", "sensitivity")
    )
    equilibria, facts = read_table(folder / "equilibria.csv"), read_json(folder / "facts.json")
    for scenario, row, further in zip(cases, rows, facts["scenarios"], strict=True):
        name = scenario.name
        case = Case(ledger, model, scenario, runs[name])
        entry = case.entry("summary.csv", row)
        case.trajectory(row["left_domain_at"], incidence[name]["incidence"])
        case.numbers(entry, further, slopes.get(name, {}).get("elasticity", []))
        case.peak(entry)
        case.long_run(entry, further)
        for point in (x for x in equilibria if x["scenario"] == name):
            case.equilibrium(point)
        unseen = [
            x for x in row if x not in {*entry.seen, "scenario", "title"} and row[x] is not None
        ]
        entry.expect("no route", dict.fromkeys(unseen, UNDECIDED))
    bifurcations(ledger, without_tallies(model), cases[0].values)
    if grid:
        grids.sweep(ledger, grid, lambda entry, values: sweep_point(model, cases[0], entry, values))
    ledger.close("scenarios")
