"""What SymPy derives from a declaration: the rule, its Jacobian and numerical functions."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from epireport.dynamics.model import Model
from epireport.errors import EpireportError

Expr = Any
_EXPM1 = sp.Function("expm1")


class System:
    """The symbolic form of a model.

    `rule[x]` is the next value of compartment x for a map, and its derivative for an ODE.
    Calling the system parses an expression in the model's symbols: `system("i*S/r")`.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.arguments = model.states + model.constants
        self._names: dict[str, Expr] = {name: sp.Symbol(name) for name in self.arguments}
        self._names |= {name: self(text) for name, text in model.shorthand}
        self.amounts = [self._amount(flow.amount) for flow in model.flows]
        self.rule = {state: self._balance(state) for state in model.states}

    def __call__(self, expression: str) -> Expr:
        return sp.sympify(expression, locals=dict(self._names))

    def _amount(self, text: str) -> Expr:
        """Left to itself, SymPy would take an undeclared `gamma` for its own function."""
        names = re.findall(r"(?<![\w.])[^\W\d]\w*\b(?!\s*\()", text)
        for name in (name for name in names if name not in [*self._names, "pi", "E"]):
            raise EpireportError(
                f"models/{self.model.key}/equations.py: the amount '{text}' uses '{name}', which "
                f"is not declared. Declare it, or use one of: {', '.join(self._names)}."
            )
        return self(text)

    def _balance(self, state: str) -> Expr:
        flows = list(zip(self.model.flows, self.amounts, strict=True))
        gained = sp.Add(*(amount for flow, amount in flows if flow.target == state))
        lost = sp.Add(*(amount for flow, amount in flows if flow.source == state))
        if self.model.kind == "ode":
            return gained - lost
        # What stays is written as a product, so that it keeps its relative accuracy when small.
        return sp.factor_terms(sp.expand_mul(self(state) - lost)) + gained

    def at(self, expression: Expr, **values: str | int | Expr) -> Expr:
        """Substitute, all at once, expressions for symbols."""
        pairs = {self(k): self(v) if isinstance(v, str) else v for k, v in values.items()}
        return expression.subs(pairs, simultaneous=True)

    def jacobian(self, states: Sequence[str] | None = None) -> Expr:
        """The Jacobian of the rule, restricted to `states` if they are given."""
        states = states or self.model.states
        return sp.Matrix([self.rule[x] for x in states]).jacobian([self(x) for x in states])

    def drift(self, states: Sequence[str] | None = None) -> Expr:
        """The change in the sum of `states`, which is zero if the sum is conserved."""
        states = states or self.model.states
        kept = sum(self(x) for x in states) if self.model.kind == "map" else 0
        return sp.expand(sum(self.rule[x] for x in states) - kept)

    def compile(self, expressions: Sequence[Expr], library: Any = np) -> Callable[..., Any]:
        """A function of the states and then the constants, using NumPy, `math` or mpmath."""
        functions = {name: getattr(library, name) for name in ("exp", "expm1", "log", "sqrt")}
        stable = tuple(sp.sympify(e).replace(_is_one_minus_exp, _as_expm1) for e in expressions)
        symbols = [self(name) for name in self.arguments]
        return sp.lambdify(symbols, stable, modules=[functions], docstring_limit=0)

    @cached_property
    def scalar_rule(self) -> Callable[..., tuple[float, ...]]:
        """The rule for Python floats."""
        return self.compile(list(self.rule.values()), math)

    @cached_property
    def array_rule(self) -> Callable[..., tuple[Any, ...]]:
        """The rule for NumPy arrays."""
        return self.compile(list(self.rule.values()))

    def array_rule_of(self, *states: str) -> Callable[..., tuple[Any, ...]]:
        """The rule of some compartments only, for NumPy arrays."""
        return self._compiled(*(self.rule[x] for x in states))

    def step(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Apply a map once to arrays of states and constants, which are returned with them."""
        states = self.array_rule(*(values[name] for name in self.arguments))
        return {**values, **dict(zip(self.model.states, states, strict=True))}

    def evaluate(self, expression: Expr, values: Mapping[str, Any]) -> Any:
        """The value of an expression at arrays of states and constants."""
        return self._compiled(expression)(*(values.get(name) for name in self.arguments))[0]

    @cached_property
    def _compiled(self) -> Callable[..., Callable[..., Any]]:
        return cache(lambda *expressions: self.compile(expressions))


def _is_one_minus_exp(expression: Expr) -> bool:
    return bool(expression.is_Add and (1 - expression).func is sp.exp)


def _as_expm1(expression: Expr) -> Expr:
    return -_EXPM1((1 - expression).args[0])


@cache
def system(model: Model) -> System:
    """The symbolic form of `model`, derived once."""
    return System(model)
