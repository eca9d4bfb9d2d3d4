"""Errors seeded in the source, one at a time. Each that changes a result should stop the build.

Usage: python benchmarks/seeded_errors.py [HOW_MANY_OF_EACH_KIND]

An error is one operator, number or name changed at random: in a declaration, an analysis, a sweep
or a formula. The model is then built again from the default config, in a copy of the source.
"""

import ast
import contextlib
import json
import math
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from epireport.paths import PROJECT
from epireport.storage.tables import read_table

KINDS = {
    "declarations": ["equations.py"],
    "analyses": ["analysis.py", "closed_forms.py", "illustrations.py", "edges.py"],
    "sweeps": ["sweep.py"],
    "formulas": ["claims.py"],
}
SWAPS = {
    "+": "-",
    "-": "+",
    "*": "/",
    "/": "*",
    "<": ">",
    ">": "<",
    "<=": ">",
    ">=": "<",
    "==": "!=",
}
TWINS = {
    "S": "I",
    "I": "S",
    "i": "r",
    "r": "i",
    "m": "f",
    "f": "m",
    "beta": "gamma",
    "gamma": "beta",
}

#: A result that moves by less than this share would print the same.
VISIBLE = 1e-4


@dataclass(frozen=True)
class Error:
    """The text of a file from `start` to `end`, in bytes, replaced by `new`."""

    path: Path
    start: int
    end: int
    new: str

    def applied(self) -> bytes:
        """The file with the error in it."""
        text = (PROJECT / self.path).read_bytes()
        return text[: self.start] + self.new.encode() + text[self.end :]

    @property
    def line(self) -> int:
        """Its number, from 1."""
        return self.applied().count(b"\n", 0, self.start) + 1

    def __str__(self) -> str:
        text = self.applied().decode().splitlines()[self.line - 1].strip()
        return f"{self.path.parent.name}/{self.path.name}:{self.line}: {text}"


def _in_expression(text: str) -> Iterator[tuple[int, int, str]]:
    for token in re.finditer(
        r"<=|>=|->|[-+*/<>]|\b\d+\b|(?<![a-zA-Z])(?:[SIirmf]|beta|gamma)(?![a-zA-Z])", text
    ):
        word = token[0]
        if new := str(int(word) + 1) if word.isdigit() else (SWAPS | TWINS).get(word):
            yield token.start(), token.end(), new


def possible_errors(path: Path, kind: str) -> Iterator[Error]:
    source = (PROJECT / path).read_bytes()
    starts = [0, *(line.end() for line in re.finditer(b"\n", source))]

    def span(node: Any) -> tuple[int, int]:
        return starts[node.lineno - 1] + node.col_offset, starts[
            node.end_lineno - 1
        ] + node.end_col_offset

    tree = ast.parse(source)
    if kind in ("declarations", "formulas"):
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            texts = {"Flow": call.args[2:], "Formulas": [x.value for x in call.keywords]}
            for node in texts.get(getattr(call.func, "id", ""), ()):
                offset = span(node)[0] + 1
                for start, end, new in _in_expression(node.value):
                    yield Error(path, offset + start, offset + end, new)
        return
    for node in (
        x
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for line in function.body
        for x in ast.walk(line)
    ):
        if isinstance(node, ast.BinOp | ast.Compare):
            right = node.right if isinstance(node, ast.BinOp) else node.comparators[0]
            start = span(node.left)[1]
            found = re.fullmatch(rb"[) ]*([-+*/<>]|<=|>=|==)[ (]*", source[start : span(right)[0]])
            if found:
                yield Error(
                    path, start + found.start(1), start + found.end(1), SWAPS[found[1].decode()]
                )
        elif (
            isinstance(node, ast.Constant)
            and source[slice(*span(node))].decode() == f'"{node.value}"'
            and node.value in TWINS
        ):
            yield Error(path, *span(node), f'"{TWINS[node.value]}"')


def seeded(count: int, seed: int = 1927) -> list[tuple[str, Error]]:
    """So many errors of each kind, chosen at random among all that can be made."""
    generator, chosen = random.Random(seed), []
    for kind, names in KINDS.items():
        files = sorted(
            path for name in names for path in PROJECT.glob(f"src/epireport/models/*/{name}")
        )
        possible = list(
            dict.fromkeys(
                x for path in files for x in possible_errors(path.relative_to(PROJECT), kind)
            )
        )
        chosen += [(kind, error) for error in generator.sample(possible, count)]
    return chosen


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _values(path: Path) -> list[Any]:
    if path.suffix == ".npy":
        return list(_leaves(np.load(path).tolist()))
    return list(
        _leaves(read_table(path) if path.suffix == ".csv" else json.loads(path.read_bytes()))
    )


def differs(first: Path, second: Path) -> bool:
    if first.read_bytes() == second.read_bytes():
        return False
    a, b = _values(first), _values(second)
    return len(a) != len(b) or any(
        not (math.isclose(x, y, rel_tol=VISIBLE, abs_tol=1e-12) or (x != x and y != y))
        if isinstance(x, float) and isinstance(y, float)
        else x != y
        for x, y in zip(a, b, strict=True)
    )


def outcome(error: Error, built: Path, scratch: Path) -> str:
    """What comes of one error in a copy of a checkout that has been `built`."""
    folder, key = scratch / "seeded", error.path.parent.name
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(
        built, folder, symlinks=True, ignore=shutil.ignore_patterns("quarto", "*.html", "*.pdf")
    )
    (folder / error.path).write_bytes(error.applied())
    results = folder / "results" / key
    checks = [
        path.relative_to(folder) for path in (results / "claims.csv", *results.glob("verified-*"))
    ]
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *checks]
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as build:
        try:
            said = build.communicate(timeout=90)[0]
        except subprocess.TimeoutExpired:
            os.killpg(build.pid, 9)
            return "never finished"
    if build.returncode:
        return (
            "stopped by a check"
            if re.search("second route|is false of", said)
            else "stopped by a crash"
        )
    tables = [x for x in results.glob("*.*") if not x.name.startswith(("verified", "claims"))]
    changed = [x.name for x in tables if differs(x, built / "results" / key / x.name)]
    return f"SURVIVED in {', '.join(sorted(changed))}" if changed else "changed no result"


def main(count: int = 30) -> None:
    """Print each survivor, and then a row for each kind."""
    totals: dict[str, Counter[str]] = {kind: Counter() for kind in KINDS}
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch) / "built"
        built.mkdir()
        for name in ("Snakefile", "src", "workflow", "config", "report", "data"):
            (shutil.copytree if (PROJECT / name).is_dir() else shutil.copy)(
                PROJECT / name, built / name
            )
        (built / "profiles").symlink_to("workflow/profiles")
        subprocess.run(
            [sys.executable, "-m", "snakemake", "results/quarto/report.qmd"],
            cwd=built,
            check=True,
            capture_output=True,
        )
        for kind, error in seeded(count):
            result = outcome(error, built, Path(scratch))
            totals[kind][result.partition(" in ")[0]] += 1
            if not result.startswith(("stopped", "changed")):
                print(f"{result}: {error}", flush=True)
    for kind, counts in totals.items():
        print(kind, dict(counts))


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main(*map(int, sys.argv[1:]))
