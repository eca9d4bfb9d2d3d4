"""Refusing a file for its size, before it has taken the time or the memory.

A few packed kilobytes can hold millions of rows, and each row that is read takes hundreds of bytes.
"""

import functools
import gc
import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from epireport.errors import EpireportError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def too_many(path: Path, most: int, things: str) -> EpireportError:
    """The error for a file that is past a limit."""
    return EpireportError(f"{path} has over {most:,} {things}. Use a part of it.")


def has_more_than(most: int, pattern: str, text: str) -> bool:
    """Whether a pattern is found so often. No match is kept, and none is sought after that."""
    return len(text) > most and any(itertools.islice(re.finditer(pattern, text), most, None))


def within_memory(
    read: Callable[Concatenate[Path, Arguments], Result],
) -> Callable[Concatenate[Path, Arguments], Result]:
    """A file that is within the limits can still be too much for a job that has little memory."""

    @functools.wraps(read)
    def guarded(path: Path, /, *arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        was_collecting = gc.isenabled()
        gc.disable()  # rows make no cycles, and Python would search them all again and again
        try:
            return read(path, *arguments, **options)
        except MemoryError:
            pass  # only after this block is what was read so far let go
        finally:
            if was_collecting:
                gc.enable()
        raise EpireportError(
            f"{path} does not fit in the memory that is free. Use a part of it, or allow more."
        )

    return guarded
