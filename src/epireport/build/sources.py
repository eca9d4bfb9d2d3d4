"""The source files that a job really uses.

Snakemake does not notice an imported module, so each task has a digest of the modules that its
function imports, directly or not. They are found by reading the files: importing them would load
the numerical libraries into every call of Snakemake.
"""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

from epireport.forwards import MOVED
from epireport.paths import PACKAGE

# Parsing only these statements is several times quicker than parsing whole files.
_IMPORT = re.compile(
    r"^[ \t]*(from (?:epireport|\.)\S* import (?:\([^)]*\)|.*)|import .*epireport.*)", re.MULTILINE
)


@cache
def _file(module: str) -> Path | None:
    stem = PACKAGE.parent.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


def _named(statement: str, package: str) -> Iterator[str]:
    try:
        node = ast.parse(statement).body[0]
    except SyntaxError:
        return  # prose in a docstring, or an error that the job itself will report
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield base
        yield from (f"{base}.{alias.name}" for alias in node.names)


@cache
def _direct(module: str) -> frozenset[str]:
    path = _file(module)
    if path is None:
        return frozenset()
    parent = module.rpartition(".")[0]
    package = module if path.name == "__init__.py" else parent
    statements = _IMPORT.findall(path.read_text(encoding="utf-8"))
    names = {parent, *(name for line in statements for name in _named(line, package))}
    names = {MOVED.get(name, name) for name in names}
    return frozenset(name for name in names if name.startswith("epireport") and _file(name))


def source_files(modules: Iterable[str]) -> list[Path]:
    """The files of `modules` and of all that they import from this package."""
    seen, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting.extend(_direct(module))
    return [path for module in sorted(seen) if (path := _file(module))]


def file_digest(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def digest(parts: Iterable[str]) -> str:
    """A short fingerprint of a sequence of texts."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]
