"""The kinds of value in a config: numbers as people type them, names and text."""

import math
import unicodedata
from collections.abc import Collection
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, WithJsonSchema, model_validator

from epireport import limits
from epireport.readers.typed_numbers import NUMBER, parse_number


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
    schema = {"anyOf": [plain, {"type": "string", "pattern": NUMBER}], "x-wanted": wanted}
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


def at_most(most: int) -> BeforeValidator:
    """Counts a list or a mapping before its entries are looked at, and compared with each other."""

    def count(given: Any) -> Any:
        if isinstance(given, Collection) and not isinstance(given, str) and len(given) > most:
            raise ValueError(f"there are {len(given):,}. Keep at most {most}.")
        return given

    return BeforeValidator(count)


NonNegative: Any = number()
Positive: Any = number(positive=True)
Name: Any = text(limits.NAME_LENGTH, tidy=False)
Line: Any = text(limits.TITLE_LENGTH)
FilePath: Any = text(1000, tidy=False)
