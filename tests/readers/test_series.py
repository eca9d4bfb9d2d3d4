import datetime

import pytest
from openpyxl import Workbook

from epireport.errors import EpireportError
from epireport.readers.series import read_series

DAYS = [datetime.date(1999, 12, 27) + datetime.timedelta(7 * k) for k in range(5)]
COUNTS = [3, 120, 1250, 12000, 0]


def table(times=(0, 7, 14, 21, 28), counts=COUNTS, mark=","):
    return f"when{mark}cases\n" + "".join(
        f"{t}{mark}{n}\n" for t, n in zip(times, counts, strict=True)
    )


@pytest.fixture
def read(tmp_path):
    def run(content=None, **keys):
        if content is not None:
            (tmp_path / "cases.csv").write_text(content, encoding="utf-8")
        block = {"time": "when", "value": "cases"} | keys
        series = read_series(tmp_path / "cases.csv", block, "outbreaks.mine", 3)
        return [round(t - series.times[0], 6) for t in series.times], series.counts

    return run


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%d %b %Y", "%d-%b-%y",
     '"%B %d, %Y"', "%a %d %B %Y", "%Y-%m-%dT00:00:00Z", "%Y-%m-%d 12:00", "%G-W%V"],
)  # fmt: skip
def test_dates_count_in_days(read, form):
    assert read(table([day.strftime(form) for day in DAYS])) == ([0, 7, 14, 21, 28], COUNTS)


@pytest.mark.parametrize("length", [None, 365.25])
def test_decimal_years_count_in_days(read, length):
    def year(day):
        if length:
            return 1999 + (day - datetime.date(1999, 1, 1)).days / length
        return day.year + (day.timetuple().tm_yday - 1) / (366 if day.year == 2000 else 365)

    assert read(table([f"{year(day):.4f}" for day in DAYS])) == ([0, 7, 14, 21, 28], COUNTS)


@pytest.mark.parametrize(
    "text",
    [
        table(counts=[3, 120, '"1,250"', '"12,000"', 0]),
        table(counts=[3, 120, "1.250", "12.000", 0], mark=";"),
        table(counts=[3, 120, "1\u202f250", "12'000", 0], mark="\t"),
        table(times=["0,0", "7,0", "14,0", "21,0", "28,0"], mark=";"),
        table(times=(14, 0, 28, 7, 21), counts=[1250, 3, 0, 120, 12000]),
        "Cases by week\n\n# a note\n" + table().replace("when", " When ") + "\n,\n",
        '"when" "cases"\n' + "".join(f'"row {n}" {7 * k} {n}\n' for k, n in enumerate(COUNTS)),
        "# " + table(),
    ],
)
def test_other_spellings_give_the_same_series(read, text):
    assert read(text) == ([0, 7, 14, 21, 28], COUNTS)


def test_a_workbook_and_a_file_without_a_header(read, tmp_path):
    book = Workbook()
    for row in [("when", "cases"), *zip(DAYS, COUNTS, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "cases.csv")
    assert (
        read()
        == read(table().partition("\n")[2], time="1", value="2")
        == ([0, 7, 14, 21, 28], COUNTS)
    )


def test_three_decimals_are_not_thousands(read):
    assert read(table(counts=[1, 2.333, 4.667, 8, 3.333]))[1] == [1, 2.333, 4.667, 8, 3.333]


@pytest.mark.parametrize("year", [29, 68, 75, 99])
def test_a_short_year_does_not_split_a_series(read, year):
    days = [f"{day}-Dec-{year}" for day in (29, 30, 31)] + [
        f"{day}-Jan-{(year + 1) % 100:02}" for day in (1, 2)
    ]
    assert read(table(days)) == ([0, 1, 2, 3, 4], COUNTS)


def test_a_spreadsheets_error_in_another_column_loses_no_row(read):
    assert read("mean,when,cases\n#N/A,0,1\n#N/A,1,2\n3,2,6\n")[1] == [1, 2, 6]


def test_blanks_stay_blank_and_a_window_cuts(read):
    assert read(table(counts=[3, "", "NA", 4, 5]))[1] == [3, None, None, 4, 5]
    assert read(table(DAYS), **{"from": "2000", "until": "2000-01-17"})[1] == COUNTS[1:4]


def test_a_date_in_the_config_is_not_guessed_either(read):
    assert read(table(DAYS), until="13/01/2000")[1] == COUNTS[:3]
    with pytest.raises(
        EpireportError, match=r"outbreaks.mine.until: '01/02/2000' .* such as 2024-01-31"
    ):
        read(until="01/02/2000")


def test_an_ambiguous_order_is_refused_and_settled_by_a_key(read):
    text = table([f"0{k}/02/2024" for k in range(1, 6)])
    with pytest.raises(
        EpireportError, match=r"line 2: .*2024-02-01 or 2024-01-02.*outbreaks.mine.date_order"
    ):
        read(text)
    assert read(text, date_order="dmy")[0] == [0, 1, 2, 3, 4]
    assert read(text, date_order="mdy")[0] == [0, 31, 60, 91, 121]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(counts=[3, -1, 5, 6, 7]), "line 3: the count -1 is negative"),
        (table(times=(0, 7, 14, 7, 28)), "line 5: the time 7 is also at line 3"),
        (table(counts=[3, "few", 5, 6, 7]), "line 3: the count is 'few'"),
        (table(counts=[3, "1,250", 5, 6, 7]), "line 3: the row has 3 fields"),
        (table() + "later,13373\n", "line 7: the time is 'later'"),
        (table([*DAYS[:4], "2000-02-30"]), "line 6: '2000-02-30' is not a time"),
        (table(times=(0, 7, "", 21, 28)), "line 4: the count 1250 has no time"),
        (table().replace("cases", "case"), "no column is headed 'cases'. Did you mean 'case'"),
        (
            table(times=(202351, 202352, 202401, 202402, 202403)),
            "line 4: the time 202401 looks like part of a date",
        ),
        (
            table(times=("30.01", "31.01", "01.02", "02.02", "03.02")),
            "line 4: the time 01.02 looks like",
        ),
        (table(times=(51, 52, 1, 2, 3)), "line 4: the time 1 looks like"),
        (
            table([f"{k}-{k + 1} Jan 2024" for k in range(1, 11, 2)]),
            "line 2: '1-2 Jan 2024' is not a time",
        ),
        (table([f"24/01/{k}" for k in range(13, 18)]), "line 2: the date '24/01/13' could be"),
        (
            table(counts=["1.200", "2.500", "4.100", "3.000", "1.100"], mark="\t"),
            "line 2: '1.200' could be",
        ),
        (table(counts=[f"{n},1" for n in COUNTS]), "line 2: the row has 3 fields"),
        (table(counts=[1, "", "", "", 2]), "has 2 counts to use"),
    ],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(EpireportError, match=f"cases.csv.*{message}"):
        read(text)
