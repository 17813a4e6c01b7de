"""Modified k-means (Pascual-Marqui et al. 1995), with many restarts advanced together."""

import numpy as np
from numba import njit

from kit._core.progress import progress

_BATCH_VALUES = 2_000_000


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-30)


@njit(cache=True, fastmath=True)
def _accumulate(points: np.ndarray, activation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each point to its best map; return the weighted sums, and the variance explained."""
    n_restarts, n_states, n_points = activation.shape
    sums = np.zeros((n_restarts, n_states, points.shape[1]), points.dtype)
    explained = np.zeros(n_restarts)
    best, label = np.empty(n_points, points.dtype), np.empty(n_points, np.int32)
    for r in range(n_restarts):
        best[:], label[:] = activation[r, 0], 0
        for k in range(1, n_states):
            row = activation[r, k]
            for n in range(n_points):
                better = abs(row[n]) > abs(best[n])
                best[n] = row[n] if better else best[n]
                label[n] = k if better else label[n]
        total = 0.0
        for n in range(n_points):
            weight, target, point = best[n], sums[r, label[n]], points[n]
            total += weight * weight
            for c in range(len(point)):
                target[c] += weight * point[c]
        explained[r] = total
    return sums, explained


def _advance(points: np.ndarray, maps: np.ndarray, tol: float, max_iter: int) -> np.ndarray:
    """Improve (restart, state, channel) `maps` in place; return the variance that each explains."""
    scores, active = np.zeros(len(maps)), np.arange(len(maps))
    columns = np.ascontiguousarray(points.T)
    for _ in range(max_iter):
        activation = maps[active].reshape(-1, points.shape[1]) @ columns
        sums, explained = _accumulate(points, activation.reshape(len(active), -1, len(points)))
        maps[active] = np.where(sums.any(axis=2, keepdims=True), unit(sums), maps[active])
        moving = explained - scores[active] > tol * explained
        scores[active], active = explained, active[moving]
        if not len(active):
            break
    return scores


def refined(points: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """The unit maps that k-means comes to from `maps`, on the same kind of data as `cluster`."""
    moved = maps[None].copy()
    _advance(np.ascontiguousarray(points, float), moved, 1e-5, 500)
    return moved[0]


def cluster(points: np.ndarray, n_states: int, n_init: int, rng: np.random.Generator) -> np.ndarray:
    """The best (state, channel) unit maps for average-referenced (point, channel) data."""
    points = np.ascontiguousarray(points / np.abs(points).max())
    rough = points.astype(np.float32)
    maps = unit(rough[[rng.choice(len(points), n_states, replace=False) for _ in range(n_init)]])
    step = max(1, _BATCH_VALUES // (n_states * len(points)))
    batches = progress(range(0, n_init, step), "Microstate restarts")
    scores = np.concatenate([_advance(rough, maps[at : at + step], 1e-5, 500) for at in batches])
    # Single precision and a loose stop rank the restarts; the leaders are then finished exactly.
    leaders = unit(maps[np.argsort(-scores, kind="stable")[:3]].astype(float))
    return leaders[_advance(points, leaders, 1e-10, 500).argmax()]
