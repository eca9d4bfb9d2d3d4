"""Part C's entry in the catalogue."""

from typing import Any

from epireport.config.spec import Block, ModelSpec, Window, axis
from epireport.models.reference import reference
from epireport.models.sis.equations import MODEL

FALLBACK = {"i": 0.9, "r": 0.3, "S": 0.99, "I": 0.01}
#: The range of i reaches the scenario's own up to this ℛ. Beyond it the crossing would not show.
WIDEST = 10


def basis(block: Block) -> dict[str, Any]:
    """The first scenario above the threshold, and a range of i on both sides of it."""
    base = reference(block["scenarios"], FALLBACK, lambda v: v["i"] * (v["S"] + v["I"]) > v["r"])
    start = base["values"]
    critical = start["r"] / (start["S"] + start["I"])
    reach = start["i"] if 3 * critical < start["i"] <= WIDEST * critical else 3 * critical
    return base | {"axis": axis(block["sweep"]["i"], 0.3 * critical, reach)}


def window(block: Block) -> Window:
    """That range."""
    base = basis(block)
    return base["values"], {"i": (base["axis"]["from"], base["axis"]["to"])}


SPEC = ModelSpec(
    MODEL,
    order=30,
    fit="i*(S + I)/r",
    panels=5,
    basis=basis,
    sweep={MODEL.parameters[0]: 1000},
    window=window,
)
