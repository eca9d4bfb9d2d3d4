"""Checks of the proposition on the mass-action map against the declaration."""

from collections.abc import Iterator

import numpy as np

from epireport.model.symbolic import System
from epireport.verify.claims import Claims
from epireport.verify.evidence import Evidence, identity, small
from epireport.verify.formulas import Formulas, indexed, next_generation
from epireport.verify.sampling import sample

FORMULAS = Formulas(
    total="S + I + R",
    S_negative="beta*I*dt > 1",
    I_negative="(gamma - beta*S)*dt > 1",
    short="dt*max(beta*(S_0 + I_0), gamma) <= 1",
    number="number = beta*S_0/gamma",
)


def positivity(model: System) -> Iterator[Evidence]:
    """The map is Euler's method, and stays positive only for short steps."""
    total = FORMULAS.sides("total", model)[0]
    yield identity("The total is conserved", model.at(total, **model.rule) - total)
    number = FORMULAS.sides("number", model)[1]
    yield identity(
        r"$\mathcal{R}$ agrees with the next-generation matrix", number - next_generation(model)[0]
    )
    rates = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}
    euler = (model.rule[x] - model(f"{x} + dt*({rate})") for x, rate in rates.items())
    yield identity("The step is Euler's method for the SIR equations", *euler)
    now = sample(8000, S=(0.01, 1), I=(0.01, 1), R=(0, 1), beta=(0, 3), gamma=(0, 2), dt=(0.01, 2))
    then, dt = model.step(now), now["dt"]
    for x in "SI":
        wrong = (then[x] < 0) != FORMULAS.holds(f"{x}_negative", now)
        yield small(
            f"${x}$ turns negative exactly when stated", now, wrong, where=abs(then[x]) > 1e-12
        )
    short = FORMULAS.holds("short", indexed(model, now, "0"))
    state, lowest = now, np.zeros(dt.size)
    for _ in range(100):
        state = model.step(state)
        lowest = np.minimum(lowest, np.minimum(state["S"], state["I"]))
    yield small("Short steps keep every state non-negative", now, -lowest, where=short)


CLAIMS: Claims = {"prp-euler-positivity": positivity}

#: Today's wording, and after it the first release's.
WORDING = {
    "prp-euler-positivity": "20234e79 21c5e53a",
}
