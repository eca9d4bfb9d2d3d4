"""The illustrations of measles with births and deaths in proportion."""

from epireport.model.notation import formula
from epireport.models.measles_vital.claims import FORMULAS
from epireport.models.measles_vital.equations import MODEL
from epireport.storage.tables import Row


def facts(rows: list[Row], basis: Row) -> Row:
    """The checked equilibria in LaTeX."""
    shown = {key: formula(MODEL, text) for key, text in FORMULAS.texts.items()}
    endemic = f"{shown['endemic_S']}, {shown['endemic_I']}"
    return {"derivation": {"disease_free": f"{shown['free_S']}, 0", "endemic": endemic}}
