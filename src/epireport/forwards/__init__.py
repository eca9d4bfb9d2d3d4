"""The modules that a released walk-through imports, under the names that they had then.

Nothing in the package uses these names.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"epireport.{released}": f"epireport.{today}"
    for released, today in {
        "checking.claims": "verify.claims",
        "checking.evidence": "verify.evidence",
        "checking.formulas": "verify.formulas",
        "checking.ledger": "verify.ledger",
        "checking.routes": "verify.routes",
        "checking.sampling": "verify.sampling",
        "dynamics.iterate": "solve.maps",
        "dynamics.model": "model.declaration",
        "dynamics.scenario": "model.scenario",
        "dynamics.symbolic": "model.symbolic",
        "pipeline.jobs": "forwards.jobs",
        "pipeline.spec": "forwards.spec",
    }.items()
}
_PACKAGES = {name.rpartition(".")[0] for name in MOVED}


class _Importer:
    """Makes a module for each old name, with the contents of its successor."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in MOVED and name not in _PACKAGES:
            return None
        return ModuleSpec(name, self, is_package=name in _PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if successor := MOVED.get(module.__name__):
            contents = vars(import_module(successor))
            vars(module).update({k: x for k, x in contents.items() if not k.startswith("_")})


def install() -> None:
    """Let Python find the old names. It looks here first, since an upgrade may leave old files."""
    sys.meta_path.insert(0, _Importer())
