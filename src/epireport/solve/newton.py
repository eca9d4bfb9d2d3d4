"""Newton's method over a grid of equations."""

from collections.abc import Callable

import numpy as np

from epireport.model.scenario import Array

MOST_STEPS = 200


def newton(
    correction: Callable[..., Array], start: Array, *arguments: Array, order: int = 2
) -> Array:
    """Solve one equation for each element, given `correction(x, *arguments)` = f(x)/f′(x).

    A correction with a higher `order` of convergence, such as Halley's, can stop sooner.

    The start must be one from which the iterates are monotone, as for a concave f started outside
    its roots. A step the wrong way is then rounding, and ends the iteration. Each element is
    dropped when it has converged; `scipy.optimize.newton` would carry all as far as the slowest.
    """
    root = np.array(start, dtype=float)
    if not root.size:
        return root
    x, live, direction = root.copy(), np.arange(root.size), None
    for _ in range(MOST_STEPS):
        with np.errstate(invalid="ignore", divide="ignore"):
            step = correction(x, *arguments)
        direction = np.sign(step) if direction is None else direction
        onward = step * direction
        onward[~((onward > 0) & (onward < np.inf))] = 0
        x -= onward * direction
        going = onward > 1e-12 ** (1 / order) * np.abs(x)  # the error left is about step**order
        if going.all():
            continue
        root[live] = x
        keep = np.flatnonzero(going)
        if not keep.size:
            return root
        x, live, direction = x[keep], live[keep], direction[keep]
        arguments = tuple(argument[keep] for argument in arguments)
    raise ArithmeticError(f"Newton's method did not converge in {MOST_STEPS} steps")
