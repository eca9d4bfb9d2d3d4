"""Files in the shapes that people publish. The right values were worked out apart from the code."""

import gzip
import re

import numpy as np
import pytest
from builds import ROOT
from openpyxl import Workbook

from epireport.errors import EpireportError
from epireport.models.measles import recurrent
from epireport.readers.networks.read import read_network
from epireport.readers.series import read_series

FILES = ROOT / "tests/cases/files"


def series(path, **keys):
    block = {k: x for k, x in ({"time": "date", "value": "cases"} | keys).items() if x}
    return read_series(FILES / path, block, "outbreaks.mine", 3)


def radius(network):
    matrix = np.zeros((len(network.nodes),) * 2)
    for place, weight in network.weights.items():
        matrix[place] = weight
    return abs(np.linalg.eigvals(matrix)).max()


def test_a_long_and_a_wide_table_give_one_series():
    long = series("long_by_region.csv", where={"region": "Upton"})
    wide = series("wide_by_date.csv", time=None, value=None, where={"region": "Upton"})
    assert (long.times, long.counts) == (wide.times, wide.counts)
    assert long.shown(long.times[0]) == "2022-03-08"


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("year_and_week.csv", {"time": ["year", "week"]}, "12 counts from 2021-11-22 .* 3,410 in"),
        ("week_53.csv", {"weeks": "mmwr"}, "12 counts .* 3,410 in all"),
        ("week_labelled_by_start.csv", {}, "from 2022-03-07 to 2022-05-29"),
        ("excel_serial_dates.csv", {}, "from 2022-03-08"),
        ("fault_outside_window.csv", {"until": "2022-05-11"}, "to 2022-05-11"),
        ("suppressed_counts.csv", {}, "masked are left out"),
        ("line_list.csv", {"value": None, "measure": "line_list"}, "105 in all"),
    ],
)
def test_the_account_says_what_was_read(name, keys, words):
    assert re.search(words, series(name, **keys).account())


@pytest.mark.parametrize(
    ("name", "keys", "cure"),
    [
        ("long_by_region.csv", {}, "where: {region: "),
        ("wide_by_date.csv", {}, "across the header"),
        ("line_list.csv", {}, "measure: line_list"),
        ("week_53.csv", {}, "weeks: mmwr"),
    ],
)
def test_a_refusal_gives_the_line_that_would_read_the_file(name, keys, cure):
    with pytest.raises(EpireportError, match=cure):
        series(name, **keys)


def test_a_week_without_its_year_is_sent_to_the_year(tmp_path):
    (tmp_path / "a.csv").write_text("Year,Week,n\n2020,1,3\n2020,2,4\n2021,1,5\n2021,2,6\n")
    with pytest.raises(EpireportError, match=r"time: \[Year, Week\]"):
        series(tmp_path / "a.csv", time="Week", value="n")


@pytest.mark.parametrize("hour", ["T07", " 0900", "T093000"])
def test_a_time_of_day_does_not_replace_the_date(tmp_path, hour):
    rows = "".join(f"2024-03-0{day}{hour},{day}\n" for day in (5, 6, 8))
    (tmp_path / "a.csv").write_text(f"date,cases\n{rows}Grand Total,19\n")
    found = series(tmp_path / "a.csv")
    assert (found.shown(found.times[0])[:10], found.counts) == ("2024-03-05", [5, 6, 8])
    assert np.diff(found.times) == pytest.approx([1, 2])


def workbook(path, cell=4):
    book = Workbook()
    for sheet, counts in ((book.active, (9, 9, 9)), (book.create_sheet("seen"), (3, cell, 5, 6))):
        for row in [("date", "cases"), *enumerate(counts)]:
            sheet.append(row)
    book.active = 1
    book.worksheets[0].sheet_state = "hidden"
    book.save(path)
    return path


def test_a_hidden_sheet_is_passed_over(tmp_path):
    assert series(workbook(tmp_path / "a.xlsx")).counts == [3, 4, 5, 6]


