"""Part A's entry in the catalogue."""

import math
from typing import Any

from epireport.config.spec import Block, ModelSpec, Window
from epireport.models.reference import reference
from epireport.models.sir.equations import MODEL

FALLBACK = {"i": 0.9, "r": 0.2, "S": 0.99, "I": 0.01, "R": 0}


def basis(block: Block) -> dict[str, Any]:
    """The first scenario with an epidemic."""
    return reference(
        block["scenarios"],
        FALLBACK,
        lambda v: -v["S"] * math.expm1(-v["i"] * v["I"]) > v["r"] * v["I"],
    )


def window(block: Block) -> Window:
    """Up to two cases a step from one infective, or past the scenario's, and every removal."""
    start = basis(block)["values"]
    highest = max(2 / start["S"], 1.25 * start["i"])
    return start, {"i": (0.01 / start["S"], highest), "r": (0.005, 1)}


SPEC = ModelSpec(
    MODEL,
    order=10,
    fit="i*S/r",
    panels=12,
    basis=basis,
    sweep=dict.fromkeys(MODEL.parameters, 256),
    window=window,
)
