"""What a declared model predicts for an outbreak's counts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epireport.dynamics.integrate import integrate
from epireport.dynamics.iterate import orbit
from epireport.dynamics.model import Model
from epireport.dynamics.scenario import Array
from epireport.dynamics.symbolic import system
from epireport.observed.outbreak import Outbreak


@dataclass(frozen=True)
class Predictor:
    """A model whose two parameters are for infection and removal, set against one outbreak.

    A point x holds the logarithms of the infection rate of one case among the whole population,
    and of the removal rate, both per unit of time. `number` is the expression for ℛ.
    """

    model: Model
    number: str
    outbreak: Outbreak

    @cached_property
    def initial(self) -> dict[str, float]:
        """Everyone but the first infectives is susceptible."""
        first = self.outbreak.initial_infectives
        return dict.fromkeys(self.model.states, 0.0) | {
            "S": self.outbreak.population - first,
            "I": first,
        }

    def parameters(self, x: Array) -> dict[str, float]:
        """The model's own parameters. Those of a map without a `dt` are per step."""
        per = self.outbreak.step if self.model.kind == "map" and not self._has_dt else 1
        infection, removal = self.model.parameters
        return {
            infection.name: math.exp(x[0]) * per / self.outbreak.population,
            removal.name: min(math.exp(x[1]) * per, removal.high),
        }

    @property
    def _has_dt(self) -> bool:
        return "dt" in self.model.constants

    def values(self, x: Array) -> dict[str, float]:
        """All that a run needs."""
        return (
            self.parameters(x) | self.initial | ({"dt": self.outbreak.step} if self._has_dt else {})
        )

    def reproduction_number(self, x: Array) -> float:
        """ℛ at the start of the outbreak."""
        symbolic = system(self.model)
        return float(symbolic.evaluate(symbolic(self.number), self.values(x)))

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest x: far slower than the series, far quicker than its steps."""
        outbreak, is_map = self.outbreak, self.model.kind == "map"
        gap = float(np.median(np.diff(outbreak.t)))
        slowest, quickest = 1e-3 / outbreak.t[-1], 30 / (min(gap, outbreak.step) if is_map else gap)
        most_removed = 1 / outbreak.step if is_map else quickest
        return np.log([[slowest, min(slowest, most_removed / 10)], [quickest, most_removed]])

    def curve(self, x: Array, t: Array, since: Array | None) -> Array | None:
        """Prevalence at t, or new cases from `since` to t. None if the orbit turns negative.

        A map is interpolated between its steps.
        """
        values = self.values(x)
        if self.model.kind == "ode":
            grid = np.unique(np.concatenate([[0], t, t if since is None else since]))
            states = integrate(self.model, values, grid, tolerance=1e-10).states
            prevalence, cases = states["I"], states["cases"]
        else:
            run = orbit(self.model, values, math.ceil(t[-1] / self.outbreak.step - 1e-9))
            if run.left_domain_at is not None:
                return None
            grid, prevalence = run.t * self.outbreak.step, run["I"]
            new = system(self.model).evaluate(system(self.model).amounts[0], values | run.states)
            cases = np.append(0, np.cumsum(new[:-1]))
        if since is None:
            return np.interp(t, grid, prevalence)
        return np.interp(t, grid, cases) - np.interp(since, grid, cases)

    def expected(self, x: Array) -> Array | None:
        """The prediction for each of the outbreak's counts."""
        return self.curve(x, self.outbreak.t, self.outbreak.since)
