"""The one reader of users' tables: text in any common dialect, or an xlsx workbook.

It yields rows of text cells with their line numbers. What the rows mean, and so which of them is
the header, is for the caller to say.
"""

import csv
import functools
import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from epireport import limits
from epireport.errors import EpireportError
from epireport.readers.formats import refuse_binary, refuse_text
from epireport.readers.sizes import has_more_than, too_many, within_memory
from epireport.readers.text import decode, filled_lines, read_data
from epireport.readers.workbook import read_workbook

SAMPLE, MOST_LINES_A_ROW = 200, 5
_COMMENT = re.compile(r"""\s*"?(#(\s|#|$|[!*=-])|%(\s|%|$)|//(\s|$)|```)""")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|([^ \t]+)')
_COMMA_NUMBER = re.compile(r"[-+]?\d[\d.,]*([eE][-+]?\d+)?")
_PROTECTED = re.compile(r'="(.*)"')  # how a spreadsheet is made to keep 007 as text


class Line(NamedTuple):
    """A row's number in the file, and its cells without any empty ones at the end."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """A cell, which is empty if the row is too short to have it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a file that are neither empty nor plainly comments.

    `comment` is the comment just above them, read as a row: NumPy writes its header so.
    `quotes_first` says that the last row opens with a quotation mark, as R's row names do.
    """

    path: Path
    lines: list[Line]
    delimiter: str | None
    comment: Line | None = None
    quotes_first: bool = False

    def error(self, line: Line, problem: str) -> EpireportError:
        """An error that names the file and the line."""
        unit = "line" if self.delimiter else "row"
        problem = re.sub(r"(\S{200})\S+", r"\1…", problem)  # a cell that it quotes may be huge
        return EpireportError(f"{self.path}, {unit} {line.number}: {problem}")


def _delimiter(texts: list[str]) -> str:
    """The first of tab, semicolon, comma and bar that most rows have; otherwise a space."""
    sample = texts if len(texts) <= SAMPLE else texts[: SAMPLE // 2] + texts[-SAMPLE // 2 :]
    bare = [_QUOTED.sub("q", text).strip(" ").rstrip("\t") for text in sample]
    several = [text for text in bare if re.search(r"[\s;,|]", text) and text[0] != "#"] or bare
    for mark in "\t;,|":
        rows = [text for text in several if mark in text.strip() or text[:1] == mark]
        # Title lines have no delimiter, and may outnumber the rows of a tiny table.
        if not rows or (2 * len(rows) <= len(several) and rows != several[-len(rows) :]):
            continue
        if 4 * len(rows) < len(several):
            continue
        if mark == ";" and sum(bool(re.search(r"\D,|,\D", text)) for text in several) > len(rows):
            continue  # semicolons in a column of notes
        words = (word for text in rows for word in text.split() if mark in word)
        decimal_commas = mark == "," and all(
            _COMMA_NUMBER.fullmatch(word) and word[-1] != "," for word in words
        )
        if not (decimal_commas and all(len(text.split(None, 1)) > 1 for text in rows)):
            return mark
    return " "


def _splitter(delimiter: str) -> Callable[[str], list[str]]:
    def words(text: str) -> list[str]:
        if '"' not in text:
            return re.split(r"[ \t]+", text.strip())
        found = _WORD.findall(text)
        if any(plain.startswith('"') for _, plain in found):
            raise csv.Error
        return [plain or quoted.replace('""', '"') for quoted, plain in found]

    def fields(text: str) -> list[str]:
        if '"' not in text:
            return text.split(delimiter)
        tidy = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text)
        return next(csv.reader([tidy], delimiter=delimiter, skipinitialspace=True, strict=True))

    return words if delimiter == " " else fields


def _record(
    split: Callable[[str], list[str]], lines: Iterable[str]
) -> tuple[list[str] | None, int]:
    """The first row and the lines that it takes, which are several if a quoted cell has breaks."""
    for taken, text in enumerate(itertools.accumulate(lines, lambda a, b: f"{a} {b}"), 1):
        try:
            return split(text), taken
        except csv.Error:
            continue
    return None, 1


def _numbered_lines(path: Path, text: str) -> list[tuple[int, str]]:
    if text.count("\n") >= limits.DATA_ROWS and has_more_than(limits.DATA_ROWS, r"\S.*", text):
        raise too_many(path, limits.DATA_ROWS, "rows")
    numbered = list(filled_lines(text))
    for number, line in numbered:
        if len(line) > limits.LINE_LENGTH:
            raise EpireportError(
                f"{path}, line {number}: it has over {limits.LINE_LENGTH:,} characters. Put each "
                "row on a line of its own, and keep only the columns that are used."
            )
    return numbered


def _read_text(path: Path, text: str) -> Table:
    numbered = _numbered_lines(path, text)
    opening = list(itertools.takewhile(lambda line: _COMMENT.match(line[1]), numbered))
    numbered = [(k, t) for k, t in numbered if not _COMMENT.match(t)]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', numbered[0][1], re.I) if numbered else None
    numbered = numbered[bool(declared) :]
    table = Table(path, [], declared[1] if declared else _delimiter([t for _, t in numbered]))
    table = replace(table, quotes_first=bool(numbered) and numbered[-1][1].startswith('"'))
    if table.delimiter != " " and text.count(table.delimiter or " ") > limits.DATA_CELLS:
        raise too_many(path, limits.DATA_CELLS, "cells")
    split, k = _splitter(table.delimiter or " "), 0
    tidy = functools.lru_cache(2**16)(_tidy)  # so that cells which repeat share their memory
    while k < len(numbered):
        number, line = numbered[k]
        following = (text for _, text in numbered[k : k + MOST_LINES_A_ROW])
        cells, taken = _record(split, following) if '"' in line else (split(line), 1)
        if cells is None and len(table.lines) > 1 and not line.startswith("#"):
            problem = 'a quotation mark is not closed. Close it, and write one in a name as "".'
            raise table.error(Line(number, []), problem)
        cells = cells or [line]  # if unreadable, a title perhaps
        if len(cells) > limits.DATA_COLUMNS:
            problem = f"it has {len(cells):,} columns. Keep at most {limits.DATA_COLUMNS:,}."
            raise table.error(Line(number, []), problem)
        cells[:] = map(tidy, cells)
        table.lines.append(Line(number, cells))
        k += taken
    for number, line in opening[-1:]:
        cells = split(line.lstrip("#% ").replace('"', ""))
        return replace(table, comment=Line(number, [cell.strip() for cell in cells]))
    return table


def _tidy(cell: str) -> str:
    if cell.startswith('="') and (protected := _PROTECTED.fullmatch(cell)):
        return protected[1]
    return stripped if (stripped := cell.strip()) != cell else cell


@within_memory
def read_table(path: Path) -> Table:
    """Read a table. Empty rows, and empty columns at the left, are dropped."""
    data = read_data(path)
    if data.startswith(b"PK\x03\x04"):
        rows = (row for row in read_workbook(path, data) if not _COMMENT.match(row[1][0]))
        table = Table(path, [Line(k, [x and _tidy(x) for x in cells]) for k, cells in rows], None)
    else:
        refuse_binary(path, data)
        refuse_text(path, text := decode(data, path))
        table = _read_text(path, text)
    for line in table.lines:
        while line.cells and not line.cells[-1]:
            line.cells.pop()
    lines = [line for line in table.lines if line.cells]
    if not lines:
        raise EpireportError(f"{path} has no rows. Fill it, or name another file.")
    wide = [line for line in lines if len(line.cells) - line.cells.count("") > 1] or lines
    margin = min(next(k for k, cell in enumerate(line.cells) if cell) for line in wide)
    for line in lines if margin else ():
        del line.cells[: min(margin, next(k for k, cell in enumerate(line.cells) if cell))]
    return replace(table, lines=lines)
