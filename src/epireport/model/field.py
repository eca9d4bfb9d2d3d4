"""A model with its constants given: the change at any state, in floats or precisely."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from mpmath import mp

from epireport.model.compiling import FLOATS, PRECISE, Library
from epireport.model.declaration import TIME, Model
from epireport.model.precise import Real, reals
from epireport.model.symbolic import system

#: The working precision of `precisely`. Config values span 60 powers of ten.
FIELD_DIGITS = 120


class Field:
    """`change` is the derivative of an ODE, or what a map adds in one step.

    An optional compartment that `values` lacks is left out of the model.
    """

    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self.model = model.without([x for x in model.states if x not in values])
        self.values = {TIME: 0.0} | self.model.with_defaults(dict(values))
        self.system, self.states = system(self.model), self.model.states
        self.is_map = model.kind == "map"
        self._constants = [self.values[name] for name in self.model.constants]
        self._clock = self.model.constants.index(TIME) if TIME in self.model.constants else None
        self._floats: dict[str, Callable[..., Any]] = {}
        with mp.workdps(FIELD_DIGITS):
            exact = reals(self.values)
        self._exact = [exact[name] for name in self.model.constants]
        #: The initial state, as the decimals that were typed.
        self.start: list[Real] = [exact[name] for name in self.states]

    def _at(self, constants: list[Any], time: float) -> list[Any]:
        if self._clock is not None:
            constants[self._clock] = time
        return constants

    def floats(self, what: str, state: Sequence[float], time: float = 0) -> tuple[float, ...]:
        """The `change`, the `rule`, the `amounts` of the flows, or the `slopes` of the change."""
        function = self._floats.get(what) or self._floats.setdefault(
            what, self.system.function(what, FLOATS)
        )
        return function(*state, *self._at(self._constants, time))

    def stepper(self, library: Library, number: Callable[[float], Any]) -> Callable[..., Any]:
        """A map's rule as a function of the state and the time, for a loop that must be quick."""
        rule, constants = self.system.function("rule", library), list(map(number, self._constants))
        if self._clock is None:
            return lambda state, _: rule(*state, *constants)
        return lambda state, time: rule(*state, *self._at(constants, number(time)))

    def precisely(self, what: str, state: Sequence[Real], time: float = 0) -> list[Real]:
        """The same at mpmath's working precision."""
        found = self.system.function(what, PRECISE)(*state, *self._at(self._exact, time))
        return [mp.mpf(value) if value else mp.zero for value in found]

    def jacobian(self, state: Sequence[Real], time: float = 0) -> list[list[Real]]:
        """The precise slopes of the change, a row for each compartment."""
        slopes, size = self.precisely("slopes", state, time), len(self.states)
        return [slopes[k * size : (k + 1) * size] for k in range(size)]

    @cached_property
    def depends_on_time(self) -> bool:
        """Whether `t` is left in any amount once the constants that are zero are put in."""
        if self._clock is None:
            return False
        zeros = {sp.Symbol(x): 0 for x in self.model.constants if x != TIME and not self.values[x]}
        return any(amount.xreplace(zeros).has(sp.Symbol(TIME)) for amount in self.system.amounts)

    @cached_property
    def ends(self) -> np.ndarray[Any, Any]:
        """A row for each compartment and a column for each flow: +1 for a gain, −1 for a loss."""
        flows = self.model.flows
        rows = [[(flow.target == x) - (flow.source == x) for flow in flows] for x in self.states]
        return np.array(rows, dtype=int).reshape(len(self.states), len(flows))
