"""The second route for the results of the network model."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse import csgraph, linalg

from epireport.model.scenario import Array, Scenario
from epireport.model.symbolic import system
from epireport.models.network_sis.equations import MODEL
from epireport.models.network_sis.setting import load
from epireport.storage.tables import read_series
from epireport.verify import routes
from epireport.verify.ledger import UNDECIDED, Entry, Ledger, Near

#: Up to this many nodes, eigenvalues are found densely and the solution is found again.
SMALL = 400


def _radius(matrix: Any) -> float | None:
    """The spectral radius, as the greatest over the strongly connected parts."""
    labels = csgraph.connected_components(matrix, connection="strong")[1]
    radii = [float(matrix.diagonal().max())]
    for label in np.flatnonzero(np.bincount(labels) > 1):
        nodes = np.flatnonzero(labels == label)
        block = matrix[nodes][:, nodes]
        if nodes.size <= SMALL:
            radii.append(float(abs(np.linalg.eigvals(block.toarray())).max()))
            continue
        try:
            radii.append(
                float(
                    linalg.eigs(
                        block, 1, which="LR", v0=np.linspace(1, 2, nodes.size), maxiter=50, tol=1e-9
                    )[0][0].real
                )
            )
        except linalg.ArpackError:
            return None
    return max(radii)


class _Network:
    """The declared node, repeated over the user's network."""

    def __init__(self, case: Scenario) -> None:
        setting = load(case)
        self.names, self.directed = setting.network.nodes, setting.network.directed
        self.reading = setting.network.account()
        self.N, self.start, size = setting.S + setting.I, setting.I, len(self.names)
        places = np.array(list(setting.network.weights), dtype=np.int32).reshape(-1, 2)
        self.A = sparse.csr_array(
            (list(setting.network.weights.values()), places.T), (size, size), float
        )
        self.rates, self.model = case.parameters, system(MODEL)

    def _at(self, expression: Any, I: Array) -> Array:
        state = {"S": self.N - I, "I": I, "J": self.A @ I}
        return np.broadcast_to(self.model.evaluate(expression, self.rates | state), I.shape)

    def flows(self, I: Array) -> list[Array]:
        """The infections and the recoveries at each node."""
        return [self._at(amount, I) for amount in self.model.amounts]

    def spread(self, I: Array) -> Any:
        """How the infections at one node vary with the infectives at another, for a fixed S."""
        own, others = (
            sparse.diags_array(self._at(self.model.amounts[0].diff(self.model(x)), I).astype(float))
            for x in "IJ"
        )
        matrix = sparse.csr_array(own + others @ self.A)
        matrix.eliminate_zeros()
        return matrix


def _reached(net: _Network, spread: Any) -> Any:
    """Whether there is a path to each node from one that starts with cases."""
    seeds = np.flatnonzero(net.start)
    if not seeds.size:
        return net.start > 0
    return np.isfinite(csgraph.dijkstra(spread.T, indices=seeds, min_only=True))


def _number(spread: Any, gamma: float) -> Any:
    growth = _radius(spread) if spread.shape[0] else 0.0
    if growth is None:
        return UNDECIDED
    return Near(growth and (growth / gamma if gamma else math.inf), 1e-6)


def _limit(entry: Entry, net: _Network, limit: Array) -> None:
    """An equilibrium that is zero where the infection cannot arrive, and cannot be invaded."""
    gamma, spread = net.rates["gamma"], net.spread(0 * limit)
    reached = _reached(net, spread)
    if not gamma:
        entry.expect(routes.EQUATION, {"I_inf": np.where(spread @ reached > 0, net.N, net.start)})
        return
    infections, _ = net.flows(limit)
    rounding = 1e-13 * (infections / np.maximum(net.N - limit, 1e-300) * net.N / gamma + limit)
    entry.expect(
        routes.EQUATION,
        {
            "I_inf": Near(
                np.where(reached, infections / gamma, 0),
                1e-6,
                np.minimum(rounding, 1e-3 * net.N) + 1e-250,
            )
        },
    )
    free = np.flatnonzero(reached & (limit == 0))
    radius = _radius(spread[free][:, free]) if free.size else 0.0
    entry.expect(
        routes.GENERATIONS,
        {"can_be_invaded": UNDECIDED if radius is None else radius > gamma * (1 + 1e-7)},
    )


