"""How often the 95% intervals of a fit hold the true value, on simulated outbreaks.

Usage: python benchmarks/intervals.py [OUTBREAKS PER ROW [ROW ...]]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from epireport.fit.estimates import best_fit, estimates
from epireport.fit.losses import LOSSES
from epireport.fit.outbreak import Outbreak
from epireport.fit.prediction import Predictor
from epireport.models.catalogue import catalogue

#: ℛ = 2.4, with an illness of four days.
TRUTH = np.log([0.6, 0.25])
TIMES = {"30 daily": np.arange(1.0, 31), "45 daily": np.arange(1.0, 46)}
TIMES["10 weekly"] = np.arange(7.0, 71, 7)


@dataclass(frozen=True)
class Case:
    """A row of the table. If the share `reported` is None, it is 1 and the fit is told so."""

    model: str
    rows: str
    measure: str
    noise: str
    method: str
    population: int = 2000
    reported: float | None = None


SQUARES, COUNTS = LOSSES
CASES = [
    Case("sir", "30 daily", "prevalence", "overdispersed", SQUARES),
    Case("sis", "30 daily", "prevalence", "Poisson", COUNTS),
    Case("mass_action_sir", "30 daily", "incidence", "overdispersed", COUNTS),
    Case("ode_sir", "30 daily", "prevalence", "Poisson", SQUARES),
    *(
        Case("sir", "10 weekly", "incidence", noise, method)
        for noise in ("Poisson", "overdispersed")
        for method in LOSSES
    ),
    *(Case("sir", "45 daily", "incidence", "Poisson", method, 150, 1) for method in LOSSES),
    *(
        Case("sir", "45 daily", "incidence", "overdispersed", COUNTS, reported=share)
        for share in (1, 0.85, 0.7, 0.4, 0.1)
    ),
    *(Case("sir", "45 daily", "incidence", "Poisson", SQUARES, reported=x) for x in (1, 0.9, 0.7)),
]


def covered(case: Case, seed: int) -> list[bool] | None:
    """Whether each interval of one simulated outbreak holds the truth. None if none is given."""
    spec, t, random = catalogue()[case.model], TIMES[case.rows], np.random.default_rng(seed)
    since = t - t[0] if case.measure == "incidence" else None
    unstated = () if case.reported is None else ("reported", "immune")
    outbreak = Outbreak(t, 0 * t, since, case.population, 3, unstated=unstated)
    true = Predictor(spec.model, spec.fit, replace(outbreak, reported=case.reported or 1))
    mean = true.expected(TRUTH)
    counts = {
        "Poisson": random.poisson(mean),
        "overdispersed": random.negative_binomial(20, 20 / (20 + mean)),
    }[case.noise].astype(float)
    predictor = replace(true, outbreak=replace(outbreak, counts=counts))
    found = estimates(best_fit(predictor, LOSSES[case.method](counts)))
    if found.doubts:
        return None
    names = [*true.rates, "reproduction_number"]
    return [found.ends(x)[0] <= true.quantities[x].value(TRUTH) <= found.ends(x)[1] for x in names]


def line(case: Case, results: list[list[bool] | None]) -> str:
    """A row of the table."""
    given = [x for x in results if x]
    shares = [f"{share:.0%}" for share in np.mean(given, axis=0)] if given else ["–"] * 3
    reported = "1, given" if case.reported is None else f"{case.reported:g}"
    about = [case.model, str(case.population), reported, f"{case.rows} {case.measure}", case.noise]
    return "| " + " | ".join([*about, case.method, str(len(given)), *shares]) + " |"


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    print(
        "| Model | People | Reported | Counts | Noise | Method | Quoted | Infection | Removal | ℛ |"
    )
    print("|---" * 10 + "|")
    with ProcessPoolExecutor() as pool:
        for case in [CASES[int(k)] for k in sys.argv[2:]] or CASES:
            print(line(case, list(pool.map(covered, [case] * count, range(count)))), flush=True)
