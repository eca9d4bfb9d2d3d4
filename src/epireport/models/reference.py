"""The scenario on which a model's illustrations and sweep are based."""

from collections.abc import Callable, Mapping
from typing import Any


def reference(
    scenarios: Mapping[str, Any],
    fallback: Mapping[str, float],
    preferred: Callable[[Mapping[str, float]], bool],
) -> dict[str, Any]:
    """The first, preferred if possible, in which all that is positive in `fallback` is positive.

    If every scenario is degenerate, the fallback stands in under no name.
    """
    candidates = [
        {"scenario": name, "values": scenario["parameters"] | scenario["initial"]}
        for name, scenario in scenarios.items()
    ]
    needed = [name for name, value in fallback.items() if value > 0]
    usable = [c for c in candidates if all(c["values"][name] > 0 for name in needed)]
    best = [c for c in usable if preferred(c["values"])]
    return (best or usable or [{"scenario": None, "values": dict(fallback)}])[0]
