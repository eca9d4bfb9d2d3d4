"""The schema of the config, generated from the models' declarations."""

from functools import cache
from typing import Annotated, Any

from pydantic import Field, create_model

from epireport import limits
from epireport.config.chance import Chance
from epireport.config.data_sets import SECTIONS, TITLE
from epireport.config.fields import Block, Name, at_most, number
from epireport.config.report import Report
from epireport.config.spec import Catalogue, ModelSpec


def _block(name: str, fields: dict[str, Any]) -> Any:
    return create_model(name, __base__=Block, **fields)


def _scenario_schema(spec: ModelSpec) -> Any:
    """The schema of one scenario of a model."""
    model, key = spec.model, spec.model.key
    parameters = {
        p.name: (
            number(0, p.high, positive=p.positive),
            Field(... if p.default is None else p.default, description=p.meaning),
        )
        for p in model.parameters
    }
    initial = {
        c.name: (spec.state or number(), Field(None if c.optional else ..., description=c.meaning))
        for c in model.compartments
    }
    if model.kind == "map":
        duration = number(1, limits.DURATION, whole=True), Field(description="Steps to tabulate")
    else:
        duration = number(0, limits.DURATION, positive=True), Field(description="Time to tabulate")
    # A model whose initial values are not plain numbers has no head counts.
    chance = (
        {} if spec.state else {"chance": (Chance | None, Field(None, description=Chance.__doc__))}
    )
    return _block(
        f"{key}_scenario",
        {
            "parameters": (_block(f"{key}_parameters", parameters), ...),
            "initial": (_block(f"{key}_initial", initial), ...),
            "duration": duration,
            "title": (Name | None, Field(None, description=TITLE)),
            **chance,
            **spec.options,
        },
    )


def _sweep_schema(spec: ModelSpec) -> Any:
    fields: dict[str, Any] = {}
    for p, default in spec.sweep.items():
        end = number(0, p.high, positive=p.positive)
        points = number(2, limits.AXIS_POINTS, whole=True)
        axis = {
            "low": (end, Field(None, alias="from", description="First value; automatic if absent")),
            "high": (end, Field(None, alias="to", description="Last value; automatic if absent")),
            "points": (points, Field(default, description="Evenly spaced values")),
        }
        fields[p.name] = _optional(_block(f"{spec.model.key}_sweep_{p.name}", axis))
    shards = Field(None, description="Jobs to split the sweep into; automatic if absent")
    fields["shards"] = number(1, limits.SHARDS, whole=True), shards
    return _block(f"{spec.model.key}_sweep", fields)


def _optional(block: Any) -> tuple[Any, Any]:
    """A block that may be left out, and then takes its own defaults."""
    return block, Field(default_factory=dict, validate_default=True)


@cache
def model_schema(spec: ModelSpec) -> Any:
    """The schema of one model's block."""
    named: Any = dict[Name, _scenario_schema(spec)]  # type: ignore[misc]
    scenarios: Any = Annotated[named, at_most(limits.SCENARIOS)]
    fields: dict[str, Any] = {
        "scenarios": (scenarios, Field(default_factory=dict, description=spec.model.title))
    }
    if spec.sweep:
        fields["sweep"] = _optional(_sweep_schema(spec))
    return _block(spec.model.key, fields)


def config_schema(catalogue: Catalogue) -> Any:
    """The schema of the whole config."""
    models = _block("models", {key: _optional(model_schema(x)) for key, x in catalogue.items()})
    data: dict[str, Any] = {
        name: (dict[Name, entry], Field(default_factory=dict, description=entry.__doc__))  # type: ignore[valid-type]
        for name, entry in SECTIONS.items()
    }
    return _block("epireport", {"report": _optional(Report), "models": _optional(models), **data})