def test_a_formula_without_its_value_is_no_missing_count(tmp_path):
    with pytest.raises(EpireportError, match="formula"):
        series(workbook(tmp_path / "a.xlsx", "=2+2"))


def test_births_within_the_year_are_per_week():
    births = {"file": str(FILES / "births_within_year.csv"), "time": "when", "value": "births"}
    block = {"file": str(FILES / "births_cases.csv"), "time": "date", "value": "cases"}
    found = recurrent.load("mine", block | {"annual_births": births})
    assert found[2] == pytest.approx(1992.47, abs=0.005)


@pytest.mark.parametrize("is_packed", [False, True])
@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("graph.gml", []),
        ("graph.graphml", []),
        ("pattern.mtx", []),
        ("timed_contacts.txt", ["2", "3"]),
    ],
)
def test_a_format_is_known_by_its_content(tmp_path, name, columns, is_packed):
    data = (FILES / name).read_bytes()
    (tmp_path / "unnamed").write_bytes(gzip.compress(data) if is_packed else data)
    network = read_network(tmp_path / "unnamed", columns=columns)
    assert (len(network.nodes), network.edges) == (6, 6)
    assert radius(network) == pytest.approx(2.228328)


def test_pajek_gives_a_weighted_path(tmp_path):
    (tmp_path / "a").write_text('*Vertices 3\n1 "St Ives"\n2 b\n3 c\n*Edges\n1 2 3\n2 3 4\n')
    network = read_network(tmp_path / "a")
    assert "St Ives" in network.nodes
    assert radius(network) == pytest.approx(5)


@pytest.mark.parametrize("name", ["timed_contacts.txt", "extra_columns.csv"])
def test_further_columns_are_asked_about(name):
    with pytest.raises(EpireportError, match=r"columns: \["):
        read_network(FILES / name)


@pytest.mark.parametrize(
    "name", ["bare_symmetric_matrix.csv", "matrix_header_only.csv", "matrix_with_diagonal.csv"]
)
def test_a_diagonal_is_kept_or_said_to_be_dropped(name):
    dropped = read_network(FILES / name)
    assert (len(dropped.nodes), radius(dropped)) == (5, pytest.approx(7.035797))
    assert "diagonal" in dropped.account()
    assert radius(read_network(FILES / name, diagonal="keep")) == pytest.approx(13.508452)


def test_a_small_matrix_needs_no_labels(tmp_path):
    (tmp_path / "a").write_text("0 1 0\n1 0 1\n0 1 0\n")
    assert radius(read_network(tmp_path / "a")) == pytest.approx(2**0.5)


def test_xml_expands_nothing(tmp_path):
    text = (FILES / "graph.graphml").read_text()
    entity = '<!DOCTYPE graphml [<!ENTITY a "aaaa">]>\n<graphml'
    (tmp_path / "a").write_text(text.replace("<graphml", entity, 1))
    with pytest.raises(EpireportError, match=r"DOCTYPE|entit"):
        read_network(tmp_path / "a")


def test_a_region_that_is_spelled_two_ways_is_asked_about(tmp_path):
    text = (FILES / "long_by_region.csv").read_text().replace("Upton", "UPTON.", 1)
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(EpireportError, match=r"line 2: 'UPTON.' is very like 'Upton'"):
        series(tmp_path / "a.csv", where={"region": "Upton"})


def test_weights_are_never_taken_for_labels(tmp_path):
    text, path = (FILES / "bare_symmetric_matrix.csv").read_text(), tmp_path / "a.csv"
    for variant in (f"Contacts,,,,\n,,,,\n{text}", text.replace(",", ", ")):
        path.write_text(variant)
        assert radius(read_network(path)) == pytest.approx(7.035797)
    path.write_text(text.replace("4.416", "n/a"))
    with pytest.raises(EpireportError, match="looks like weights"):
        read_network(path)
