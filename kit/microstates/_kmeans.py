"""Modified k-means (Pascual-Marqui et al. 1995), with many restarts advanced together."""

import math

import numpy as np
from numba import njit

from kit._core import blocks
from kit._core.progress import progress

_BATCH_VALUES = 10_000_000
_MOST_AT_ONCE = 500  # restarts
_TILE = 1000  # points
_ROUGH_AXES = 32  # principal axes that rank the restarts, or four for each map
_LANES = 8  # numbers that the processor takes at once; channels are padded with zeros to fit
_N_LEADERS = 3


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-30)


@njit(cache=True, fastmath=True, inline="always")
def _choose(activation: np.ndarray, best: np.ndarray, label: np.ndarray) -> float:
    """Note each point's best (state, point) `activation`; give the variance that they explain."""
    for n in range(len(best)):
        best[n] = activation[0, n]
        label[n] = 0
    for state in range(1, len(activation)):
        for n in range(len(best)):
            is_better = abs(activation[state, n]) > abs(best[n])
            best[n] = activation[state, n] if is_better else best[n]
            label[n] = np.uint32(state) if is_better else label[n]
    total = 0.0
    for n in range(len(best)):
        total += best[n] * best[n]
    return total


@njit(cache=True, fastmath=True)
def _accumulate(
    points: np.ndarray, activation: np.ndarray, sums: np.ndarray, explained: np.ndarray
) -> None:
    """Give each point to its best map; add to the weighted sums, and to the variance explained."""
    n_restarts, _, n_points = activation.shape
    best = np.empty(n_points, points.dtype)
    label = np.empty(n_points, np.uint32)
    total = np.empty(sums.shape[1:], points.dtype)
    for restart in range(n_restarts):
        explained[restart] += _choose(activation[restart], best, label)
        total[:] = 0
        for n in range(n_points):
            winner = label[n]
            weight = best[n]
            for channel in range(points.shape[1]):
                total[winner, channel] += weight * points[n, channel]
        sums[restart] += total


def _advance(points: np.ndarray, maps: np.ndarray, tol: float, max_iter: int) -> np.ndarray:
    """Improve (restart, state, channel) `maps` in place; return the variance that each explains."""
    scores = np.zeros(len(maps))
    active = np.arange(len(maps))
    # Every restart uses a tile of the points while the processor still has it at hand.
    tiles = [points[start:stop] for start, stop in blocks.spans(len(points), _TILE)]
    turned = [np.ascontiguousarray(tile.T) for tile in tiles]
    room = np.empty(_TILE * maps.shape[0] * maps.shape[1], points.dtype)
    for _ in range(max_iter):
        current = maps[active]
        rows = current.reshape(-1, points.shape[1])
        sums = np.zeros_like(current)
        explained = np.zeros(len(active))
        for tile, columns in zip(tiles, turned):
            activation = room[: len(rows) * len(tile)].reshape(len(rows), -1)
            np.matmul(rows, columns, out=activation)
            _accumulate(tile, activation.reshape(len(active), -1, len(tile)), sums, explained)
        maps[active] = np.where(sums.any(axis=2, keepdims=True), unit(sums), current)
        moving = explained - scores[active] > tol * explained
        scores[active] = explained
        active = active[moving]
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
    axes = np.eye(points.shape[1], _LANES * math.ceil(points.shape[1] / _LANES))
    if points.shape[1] > (n_axes := max(_ROUGH_AXES, 4 * n_states)):
        axes = np.linalg.eigh(points.T @ points)[1][:, -n_axes:]
    rough = (points @ axes).astype(np.float32)
    leaders = np.empty((0, n_states, rough.shape[1]), np.float32)
    scores = np.empty(0)
    batch_size = int(np.clip(_BATCH_VALUES // (n_states * len(points)), 10, _MOST_AT_ONCE))
    # Those axes, single precision and a loose stop rank the restarts. The leaders are then finished
    # exactly, on all channels.
    for first, last in progress(blocks.spans(n_init, batch_size), "Microstate restarts"):
        starts = [rng.choice(len(points), n_states, replace=False) for _ in range(first, last)]
        maps = unit(rough[starts])
        scores = np.r_[scores, _advance(rough, maps, 1e-5, 500)]
        ranking = np.argsort(-scores, kind="stable")[:_N_LEADERS]
        leaders = np.concatenate([leaders, maps])[ranking]
        scores = scores[ranking]
    finished = unit(leaders @ axes.T)
    return finished[_advance(points, finished, 1e-10, 500).argmax()]
