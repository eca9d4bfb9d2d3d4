"""Builds on two cores, beside F, Snakemake's time on an empty workflow."""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

from timing import row, seconds

from epireport.paths import CONFIG, PROJECT

EMBEDDED = ("--config", "report={renderer: embedded}")
ROUNDS = int(os.environ.get("ROUNDS", 3))
SENTENCE = Path("report/sections/conclusions.qmd.j2")
_edits = itertools.count(1)


def snakemake(folder: Path, *arguments: str, snakefile: Path = PROJECT / "Snakefile") -> float:
    """Build, and return the memory of the largest process in MB."""
    command = [sys.executable, "-m", "snakemake", "-s", str(snakefile), "-c", "2", *arguments]
    environment = os.environ | {"PYTHONPATH": str(snakefile.with_name("src"))}
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            sys.exit(log.read().decode())
    return usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def checkout(folder: Path, revision: str) -> Path:
    """A commit's files, with their bytecode."""
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", revision], cwd=PROJECT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", "src"], cwd=folder, check=True)
    return folder


def clean(folder: Path) -> None:
    """Remove all that was built."""
    subprocess.run(["rm", "-rf", "results", ".snakemake"], cwd=folder, check=True)


def sentence(folder: Path) -> str:
    """Add one, and return it."""
    words = f"This is edit {next(_edits)}."
    with (folder / SENTENCE).open("a") as stream:
        stream.write(f"{words}\n")
    return words


def scenario(folder: Path) -> None:
    """Change the first, on which the sweep and the measured limitations are based too."""
    config = (folder / CONFIG).read_text(encoding="utf-8")
    changed = config.replace("{S: 0.99, I: 0.01", f"{{S: 0.99, I: 0.01{next(_edits)}", 1)
    (folder / CONFIG).write_text(changed, encoding="utf-8")


def previewed(folder: Path) -> float:
    """The time from saving a sentence until the preview serves it."""
    command = [sys.executable, "-m", "epireport", "preview", "--port", "0"]
    environment, times = os.environ | {"PYTHONPATH": str(folder / "src")}, []
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as process:
        address = next(x for x in process.stdout.readline().split() if b"://" in x).decode()
        for _ in range(5):
            while not process.stdout.readline().startswith(b"Up to date"):
                pass
            start, words = time.perf_counter(), sentence(folder).encode()
            while words not in urllib.request.urlopen(address).read():
                time.sleep(0.1)
            times.append(time.perf_counter() - start)
        process.terminate()
    return statistics.median(times)


def main() -> None:
    """The last commit is built in turn with the empty workflow. A figure is a median."""
    with tempfile.TemporaryDirectory() as scratch:
        empty = Path(scratch) / "empty"
        empty.mkdir()
        (empty / "Snakefile").write_text("rule all:\n    input: []\n")
        ours = checkout(Path(scratch) / "HEAD", "HEAD")
        floors, memory = [], []

        def floor() -> float:
            floors.append(seconds(lambda: snakemake(empty, snakefile=empty / "Snakefile")))
            return floors[-1]

        def timed(edit: Callable[[Path], object], *goals: str) -> float:
            edit(ours)
            start = time.perf_counter()
            memory.append(snakemake(ours, *goals, *EMBEDDED, snakefile=ours / "Snakefile"))
            return time.perf_counter() - start

        def measure(work: str, edit: Callable[[Path], object], *goals: str) -> None:
            ratios = [timed(edit, *goals) / floor() for _ in range(ROUNDS)]
            row(work, f"{statistics.median(ratios):.1f} F")

        floor()
        measure("Everything from clean", clean)
        row("Its largest process", f"{max(memory):.0f} MB")
        measure("Nothing changed", lambda _: None)
        measure("A sentence edited, PDF rebuilt", sentence, "pdf")
        measure("One scenario changed, PDF and HTML rebuilt", scenario, "pdf", "html")
        row("A sentence saved, until the preview serves it", f"{previewed(ours) / floor():.1f} F")
        row("F", f"{statistics.median(floors):.2f} s")
