"""The totals that a model conserves, for given constants.

A total c·x is conserved if c is orthogonal to the change at every state. The change is sampled at
scattered states in 120-digit arithmetic, so that a rate of 1e-30 is not taken for zero. Sampling
finds totals that rest on the parameters, as when births equal deaths, but it is not a proof.
"""

import random
from functools import lru_cache

from mpmath import mp

from epireport.dynamics.elimination import Rows, reduced
from epireport.dynamics.field import FIELD_DIGITS, Field

_NEGLIGIBLE = mp.mpf(10) ** -75


@lru_cache(maxsize=64)
def conserved_totals(field: Field) -> Rows:
    """The weights of each total, in reduced row echelon form."""
    generator, size = random.Random(1927), len(field.states)
    with mp.workdps(FIELD_DIGITS):
        scale, samples = max(field.start) or 1, []
        for _ in range(2 * size + 8):
            state = [scale * 10 ** mp.mpf(generator.uniform(-4, 0)) for _ in range(size)]
            change = field.precisely("change", state, 10 ** generator.uniform(-2, 4))
            change = [mp.re(x) for x in change]
            if largest := max(map(abs, change)):
                samples.append([x / largest for x in change])
        moving = reduced(samples, _NEGLIGIBLE) if samples else {}
        totals = [
            [-moving[k][free] if k in moving else mp.mpf(k == free) for k in range(size)]
            for free in range(size)
            if free not in moving
        ]
        rows = reduced(totals, _NEGLIGIBLE).values() if totals else []
        return [[x if abs(x) > _NEGLIGIBLE else mp.zero for x in row] for row in rows]
