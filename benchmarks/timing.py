"""Timing and printing. Every figure is a ratio of two times taken in the same run."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    """The time that one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def speed_up(quick: Callable[[], object], slow: Callable[[], object], rounds: int = 5) -> float:
    """How many times quicker the first is: the median over alternating rounds, after warming."""
    quick()
    return statistics.median(seconds(slow) / seconds(quick) for _ in range(rounds))


def row(work: str, measured: str) -> None:
    """Print a row of a Markdown table."""
    print(f"| {work} | {measured} |", flush=True)
