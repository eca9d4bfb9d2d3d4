"""Where to draw each node, so that distances on the page follow those in the network.

Classical scaling from a few pivots (Brandes and Pich) takes time in proportion to the edges.
A small network is then relaxed by stress majorisation, which separates nodes that coincide.
"""

import numpy as np
from scipy.sparse import csgraph

from epireport.model.scenario import Array
from epireport.solve.sparse import Matrix

PIVOTS, SMALL, RELAXATIONS = 30, 250, 150


def _distances(A: Matrix, pivots: Array) -> Array:
    """Hops from each pivot. Other components count as a little beyond the farthest node."""
    hops = csgraph.dijkstra(A, directed=False, indices=pivots, unweighted=True)
    return np.where(np.isfinite(hops), hops, 0.7 * hops[np.isfinite(hops)].max() + 1)


def layout(A: Matrix) -> Array:
    """A row of x and y for each node, rounded to what a figure can show."""
    size = A.shape[0]
    pivots = np.arange(size) if size <= SMALL else np.linspace(0, size - 1, PIVOTS).astype(int)
    hops = _distances(A, pivots)
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :2]
    points = np.zeros((size, 2))
    points[:, : axes.shape[1]] = centred @ axes
    points /= abs(points).max() or 1
    points += np.random.default_rng(0).normal(0, 0.01, points.shape)
    if 1 < size <= SMALL:
        points *= hops.max()
        weight = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)[..., None]
        for _ in range(RELAXATIONS):
            apart = points[:, None] - points
            length = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-12
            wanted = points + hops[..., None] * apart / length
            points = (points + (weight * wanted).sum(axis=1) / weight.sum(axis=1)) / 2
    return points.round(4)
