"""Builds on two cores, as multiples of F, the time Snakemake takes on an empty workflow."""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from timing import row, seconds

from epireport.cli import study
from epireport.paths import CONFIG, PROJECT

EMBEDDED = ("--config", "report={renderer: embedded}")


def snakemake(folder: Path, *arguments: str, snakefile: Path = PROJECT / "Snakefile") -> float:
    """Build, and return the memory of the largest process in MB."""
    command = [sys.executable, "-m", "snakemake", "-s", str(snakefile), "-c", "2", *arguments]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            sys.exit(log.read().decode())
    return usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def main() -> None:
    """Each build is timed between two runs of the empty workflow."""
    with tempfile.TemporaryDirectory() as scratch:
        empty, folder, edits = Path(scratch) / "empty", Path(scratch) / "study", itertools.count(1)
        empty.mkdir()
        (empty / "Snakefile").write_text("rule all:\n    input: []\n")
        study.create(folder)
        floors, memory, config = [], [], (folder / CONFIG).read_text(encoding="utf-8")

        def floor() -> float:
            floors.append(seconds(lambda: snakemake(empty, snakefile=empty / "Snakefile")))
            return floors[-1]

        def measure(work: str, target: float, edit: Callable[[], object], *goals: str) -> None:
            ratios = []
            for _ in range(3):
                edit()
                before = floor()
                taken = seconds(lambda: memory.append(snakemake(folder, *goals, *EMBEDDED)))
                ratios.append(taken / statistics.mean([before, floor()]))
            ratio = statistics.median(ratios)
            row(work, f"{ratio:.2f} F", f"≤ {target} F", ratio <= target)

        def clean() -> None:
            subprocess.run(["rm", "-rf", "results", ".snakemake"], cwd=folder, check=True)

        def sentence() -> None:
            with (folder / "report/sections/conclusions.qmd.j2").open("a") as stream:
                stream.write(f"This is edit {next(edits)}.\n")

        def scenario() -> None:  # the first, on which the sweep is based too
            changed = config.replace("{S: 0.99, I: 0.01,", f"{{S: 0.99, I: 0.01{next(edits)},", 1)
            (folder / CONFIG).write_text(changed, encoding="utf-8")

        floor()
        measure("Everything from clean", 25, clean)
        row("Its largest process", f"{max(memory):.0f} MB", "≤ 500 MB", max(memory) <= 500)
        measure("Nothing changed", 1.4, lambda: None)
        measure("A sentence edited, PDF rebuilt", 4, sentence, "pdf")
        measure("One scenario changed, PDF and HTML rebuilt", 9, scenario, "pdf", "html")
        row("F", f"{statistics.median(floors):.2f} s")
