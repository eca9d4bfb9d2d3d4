"""How often the 95% intervals of a fit hold the true value, on simulated outbreaks.

Usage: python benchmarks/intervals.py [OUTBREAKS PER ROW]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from epireport.models.catalogue import Part, catalogue
from epireport.observed.fitting import Fit
from epireport.observed.losses import LOSSES
from epireport.observed.outbreak import Outbreak
from epireport.observed.outbreaks import describe
from epireport.observed.prediction import Predictor

#: A population of 2000, with ℛ = 2.4 and an illness of four days.
TRUTH = np.log([0.6, 0.25])
TIMES = {"30 daily": np.arange(1.0, 31), "10 weekly": np.arange(7.0, 71, 7)}
DATA = [
    ("sir", "30 daily", "prevalence", "overdispersed"),
    ("sis", "30 daily", "prevalence", "Poisson"),
    ("mass_action_sir", "30 daily", "incidence", "overdispersed"),
    ("sir", "10 weekly", "incidence", "Poisson"),
    ("sir", "10 weekly", "incidence", "overdispersed"),
    ("ode_sir", "30 daily", "prevalence", "Poisson"),
]


def covered(case: tuple[str, ...], seed: int) -> list[bool] | None:
    """Whether each interval of one simulated outbreak holds the truth. None if none is given."""
    key, rows, measure, noise, method = case
    spec, t, random = catalogue()[key], TIMES[rows], np.random.default_rng(seed)
    outbreak = Outbreak(t, 0 * t, t - t[0] if measure == "incidence" else None, 2000, 3)
    true = Predictor(spec.model, spec.fit, outbreak)
    mean = true.expected(TRUTH)
    counts = {
        "Poisson": random.poisson(mean),
        "overdispersed": random.negative_binomial(20, 20 / (20 + mean)),
    }[noise].astype(float)
    predictor = replace(true, outbreak=replace(outbreak, counts=counts))
    row = describe(Fit(predictor, LOSSES[method](counts)), Part(key, "analysis").load())
    if row["status"] != "settled":
        return None
    truth = true.parameters(TRUTH) | {"reproduction_number": true.reproduction_number(TRUTH)}
    return [row[f"{name}_low"] <= value <= row[f"{name}_high"] for name, value in truth.items()]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    print("| Model | Rows | Counts | Noise | Method | Settled | Infection | Removal | ℛ |")
    print("|---" * 9 + "|")
    with ProcessPoolExecutor() as pool:
        for case in ((*data, method) for data in DATA for method in LOSSES):
            given = [x for x in pool.map(covered, [case] * count, range(count)) if x]
            shares = [len(given) / count, *np.mean(given, axis=0)]
            print("|", " | ".join([*case, *(f"{share:.0%}" for share in shares)]), "|", flush=True)
