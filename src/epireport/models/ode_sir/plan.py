"""The catalogue's entry for the SIR differential equations, with their further keys."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field, create_model

from epireport.config.fields import Block, NonNegative
from epireport.config.spec import ModelSpec, Window
from epireport.model.declaration import Parameter
from epireport.models.ode_sir.equations import MODEL
from epireport.models.reference import reference

FALLBACK = {"beta": 0.6, "gamma": 0.2, "S": 0.999, "I": 0.001, "R": 0}
START = Parameter("start", "The time at which vaccination begins")

_KEYS: dict[str, Any] = {
    p.name: (NonNegative, Field(0.0, description=p.meaning)) for p in (START, *MODEL.inputs)
}
Vaccination: Any = create_model("Vaccination", __base__=Block, **_KEYS)
OPTIONS = {"vaccination": (Vaccination | None, Field(None, description="A vaccination campaign"))}


def basis(block: Mapping[str, Any]) -> dict[str, Any]:
    """The first scenario above the threshold, if possible one that vaccinates."""
    scenarios = block["scenarios"]
    vaccinated_first = sorted(scenarios.items(), key=lambda item: "vaccination" not in item[1])
    base = reference(dict(vaccinated_first), FALLBACK, lambda v: v["beta"] * v["S"] > v["gamma"])
    return base | {"vaccination": scenarios.get(base["scenario"], {}).get("vaccination", {})}


def window(block: Mapping[str, Any]) -> Window:
    """Campaigns that start until well after the peak, at up to half the epidemic's growth rate.

    Either range goes on past the scenario's own campaign.
    """
    base = basis(block)
    v = base["values"]
    growth = max(v["beta"] * v["S"] - v["gamma"], v["gamma"] / 4)
    latest = 1.5 * math.log(math.e + v["S"] / v["I"]) / growth if growth > v["gamma"] / 4 else 0
    ends = {"start": latest or 5 / v["gamma"], "base": growth / 2}
    own = {x: base["vaccination"].get(x, 0) for x in ends}
    spans = {x: (0.0, end if own[x] <= end else 1.25 * own[x]) for x, end in ends.items()}
    return v | base["vaccination"], spans


SPEC = ModelSpec(
    MODEL,
    order=70,
    options=OPTIONS,
    fit="beta*S/gamma",
    basis=basis,
    sweep={START: 48, MODEL.inputs[0]: 48},
    window=window,
)
