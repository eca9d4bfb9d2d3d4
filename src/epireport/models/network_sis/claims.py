"""Checks of the proposition on networks against the declaration, on networks of three nodes."""

from collections.abc import Iterator

import numpy as np

from epireport.model.symbolic import System
from epireport.verify.claims import Claims
from epireport.verify.evidence import Evidence, identity, small
from epireport.verify.formulas import Formulas
from epireport.verify.sampling import sample

FORMULAS = Formulas(
    contacts="beta*E + beta_bar*A",
    below="number < 1",
    above="number > 1",
)


NODES, STEPS, STEP = 3, 1500, 0.1


def threshold(model: System) -> Iterator[Evidence]:
    """The spectral radius decides whether the infection persists."""
    yield identity("Each node's total is conserved", model.drift())
    rule, linear = model.at(model.rule["I"], S="n - I"), model("n*(beta*I + beta_bar*J) - gamma*I")
    lost = model("I*(beta*I + beta_bar*J)")
    yield identity("The rule is its linear part less a non-negative term", rule - linear + lost)

    edges = {f"a_{k}{j}": (0, 1) for k in range(NODES) for j in range(NODES) if j != k}
    sizes = {f"N_{k}": (0.2, 1) for k in range(NODES)}
    now = sample(2000, beta=(0, 1), beta_bar=(0, 1.5), gamma=(0.4, 1), **edges, **sizes)
    N, zero = np.array([now[name] for name in sizes]), np.zeros(now["beta"].size)
    A = np.array([[now.get(f"a_{k}{j}", zero) for j in range(NODES)] for k in range(NODES)])
    M = N[:, None] * FORMULAS.value("contacts", now | {"E": np.eye(NODES)[..., None], "A": A})
    number = abs(np.linalg.eigvals(M.transpose(2, 0, 1))).max(axis=1) / now["gamma"]
    # Euler's method with so short a step has the same equilibria and the same threshold.
    I, rate = N, model.array_rule_of("I")
    for _ in range(STEPS):
        J = np.einsum("kjn,jn->kn", A, I)
        I = I + STEP * rate(N - I, I, now["beta"], now["beta_bar"], now["gamma"], J)[0]
    lasts, known = I.max(axis=0) > 1e-4, {"number": number}
    wrong = (lasts != FORMULAS.holds("above", known)) | (lasts == FORMULAS.holds("below", known))
    statement = r"From full infection it persists exactly when $\mathcal{R} > 1$"
    yield small(statement, now, wrong, where=abs(number - 1) > 0.2)


CLAIMS: Claims = {"prp-network": threshold}

#: Today's wording, and after it the first release's.
WORDING = {
    "prp-network": "7548a45c a016354c",
}
