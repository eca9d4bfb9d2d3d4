"""The flow diagram of twelve compartments stays legible."""

from itertools import combinations

from own_models import case

from epireport.config.declared.model import build_model
from epireport.config.declared.schema import Declaration
from epireport.config.load import validated
from epireport.plotting import diagram, style


def test_nothing_covers_a_box_or_a_label_and_all_fits_the_page():
    with style.house_style():
        drawing = diagram.plan(build_model("h", validated(Declaration, case("hospital"))))
    boxes = [*drawing.boxes.values(), *(box for box, _ in drawing.labels)]
    assert (len(drawing.boxes), len(drawing.labels)) == (12, 19)
    for first, second in combinations(boxes, 2):
        assert not first.holds(second.points).any()
    for curve, _ in drawing.arrows:
        assert not any(box.holds(curve[1:-1]).any() for box in drawing.boxes.values())
    low, high = drawing.extent()
    assert (high - low).real <= style.WIDTH
