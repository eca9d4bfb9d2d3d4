"""The measles map's entry in the catalogue."""

from epireport.config.spec import Block, Gallery, ModelSpec, Window
from epireport.dynamics.model import Parameter
from epireport.models.measles.equations import MODEL


def window(block: Block) -> Window:
    """The plane of stability, in scaled variables that hold for any α."""
    return {}, {"alphaB": (0.01, 4.6), "p": (0.01, 1)}


SWEEP = {Parameter("alphaB", "The product of alpha and B"): 300, MODEL.parameters[2]: 200}
SPEC = ModelSpec(
    MODEL,
    order=40,
    panels=12,
    gallery=Gallery(states=["I"], portraits=True),
    sweep=SWEEP,
    window=window,
)
