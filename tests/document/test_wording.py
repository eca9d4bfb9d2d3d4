import pytest

from epireport.document import wording


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.20349,), "0.203"),
        ((2.0,), "2"),
        ((1.125,), "1.13"),
        ((1.575,), "1.58"),
        ((-0.5,), "−0.5"),
        ((999.7,), "1000"),
        ((33333.3,), "33\u202f333"),
        ((619_900.3, 4), "619\u202f900"),
        ((wording.Typed(0.20002),), "0.20002"),
        ((wording.Typed(1 / 7),), "1/7"),
        ((wording.Typed(9 / 232_000_000),), "9/232000000"),
        ((wording.Typed(123456 * 0.37 + 1e-11),), "45\u202f679"),
        ((3e-5,), r"$3{\times}10^{-5}$"),
        ((1e-5,), "$10^{-5}$"),
        ((4.2e12,), r"$4.2{\times}10^{12}$"),
        ((float("inf"),), r"$\infty$"),
        ((1.0004, 3, 1), "1.0004"),
        ((0.99996, 3, 1), "0.99996"),
        ((1.0, 3, 1), "1"),
    ],
)
def test_numbers(arguments, text):
    assert wording.num(*arguments) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1e-9, "under 0.1%"),
        (0.012, "1.2%"),
        (0.125, "13%"),
        (0.145, "15%"),
        (0.5, "50%"),
        (0.996, "99.6%"),
        (0.99999, "over 99.9%"),
        (1, "100%"),
    ],
)
def test_only_all_and_nothing_round_to_all_and_nothing(share, text):
    assert wording.percent(share) == text


def test_every_half_is_rounded_away_from_zero():
    assert (wording.num(1234.5), wording.about(125)) == ("1235", "130")
    assert wording.chance(0.0125) == "1.3%"


def test_plurals_and_lists():
    assert [wording.count(n, "case") for n in (0, 1, 2, 13)] == [
        "no cases",
        "one case",
        "two cases",
        "13 cases",
    ]
    lists = [wording.listing("abcde"[:n], 3) for n in (1, 2, 4, 5)]
    assert lists == ["a", "a and b", "a, b, c and d", "a, b, c and two others"]


def test_a_bound_is_never_below_its_value():
    assert [wording.bound(x) for x in (0, 1.1e-9, 0.02)] == ["$10^{-15}$", "$10^{-8}$", "0.1"]


def test_a_name_from_a_data_file_cannot_break_a_table():
    assert str(wording.Text("a|b\nc\x1b")) == "a&#124;b c"


def test_a_name_equals_itself_as_typed():
    name = wording.Text("large_seed")
    assert name in {"large_seed"}
    assert name == wording.Text("large_seed")
    assert name not in ("outbreak", str(name), None)
