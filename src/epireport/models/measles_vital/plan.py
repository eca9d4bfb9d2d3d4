"""The catalogue's entry for measles with births and deaths in proportion."""

from epireport.config.spec import Gallery, ModelSpec
from epireport.models.measles_vital.equations import MODEL

SPEC = ModelSpec(MODEL, order=50, gallery=Gallery(states=["I"], portraits=True))
