"""Finding the files that a config names."""

import filecmp
from pathlib import Path

from epireport import limits
from epireport.paths import CONFIG, PROJECT
from epireport.spelling import suggestion


def locate(typed: str) -> Path:
    """A path starts at the working directory.

    A folder that builds from the default config has no `data/`, and uses the files that ship.
    """
    path = Path(typed).expanduser() if typed.startswith("~/") else Path(typed)
    shipped = path.parent == Path("data") and not CONFIG.exists() and (PROJECT / path).is_file()
    return PROJECT / path if shipped and not path.exists() else path


def is_same_file(first: str, second: str) -> bool:
    """Whether two typed paths lead to the same bytes."""
    try:
        return first == second or filecmp.cmp(locate(first), locate(second), shallow=False)
    except (OSError, ValueError):
        return False


def file_fault(typed: str) -> str | None:
    """Why a named file cannot be used, if that is plain without reading it."""
    path = locate(typed)
    try:
        if path.is_file():
            size = path.stat().st_size
            too_large = f"'{typed}' has {size:,} bytes. Use at most {limits.DATA_BYTES:,}."
            return too_large if size > limits.DATA_BYTES else None
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError:
        others = []
    close = suggestion(path.name, (name for name in others if name != path.name))
    hint = f" Did you mean '{path.with_name(close)}'?" if close else ""
    return f"there is no file '{typed}'. Give its path from the working directory.{hint}"
