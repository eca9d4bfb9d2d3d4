"""The models, for use in a notebook."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from pydantic import ValidationError

from epireport.config.load import model_faults, validated
from epireport.config.messages import explain
from epireport.config.schema import model_schema
from epireport.dynamics.scenario import Scenario
from epireport.errors import EpireportError
from epireport.models.catalogue import Part, catalogue
from epireport.plotting import series
from epireport.spelling import did_you_mean


class Simulation:
    """One scenario of a model. The arguments are its block of the config, and are checked alike."""

    def __init__(
        self,
        model: str,
        parameters: Mapping[str, Any],
        initial: Mapping[str, Any],
        duration: float,
        **options: Any,
    ) -> None:
        if model not in catalogue():
            raise EpireportError(f"There is no model '{model}'. {did_you_mean(model, catalogue())}")
        spec = catalogue()[model]
        given = {"parameters": dict(parameters), "initial": dict(initial), "duration": duration}
        given |= {k: os.fspath(v) if isinstance(v, os.PathLike) else v for k, v in options.items()}
        try:
            block = validated(model_schema(spec), {"scenarios": {model: given}})
            faults = list(model_faults(spec, block))
        except ValidationError as error:
            faults = list(explain(error, model_schema(spec)))
        if faults:
            raise EpireportError("\n".join(f"{'.'.join(keys[2:])}: {x}" for keys, x in faults))
        settings = block["scenarios"][model]
        self._model, self._scenario = spec.model, Scenario.from_settings(model, settings)
        self._analysis = Part(model, "analysis").load()

    def simulate(self) -> pd.DataFrame:
        """The columns of `trajectories.csv`: `t`, `node` for a network, and the compartments."""
        run = self._analysis.trajectory(self._scenario)
        columns = {"t": run.t}
        if run.nodes:
            columns = {"t": np.repeat(run.t, len(run.nodes)), "node": run.nodes * len(run.t)}
        return pd.DataFrame(columns | {name: np.ravel(x) for name, x in run.states.items()})

    def summary(self) -> dict[str, Any]:
        """The results in this scenario's row of `summary.csv`. What does not exist is None."""
        return self._analysis.summary(self._scenario)

    def equilibria(self) -> pd.DataFrame:
        """A row for each equilibrium. Where they form a continuum, the one that is approached."""
        return pd.DataFrame(self._analysis.equilibria(self._scenario))

    def plot(self, *states: str, ax: Axes | None = None) -> Axes:
        """Draw some compartments, or all, against time. A network's are summed over its nodes."""
        from matplotlib import pyplot

        frame = self.simulate().groupby("t").sum(numeric_only=True)
        for state in states:
            if state not in list(frame):
                cure = f"Give each as an argument of its own, from: {', '.join(frame)}."
                raise EpireportError(f"{state} is not a compartment that is followed. {cure}")
        ax = ax or pyplot.figure().add_subplot()
        columns = frame.reset_index().to_dict("list")
        stopped = self._model.kind == "map" and frame.iloc[-1].min() < 0
        series.draw(ax, self._model, columns, states or list(frame), stopped=stopped)
        ax.set_xlabel(f"{self._model.time_label} $t$")
        ax.legend()
        return ax
