"""The equilibria of any model, and their stability once conserved totals are removed.

A conserved total makes the Jacobian singular. So one equation for each total is replaced by the
total itself, and stability is that of displacements which leave the totals alone. The search is
from many starts, and may miss an equilibrium.
"""

import cmath
import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from mpmath import mp

from epireport.analysis.conservation import conserved_totals
from epireport.errors import UNDEFINED
from epireport.model.field import FIELD_DIGITS, Field
from epireport.model.precise import Real
from epireport.model.scenario import Array
from epireport.solve.elimination import reduced, solve

STARTS, MOST_NEWTON_STEPS = 60, 200

#: Up to this size eigenvalues are found precisely, so that only a true knife edge is `neutral`.
SMALL = 8


@dataclass(frozen=True)
class Equilibrium:
    """An equilibrium. A map's eigenvalues are its multipliers. The least stable comes first."""

    state: dict[str, float]
    eigenvalues: list[complex]
    stability: str
    #: The period of the least stable displacement that turns, if any does.
    period: float | None
    is_endemic: bool


def _eliminated(field: Field, state: Sequence[Real]) -> dict[int, list[Real]]:
    """Each total, by the compartment that it stands in for: the fullest that can be."""
    totals = conserved_totals(field)
    order = sorted(range(len(state)), key=lambda k: -state[k])
    return reduced(totals, mp.mpf(10) ** -60, order) if totals else {}


def equilibrium_near(field: Field, guess: Sequence[Real]) -> list[Real] | None:
    """The equilibrium with the initial totals that Newton's method finds from `guess`, if any."""
    with mp.workdps(FIELD_DIGITS):
        state = [mp.mpf(x) for x in guess]
        totals, scale = _eliminated(field, state), max(*state, *field.start) or 1
        for _ in range(MOST_NEWTON_STEPS):
            try:
                J, change = field.jacobian(state), field.precisely("change", state)
            except UNDEFINED:
                return None
            for k, weights in totals.items():
                J[k] = weights
                change[k] = mp.fdot(weights, state) - mp.fdot(weights, field.start)
            step = [row[0] for row in solve(J, [[x] for x in change])]
            state = [x - d for x, d in zip(state, step, strict=True)]
            if max(map(abs, state)) > 1e100 * scale:
                return None
            if max(map(abs, step)) <= 1e-45 * scale:
                state = [x if abs(x) > 1e-40 * scale else mp.zero for x in state]
                return state if min(state) >= 0 and is_balanced(field, state, 1e-30) else None
    return None


def is_balanced(field: Field, state: Sequence[Real], tolerance: float) -> bool:
    """Whether each compartment's gains and losses agree to this share of themselves.

    One amount, such as S(1 − S/K), may hold both. It counts as much as it varies with the state.
    """
    with mp.workdps(FIELD_DIGITS):
        exact = [mp.mpf(x) for x in state]
        try:
            amounts = np.array(field.precisely("amounts", exact), object)
        except UNDEFINED:
            return False
        sizes = abs(field.stoichiometry) @ abs(amounts)
        with contextlib.suppress(*UNDEFINED):
            sizes += abs(np.array(field.jacobian(exact))) @ abs(np.array(exact))
        return bool(np.all(abs(field.stoichiometry @ amounts) <= tolerance * sizes))


def _rates(field: Field, state: Sequence[Real], among: Sequence[int]) -> tuple[list[Real], float]:
    """The eigenvalues of the Jacobian of the change, and how far they can be trusted."""
    try:
        J = field.jacobian(state)
    except ZeroDivisionError:  # a root has no derivative at zero, so it is taken just beside
        J = field.jacobian([x or 1e-40 * max(field.start) for x in state])
    totals = _eliminated(field, [x if k in among else -1 for k, x in enumerate(state)])
    free = [k for k in among if k not in totals]
    block = [
        [J[j][k] - sum(J[j][p] * row[k] for p, row in totals.items()) for k in free] for j in free
    ]
    largest = float(max((abs(x) for j in among for x in J[j]), default=0))
    if len(free) < 2:
        return [row[0] for row in block], 1e-35 * largest
    if len(free) <= SMALL:
        try:
            with mp.workdps(80):
                return mp.eig(mp.matrix(block), right=False), 1e-35 * largest
        except RuntimeError:  # its iteration can fail on a repeated eigenvalue
            pass
    rates = np.linalg.eigvals(np.array(block, dtype=float))
    return [mp.mpc(rate) for rate in rates], 1e-11 * abs(rates).max()


def linearise(
    field: Field, state: Sequence[Real], among: Sequence[int] | None = None
) -> Equilibrium:
    """The stability of an equilibrium, against displacements of the compartments `among`."""
    with mp.workdps(FIELD_DIGITS):
        state = [mp.mpf(x) for x in state]
        rates, doubt = _rates(field, state, range(len(state)) if among is None else among)
        roots = [1 + x if field.is_map else x for x in rates]
        growth = [abs(x) - 1 if field.is_map else mp.re(x) for x in roots]
        growth = [x if abs(x) > doubt else 0 for x in growth]
        roots = [mp.re(x) if abs(mp.im(x)) <= doubt else x for x in roots]
        # Of two that are equally stable, the one in the upper half-plane, or the positive one.
        ranked = sorted(
            zip(growth, map(complex, roots), strict=True),
            key=lambda x: (-float(x[0]), -x[1].imag, -x[1].real),
        )
    fastest = ranked[0][0] if ranked else 0
    turning = next((root for _, root in ranked if root.imag), 0j)
    turn = abs(cmath.phase(turning) if field.is_map else turning.imag)
    named = dict(zip(field.states, map(float, state), strict=True))
    return Equilibrium(
        named,
        [root for _, root in ranked],
        "neutral" if fastest == 0 else "stable" if fastest < 0 else "unstable",
        math.tau / turn if turn else None,
        any(named[x] for x in field.model.infected),
    )


