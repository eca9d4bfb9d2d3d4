"""The kinds of value in a config: numbers as people type them, names and text."""

import math
import re
import unicodedata
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator

from epireport.inputs import limits

_DECIMAL = r"[-+]?(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_NUMBER = rf"^{_DECIMAL}(?: */ *{_DECIMAL})?$"


class Block(BaseModel):
    """A mapping that is closed to unknown keys, and in which `null` restores a default."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = {info.alias or name for name, info in cls.model_fields.items()}
        return {k: v for k, v in given.items() if v is not None or k not in known}


def parse_number(given: Any) -> Fraction:
    """Read `3e-4`, `1/7` or `010` as a person means it."""
    text = str(given).strip().replace("\u2212", "-")
    if re.fullmatch(_NUMBER, text):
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


def number(
    low: float = 0, high: float = math.inf, *, positive: bool = False, whole: bool = False
) -> Any:
    """The type of a number from `low` to `high`."""
    kind = "a whole number" if whole else "a number"
    if positive:
        wanted = f"{kind} above 0" + (f" and at most {high:,}" if high < math.inf else "")
    elif high < math.inf:
        wanted = f"{kind} from {low:,} to {high:,}"
    else:
        wanted = f"{kind} that is at least {low:,}" if low > -math.inf else kind

    def parse(given: Any) -> float:
        value = parse_number(given)
        if not low <= float(value) <= high or (positive and not value) or (whole and value % 1):
            raise ValueError(f"{given} is not allowed. Use {wanted}.")
        return int(value) if whole else float(value)

    bounds = {"exclusiveMinimum" if positive else "minimum": low, "maximum": high}
    plain = {"type": "integer" if whole else "number"}
    plain |= {name: bound for name, bound in bounds.items() if math.isfinite(bound)}  # type: ignore[misc]
    schema = {"anyOf": [plain, {"type": "string", "pattern": _NUMBER}], "x-wanted": wanted}
    return Annotated[int if whole else float, BeforeValidator(parse), WithJsonSchema(schema)]


def text(longest: int, *, tidy: bool = True) -> Any:
    """The type of one line of text. If `tidy`, line breaks and runs of spaces become one space."""

    def parse(given: Any) -> str:
        if not isinstance(given, str):
            raise ValueError("expected text. Put it in 'single quotes'.")
        line = " ".join(given.split()) if tidy else given
        if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in line):
            raise ValueError("holds a control character. Use 'single quotes' if it has a \\.")
        if not line.strip() or len(line) > longest:
            raise ValueError(f"has {len(line.strip())} characters. Use from 1 to {longest}.")
        return line

    schema = {"type": ["string", "number"], "maxLength": longest, "x-wanted": "text"}
    return Annotated[str, BeforeValidator(parse), WithJsonSchema(schema)]


NonNegative: Any = number()
Positive: Any = number(positive=True)
Name: Any = text(limits.NAME_LENGTH, tidy=False)
Line: Any = text(limits.TITLE_LENGTH)
FilePath: Any = text(1000, tidy=False)
