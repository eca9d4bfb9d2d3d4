"""A small file that holds far too much is refused by name, and a sparse one is simply read."""

import bz2
import gzip
import io
import zipfile

import pytest
from openpyxl import Workbook

from epireport import limits
from epireport.document.additions import find_additions
from epireport.document.csv_tables import csv_table
from epireport.errors import EpireportError
from epireport.readers import tables
from epireport.readers.networks.read import read_network
from epireport.readers.series import read_series
from epireport.readers.tables import read_table

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SHEET, END = "xl/worksheets/sheet1.xml", "</sheetData>"
CELLS = [["day", "cases"], ["1", "5"], ["2", "7"]]


@pytest.fixture
def saved(tmp_path):
    def save(data):
        path = tmp_path / "mine"
        path.write_bytes(gzip.compress(data.encode(), 1) if isinstance(data, str) else data)
        return path

    return save


def workbook(edits=(), strings="", empty_sheets=0, packing=zipfile.ZIP_DEFLATED):
    """`CELLS`, with each (part, old, new) of `edits` made in its XML."""
    book, plain, edited = Workbook(), io.BytesIO(), io.BytesIO()
    for row in CELLS:
        book.active.append([int(x) if x.isdigit() else x for x in row])
    for _ in range(empty_sheets):
        book.create_sheet(index=0)
    book.save(plain)
    with zipfile.ZipFile(plain) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    if strings:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
        listed = f'<Override PartName="/texts.xml" ContentType="{kind}"/><Override'
        edits = [*edits, ("[Content_Types].xml", "<Override", listed)]
        parts["texts.xml"] = f'<sst xmlns="{MAIN}">{strings}</sst>'
    for part, old, new in edits:
        assert old in parts[part]
        parts[part] = parts[part].replace(old, new, 1)
    with zipfile.ZipFile(edited, "w", packing) as target:
        for name, text in parts.items():
            target.writestr(name, text)
    return edited.getvalue()


def with_rows(row, numbers, **options):
    return workbook([(SHEET, END, "".join(row.format(k) for k in numbers) + END)], **options)


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("DATA_ROWS", "1,2\n" * 101, "over 100 rows"),
        ("DATA_ROWS", "# note\n" * 101, "over 100 rows"),
        ("DATA_COLUMNS", "a,b\n" + "1," * 101, "line 2: it has 102 columns"),
        ("DATA_CELLS", ",,,,,1\n" * 21, "over 100 cells"),
        ("LINE_LENGTH", "a,b\n\n" + "1" * 101, "line 3: it has over 100 characters"),
    ],
)
@pytest.mark.parametrize("read", [read_table, read_network])
def test_a_table_past_a_limit(saved, monkeypatch, read, limit, text, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(EpireportError, match=f"mine.*{message}"):
        read(saved(text))


def test_blank_lines_are_not_rows_but_keep_their_numbers(saved, monkeypatch):
    monkeypatch.setattr(limits, "DATA_ROWS", 2)
    table = read_table(saved("\n" * 500 + "\ta\tb\n \t\n\n1\t2\t3" + "\n" * 500))
    assert table.lines == [(501, ["", "a", "b"]), (504, ["1", "2", "3"])]


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("DATA_VALUES", ("1," * 10 + "1\n") * 11, "values that are not 0"),
        ("NODES", "graph [\n" + "node [ id 1 ]\n" * 101 + "]", "nodes"),
        ("DATA_VALUES", "graph [ " + "a[b 1]" * 30 + "]", "words and numbers"),
        ("DATA_VALUES", "graph [" + "\n" * 101 + "]", "lines"),
        ("DATA_VALUES", "*Vertices 2\n*Edges\n" + "1 2\n" * 51, "words and numbers"),
        ("DATA_VALUES", "%%MatrixMarket\n2 2 51\n" + "1 2\n" * 51, "words and numbers"),
        ("DATA_ROWS", "<graphml>" + "<a/>" * 101 + "</graphml>", "XML elements"),
    ],
)
def test_a_network_past_a_limit(saved, monkeypatch, limit, text, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(EpireportError, match=f"mine has over 100 {message}"):
        read_network(saved(text))


def test_too_many_counts_under_a_header_of_dates(saved, monkeypatch):
    monkeypatch.setattr(limits, "DATA_VALUES", 100)
    text = "place,2020-01-01,2020-01-02,2020-01-03,2020-01-04\n" + "a,1,2,3,4\n" * 26
    with pytest.raises(EpireportError, match=r"over 100 counts .* Narrow flu.where"):
        read_series(saved(text), {"where": {"place": "a"}}, "flu", 3)


def test_only_the_rows_that_are_picked_count_towards_a_series(saved, monkeypatch):
    monkeypatch.setattr(limits, "SERIES_ROWS", 5)
    path = saved("day,cases,place\n" + "".join(f"{k},1,{x}\n" for k in range(4) for x in "ab"))
    block = {"time": "day", "value": "cases"}
    assert read_series(path, block | {"where": {"place": "a"}}, "flu", 3).counts == [1] * 4
    with pytest.raises(EpireportError, match="mine has 8 rows for flu"):
        read_series(path, block, "flu", 3)


def test_a_table_of_few_but_huge_cells_is_not_printed(saved):
    with pytest.raises(EpireportError, match="mine is too large to print"):
        csv_table({"table:mine": saved(("a," + "b" * 100_000 + "\n") * 21)}, "mine")


def test_a_table_that_is_commented_out_is_not_read(saved, tmp_path):
    call = f'<< table("{saved("a,b")}") >>'
    for text, count in [(call, 1), (f"<# too large:\n{call} #>", 0)]:
        (tmp_path / "a.j2").write_text(text)
        assert sum("table:" in x for x in find_additions({"a.j2": tmp_path / "a.j2"})) == count


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (bz2.compress(b"1,2\n", 1), "packed with bzip2"),
        (b"\x28\xb5\x2f\xfd\0\0", "packed with Zstandard"),
        (gzip.compress(gzip.compress(b"1,2\n")), "gzipped twice"),
        (workbook(packing=zipfile.ZIP_BZIP2), "not a workbook that can be read"),
    ],
    ids=["bzip2", "zstd", "twice", "zip"],
)
def test_other_packing_is_never_unpacked(saved, data, message):
    with pytest.raises(EpireportError, match=message):
        read_table(saved(data))


