"""Counting simple cycles and simple paths within a budget of steps."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kit.wordgraphs import _kernels

_LARGEST = 2**53  # past this, a float no longer counts by ones


class Count(NamedTuple):
    value: int
    exact: bool
    steps: int


def _finish(total: float, steps: int, budget: int) -> Count:
    return Count(
        int(min(total, _LARGEST)), steps <= budget and total < _LARGEST, min(steps, budget)
    )


def _first(source: np.ndarray, n: int) -> np.ndarray:
    """Where each vertex's edges begin, for edges sorted by their source."""
    return np.searchsorted(source, np.arange(n + 1))


def _components(source: np.ndarray, target: np.ndarray, n: int) -> np.ndarray:
    matrix = sparse.csr_array((np.ones(len(source)), target, _first(source, n)), shape=(n, n))
    return connected_components(matrix, connection="strong")[1].astype(np.int64)


def _merged(
    source: np.ndarray, target: np.ndarray, ways: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Add up parallel edges, sort them, and number only the vertices that still have one."""
    names, ends = np.unique(np.concatenate([source, target]), return_inverse=True)
    n = max(len(names), 1)
    keys, index = np.unique(ends[: len(source)] * n + ends[len(source) :], return_inverse=True)
    return keys // n, keys % n, np.bincount(index, ways, len(keys)).astype(float), n


def _both_ways(source: np.ndarray, target: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    keys = np.sort(np.r_[source * n + target, target * n + source])
    return keys // n, keys % n


def cycles(source: np.ndarray, target: np.ndarray, n: int, directed: bool, budget: int) -> Count:
    """Count simple cycles, loops included, given distinct edges sorted by their source."""
    total = float((source == target).sum())
    source, target = source[source != target], target[source != target]
    if not directed:
        source, target = _both_ways(source, target, n)
    component = _components(source, target, n)
    inside = component[source] == component[target]
    source, target = source[inside], target[inside]
    if not len(source):
        return _finish(total, 0, budget)
    # The cycle rank: there are at least this many, however early the search is cut off.
    floor = total + len(source) / (1 if directed else 2) - n + component.max() + 1
    if directed:
        ways, idle = np.ones(len(source)), 0
        while len(source) and idle < 2:
            before = len(source)
            target, source, ways = _kernels.absorb(source, target, ways, n)  # reversed each time
            loop = source == target
            total += ways[loop].sum()
            source, target, ways, n = _merged(source[~loop], target[~loop], ways[~loop])
            idle = idle + 1 if len(source) > 0.98 * before else 0
    else:
        source, target, rings = _kernels.contract_undirected(_first(source, n), target)
        loop = source == target
        source, target, ways, n = _merged(source[~loop], target[~loop], np.ones((~loop).sum()))
        total += rings + loop.sum() / 2 + (ways * (ways - 1)).sum() / 4
    # The busiest vertices go first: taking them out breaks the most cycles.
    rank = np.argsort(
        np.argsort(
            -np.bincount(source, minlength=n) * np.bincount(target, minlength=n), kind="stable"
        )
    )
    source, target, ways, n = _merged(rank[source], rank[target], ways)
    found, steps = _kernels.johnson(_first(source, n), target, ways, 2 if directed else 3, budget)
    return _finish(max(total + found / (1 if directed else 2), floor), steps, budget)


def paths(source: np.ndarray, target: np.ndarray, n: int, directed: bool, budget: int) -> Count:
    """Count simple paths of at least one edge; an undirected one counts once."""
    source, target = source[source != target], target[source != target]
    if not directed:
        source, target = _both_ways(source, target, n)
    first, component = _first(source, n), _components(source, target, n)
    # A component's last vertex finishes after everything that the component leads to.
    last = np.zeros(n, np.int64)
    np.maximum.at(last, component, _kernels.finishing_order(first, target))
    found, steps = _kernels.paths(first, target, np.argsort(last[component]), component, budget)
    return _finish(max(found, len(source)) / (1 if directed else 2), steps, budget)
