"""The one place that finds a model by its key. Everything else is handed a model."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from epireport.config.spec import Catalogue


@cache
def catalogue() -> Catalogue:
    """Every folder beside this file that has a `plan.py`, in the supplement's order."""
    plans = sorted(Path(__file__).parent.glob("*/plan.py"))
    found = [import_module(f"{__package__}.{plan.parent.name}.plan").SPEC for plan in plans]
    return {spec.model.key: spec for spec in sorted(found, key=lambda spec: spec.order)}


@dataclass(frozen=True)
class Part:
    """A model's module, such as `analysis`, or a name in it, such as `claims:CLAIMS`.

    It is only named, since importing it would load the numerical libraries into Snakemake.
    """

    key: str
    name: str

    @property
    def path(self) -> str:
        """Its full name."""
        return f"{__package__}.{self.key}.{self.name}"

    def load(self) -> Any:
        """Import it."""
        return resolve_name(self.path)


@dataclass(frozen=True)
class Declared:
    """The `Model` of a declaration in the config, for a job to make."""

    key: str
    block: dict[str, Any]
    path = "epireport.config.declared.model:build_model"


def declaration(key: str) -> Part:
    """A built-in model's declaration."""
    return Part(key, "equations:MODEL")


def optional_part(key: str, name: str) -> Part | None:
    """A module that a model may lack."""
    return Part(key, name) if (Path(__file__).parent / key / f"{name}.py").exists() else None
