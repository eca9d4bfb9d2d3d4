"""The gonorrhoea model beside Part B with the same rates, so that only immunity differs."""

from pathlib import Path
from typing import Any

import numpy as np

from epireport.model.precise import partial
from epireport.models.gonorrhoea import analysis as gonorrhoea
from epireport.models.gonorrhoea.equations import MODEL as GONORRHOEA
from epireport.models.two_sex_sir import analysis as part_b
from epireport.models.two_sex_sir.equations import MODEL as PART_B
from epireport.solve.orbit import solve, states_at
from epireport.storage.files import write_json

#: Part B's step as a share of the shortest time scale, and the steps that can always be taken.
FINENESS, MOST_STEPS = 0.05, 20_000


def write(folder: Path, basis: dict[str, Any]) -> None:
    """Write `immunity.json`."""
    v = basis["values"]
    N = {x: v[f"S_{x}"] + v[f"I_{x}"] for x in "mf"}
    dt = FINENESS / max(v["a_m"], v["a_f"], v["r_m"] * N["f"], v["r_f"] * N["m"])
    immune = {name: v[name] for name in GONORRHOEA.states} | {"R_m": 0.0, "R_f": 0.0}
    for x in "mf":
        immune |= {f"i_{x}": v[f"r_{x}"] * dt, f"r_{x}": v[f"a_{x}"] * dt}
    limit, endemic = part_b.limits(immune), gonorrhoea.limit(v)
    peaks = part_b.prevalence_peaks(immune, limit)
    latest = max(peak.time or 0 for peak in peaks.values())
    steps = int(2.5 * latest + 3 / (dt * min(v["a_m"], v["a_f"])))
    drawn = np.unique(np.linspace(0, steps, 200).round())
    with_it = states_at(PART_B, immune, drawn.tolist())
    if with_it is None:  # too slow to follow to its end
        drawn = np.unique(np.linspace(0, MOST_STEPS, 200).round())
        with_it = states_at(PART_B, immune, drawn.tolist())
    assert with_it is not None
    without = solve(GONORRHOEA, v, dt * drawn)
    sexes = {
        x: {
            "endemic": partial(endemic[x] / N[x]),
            "peak": float(peaks[f"I_{x}"].value) / N[x],
            "attack": partial(limit[f"attack_{x}"]),
            "with": with_it[:, PART_B.states.index(f"I_{x}")] / N[x],
            "without": without[f"I_{x}"] / N[x],
        }
        for x in "mf"
    }
    facts = {"reproduction_number": gonorrhoea.reproduction_number(v), "dt": dt, "t": dt * drawn}
    write_json(folder / "immunity.json", basis | facts | sexes)
