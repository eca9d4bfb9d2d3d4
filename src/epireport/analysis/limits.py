"""The table `limits.csv`: predicted limits beside a long, plain simulation."""

from pathlib import Path

from epireport.analysis.scenarios import values_of
from epireport.dynamics.iterate import LONG_RUN, orbit
from epireport.dynamics.model import Model
from epireport.storage.tables import read_table, write_table


def write_limits(folder: Path, model: Model) -> None:
    """Extend each row of the summary, which has a column `<state>_inf` for every compartment.

    `gap` is the largest difference as a share of the population.
    """
    rows = []
    for row in read_table(folder / "summary.csv"):
        values = values_of(model, row)
        simulated = orbit(model, values, LONG_RUN).last
        gap = max(abs(x - row[f"{name}_inf"]) for name, x in simulated.items())
        gap /= sum(values[name] for name in model.states)
        ends = {f"{name}_simulated": x for name, x in simulated.items()}
        rows.append(row | ends | {"steps": LONG_RUN, "gap": gap, "settled": gap < 1e-9})
    write_table(folder / "limits.csv", rows)
