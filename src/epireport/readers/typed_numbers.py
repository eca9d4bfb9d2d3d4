"""One number, as a person types it in a config."""

import re
from fractions import Fraction
from typing import Any

from epireport import limits

_DECIMAL = r"[-+]?(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
NUMBER = rf"^{_DECIMAL}(?: */ *{_DECIMAL})?$"


def parse_number(given: Any) -> Fraction:
    """Read `3e-4`, `1/7` or `010` as a person means it."""
    text = str(given).strip().replace("\u2212", "-")
    if re.fullmatch(NUMBER, text):
        top, _, bottom = text.replace("_", "").partition("/")
        if bottom and Fraction(bottom) == 0:
            raise ValueError(f"'{text}' divides by zero. Write a finite number.")
        value = Fraction(top) / Fraction(bottom or 1)
        if value and not limits.SMALLEST / 1.000001 <= abs(value) <= limits.LARGEST * 1.000001:
            raise ValueError(
                f"{text} is past the limits. Use 0, or a size from {limits.SMALLEST:g} to "
                f"{limits.LARGEST:g}."
            )
        return value
    if re.fullmatch(r"[-+]?[\d.]+(, ?[\d.]+)+([eE][-+]?\d+)?", text):
        decimal, whole = text.replace(",", ".", 1), text.replace(",", "")
        is_grouped = re.match(r"[-+]?[1-9]\d*,\d{3}\b", text)
        other = f", or {whole} if it sets off thousands" if is_grouped else ""
        raise ValueError(f"'{text}' has a comma. Write {decimal} with a decimal point{other}.")
    shown = f"'{text}'" if not isinstance(given, dict | list) else "this"
    raise ValueError(f"{shown} is not a number. Write one such as 0.25, 3e-4 or 1/7.")
