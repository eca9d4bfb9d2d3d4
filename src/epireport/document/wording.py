"""Numbers, lists and users' text, as they are written in Markdown."""

import math
import re
from collections.abc import Iterable, Sized
from dataclasses import dataclass
from typing import Any

from epireport.storage.names import printable, shorten

_WORDS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
DASH = "–"
SHORT_NAME = 22


@dataclass(frozen=True, order=True)
class Text:
    """The user's text. It is written as character references, so no markup can be read into it."""

    raw: str

    def __str__(self) -> str:
        return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"&#{ord(mark[0])};", printable(self.raw))

    def __eq__(self, other: object) -> bool:
        """A template can compare it with the name as typed."""
        return self.raw == (other.raw if isinstance(other, Text) else other)

    def __hash__(self) -> int:
        return hash(self.raw)

    @property
    def short(self) -> "Text":
        """Cut in the middle to a length that a table's first column can take."""
        return Text(shorten(self.raw, SHORT_NAME))


def tex(value: float | None, digits: int = 3, apart: float | None = None) -> str:
    """A number for use inside mathematics.

    With `apart`, digits are added until the number shown is on the true side of that value, so
    that a reproduction number of 1.0004 is never printed as 1.
    """
    if value is None:
        raise ValueError("a value that does not exist cannot stand in a sentence")
    if abs(value) < 1e-300:  # what is left when a decay underflows
        return "0"
    if math.isinf(value):
        return "\\infty" if value > 0 else "-\\infty"
    while apart is not None and value != apart == float(f"{value:.{digits}g}") and digits < 17:
        digits += 1
    rounded = float(f"{value:.{digits}g}") + 0.0
    if (
        isinstance(value, int)
        or (10**digits <= abs(rounded) < 1e7)
        or (1e4 <= abs(value) < 1e7 and value % 1 == 0)
    ):
        whole = round(value)
        if abs(whole) < 1e9 and (whole == value or whole != apart):
            return f"{whole:,}".replace(",", "\\,") if abs(whole) >= 10_000 else str(whole)
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e7:
        return repr(rounded).removesuffix(".0")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").removesuffix(".") if "." in mantissa else mantissa
    power = f"10^{{{int(exponent)}}}"
    return {"1": power, "-1": f"-{power}"}.get(mantissa, f"{mantissa}{{\\times}}{power}")


def num(value: float | None, digits: int = 3, apart: float | None = None) -> str:
    """A number for use in a sentence."""
    shown = tex(value, digits, apart).replace("\\,", "\u202f")
    return f"${shown}$" if re.search(r"[\\^]", shown) else shown.replace("-", "−")


def cell(value: Any, digits: int = 3, apart: float | None = None) -> str:
    """Any value of a result table, for use in a table."""
    if value is None:
        return DASH
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, str | Text) else num(value, digits, apart)


def percent(share: float) -> str:
    """A share in plain text. Only none of it is 0%, and only all of it 100%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    places = 1 if share < 0.095 or 0.99 < share < 1.01 else 0
    return f"{100 * share:,.{places}f}".removesuffix(".0") + "%"


def bound(value: float) -> str:
    """The least power of ten, down to 1e-15, that is no less than `value`."""
    return num(10.0 ** math.ceil(math.log10(max(value, 1e-15))))


def plural(things: Sized | int, one: str, many: str | None = None) -> str:
    """The word that agrees with the number of things."""
    size = things if isinstance(things, int) else len(things)
    return one if size == 1 else many or f"{one}s"


def count(things: Sized | int, one: str = "", many: str | None = None) -> str:
    """'no scenarios', 'one scenario', '12 scenarios'; or, without a noun, only the number."""
    size = things if isinstance(things, int) else len(things)
    number = _WORDS[size] if size < len(_WORDS) else num(size)
    return f"{number} {plural(size, one, many)}" if one else number if size else "none"


def listing(items: Iterable[Any], most: int | None = None) -> str:
    """'a', 'a and b', 'a, b and c'. Past `most` items the rest are counted."""
    words = [str(item) for item in items]
    if not words:
        raise ValueError("an empty list cannot stand in a sentence")
    if most is not None and len(words) > most + 1:
        words[most:] = [f"{count(len(words) - most)} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def sentence(text: str) -> str:
    """Begin with a capital."""
    return text[:1].upper() + text[1:]


def bracket(letter: str) -> str:
    """A panel's letter, as it heads the panel."""
    return f"({letter})"


def line(text: str) -> str:
    """Join lines, for a caption or a cell."""
    return re.sub(r"[ \n]+", " ", text).strip()


_FILTERS = (tex, num, cell, percent, bound, plural, count, listing, sentence, bracket, line)
FILTERS: dict[str, Any] = {function.__name__: function for function in _FILTERS} | {"text": Text}
