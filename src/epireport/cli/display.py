"""What a person sees of a build: its progress, and then what needs their attention."""

import sys
from collections.abc import Iterable

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from epireport.cli.events import Run
from epireport.notices import Notice

#: Without a terminal, progress takes at most this many lines, each at most this wide.
PROGRESS_LINES, WIDTH = 15, 100
MOST_WARNINGS, MOST_LINES_OF_SNAKEMAKE = 8, 15

_STYLES = {"Note": "", "Warning": "bold yellow", "Error": "bold red"}


def _console(*, stderr: bool = True) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def _with_bar(run: Run, lines: Iterable[str], console: Console) -> None:
    doing = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    columns = (BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn())
    label = TextColumn("{task.description}", markup=False, table_column=doing)
    with Progress(*columns, label, console=console, transient=True, expand=True) as bar:
        task = bar.add_task("Reading the config", total=None)
        for line in lines:
            run.read(line)
            if run.total:
                latest = next(reversed(run.running.values()), run.finished)
                bar.update(task, total=run.total, completed=run.done, description=latest)


def _with_lines(run: Run, lines: Iterable[str], console: Console) -> None:
    shown = 0
    for line in lines:
        run.read(line)
        if run.total and (step := PROGRESS_LINES * run.done // run.total) > shown:
            shown = step
            console.print(f"[{run.done}/{run.total}] {run.finished}"[:WIDTH])


def follow(run: Run, lines: Iterable[str]) -> None:
    """Read Snakemake's output to its end, and show the progress."""
    console = _console()
    if console.is_terminal:
        _with_bar(run, lines, console)
    else:
        _with_lines(run, lines, console)


def _show(notice: Notice, console: Console) -> None:
    """Lines are not broken, so that a path or a key can be copied and searched for."""
    console.print(str(notice), style=_STYLES[notice.kind], soft_wrap=True)


def conclude(run: Run, *, failed: bool) -> None:
    """Show the notes, then the warnings, then the errors."""
    console = _console()
    if run.was_dry:
        print(*(text for _, text in run.said), sep="\n")
    elif not run.total and not failed:
        console.print("Everything is up to date.")
    notices = run.notices()
    notes, warnings, errors = ([x for x in notices if x.kind == kind] for kind in _STYLES)
    if (more := len(warnings) - MOST_WARNINGS) > 1:
        warnings[MOST_WARNINGS:] = [Notice("Warning", f"There are {more} more in logs/.")]
    if failed and not errors:
        lines = run.snakemakes_errors().strip().split("\n")[:MOST_LINES_OF_SNAKEMAKE]
        lines = [line[: 2 * WIDTH] for line in lines if line.strip()]
        errors = [Notice("Error", "\n".join([*lines, "Add --verbose for Snakemake's account."]))]
    for notice in notes:
        _show(notice, console)
    if warnings or errors:
        console.print()
    for notice in warnings + errors:
        _show(notice, console)


def success(text: str) -> None:
    """The last line of a build that worked."""
    _console(stderr=False).print(text, style="bold green", soft_wrap=True)


def failure(text: str) -> None:
    """The last line of one that did not."""
    _console().print(text, style="bold red", soft_wrap=True)
