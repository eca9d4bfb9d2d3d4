"""The jobs of a sweep. Records stream to disk, so memory does not grow with the grid."""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from epireport.model.scenario import Array
from epireport.solve.grid import BLOCK, Axes, Evaluate, blocks, shape
from epireport.storage.files import replacing, write_json

log = logging.getLogger(__name__)


def _shard(folder: Path, shard: int, shards: int) -> Path:
    return folder / f"shards/{shard}-of-{shards}.npy"


def _save(path: Path, dimensions: tuple[int, ...], records: Iterator[Array]) -> None:
    first, done, size = next(records), 0, math.prod(dimensions)
    header = {"descr": npy.dtype_to_descr(first.dtype), "fortran_order": False, "shape": dimensions}
    with replacing(path) as partial, partial.open("wb") as stream:
        npy.write_array_header_1_0(stream, header)
        for block in itertools.chain([first], records):
            stream.write(block.tobytes())
            done += block.size
            log.info("%d of %d points", done, size)


def _load(paths: Iterable[Path]) -> Iterator[Array]:
    for path in paths:
        with path.open("rb") as stream:
            npy.read_magic(stream)
            dtype = npy.read_array_header_1_0(stream)[2]
            while data := stream.read(BLOCK * dtype.itemsize):
                yield np.frombuffer(data, dtype)


def write_shard(
    folder: Path,
    evaluate: Evaluate,
    fixed: Mapping[str, float],
    axes: Axes,
    shard: int,
    shards: int,
    block: int = BLOCK,
) -> None:
    """Sweep one run of consecutive points. Shards count from 1."""
    size = math.prod(shape(axes))
    count = size * shard // shards - size * (shard - 1) // shards
    _save(
        _shard(folder, shard, shards),
        (count,),
        blocks(evaluate, fixed, axes, shard - 1, shards, block),
    )


def join(folder: Path, fixed: Mapping[str, float], axes: Axes, shards: int) -> None:
    """Write the grid, and describe it: how often each flag is set, and each number's range."""
    records = _load(_shard(folder, shard, shards) for shard in range(1, shards + 1))
    counts: dict[str, int] = {}
    ranges: dict[str, list[float]] = {}

    def tallied() -> Iterator[Array]:
        for block in records:
            for name in block.dtype.names or ():
                values = block[name]
                if values.dtype == bool:
                    counts[name] = counts.get(name, 0) + int(values.sum())
                elif (values := values[np.isfinite(values)]).size:
                    low, high = ranges.get(name, (math.inf, -math.inf))
                    ranges[name] = [min(low, values.min()), max(high, values.max())]
            yield block

    _save(folder / "sweep.npy", shape(axes), tallied())
    description = {
        "fixed": fixed,
        "axes": axes,
        "points": math.prod(shape(axes)),
        "ranges": dict(sorted(ranges.items())),
        "counts": counts,
    }
    write_json(folder / "sweep.json", description)
