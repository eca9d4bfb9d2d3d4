"""The illustrations of measles with births and deaths in proportion."""

import sympy as sp

from epireport.analysis.stability import fixed_points
from epireport.dynamics.symbolic import system
from epireport.dynamics.typeset import latex
from epireport.models.measles_vital.equations import MODEL
from epireport.storage.tables import Row


def facts(rows: list[Row], basis: Row) -> Row:
    """The equilibria in LaTeX."""
    alpha = sp.Symbol("alpha")
    derivation = {
        name.replace("-", "_"): ", ".join(latex(sp.apart(x, alpha)) for x in point.state.values())
        for name, point in fixed_points(system(MODEL)).items()
    }
    return {"derivation": derivation}