@pytest.mark.parametrize(
    "make",
    [
        lambda: with_rows('<row r="{0}"><c r="XFD{0}" s="0"/></row>', range(4, 3000)),
        lambda: with_rows('<row r="{0}"><c r="A{0}" s="0"/></row>', [2_000_000_000]),
        lambda: workbook([(SHEET, "A1:B3", "A1:XFD1048576")]),
        lambda: workbook([(SHEET, "A1:B3", "A1:A1")]),
        lambda: workbook(empty_sheets=20),
    ],
)
def test_what_is_empty_in_a_workbook_is_passed_over(saved, make):
    assert [line.cells for line in read_table(saved(make())).lines] == CELLS


def test_a_workbook_with_a_note_in_its_last_column_is_read(saved):
    data = with_rows('<row r="{0}"><c r="XFD{0}"><v>1</v></c></row>', [9])
    assert read_table(saved(data)).lines[-1] == (9, [""] * 16383 + ["1"])


def test_a_workbook_with_many_cells_in_its_last_column_is_refused(saved):
    data = with_rows('<row r="{0}"><c r="XFD{0}"><v>1</v></c></row>', range(4, 4000))
    with pytest.raises(EpireportError, match=r"mine, row \d+: it reaches column XFD.* Clear"):
        read_table(saved(data))


@pytest.mark.parametrize(
    ("limit", "most", "make", "message"),
    [
        ("WORKBOOK_CELLS", 100, lambda: with_rows("<row/>", range(100)), "too many cells"),
        ("WORKBOOK_BYTES", 1000, workbook, "unpacks to over 1,000 bytes"),
        ("WORKBOOK_STYLES", 20, workbook, "too many styles"),
        ("SHEETS", 3, lambda: workbook(empty_sheets=3), "no table in its first 3 sheets"),
        ("DATA_ROWS", 9, lambda: workbook(strings="<si><t>a</t></si>" * 10), "different texts"),
        (
            "DATA_BYTES",
            50_000,
            lambda: with_rows(
                '<row><c t="s"><v>0</v></c></row>',
                range(60),
                strings=f"<si><t>{'a' * 999}</t></si>",
            ),
            "over 50,000 characters",
        ),
    ],
)
def test_a_workbook_past_a_limit(saved, monkeypatch, limit, most, make, message):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(EpireportError, match=f"mine .*{message}"):
        read_table(saved(make()))


def test_a_file_that_does_not_fit_in_memory_is_named(saved, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(tables, "decode", exhausted)
    with pytest.raises(EpireportError, match="mine does not fit in the memory"):
        read_table(saved("a,b\n"))
