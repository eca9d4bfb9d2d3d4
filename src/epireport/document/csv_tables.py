"""A table of the user's, as Markdown. Every cell stays text, as it was saved."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from epireport import limits
from epireport.document.wording import Text
from epireport.errors import EpireportError
from epireport.paths import from_portable
from epireport.readers.tables import Table, read_table

_NUMBER = re.compile(r"[-+−<>~]?[\d.,  ]*\d([eE][-+]?\d+)? ?%?|NA|[-–]|")


def _printable(path: Path) -> Table:
    table = read_table(path)
    if (
        len(table.lines) > limits.PRINTED_ROWS
        or max(len(line.cells) for line in table.lines) > limits.PRINTED_COLUMNS
        or sum(len(cell) for line in table.lines for cell in line.cells) > limits.CONFIG_BYTES
    ):
        raise EpireportError(
            f"{path} is too large to print. Keep at most {limits.PRINTED_ROWS:,} rows, "
            f"{limits.PRINTED_COLUMNS} columns and {limits.CONFIG_BYTES:,} characters."
        )
    return table


def preflight(files: Iterable[str]) -> None:
    """Raise the error that a table would cause once all else was built."""
    for name in files:
        _printable(from_portable(name))


def csv_table(added: Mapping[str, Path], typed: str) -> str:
    """The first row is the heading, and columns of numbers are set to the right."""
    if f"table:{typed}" not in added:
        raise ValueError(
            f"there is no table '{typed}'. Give its path from the study's folder, in quotes, as in "
            'table("data/costs.csv").'
        )
    table = _printable(added[f"table:{typed}"])
    columns = range(max(len(line.cells) for line in table.lines))
    head, *rows = ([line.cell(k) for k in columns] for line in table.lines)
    rule = ["--:" if all(_NUMBER.fullmatch(row[k]) for row in rows) else ":--" for k in columns]
    cells = [[str(Text(cell)) for cell in row] for row in (head, *rows)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (cells[0], rule, *cells[1:]))
