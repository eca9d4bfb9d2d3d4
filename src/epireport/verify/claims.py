"""Running a model's claims against its declaration.

A model's `claims.py` has `CLAIMS`, which maps the label of each of its propositions in the report
to a function that takes the model's symbolic system and yields evidence. It may also have:

- `FORMULAS`, which the checks read and the text prints. Each must be read by a check.
- `WORDING`, which has for each label the digests of the statements that its check was written for.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from types import ModuleType

import numpy as np

from epireport.errors import EpireportError
from epireport.model import notation
from epireport.model.declaration import Model
from epireport.model.symbolic import System, system
from epireport.storage.files import write_json
from epireport.storage.tables import Row, write_table
from epireport.verify.evidence import Evidence
from epireport.verify.formulas import Formulas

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
                        f"Statement: {evidence.statement}\n"
                        f"Counterexample: {counterexample}\n"
                        f"Mend models/{model.key}/equations.py, or change the proposition in the "
                        f"report together with its check in models/{model.key}/claims.py."
                    )
                rows.append({"claim": label, **row})
    return rows


def write(folder: Path, model: Model, claims: ModuleType) -> None:
    """Check a model's claims, and record how each fared and the formulas that were checked."""
    formulas, wording = getattr(claims, "FORMULAS", Formulas()), getattr(claims, "WORDING", {})
    formulas.used.clear()
    rows = check(model, claims.CLAIMS)
    if unread := sorted(formulas.texts.keys() - formulas.used):
        raise EpireportError(
            f"models/{model.key}/claims.py: no check reads the formula '{unread[0]}', so the text "
            "may not print it. Check it, or remove it."
        )
    write_table(
        folder / "claims.csv", [row | {"wording": wording.get(row["claim"])} for row in rows]
    )
    typeset = {key: notation.formula(model, text) for key, text in formulas.texts.items()}
    write_json(folder / "formulas.json", typeset)
