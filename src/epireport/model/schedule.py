"""When a scenario's parameters change."""

import math
from collections.abc import Mapping, Sequence

from epireport.model.declaration import Model
from epireport.model.precise import exact
from epireport.model.scenario import Scenario

#: From each time on, these constants replace the earlier ones.
Changes = Sequence[tuple[float, Mapping[str, float]]]


def changes_of(scenario: Scenario) -> Changes:
    """The scenario's changes in order, one for each time."""
    merged: dict[float, dict[str, float]] = {}
    for change in sorted(scenario.options.get("changes", ()), key=lambda change: change["at"]):
        merged.setdefault(change["at"], {}).update(change)
    return [(time, {k: v for k, v in x.items() if k != "at"}) for time, x in merged.items()]


def timeline(model: Model, scenario: Scenario) -> Changes:
    """The changes of any model, a campaign of vaccination among them.

    A map's apply from the next step to begin, and their times are in steps.
    """
    changes, campaign = list(changes_of(scenario)), dict(scenario.options.get("vaccination") or {})
    if campaign:
        changes.append((campaign.pop("start"), campaign))
    if model.kind == "ode":
        return changes
    dt = exact(scenario.options.get("dt", 1.0))
    return [(math.ceil(exact(at) / dt), changed) for at, changed in changes]
