"""The gonorrhoea model's entry in the catalogue."""

from collections.abc import Mapping
from typing import Any

from epireport.config.spec import Block, Gallery, ModelSpec
from epireport.models.gonorrhoea.equations import MODEL
from epireport.models.reference import reference

FALLBACK = {"r_m": 0.5, "r_f": 0.8, "a_m": 0.6, "a_f": 0.25}
FALLBACK |= {"S_m": 0.99, "I_m": 0.01, "S_f": 0.99, "I_f": 0.01}


def _endemic(v: Mapping[str, float]) -> bool:
    totals = (v["S_m"] + v["I_m"]) * (v["S_f"] + v["I_f"])
    return v["r_m"] * v["r_f"] * totals > v["a_m"] * v["a_f"]


def basis(block: Block) -> dict[str, Any]:
    """The scenario that is run also with immunity, as in Part B."""
    return reference(block["scenarios"], FALLBACK, _endemic)


SPEC = ModelSpec(MODEL, order=80, gallery=Gallery(states=["I_m", "I_f"]), basis=basis)
