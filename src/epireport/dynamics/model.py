"""The declaration of a compartment model.

Amounts are SymPy expressions held as text. The Snakefile can therefore validate a config against
a declaration without importing SymPy, and the report prints each term in its author's order.
"""

import math
from dataclasses import dataclass
from typing import Literal

from epireport.errors import EpireportError


@dataclass(frozen=True)
class Compartment:
    """A state variable. An optional one is followed only if the scenario gives its start."""

    name: str
    meaning: str
    optional: bool = False


@dataclass(frozen=True)
class Parameter:
    """A constant in [0, high], or in (0, high] if it must be positive."""

    name: str
    meaning: str
    high: float = math.inf
    positive: bool = False
    default: float | None = None
    latex: str | None = None


@dataclass(frozen=True)
class Flow:
    """What moves from source to target in a step, or per unit time. `None` is the outside."""

    source: str | None
    target: str | None
    amount: str


@dataclass(frozen=True)
class Model:
    """Compartments, parameters and flows, read as a map or as an ODE.

    `inputs` are symbols that come from elsewhere than a scenario's `parameters`, such as a step
    length. `shorthand` pairs a name with the expression that it stands for in the amounts.
    """

    key: str
    title: str
    kind: Literal["map", "ode"]
    compartments: tuple[Compartment, ...]
    parameters: tuple[Parameter, ...]
    flows: tuple[Flow, ...]
    inputs: tuple[Parameter, ...] = ()
    shorthand: tuple[tuple[str, str], ...] = ()
    time_label: str = "step"

    def __post_init__(self) -> None:
        for end in (end for flow in self.flows for end in (flow.source, flow.target)):
            if end is not None and end not in self.states:
                raise EpireportError(
                    f"models/{self.key}/equations.py: a flow has the end '{end}', which is no "
                    f"compartment. Use {', '.join(self.states)} or None."
                )

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the compartments, in order."""
        return tuple(compartment.name for compartment in self.compartments)

    @property
    def constants(self) -> tuple[str, ...]:
        """The names of the parameters and the inputs, in order."""
        return tuple(parameter.name for parameter in self.parameters + self.inputs)

    def with_defaults(self, values: dict[str, float]) -> dict[str, float]:
        """Complete `values` with the declared defaults."""
        declared = self.parameters + self.inputs
        return {p.name: p.default for p in declared if p.default is not None} | values
