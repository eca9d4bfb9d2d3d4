"""The scenario on which a model's illustrations and sweep are based."""

from collections.abc import Callable, Mapping
from typing import Any


def reference(
    scenarios: Mapping[str, Any],
    fallback: Mapping[str, float],
    preferred: Callable[[Mapping[str, float]], bool],
) -> dict[str, Any]:
    """The first scenario that can serve, and a preferred one if there is any.

    It can serve if someone is infective, and each rate and number of susceptibles is positive. If
    none can, the fallback stands in under no name.
    """
    needed = [name for name, value in fallback.items() if value > 0 and name[0] != "I"]
    usable = []
    for name, scenario in scenarios.items():
        values = scenario["parameters"] | scenario["initial"]
        is_seeded = any(value > 0 for key, value in scenario["initial"].items() if key[0] == "I")
        if is_seeded and all(values[key] > 0 for key in needed):
            usable.append({"scenario": name, "values": values})
    best = [candidate for candidate in usable if preferred(candidate["values"])]
    return (best or usable or [{"scenario": None, "values": dict(fallback)}])[0]
