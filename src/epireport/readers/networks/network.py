"""A network as it was read."""

import math
from dataclasses import dataclass, field, replace
from typing import Self


@dataclass(frozen=True)
class Network:
    """Named nodes, and `weights[k, j]`, the weight with which node j infects node k.

    A node's weight to itself is held apart, in `diagonal`, until it is kept.
    """

    nodes: list[str]
    weights: dict[tuple[int, int], float]
    diagonal: dict[int, float] = field(default_factory=dict)
    form: str = "an edge list"

    @property
    def directed(self) -> bool:
        """Whether some edge differs from its reverse."""
        return any(self.weights.get((j, k)) != w for (k, j), w in self.weights.items())

    @property
    def edges(self) -> int:
        """One that runs both ways alike counts once, unless the network is directed."""
        return len(self.weights) if self.directed else sum(k <= j for k, j in self.weights)

    def keeping_diagonal(self) -> Self:
        """With each node's weight to itself among the others."""
        own = {(k, k): weight for k, weight in self.diagonal.items()}
        return replace(self, weights=self.weights | own, diagonal={})

    def account(self) -> str:
        """What was read, in a sentence by which a user can tell a misreading."""
        low, high = (x(self.weights.values(), default=1) for x in (min, max))
        weights = f"weights from {low:.4g} to {high:.4g}"
        if math.isclose(low, high):
            weights = "no weights" if low == 1 else f"the weight {low:.4g}"
        noun = "edge" if self.edges == 1 else "edges"
        edges = f"{self.edges:,} {'directed ' if self.directed else ''}{noun}"
        told = f"{len(self.nodes):,} nodes and {edges} with {weights}, from {self.form}"
        if kept := sum(k == j for k, j in self.weights):
            return f"{told}; {kept:,} of the edges are on the diagonal, which is kept"
        return f"{told}; its diagonal is not zero, and is ignored" if self.diagonal else told
