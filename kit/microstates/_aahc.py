"""Atomize-and-agglomerate hierarchical clustering (Murray et al. 2008)."""

from collections.abc import Collection

import numpy as np

from kit._core.progress import progress
from kit.microstates._kmeans import unit


def _principal_map(members: np.ndarray) -> np.ndarray:
    return np.linalg.eigh(members.T @ members)[1][:, -1]


def cluster(points: np.ndarray, sizes: Collection[int]) -> dict[int, np.ndarray]:
    """The (state, channel) unit maps at each of these sizes, for (point, channel) data.

    Every point starts as a cluster. The cluster that explains least variance is broken up, and each
    of its points joins the one that fits it best, until few enough are left.
    """
    maps = unit(points)
    explained = (points**2).sum(axis=1)
    members = [[i] for i in range(len(points))]
    solutions = {len(points): maps.copy()} if len(points) in sizes else {}
    for n_left in progress(range(len(points) - 1, min(sizes) - 1, -1), "Agglomerating"):
        weakest = int(explained[: n_left + 1].argmin())
        orphans = members[weakest]
        # The last cluster takes its place, so that those that are left stay together in front.
        members[weakest] = members[n_left]
        maps[weakest] = maps[n_left]
        explained[weakest] = explained[n_left]
        homes = np.abs(maps[:n_left] @ points[orphans].T).argmax(axis=0).tolist()
        for orphan, home in zip(orphans, homes):
            members[home].append(orphan)
        for home in set(homes):
            held = points[members[home]]
            maps[home] = _principal_map(held)
            explained[home] = ((held @ maps[home]) ** 2).sum()
        if n_left in sizes:
            solutions[n_left] = maps[:n_left].copy()
    return solutions
