"""The checks of the bifurcation diagram and of the sweep."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from epireport.model.declaration import Model
from epireport.model.scenario import Array, Scenario
from epireport.model.schedule import changes_of
from epireport.model.structure import without_tallies
from epireport.solve.integrator import states_at
from epireport.solve.pulses import with_stops
from epireport.storage.files import read_json
from epireport.storage.tables import Row, read_table
from epireport.verify import routes
from epireport.verify import second_route as second
from epireport.verify.declared.expecting import expect, stability
from epireport.verify.ledger import UNDECIDED, Entry, Ledger, Likely, Near


def _point(ledger: Ledger, model: Model, values: Row, row: Row, state: Array, top: float) -> None:
    """It is at rest, and has an eigenvalue of its kind to within a millionth of the range."""
    given = values | {row["parameter"]: row["value"]}

    def kind() -> list[Any]:
        roots, growth, doubt = second.roots(model, given, state)
        others = [given | {row["parameter"]: x} for x in (top, row["value"] / 2)]
        slack = doubt + 1e-6 * max(abs(second.slopes(model, x, state)).max() for x in others)
        near = roots[abs(growth) <= slack]
        if row["kind"] == "hopf":
            is_met = (near.imag != 0).any()
        elif row["kind"] == "flip":
            is_met = (abs(near + 1) <= 2 * slack).any()
        else:
            is_met = (abs(near - (model.kind == "map")) <= 2 * slack).any()
        is_rest = second.imbalance(model, given, state) < 1e-6
        return [row["kind"] if is_met and is_rest else "no such point"]

    expect(ledger.entry("bifurcations.csv", f"{row['value']:g}", row), ["kind"], kind)


def _on_branch(ledger: Ledger, model: Model, values: Row, curve: Row, k: int, name: str) -> None:
    given, state = values | {name: curve["values"][k + 1]}, np.array(curve["states"][k + 1])
    row = {"stability": curve["stability"][k], "is_at_rest": True}
    entry = ledger.entry("branches.json", f"{given[name]:g}", row)
    expect(entry, ["is_at_rest"], lambda: [second.imbalance(model, given, state) < 1e-7])
    expect(entry, ["stability"], lambda: [stability(model, given, state)])


def bifurcations(ledger: Ledger, model: Model, values: Row) -> None:
    """Each named point, and a sample of each branch."""
    found = read_json(ledger.folder / "branches.json")
    rows, points = read_table(ledger.folder / "bifurcations.csv"), found.get("points", [])
    listed = ledger.entry("bifurcations.csv", "its rows", {"kind": [row["kind"] for row in rows]})
    listed.expect(routes.DEFINITION, {"kind": [point["kind"] for point in points]})
    for row, point in zip(rows, points, strict=False):
        _point(ledger, model, values, row, np.array(list(point["state"].values())), found["to"])
    for curve in found.get("curves", ()):
        for k in np.unique(np.linspace(0, len(curve["stability"]) - 1, 6).astype(int))[1:-1]:
            _on_branch(ledger, model, values, curve, k, found["parameter"])


def sweep_point(model: Model, scenario: Scenario, entry: Entry, values: dict[str, float]) -> None:
    """The grid has a solver of its own, so here the second route is the general engine."""
    core, counted = without_tallies(model), model.counting_infections()
    changes = with_stops(model, values, changes_of(scenario), scenario.duration)
    if 0 < entry["reproduction_number"] < math.inf:
        expect(
            entry,
            ["reproduction_number"],
            lambda: [Near(second.number(core, values, second.free_state(core, values)), 1e-5)],
        )
    case = replace(scenario, parameters={name: values[name] for name in scenario.parameters})

    def run(v: Mapping[str, float]) -> dict[str, Any]:
        times = (
            np.arange(case.duration + 1)
            if model.kind == "map"
            else np.linspace(0, case.duration, 4001)
        )
        states = states_at(counted, {**v, "infections": 0.0}, times.tolist(), changes)
        if states is None or states.min() < 0:
            return dict.fromkeys(("peak_infected", "infections"), UNDECIDED)
        highest = (states @ np.isin(counted.states, model.prevalent)).max()
        peak = Likely(Near(highest, 1e-4), lambda found: highest < found < 1.5 * highest)
        return {
            "peak_infected": peak,
            "infections": Near(states[-1, -1], 1e-5, 1e-12 * states.max()),
        }

    if not math.isnan(entry["infections"]):
        entry.follow(routes.FOLLOWING, model, values, run)
