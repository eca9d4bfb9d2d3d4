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


class Unsaved(str):
    """Stands for a formula that was saved without its value, as programs write them."""


UNSAVED = "a formula was saved without its value. Open the workbook in a spreadsheet, and save it."


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _cell(value: Any, formula: Any) -> str:
    is_unsaved = value.value is None and value.data_type != "str" and formula.data_type == "f"
    return Unsaved("=formula") if is_unsaved else _text(value.value)


def _rows(data: bytes) -> Iterator[list[tuple[int, list[str]]]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        values, formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=x).worksheets
            for x in (True, False)
        )
        for sheet, typed in zip(values, formulas, strict=True):
            if sheet.sheet_state != "visible":
                continue
            for each in (sheet, typed):
                each.reset_dimensions()  # some programs state them wrongly
            rows = enumerate(zip(sheet.iter_rows(), typed.iter_rows(), strict=True), 1)
            yield [(k, list(map(_cell, *pair))) for k, pair in rows]


def read_workbook(path: Path, data: bytes) -> list[tuple[int, list[str]]]:
    """The numbered rows of the first visible sheet that holds a table."""
    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > 5 * limits.DATA_BYTES:
            raise EpireportError(f"{path} unpacks to {size:,} bytes. Save its table as .csv.")
        sheets = (rows for rows in _rows(data) if any(sum(map(bool, r)) > 1 for _, r in rows))
        return next(sheets, [])
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError):
        problem = "is not a workbook that can be read. Unpack it, or save it as .xlsx or .csv."
        raise EpireportError(f"{path} {problem}") from None
