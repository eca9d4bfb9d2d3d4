"""Numbers in a user's table, with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Sequence

from epireport.readers.tables import Line, Table
from epireport.readers.workbook import UNSAVED, NumericCell, Unsaved

_SPACING = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 or 1.234
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def _bare(cell: str) -> str:
    return _SPACING.sub("", cell).replace("\u2212", "-")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(form.fullmatch(_bare(cell)) for form in _FORMS.values())


def _decimal_mark(table: Table, cells: Sequence[tuple[Line, str]], counts: bool) -> str:
    """The mark that the cells show, or else the one that their context implies."""
    doubtful = None
    for line, cell in cells:
        if not cell.isdigit():
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
            if len(fits) == 1:
                return fits[0]
            doubtful = doubtful or (_EITHER.fullmatch(cell) and (line, cell))
    if not doubtful:
        return "."
    line, cell = doubtful
    mark = "." if "." in cell else ","
    whole = [text for _, text in cells if text.isdigit()]
    among_small = bool(whole) and all(len(text) < 4 for text in whole)  # 12, 345, 1.234
    # A program that writes 12 would write a decimal as 1.25, never as 1.250.
    padded = any(_EITHER.fullmatch(text) and text[-1] == "0" for _, text in cells)
    usual = {",": ".", ";": ","}.get(table.delimiter or "")  # the decimal mark that goes with it
    if counts and among_small and (padded or (mark, usual) == (".", ",")):
        return "," if mark == "." else "."
    if counts and mark == "," and usual != ",":
        return "."
    if mark == usual and not (counts and mark == ","):
        return mark
    if mark == "." and not counts and usual is None:
        return mark
    plain, decimal = re.sub("[.,]", "", cell), cell.replace(",", ".") + "0"
    raise table.error(line, f"'{cell}' could be {plain} or {decimal}. Write it as one of those.")


def read_numbers(
    table: Table, cells: Sequence[tuple[Line, str]], what: str, *, counts: bool = False
) -> list[float]:
    """Read cells that follow one convention. `counts` are expected to be whole."""
    for line, cell in cells:
        if isinstance(cell, Unsaved):
            raise table.error(line, UNSAVED)
    bare = [(line, cell if isinstance(cell, NumericCell) else _bare(cell)) for line, cell in cells]
    mark = _decimal_mark(table, [x for x in bare if not isinstance(x[1], NumericCell)], counts)
    thousands, values = "," if mark == "." else ".", []
    for line, cell in bare:
        if not isinstance(cell, NumericCell):
            if not _FORMS[mark].fullmatch(cell):
                mixed = f"other cells have '{mark}' as their decimal mark. Use it throughout."
                problem = mixed if is_number(cell) else "it is not a number. Write one."
                raise table.error(line, f"the {what} is '{cell}', and {problem}")
            cell = cell.replace(thousands, "").replace(",", ".")
        values.append(float(cell))
        if not math.isfinite(values[-1]) or abs(values[-1]) > 1e30:
            raise table.error(line, f"the {what} {cell} is too large. Keep it below 1e30.")
    return values
