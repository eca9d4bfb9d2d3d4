"""The cells of an xlsx workbook, as text."""

import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from epireport import limits
from epireport.errors import EpireportError


class Number(str):
    """The text of a cell that holds a true number, so that its point is surely a decimal point."""


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _rows(data: bytes) -> Iterator[list[tuple[int, list[str]]]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            yield [(k, [_text(value) for value in row]) for k, row in rows]


def read_workbook(path: Path, data: bytes) -> list[tuple[int, list[str]]]:
    """The numbered rows of the first sheet that holds a table."""
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > 5 * limits.DATA_BYTES:
            raise EpireportError(f"{path} unpacks to {size:,} bytes. Save its table as .csv.")
        sheets = (rows for rows in _rows(data) if any(sum(map(bool, r)) > 1 for _, r in rows))
        return next(sheets, [])
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        problem = "is not a workbook that can be read. Save it again as .xlsx or .csv."
        raise EpireportError(f"{path} {problem}") from None
