"""How large a SymPy expression would become, found without doing the work."""

import math
from typing import Any


def expanded_terms(expression: Any) -> int:
    """A bound on the terms that multiplying everything out would make, at any depth."""
    if not expression.args:
        return 1
    counts = [expanded_terms(argument) for argument in expression.args]
    if expression.is_Add:
        return sum(counts)
    if expression.is_Mul:
        return math.prod(counts)
    if expression.is_Pow and expression.exp.is_Rational:
        power = max(int(abs(expression.exp)), 1)
        return math.comb(counts[0] + power - 1, power)
    return max(counts)
