"""The measles map's entry in the catalogue."""

from typing import Any

from epireport.config.spec import Block, Gallery, ModelSpec, Window
from epireport.model.declaration import Parameter
from epireport.models.measles.equations import MODEL


def window(block: Block) -> Window:
    """The plane of stability, in scaled variables that hold for any α."""
    return {}, {"alphaB": (0.01, 4.6), "p": (0.01, 1)}


def places(block: Block) -> list[dict[str, Any]]:
    """The first two scenarios that differ in births and could be head counts, the smaller first.

    Each has an endemic state from which small cycles do not escape.
    """
    found: dict[float, dict[str, Any]] = {}
    for name, scenario in block["scenarios"].items():
        v = scenario["parameters"] | scenario["initial"]
        is_counted = 1 <= v["B"] <= 1e9 and 1e-12 < v["alpha"] <= 0.1
        if is_counted and v["p"] < v["alpha"] * v["B"] < 2:
            found.setdefault(v["B"], {"scenario": name, "values": v})
    return [found[births] for births in sorted(list(found)[:2])]


SWEEP = {Parameter("alphaB", "The product of alpha and B"): 300, MODEL.parameters[2]: 200}
SPEC = ModelSpec(
    MODEL,
    order=40,
    panels=12,
    gallery=Gallery(states=["I"], portraits=True),
    sweep=SWEEP,
    window=window,
)
