"""Lloyd's k-means, for the nulls that run it hundreds of times.

It takes the steps of scikit-learn's. But restarts share one product of matrices, and a centre is
updated from just the points that have changed sides.
"""

import numpy as np
from numba import njit

_FEW = 6  # centres, up to which a plain loop is about twice as quick as BLAS


@njit(cache=True, fastmath=True)
def _products(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """``centres @ points.T``, in one pass over the points."""
    out = np.empty((len(centres), len(points)), points.dtype)
    for n in range(len(points)):
        for k in range(len(centres)):
            total = points.dtype.type(0)
            for feature in range(points.shape[1]):
                total += centres[k, feature] * points[n, feature]
            out[k, n] = total
    return out


@njit(cache=True, fastmath=True)
def _reassign(
    points: np.ndarray,
    closeness: np.ndarray,
    labels: np.ndarray,
    sums: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """Move each point to its closest centre, unless it is the last of its cluster."""
    n_points, n_features = points.shape
    best, nearest = closeness[0].copy(), np.zeros(n_points, np.int32)
    for k in range(1, len(closeness)):
        for n in range(n_points):
            nearest[n] = k if closeness[k, n] > best[n] else nearest[n]
            best[n] = max(closeness[k, n], best[n])
    for n in range(n_points):
        old, new = labels[n], nearest[n]
        if old == new or (old >= 0 and sizes[old] == 1):
            continue
        labels[n] = new
        for cluster, sign in ((new, 1), (old, -1)):
            if cluster >= 0:
                sizes[cluster] += sign
                for feature in range(n_features):
                    sums[cluster, feature] += sign * points[n, feature]


def lloyd(
    points: np.ndarray, starts: np.ndarray, tol: float = 0.0, max_iter: int = 300
) -> tuple[np.ndarray, np.ndarray]:
    """Centres (restart, cluster, feature) from such `starts`, and labels (restart, point).

    A restart ends when the squared shifts of its centres sum to `tol` or less. The labels are those
    of the last centres. Give centred (point, feature) data, to spare single precision.
    """
    points, centres = np.ascontiguousarray(points), starts.astype(points.dtype)
    labels = np.full((len(centres), len(points)), -1, np.int32)
    sums, sizes = np.zeros(centres.shape), np.zeros(centres.shape[:2], np.int64)

    def reassign(restarts: np.ndarray) -> None:
        rows = centres[restarts].reshape(-1, points.shape[1])
        closeness = _products(rows, points) if len(rows) <= _FEW else rows @ points.T
        closeness -= (rows**2).sum(axis=1, keepdims=True) / 2
        for i, own in zip(restarts, closeness.reshape(len(restarts), -1, len(points))):
            _reassign(points, own, labels[i], sums[i], sizes[i])

    moving = np.arange(len(centres))
    reassign(moving)
    for _ in range(max_iter):
        before, size = centres[moving], sizes[moving, :, None]
        centres[moving] = np.where(size > 0, sums[moving] / np.maximum(size, 1), before)
        shift = ((centres[moving] - before) ** 2).sum(axis=(1, 2))
        if shift.any():
            reassign(moving[shift > 0])
        moving = moving[shift > tol]
        if not len(moving):
            break
    return centres, labels
