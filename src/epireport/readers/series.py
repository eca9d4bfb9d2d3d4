"""A series of counts over time, from two columns of a user's table."""

import re
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from epireport.errors import EpireportError
from epireport.readers.numerals import is_number, read_numbers
from epireport.readers.tables import Line, Table, read_table
from epireport.readers.times import Clock, read_times
from epireport.spelling import did_you_mean

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "..", "?"})


@dataclass(frozen=True)
class Series:
    """Counts in order of time. A blank count is None. `lines` are their lines in the file."""

    path: Path
    key: str
    clock: Clock
    times: list[float]
    counts: list[float | None]
    lines: list[int]

    @property
    def spacing(self) -> float:
        """The usual time between rows."""
        return statistics.median_low(b - a for a, b in pairwise(self.times))

    def moment(self, name: str, typed: str) -> float:
        """A time that the config gives under the key `name`."""
        time = self.clock.read(typed)
        if time is None:
            example = {"numbers": "12", "years": "1950.5", "dates": "2024-01-31"}[self.clock.kind]
            raise EpireportError(
                f"{self.key}.{name}: '{typed}' is not, beyond doubt, a time like those in "
                f"{self.path}, which are {self.clock.kind}. Write one such as {example}."
            )
        return time


def _find(cells: list[str], name: str) -> int | None:
    """A column by its exact heading, or else whatever its case."""
    cells = [cells[0].removeprefix("#").strip(), *cells[1:]] if name[0] != "#" else cells
    for same in (str, str.casefold):
        if (wanted := same(name.strip())) in (known := [same(cell) for cell in cells]):
            return known.index(wanted)
    return None


def _without_comments(rows: list[Line], *, first_is_time: bool) -> list[Line]:
    """A row that begins with # is a comment, unless that is a cell such as #N/A or #12."""
    cell = r"#(N/A|[A-Z/0]+[!?])" + ("" if first_is_time else r"|#\d+")
    return [row for row in rows if row.cells[0][:1] != "#" or re.fullmatch(cell, row.cells[0])]


def _columns(table: Table, names: Mapping[str, str], key: str) -> tuple[list[int], list[Line]]:
    """The positions of the named columns, and the rows under the header."""
    heads = [*enumerate(table.lines[:100]), *([(-1, table.comment)] if table.comment else [])]
    for k, head in heads:
        found = [_find(head.cells, name) for name in names.values()]
        if None in found or (
            all(map(is_number, head.cells[-2:])) and all(map(is_number, names.values()))
        ):
            continue
        rows = _without_comments(table.lines[k + 1 :], first_is_time=found[0] == 0)
        width, columns = len(head.cells), [column or 0 for column in found]
        for name in (head.cells[column] for column in columns):
            if head.cells.count(name) > 1:
                raise table.error(head, f"two columns are headed '{name}'. Rename one.")
        # R heads every column but the first, which holds the names of the rows.
        longer = [row for row in rows if len(row.cells) > width]
        shift = 2 * len(longer) > len(rows) and all(len(row.cells) == width + 1 for row in longer)
        labels = [row.cells[0] for row in rows]
        if shift and not table.quotes_first and all(map(is_number, labels)):
            shift = labels == [str(n + 1) for n in range(len(rows))]
        for row in () if shift else longer:
            cure = 'Quote a cell that holds the separator, as in "1,234", or head the column.'
            raise table.error(
                row, f"the row has {len(row.cells)} fields and the header {width}. {cure}"
            )
        return [column + shift for column in columns], [
            row for row in rows if row.cells != head.cells
        ]

    rows = _without_comments(table.lines, first_is_time=True)
    if all(name.isdigit() and int(name) for name in names.values()):
        columns = [int(name) - 1 for name in names.values()]
        first = next((k for k, row in enumerate(rows) if is_number(row.cell(columns[-1]))), 0)
        return columns, rows[first:]

    def likeness(line: Line) -> tuple[int, bool]:
        matches = sum(_find(line.cells, name) is not None for name in names.values())
        return matches, len(line.cells) >= len(table.lines[-1].cells) - 1 and len(line.cells) > 1

    head = max(table.lines[:100], key=likeness)
    role, name = next((r, x) for r, x in names.items() if _find(head.cells, x) is None)
    hint = did_you_mean(name, filter(None, head.cells))
    raise table.error(head, f"{key}.{role}: no column is headed '{name}'. {hint}")


def read_series(path: Path, block: Mapping[str, Any], key: str, fewest: int) -> Series:
    """Read the columns that a config block names, within its `from` and `until`."""
    table = read_table(path)
    (time, value), rows = _columns(table, {x: block[x] for x in ("time", "value")}, key)
    rows = [row for row in rows if row.cell(time) or row.cell(value)]
    for row in (row for row in rows if not row.cell(time)):
        raise table.error(
            row, f"the count {row.cell(value)} has no time. Add it, or remove the row."
        )
    if len(rows) < fewest:
        raise EpireportError(f"{path} has {len(rows)} rows of data. {key} needs {fewest} or more.")

    clock = read_times(table, [(row, row.cell(time)) for row in rows], block.get("date_order"), key)
    filled = [(row, row.cell(value)) for row in rows if row.cell(value).casefold() not in MISSING]
    numbers = read_numbers(table, filled, "count", counts=True)
    counts = {row.number: count for (row, _), count in zip(filled, numbers, strict=True)}
    for row, cell in ((row, cell) for row, cell in filled if counts[row.number] < 0):
        raise table.error(row, f"the count {cell} is negative. Correct it, or leave it blank.")
    ordered = sorted(zip(clock.times, rows, strict=True))
    for (before, earlier), (now, row) in pairwise(ordered):
        if now == before:
            problem = f"the time {row.cell(time)} is also at line {earlier.number}"
            raise table.error(row, f"{problem}. Keep one row for each time.")

    whole = Series(path, key, clock, [], [], [])
    first, last = (
        whole.moment(name, block[name]) if name in block else default
        for name, default in (("from", ordered[0][0]), ("until", ordered[-1][0]))
    )
    if clock.kind == "dates" and "until" in block and last % 1 == 0:
        last += 1 - 1e-6  # the whole of that day
    kept = [(now, row.number) for now, row in ordered if first <= now <= last]
    if (usable := sum(number in counts for _, number in kept)) < fewest:
        cure = "Widen 'from' and 'until', or add rows." if len(kept) < len(rows) else "Add rows."
        raise EpireportError(f"{path} has {usable} counts to use. {key} needs {fewest}. {cure}")
    times, lines = (list(column) for column in zip(*kept, strict=True))
    return Series(path, key, clock, times, [counts.get(number) for number in lines], lines)
