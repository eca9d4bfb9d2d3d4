"""The cells of an xlsx workbook, as text.

openpyxl's `load_workbook` opens every sheet and fills in every gap, so that one far cell costs as
much as a full sheet. Its own parsers, which are used here, give only the cells that the file has.
"""

import datetime
import io
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from epireport import limits
from epireport.errors import EpireportError
from epireport.readers.sizes import too_many

#: The number of a row, and the text of those of its cells that have any, by their columns from 1.
Row = tuple[int, dict[int, str]]

_SAVE = "Save its table as .csv."
#: What zipfile and openpyxl raise for a file that is damaged, encrypted or no workbook.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),
    *(LookupError, ValueError, TypeError, SyntaxError),
)


class NumericCell(str):
    """The text of a cell that holds a true number, so that its point is surely a decimal point."""


class Unsaved(str):
    """Stands for a formula that was saved without its value, as programs write them."""


UNSAVED = "a formula was saved without its value. Open the workbook in a spreadsheet, and save it."


class _Archive(zipfile.ZipFile):
    """Measures each part before it is parsed, which is a hundred times quicker than parsing it."""

    def __init__(self, path: Path, data: bytes) -> None:
        super().__init__(io.BytesIO(data))
        self._path, self._bytes_left = path, limits.WORKBOOK_BYTES
        self.allow(0, "")

    def allow(self, elements: int, contents: str) -> None:
        """The parts that are opened next may hold so many XML elements in all."""
        self._elements_left, self._contents = elements, contents

    def open(self, name: Any, *arguments: Any, **options: Any) -> IO[bytes]:
        entry = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile  # no workbook has the others, and they unpack without bound
        self._bytes_left -= entry.file_size
        if self._bytes_left < 0:
            raise EpireportError(
                f"{self._path} unpacks to over {limits.WORKBOOK_BYTES:,} bytes. {_SAVE}"
            )
        with super().open(entry) as part:
            while chunk := part.read(2**20):
                self._elements_left -= chunk.count(b"<") - chunk.count(b"</")
                if self._elements_left < 0:
                    raise EpireportError(f"{self._path} has too many {self._contents}. {_SAVE}")
                if b"<!ENTITY" in chunk:
                    raise EpireportError(f"{self._path} declares XML entities. {_SAVE}")
        return super().open(entry)


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NumericCell(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _rows(source: IO[bytes], reader: Any) -> Iterator[Row]:
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> tuple[int, str]:
            cell = super().parse_cell(element)
            is_blank = cell["value"] is None and cell["data_type"] != "str"
            is_unsaved = is_blank and element.find(FORMULA_TAG) is not None
            return cell["column"], Unsaved("=formula") if is_unsaved else _text(cell["value"])

    book = reader.wb
    formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    parser = Parser(source, reader.shared_strings, data_only=True, epoch=book.epoch, **formats)
    for number, cells in parser.parse():
        if filled := {column: text for column, text in cells if text}:
            yield number, filled


def _sheets(path: Path, data: bytes) -> Iterator[Iterator[Row]]:
    """Those that are visible. None is opened before it is asked for."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.archive = archive = _Archive(path, data)
    archive.allow(limits.WORKBOOK_STYLES, "styles, names or sheets")
    reader.read_manifest()
    reader.read_workbook()
    apply_stylesheet(archive, reader.wb)
    sheets = list(reader.parser.find_sheets())
    archive.allow(2 * limits.DATA_ROWS, "different texts")  # each is two elements
    reader.read_strings()
    archive.allow(limits.WORKBOOK_CELLS, "cells, filled or formatted")
    names = set(archive.namelist())
    for sheet, link in sheets:
        if sheet.state == "visible" and link.target in names and "chartsheet" not in link.Type:
            with archive.open(link.target) as source:
                yield _rows(source, reader)


def _within_limits(path: Path, rows: Iterator[Row]) -> Iterator[Row]:
    from openpyxl.utils import get_column_letter

    cells = letters = 0
    for count, (number, filled) in enumerate(rows, 1):
        cells += max(filled)
        letters += sum(map(len, filled.values()))
        if cells > limits.WORKBOOK_CELLS:
            raise EpireportError(
                f"{path}, row {number}: it reaches column {get_column_letter(max(filled))}, and "
                f"the sheet spans over {limits.WORKBOOK_CELLS:,} cells. Clear any beside the table."
            )
        if letters > limits.DATA_BYTES:
            raise too_many(path, limits.DATA_BYTES, "characters")
        if count > limits.DATA_ROWS:
            raise too_many(path, limits.DATA_ROWS, "rows")
        yield number, filled


def _with_gaps(filled: dict[int, str]) -> list[str]:
    cells = [""] * max(filled)
    for column, text in filled.items():
        cells[column - 1] = text
    return cells


def read_workbook(path: Path, data: bytes) -> list[tuple[int, list[str]]]:
    """The numbered rows of the first visible sheet that holds a table."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            for passed, sheet in enumerate(_sheets(path, data)):
                if passed == limits.SHEETS:
                    raise EpireportError(
                        f"{path} has no table in its first {passed:,} sheets. Move it to the front."
                    )
                rows = [(k, _with_gaps(filled)) for k, filled in _within_limits(path, sheet)]
                if any(len(cells) - cells.count("") > 1 for _, cells in rows):
                    return rows
    except _DAMAGE:
        problem = "is not a workbook that can be read. Unpack it, or save it as .xlsx or .csv."
        raise EpireportError(f"{path} {problem}") from None
    return []
