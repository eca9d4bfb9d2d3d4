"""A model's amounts in floats, straight from their trees.

No SymPy and no NumPy are involved. So the Snakefile can try a declaration, and a verification can
stand apart from the compiled functions that made the results.
"""

import math
import operator
from collections.abc import Callable, Mapping
from functools import cache

from epireport.model.declaration import TIME, Model
from epireport.model.expressions import FLOAT_FUNCTIONS, OPERATIONS, Name, Node, Number, parse

Values = Mapping[str, float]
Function = Callable[[Values], float]

#: What an amount raises where it has no value.
UNDEFINED = (ArithmeticError, ValueError)

_BINARY = {**OPERATIONS, "^": math.pow}  # `**` would make a root of a negative number complex


def _function(node: Node) -> Function:
    if isinstance(node, Number):
        number = float(node.text)
        return lambda _: number
    if isinstance(node, Name):
        return operator.itemgetter(node.name)
    parts = [_function(argument) for argument in node.arguments]
    if node.function not in _BINARY:
        function = FLOAT_FUNCTIONS[node.function]
        return lambda values: function(*[part(values) for part in parts])
    if len(parts) == 1:
        return lambda values: -parts[0](values)
    (left, right), operation = parts, _BINARY[node.function]
    return lambda values: operation(left(values), right(values))


@cache
def function_of(text: str) -> Function:
    """An expression as a function of the values of its names."""
    return _function(parse(text))


def with_shorthand(model: Model, values: Values) -> dict[str, float]:
    """The values of all the names that an amount may use."""
    known = {"pi": math.pi, TIME: 0.0, **values}
    for name, text in model.shorthand:
        known[name] = function_of(text)(known)
    return known


def amounts(model: Model, values: Values) -> list[float]:
    """The amount of each flow."""
    known = with_shorthand(model, values)
    return [function_of(flow.amount)(known) for flow in model.flows]


def change(model: Model, values: Values) -> dict[str, float]:
    """Each compartment's gains less its losses."""
    net = dict.fromkeys(model.states, 0.0)
    for flow, amount in zip(model.flows, amounts(model, values), strict=True):
        if flow.source:
            net[flow.source] -= amount
        if flow.target:
            net[flow.target] += amount
    return net
