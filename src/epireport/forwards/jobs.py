"""The first release's list of a model's jobs. Each job now stands for settings of a shared rule."""

from collections.abc import Sequence
from typing import Any, NoReturn

from epireport.config.spec import Gallery
from epireport.errors import EpireportError

#: The fields of `ModelSpec` that a job sets.
Job = dict[str, Any]


class ModelJobs:
    """The jobs that every model could have."""

    def __init__(self, key: str) -> None:
        self.key = key

    def tables(self, *extra: str, **_: Any) -> Job:
        """The two standard tables."""
        if extra:
            self._refuse(f"tables({extra[0]!r})")
        return {}

    def claims(self, **_: Any) -> Job:
        """The checks of `claims.py`."""
        return {"has_claims": True}

    def flow_diagram(self, **_: Any) -> Job:
        """The flow diagram."""
        return {}

    def gallery(
        self,
        series: str = "trajectories.csv",
        states: Sequence[str] = (),
        *,
        portraits: bool = False,
        flow: bool = True,
    ) -> Job:
        """The figures of every scenario."""
        return {"gallery": Gallery(series, states, portraits)}

    def __getattr__(self, name: str) -> NoReturn:
        self._refuse(name)

    def _refuse(self, what: str) -> NoReturn:
        raise EpireportError(
            f"models/{self.key}/plan.py: make.{what} is now written as a rule in workflow/rules/. "
            "Follow 'Results of your own' in docs/adding-a-model.md."
        )
