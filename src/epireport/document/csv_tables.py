"""A table of the user's, as Markdown. Every cell stays text, as it was saved."""

import re
from collections.abc import Mapping
from pathlib import Path

from epireport.document.wording import Text
from epireport.errors import EpireportError
from epireport.readers.tables import read_table

MOST_ROWS, MOST_COLUMNS = 2000, 30
_NUMBER = re.compile(r"[-+−<>~]?[\d.,  ]*\d([eE][-+]?\d+)? ?%?|NA|[-–]|")


def csv_table(added: Mapping[str, Path], typed: str) -> str:
    """The first row is the heading, and columns of numbers are set to the right."""
    if f"table:{typed}" not in added:
        raise ValueError(
            f"there is no table '{typed}'. Give its path from the study's folder, in quotes, as in "
            'table("data/costs.csv").'
        )
    table = read_table(added[f"table:{typed}"])
    columns = range(max(len(line.cells) for line in table.lines))
    if len(table.lines) > MOST_ROWS or len(columns) > MOST_COLUMNS:
        raise EpireportError(
            f"{table.path} is too large to print. Keep at most {MOST_ROWS:,} rows and "
            f"{MOST_COLUMNS} columns."
        )
    head, *rows = ([line.cell(k) for k in columns] for line in table.lines)
    rule = ["--:" if all(_NUMBER.fullmatch(row[k]) for row in rows) else ":--" for k in columns]
    cells = [[str(Text(cell)) for cell in row] for row in (head, *rows)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (cells[0], rule, *cells[1:]))
