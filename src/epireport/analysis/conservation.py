"""The totals that a model conserves, for given constants.

A total c·x is conserved if c is orthogonal to the change at every state. The change is sampled at
scattered states in 120-digit arithmetic, so that a rate of 1e-30 is not taken for zero. Sampling
finds totals that rest on the parameters, as when births equal deaths, but it is not a proof.
"""

import random
from functools import lru_cache

from mpmath import mp

from epireport.model.field import FIELD_DIGITS, Field
from epireport.solve.elimination import Rows, reduced

_NEGLIGIBLE = mp.mpf(10) ** -75


def _changes(field: Field) -> Rows:
    generator, size = random.Random(1927), len(field.states)
    scale, samples = max(field.start) or 1, []
    for _ in range(2 * size + 8):
        state = [scale * 10 ** mp.mpf(generator.uniform(-4, 0)) for _ in range(size)]
        change = field.precisely("change", state, 10 ** generator.uniform(-2, 4))
        change = [mp.re(x) for x in change]
        if largest := max(map(abs, change)):
            samples.append([x / largest for x in change])
    return samples


@lru_cache(maxsize=64)
def conserved_totals(*fields: Field) -> Rows:
    """The weights of each total that all these fields of one model keep, in reduced row form."""
    size = len(fields[0].states)
    with mp.workdps(FIELD_DIGITS):
        samples = [row for field in fields for row in _changes(field)]
        moving = reduced(samples, _NEGLIGIBLE) if samples else {}
        totals = [
            [-moving[k][free] if k in moving else mp.mpf(k == free) for k in range(size)]
            for free in range(size)
            if free not in moving
        ]
        rows = reduced(totals, _NEGLIGIBLE).values() if totals else []
        return [[x if abs(x) > _NEGLIGIBLE else mp.zero for x in row] for row in rows]
