"""A reproducible report pipeline for epidemic models.

The public API is `Simulation` and `EpireportError`. Everything else is internal.
"""

from importlib import import_module
from typing import Any

from epireport import forwards

forwards.install()

__version__ = "0.1.0"
__all__ = ["EpireportError", "Simulation"]

_HOMES = {"EpireportError": "epireport.errors", "Simulation": "epireport.api"}


def __getattr__(name: str) -> Any:
    """Import on first use, since every job and the Snakefile import this package."""
    if name not in _HOMES:
        raise AttributeError(f"module 'epireport' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
