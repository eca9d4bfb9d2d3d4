"""Verifying a sweep: its description in full, and its points by sample."""

import math
from collections.abc import Callable

import numpy as np

from epireport.solve.grid import BLOCK
from epireport.storage.files import read_json
from epireport.storage.tables import Row
from epireport.verify import routes
from epireport.verify.ledger import Entry, Ledger

RANDOM_POINTS = 6


def sweep(ledger: Ledger, grid: Row, check: Callable[[Entry, dict[str, float]], None]) -> Row:
    """Call `check` for a sample of points, and return the description of the sweep.

    The sample has the corners, some points at random, and one with each value of each flag or code.
    """
    description = read_json(ledger.folder / "sweep.json")
    records = np.load(ledger.folder / "sweep.npy", mmap_mode="r")
    shape = tuple(axis["points"] for axis in grid["axes"].values())
    flat, generator = records.reshape(-1), np.random.default_rng(1927)
    counts: dict[str, int] = {}
    ranges: dict[str, list[float]] = {}
    examples: dict[tuple[str, int], int] = {}
    for start in range(0, flat.size, 16 * BLOCK):
        # A mapping that stayed open would come to hold the whole file.
        block = np.array(
            np.load(ledger.folder / "sweep.npy", mmap_mode="r").reshape(-1)[
                start : start + 16 * BLOCK
            ]
        )
        for name in records.dtype.names:
            values = block[name]
            if values.dtype.kind != "f":
                for value in np.unique(values):
                    examples.setdefault(
                        (name, int(value)),
                        start + generator.choice(np.flatnonzero(values == value)),
                    )
            if values.dtype == bool:
                counts[name] = counts.get(name, 0) + int(np.count_nonzero(values))
            elif (finite := values[np.isfinite(values)]).size:
                known = [*ranges.get(name, ()), float(finite.min()), float(finite.max())]
                ranges[name] = [min(known), max(known)]
    whole = ledger.entry("sweep.json", "the grid", description | {"shape": records.shape})
    whole.expect(routes.CONFIG, grid | {"points": math.prod(shape), "shape": shape})
    whole.expect(routes.DEFINITION, {"counts": counts, "ranges": ranges})

    corners = {0, shape[-1] - 1, flat.size - shape[-1], flat.size - 1}
    chosen = {*corners, *examples.values(), *generator.integers(flat.size, size=RANDOM_POINTS)}
    for index in sorted(chosen) if records.shape == shape else ():
        places = zip(grid["axes"].items(), np.unravel_index(index, shape), strict=True)
        point = {
            name: float(np.linspace(a["from"], a["to"], a["points"])[k]) for (name, a), k in places
        }
        subject = ", ".join(f"{name} = {value:.6g}" for name, value in point.items())
        row = dict(zip(records.dtype.names, flat[index].item(), strict=True))
        check(ledger.entry("sweep.npy", subject, row), grid["fixed"] | point)
    return description