def _totals(entry: Entry, net: _Network) -> None:
    t, size = np.array(entry["t"], dtype=float), net.N.size
    entry.expect(
        routes.DEFINITION, {"S": Near(net.N.sum() - np.array(entry["I"]), 1e-9, 1e-9 * net.N.sum())}
    )
    expected: Any = UNDECIDED
    if size <= SMALL:
        floor = 1e-9 * (net.start[net.start > 0].min() if net.start.any() else 1)
        found = solve_ivp(
            lambda _, I: np.subtract(*net.flows(I)),
            (0, t[-1]),
            net.start,
            "Radau",  # of another family than the first solver, whichever that is
            t,
            rtol=1e-6,
            atol=floor,
        )
        if found.success:
            totals = found.y.sum(axis=0)
            expected = Near(totals, 1e-4, 1e-6 * totals.max())
    entry.expect(routes.FOLLOWING, {"I": expected})


def network(ledger: Ledger, entry: Entry, case: Scenario) -> None:
    """A row of the summary, with its nodes and its totals over time."""
    net, gamma = _Network(case), case.parameters["gamma"]
    nodes, totals = (
        read_series(ledger.folder / f"{name}.csv")[case.name] for name in ("nodes", "totals")
    )
    limit, size = np.array(nodes["I_inf"], dtype=float), net.N.size
    by_node = ledger.entry("nodes.csv", case.name, nodes | {"can_be_invaded": False})
    by_node.expect(routes.CONFIG, {"node": net.names, "N": net.N})
    _limit(by_node, net, limit)
    _totals(ledger.entry("totals.csv", case.name, totals), net)

    spread, radius = net.spread(0 * limit), _radius(net.A)
    reached, number = _reached(net, spread), _number(spread, gamma)
    entry.expect(
        routes.GENERATIONS,
        {
            "reproduction_number": number,
            "reached_number": number
            if reached.all()
            else _number(spread[reached][:, reached], gamma),
            "spectral_radius": UNDECIDED if radius is None else Near(radius, 1e-6),
        },
    )
    shares, infected = limit[net.N > 0] / net.N[net.N > 0], int((limit > 0).sum())
    highest = {
        name
        for name, N, I in zip(net.names, net.N, limit, strict=True)
        if N * (shares.max() - 2e-9) <= I
    }
    verdict = "endemic everywhere" if infected == size else f"endemic at {infected} of {size} nodes"
    if not infected:
        verdict = "dies out" if net.start.any() else "no infectives, no change"
    parts = csgraph.connected_components(net.A, directed=False)[1]
    entry.expect(
        routes.DEFINITION,
        {
            "I_inf": float(limit.sum()),
            "share": float(limit.sum() / net.N.sum()),
            "highest_share": float(shares.max()),
            "lowest_share": float(shares.min()),
            "node": (entry["node"] if entry["node"] in highest else min(highest))
            if infected
            else None,
            "endemic_nodes": infected,
            "seeded_nodes": int((net.start > 0).sum()),
            "seeded_node": net.names[net.start.argmax()] if net.start.any() else None,
            "cut_off": int((np.bincount(parts, net.start)[parts] == 0).sum()),
            "never_reached": int(np.count_nonzero(net.N[~reached])),
            "cleared": int(reached.sum() - np.count_nonzero(limit[reached])),
            "nodes": size,
            "edges": (net.A if net.directed else sparse.triu(net.A)).nnz,
            "directed": net.directed,
            "reading": net.reading,
            "keeps_diagonal": bool(net.A.trace()),
            "components": int(parts.max()) + 1,
            "mean_degree": float(net.A.sum(axis=1).mean()),
            "S_0": Near((net.N - net.start).sum(), 1e-9, 1e-14 * net.N.sum()),
            "I_0": float(net.start.sum()),
            "network": case.options["network"],
            "verdict": verdict,
        },
    )
