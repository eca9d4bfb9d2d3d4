"""The illustrations of the measles map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from epireport.analysis.behaviour import period
from epireport.analysis.scenarios import values_of
from epireport.analysis.stability import fixed_points, linearisations
from epireport.dynamics.iterate import orbit
from epireport.dynamics.symbolic import system
from epireport.dynamics.typeset import latex
from epireport.models.measles import analysis, edges
from epireport.models.measles.equations import MODEL
from epireport.storage.tables import Row

BIRTH_FACTORS = np.linspace(0.5, 2, 7)
BIRTH_STEPS = 5000
WORKSHOP = {"alpha": 3e-5, "B": 120.0, "p": 0.0, "S": 30000.0, "I": 10.0}


def derivation() -> dict[str, str]:
    """The equilibria, and the Jacobian at the endemic one, in LaTeX."""
    points = fixed_points(system(MODEL))
    jacobian = points["endemic"].jacobian
    found = {
        name.replace("-", "_"): ", ".join(latex(sp.expand(x)) for x in point.state.values())
        for name, point in points.items()
    }
    matrix = {"jacobian": jacobian, "trace": jacobian.trace(), "determinant": jacobian.det()}
    return found | {name: latex(value) for name, value in matrix.items()}


def births(values: Mapping[str, float]) -> list[Row]:
    """The linear and the observed period as the birth rate is changed, from one initial state."""
    rows = []
    for factor in BIRTH_FACTORS:
        changed = {name: values[name] for name in WORKSHOP} | {"B": values["B"] * factor}
        run = orbit(MODEL, changed, BIRTH_STEPS)
        linear = linearisations(MODEL, changed)["endemic"].period
        seen = None if run.left_domain_at else period(run["I"])
        rows.append({"factor": factor, "B": changed["B"], "linear": linear, "observed": seen})
    return rows


def cycles(rows: Sequence[Row]) -> dict[str, Any]:
    """The two scenarios to draw in full, cycling ones first, and the effect of births on one."""
    cycling = [k for k, row in enumerate(rows) if row["regime"] == "neutral cycles; keeps cycling"]
    drawn = list(dict.fromkeys([*cycling, *range(len(rows))]))[:2]
    base = next((rows[k] for k in cycling if rows[k]["alphaB"] * BIRTH_FACTORS[-1] < 4), None)
    return {
        "drawn": drawn,
        "scenario": base and base["scenario"],
        "births": births(values_of(MODEL, base) if base else WORKSHOP),
    }


def facts(rows: list[Row], basis: Row) -> Row:
    """The derivation, and the orbits that the text draws on."""
    borrowed = WORKSHOP | analysis.OPEN_CASE
    return {
        "derivation": derivation(),
        "cycles": cycles(rows),
        "borrowed": borrowed | {"left_domain_at": orbit(MODEL, borrowed, 100).left_domain_at},
        "flip": edges.flip(),
        "closed": edges.closed_curves(),
        "resonance": edges.resonance(),
    }
