"""Dates in the usual spellings, as days since a fixed origin."""

import datetime
import re

from dateutil import parser
from dateutil.relativedelta import relativedelta

ORDERS = ("dmy", "mdy", "ymd")

_NUMERIC = re.compile(r"(\d{1,4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,4})\.?(?:[ T,]+(\d.*))?")
_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)(?:-?([1-7]))?", re.IGNORECASE)
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.IGNORECASE)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(?:[A-Z]{1,5})?(?:[-+]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_MONTH = re.compile(r"(\d{4})[-/](\d\d?)")
_MONTH_FIRST = re.compile(r"(0?[1-9]|1[0-2])[-/.]((?:19|20)\d\d)")
_RANGE = re.compile(r"(?<![\d:])\d\d? ?[-–] ?\d\d?(?![\d:])")
_COMPACT = re.compile(r"((?:1[5-9]|2[01])\d\d)(\d\d)(\d\d)")
_DEFAULTS = (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 1))


def is_disguised(cell: str) -> bool:
    """Whether a number could be a date, such as 19780122 or 10.2023."""
    return bool(_COMPACT.fullmatch(cell) or _MONTH_FIRST.fullmatch(cell))


def _time_of_day(clock: str) -> datetime.timedelta:
    """Its zone is ignored. A general parser would take `07` or `0900` for part of a date."""
    found = _CLOCK.fullmatch(clock)
    if not found:
        raise ValueError
    hour, minute, second = (float(x or 0) for x in found.groups()[:3])
    if half := found[4]:
        hour = hour % 12 + 12 * (half.lower() == "p")
    if hour > 24 or minute >= 60 or second >= 61:
        raise ValueError
    return datetime.timedelta(hours=hour, minutes=minute, seconds=second)


def week_start(year: int, week: int, weeks: str) -> datetime.datetime:
    """The Monday of an `iso` week, or the Sunday of one of the CDC's, which are `mmwr`."""
    from epiweeks import Week

    day = Week(year, week, "cdc" if weeks == "mmwr" else "iso").startdate()
    return datetime.datetime(day.year, day.month, day.day)


def days_covered(cell: str) -> int | None:
    """The length of the week, month or quarter that a cell names. A day's date covers none."""
    if week := _WEEK.fullmatch(cell):
        return None if week[3] else 7
    is_named = re.fullmatch(r"[A-Za-z]{3,9}\.?[-/ ,]+\d{4}|\d{4}[-/ ][A-Za-z]{3,9}", cell)
    is_month = is_named or _MONTH.fullmatch(cell) or _MONTH_FIRST.fullmatch(cell)
    months = 3 if _QUARTER.fullmatch(cell) else 1 if is_month else 0
    if not months or (first := to_days(cell, "ymd")) is None:
        return None
    day = datetime.date.fromordinal(int(first))
    return (day + relativedelta(months=months) - day).days


def _numeric(parts: tuple[str, ...], order: str, pivot: int) -> datetime.datetime:
    *numbers, clock = parts
    named = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    year = int(named["y"])
    if len(named["y"]) not in (2, 4) or len(named["d"]) > 2:
        raise ValueError
    year = year if len(named["y"]) == 4 else _in_century(year, pivot)
    day = datetime.datetime(year, int(named["m"]), int(named["d"]))
    return day + _time_of_day(clock) if clock else day


class _Century(parser.parserinfo):  # type: ignore[misc]
    """The library would place a year of two digits near today, and so change with the date."""

    def __init__(self, pivot: int) -> None:
        super().__init__(dayfirst=True)
        self.pivot = pivot

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year > 99 else _in_century(year, self.pivot)


def _in_century(year: int, pivot: int) -> int:
    return year + (1900 if year >= pivot else 2000)


def _spelt(cell: str, pivot: int) -> datetime.datetime:
    """A date with its month in letters. It must give its own month and year."""
    first, second = (
        parser.parse(cell, _Century(pivot), default=d, ignoretz=True) for d in _DEFAULTS
    )
    if first != second or not re.search("[A-Za-z]{3}", cell) or _RANGE.search(cell):
        raise ValueError
    return first


def to_days(cell: str, order: str, pivot: int = 69, weeks: str = "iso") -> float | None:
    """A date as a day number, if it is one when read in this order.

    A year of two digits is in the 1900s from `pivot` on.
    """
    try:
        if match := _NUMERIC.fullmatch(cell):
            moment = _numeric(match.groups(), order, pivot)
        elif match := _WEEK.fullmatch(cell):
            moment = week_start(int(match[1]), int(match[2]), weeks)
            moment += datetime.timedelta(int(match[3] or 1) - 1)
        elif match := _QUARTER.fullmatch(cell):
            moment = datetime.datetime(int(match[1]), 3 * int(match[2]) - 2, 1)
        elif match := _COMPACT.fullmatch(cell) or _MONTH.fullmatch(cell):
            year, month, day = (*map(int, match.groups()), 1)[:3]
            moment = datetime.datetime(year, month, day)
        elif match := _MONTH_FIRST.fullmatch(cell):
            moment = datetime.datetime(int(match[2]), int(match[1]), 1)
        else:
            moment = _spelt(cell, pivot)
    except (ValueError, OverflowError):
        return None
    return (moment - datetime.datetime.min) / datetime.timedelta(days=1) + 1


def iso(day: float) -> str:
    """The date of a day number."""
    return datetime.date.fromordinal(int(day)).isoformat()
