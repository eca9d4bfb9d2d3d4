"""Part B's entry in the catalogue."""

from collections.abc import Mapping
from typing import Any

from epireport.config.spec import Block, ModelSpec, Window
from epireport.models.reference import reference
from epireport.models.two_sex_sir.equations import MODEL

FALLBACK = {"i_m": 0.5, "i_f": 0.8, "r_m": 0.35, "r_f": 0.3} | {
    f"{state}_{sex}": value for sex in "mf" for state, value in (("S", 0.99), ("I", 0.01), ("R", 0))
}


def _above_threshold(v: Mapping[str, float]) -> bool:
    return v["i_m"] * v["i_f"] * v["S_m"] * v["S_f"] > v["r_m"] * v["r_f"]


def basis(block: Block) -> dict[str, Any]:
    """The first scenario above the threshold."""
    return reference(block["scenarios"], FALLBACK, _above_threshold)


def window(block: Block) -> Window:
    """Each coefficient up to three times that sex's own threshold, or past the scenario's."""
    start, spans = basis(block)["values"], {}
    for sex in "mf":
        own, unit = start[f"i_{sex}"], start[f"r_{sex}"] / start[f"S_{sex}"]
        low, high = 0.02 * unit, 3 * unit
        spans[f"i_{sex}"] = (low if own >= low else 0.8 * own, high if own <= high else 1.25 * own)
    return start, spans


SPEC = ModelSpec(
    MODEL,
    order=20,
    panels=12,
    basis=basis,
    sweep=dict.fromkeys(MODEL.parameters[:2], 256),
    window=window,
)
