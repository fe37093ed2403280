"""Where buses go on the map, since a grid file has no coordinates: as far apart as they are in branches."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

_ROUNDS = 120


@lru_cache(maxsize=4)
def place_buses(count: int, ends: tuple[tuple[int, int], ...]) -> list[tuple[float, float]]:
    """In branch lengths from the top left, with the longer side across. It is stress majorisation."""
    graph = sparse.csr_array((np.ones(len(ends)), tuple(np.array(ends).T)), shape=(count, count))
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 1  # islands lie side by side
    squares = hops**2
    values, vectors = np.linalg.eigh(squares.mean(0) + squares.mean(1)[:, None] - squares.mean() - squares)
    points = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0) / 2)
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # twins would never part
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        across, down = (points[:, axis, None] - points[:, axis] for axis in (0, 1))
        pull = weights * hops / np.maximum(np.hypot(across, down), 1e-9)
        points = inverse @ (pull.sum(1)[:, None] * points - pull @ points)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return [(x, y) for x, y in (points - points.min(0)).tolist()]
