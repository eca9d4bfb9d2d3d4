"""From the config as typed to the effective config, or to one error that lists every fault."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from epireport import limits
from epireport.config.data_sets import SECTIONS
from epireport.config.layers import Layers
from epireport.config.messages import explain
from epireport.config.schema import config_schema, model_schema
from epireport.config.spec import Catalogue, Fault, ModelSpec
from epireport.errors import EpireportError
from epireport.paths import CONFIG, PROJECT
from epireport.storage.names import titles

Config = dict[str, Any]


def load_config(
    catalogue: Catalogue,
    files: Sequence[Path] = (),
    entries: Sequence[str] = (),
    *,
    defaults: bool = True,
) -> Config:
    """Merge `--configfile` files and `--config` entries over the base config, and validate.

    The base is the working directory's `config/config.yaml`, or else the one that ships.
    """
    layers = Layers()
    if defaults:
        layers.add_file(CONFIG if CONFIG.exists() else PROJECT / CONFIG)
    for path in files:
        layers.add_file(path)
    for entry in entries:
        layers.add_entry(entry)
    config = {} if layers.unreadable else _validate(layers, catalogue)
    if count := len(layers.faults):
        heading = (
            f"The config has {count} {'error' if count == 1 else 'errors'}. Nothing was built."
        )
        raise EpireportError("\n".join([heading, *layers.faults]))
    config["models"] = {key: block for key, block in config["models"].items() if block["scenarios"]}
    return config


def validated(schema: Any, given: Any) -> Any:
    """Validate, and return plain dictionaries without the values that were left out."""
    return schema.model_validate(given).model_dump(by_alias=True, exclude_none=True)


def _validate(layers: Layers, catalogue: Catalogue) -> Config:
    schema = config_schema(catalogue)
    try:
        config = validated(schema, layers.tree)
    except ValidationError as error:
        for keys, problem in explain(error, schema):
            layers.fault(keys, problem)
        config = _sound_parts(layers.tree, catalogue)
    for key, block in config["models"].items():
        for keys, problem in model_faults(catalogue[key], block):
            layers.fault(("models", key, *keys), problem)
    for section, (_, faults) in SECTIONS.items():
        if (count := len(config[section])) > limits.DATA_SETS:
            layers.fault((section,), f"there are {count}. Keep at most {limits.DATA_SETS}.")
        for keys, problem in _shared_titles(config[section]):
            layers.fault((section, *keys), problem)
        for name, block in config[section].items():
            for keys, problem in faults(block, catalogue):
                layers.fault((section, name, *keys), problem)
    return config


def _sound_parts(tree: Mapping[str, Any], catalogue: Catalogue) -> Config:
    """The blocks that are valid by themselves, so that their faults can be reported as well."""
    parts: Config = {}
    for section in ("models", *SECTIONS):
        parts[section], typed = {}, tree.get(section)
        for name, block in typed.items() if isinstance(typed, dict) else ():
            if section in SECTIONS or name in catalogue:
                schema = (
                    SECTIONS[section][0] if section in SECTIONS else model_schema(catalogue[name])
                )
                with contextlib.suppress(ValidationError):
                    parts[section][name] = validated(schema, block)
    return parts


def _shared_titles(blocks: Mapping[str, Any]) -> Iterator[Fault]:
    shown = titles(blocks)
    for name, block in blocks.items():
        others = [
            other for other, title in shown.items() if title == block.get("title") and other != name
        ]
        if others:
            yield (name, "title"), f"is also what '{others[0]}' is called. Make the two differ."


def model_faults(spec: ModelSpec, block: Mapping[str, Any]) -> Iterator[Fault]:
    """Faults that lie between the values of a model's block."""
    scenarios = block["scenarios"]
    if spec.required and not scenarios:
        yield ("scenarios",), "this model is part of the assignment. Give it at least one scenario."
    if len(scenarios) > limits.SCENARIOS:
        yield ("scenarios",), f"there are {len(scenarios)}. Keep at most {limits.SCENARIOS}."
    steps = sum(scenario["duration"] for scenario in scenarios.values())
    if spec.model.kind == "map" and steps > limits.TRAJECTORY_ROWS:
        cure = f"Shorten them to {limits.TRAJECTORY_ROWS:,} in all."
        yield ("scenarios",), f"the durations add up to {steps:,} steps. {cure}"
    for name, scenario in scenarios.items():
        if not any(scenario["initial"].values()):
            yield ("scenarios", name, "initial"), "the population is empty. Make a value positive."
    for keys, problem in _shared_titles(scenarios):
        yield ("scenarios", *keys), problem
    axes = {p.name: block["sweep"][p.name] for p in spec.sweep}
    for name, axis in axes.items():
        if ("from" in axis) != ("to" in axis):
            yield ("sweep", name), "has only one end. Give both 'from' and 'to', or neither."
        elif "from" in axis and axis["from"] >= axis["to"]:
            yield ("sweep", name, "to"), f"must exceed 'from', which is {axis['from']:g}. Raise it."
    if (points := math.prod(axis["points"] for axis in axes.values())) > limits.GRID_POINTS:
        yield ("sweep",), f"has {points:,} points. Use at most {limits.GRID_POINTS:,}."
    yield from spec.faults(block)
