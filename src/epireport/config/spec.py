"""What a model's `plan.py` says of it: its keys in the config, and what is built for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from epireport.model.declaration import Model, Parameter

#: A fault that only the model can see: the keys that lead to it from its block, and what to do.
Fault = tuple[tuple[str, ...], str]

#: A model's block of the effective config.
Block = Mapping[str, Any]

#: The values that a sweep holds fixed, and the ends of each axis that the config leaves open.
Window = tuple[Mapping[str, float], Mapping[str, tuple[float, float]]]


@dataclass(frozen=True)
class Gallery:
    """How the supplement draws every scenario: from which table, and which states, or all."""

    series: str = "trajectories.csv"
    states: Sequence[str] = ()
    portraits: bool = False


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A model's entry in the catalogue."""

    model: Model
    #: Its place among the models in the supplement.
    order: int = 1000
    #: Pydantic's definitions of a scenario's further keys.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The type of an initial value, if it is not a number.
    state: Any = None
    faults: Callable[[Block], Iterable[Fault]] = lambda block: ()
    #: Its reproduction number, if it can be fitted: its parameters are for infection and removal.
    fit: str | None = None
    #: How many scenarios the main report draws.
    panels: int = 0
    gallery: Gallery = field(default_factory=Gallery)
    #: Whether it has a `claims.py`.
    has_claims: bool = True
    #: The values on which its illustrations are based.
    basis: Callable[[Block], dict[str, Any]] = lambda block: {}
    #: The default number of points along each swept parameter.
    sweep: Mapping[Parameter, int] = field(default_factory=dict)
    window: Callable[[Block], Window] = lambda block: ({}, {})


#: The models by key.
Catalogue = Mapping[str, ModelSpec]


def axis(given: Mapping[str, Any], low: float, high: float) -> dict[str, Any]:
    """An axis of a sweep, with `low` and `high` for the ends that the config leaves out."""
    return {"from": given.get("from", low), "to": given.get("to", high), "points": given["points"]}
