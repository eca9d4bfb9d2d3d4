"""The first release's entry of a model, which listed its jobs."""

from collections.abc import Callable, Iterable
from typing import Any

from epireport.config import spec
from epireport.forwards.jobs import Job, ModelJobs
from epireport.model.declaration import Model


def ModelSpec(
    model: Model, jobs: Callable[[ModelJobs], Iterable[Job]], order: int = 1000, **fields: Any
) -> spec.ModelSpec:
    """The catalogue's entry that builds the same files."""
    fields["has_claims"] = False
    fields.pop("required", None)  # no model is
    for job in jobs(ModelJobs(model.key)):
        fields |= job
    return spec.ModelSpec(model, order, **fields)