def _rough_equilibrium(field: Field, guess: Array, totals: Array) -> Array | None:
    """A root in floats, sought by the logarithms of the compartments that `guess` fills."""
    from scipy.optimize import leastsq

    filled, start = guess > 0, np.array(field.start, dtype=float)
    size, flows = guess.size, len(field.model.flows)
    # A row for each compartment and each total, over the amounts, the state and a one.
    terms = np.zeros((size + len(totals), flows + size + 1))
    terms[:size, :flows], terms[size:, flows:-1], terms[size:, -1] = (
        field.stoichiometry,
        totals,
        -totals @ start,
    )

    def state(logs: Array) -> Array:
        found = np.zeros(size)
        found[filled] = np.exp(np.minimum(np.maximum(logs, -300), 300))
        return found

    def imbalance(logs: Array) -> Array:
        x = state(logs).tolist()
        parts = terms * np.array([*field.floats("amounts", x), *x, 1], dtype=float)
        gains, losses = np.maximum(parts, 0).sum(axis=1), -np.minimum(parts, 0).sum(axis=1)
        return np.log((gains + 1e-300) / (losses + 1e-300))

    try:
        with np.errstate(all="ignore"):
            most = 30 * (filled.sum() + 1)
            logs = leastsq(imbalance, np.log(guess[filled]), maxfev=most, full_output=True)[0]
            return state(logs) if abs(imbalance(logs)).max() < 1e-6 else None
    except UNDEFINED:
        return None


def disease_free_near_start(field: Field) -> list[Real] | None:
    """An equilibrium without infection, sought from the start. It need not be stable."""
    quiet = Field(replace(field.model, flows=field.model.other_flows), field.values)
    infected, start = (
        np.isin(field.states, field.model.infected),
        np.array(field.start, dtype=float),
    )
    totals = np.array(conserved_totals(quiet), dtype=float).reshape(-1, start.size)
    guess = np.where(infected, 0, start)
    rough = _rough_equilibrium(quiet, guess, totals) if guess.any() else None
    state = equilibrium_near(quiet, (guess if rough is None else rough).tolist())
    is_free = state and any(state) and not np.array(state)[infected].any()
    return state if state and is_free and is_balanced(field, state, 1e-30) else None


def find_equilibria(
    field: Field, known: Sequence[Sequence[Real]] = (), starts: int = STARTS
) -> list[Equilibrium]:
    """The `known` equilibria and the endemic ones that a search finds, by rising prevalence.

    Of a continuum, which shows as a neutral direction that does not turn, only known ones count.
    """
    generator, size = np.random.default_rng(1927), len(field.states)
    totals = np.array(conserved_totals(field), dtype=float).reshape(-1, size)
    infected = np.array([x in field.model.infected for x in field.states])
    scale = float(max(x for state in [field.start, *known] for x in state))
    found = [linearise(field, state) for state in known]

    def is_new(state: Array) -> bool:
        return not any(np.allclose(state, list(x.state.values()), 1e-5, 0) for x in found)

    # Some strain, or some group, may be absent. Each that can live alone is tried by itself.
    spread = scale * generator.uniform(0.1, 1, size)
    alone = (infected & (np.arange(size) != k) for k in np.flatnonzero(infected))
    absences = np.unique([_unreached(field, spread, x) for x in alone], axis=0)
    absences = np.repeat([x for x in absences if x[infected].any()], 4, axis=0)
    for attempt in range(starts + len(absences)):
        guess = scale * 10 ** generator.uniform(-4 if attempt % 2 else -1.5, 0, size)
        if attempt >= starts:
            guess[absences[attempt - starts]] = 0
        elif attempt % 3 == 2:
            guess[_unreached(field, guess, infected & (generator.random(size) < 0.6))] = 0
        if not guess[infected].any():
            continue
        rough = _rough_equilibrium(field, guess, totals)
        state = (
            equilibrium_near(field, rough.tolist()) if rough is not None and is_new(rough) else None
        )
        if state and is_new(np.array(state, dtype=float)):
            point = linearise(field, state)
            is_flat = point.stability == "neutral" and int(field.is_map) in point.eigenvalues
            if point.is_endemic and not is_flat:
                found.append(point)
    return sorted(found, key=lambda point: sum(point.state[x] for x in field.model.infected))


def _unreached(field: Field, state: Array, emptied: Array) -> Array:
    """Of the `emptied` compartments and those that only they feed, the ones that stay empty."""
    empty = emptied | np.array([x not in field.model.infected for x in field.states]) & (
        np.array(field.start, dtype=float) == 0
    )
    for _ in range(state.size):
        try:
            empty &= np.array(field.floats("change", np.where(empty, 0, state).tolist())) == 0
        except UNDEFINED:
            break
    return empty
