"""A network as it was read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Network:
    """Named nodes, and `weights[k, j]`, the weight with which node j infects node k ≠ j."""

    nodes: list[str]
    weights: dict[tuple[int, int], float]

    @property
    def directed(self) -> bool:
        """Whether some edge differs from its reverse."""
        return any(self.weights.get((j, k)) != w for (k, j), w in self.weights.items())
