"""Running a model's claims against its declaration.

A model's `claims.py` has `CLAIMS`, which maps the label of each of its propositions in the report
to a function that takes the model's symbolic system and yields evidence.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from epireport.checking.evidence import Evidence
from epireport.dynamics.model import Model
from epireport.dynamics.symbolic import System, system
from epireport.errors import EpireportError
from epireport.storage.tables import Row, write_table

Claims = Mapping[str, Callable[[System], Iterator[Evidence]]]


def check(model: Model, claims: Claims) -> list[Row]:
    """A row for each check. The first that fails raises an error with its counterexample."""
    rows = []
    with np.errstate(all="ignore"):  # a wrong model may overflow, and fails by its result
        for label, claim in claims.items():
            for evidence in claim(system(model)):
                row = asdict(evidence)
                if counterexample := row.pop("counterexample"):
                    raise EpireportError(
                        f"The claim {label} is false of the model {model.key}.\n"
                        f"  Statement: {evidence.statement}\n"
                        f"  Counterexample: {counterexample}\n"
                        f"Mend models/{model.key}/equations.py, or change the proposition in the "
                        f"report together with its check in models/{model.key}/claims.py."
                    )
                rows.append({"claim": label, **row})
    return rows


def write(folder: Path, model: Model, claims: Claims) -> None:
    """Check a model's claims and record how each fared."""
    write_table(folder / "claims.csv", check(model, claims))
