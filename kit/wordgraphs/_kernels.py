"""Compiled searches through graphs. Counts are floats, since weighted edges multiply.

A graph is `first` (where each vertex's edges begin), `target` and `ways` (how many parallel paths
each edge stands for). A step is one look at one edge.
"""

import numpy as np
from numba import njit


@njit(cache=True)
def absorb(
    source: np.ndarray, target: np.ndarray, ways: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge every vertex that has one way in into the vertex before it. No cycle is lost or made."""
    entries, entry = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for e in range(len(source)):
        entries[target[e]] += 1
        entry[target[e]] = e
    root, factor, trail = np.full(n, -1), np.ones(n), np.empty(n, np.int64)
    for start in range(n):
        depth, v = 0, start
        while root[v] == -1 and entries[v] == 1:
            root[v], trail[depth] = -2, v
            depth += 1
            v = source[entry[v]]
        if root[v] < 0:  # a junction, or the point at which a bare ring closes
            root[v] = v
        for i in range(depth - 1, -1, -1):
            u = trail[i]
            if root[u] == -2:
                before = source[entry[u]]
                root[u], factor[u] = root[before], min(factor[before] * ways[entry[u]], 1e100)
    keep = root[target] == target
    return root[source[keep]], target[keep], np.minimum(factor[source[keep]] * ways[keep], 1e100)


@njit(cache=True)
def contract_undirected(
    first: np.ndarray, target: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """Prune trees and shorten chains. Give the edges between junctions, both ways, and the rings."""
    n = len(first) - 1
    degree = first[1:] - first[:-1]
    for start in range(n):
        v = start
        while degree[v] == 1:
            degree[v] = 0
            for e in range(first[v], first[v + 1]):
                if degree[target[e]] > 0:
                    v = target[e]
                    degree[v] -= 1
                    break
    a, b = np.empty(len(target), np.int64), np.empty(len(target), np.int64)
    seen, m, rings = np.zeros(n, np.bool_), 0, 0
    for junctions in (True, False):
        for v in range(n):
            if (degree[v] <= 2) if junctions else (degree[v] != 2 or seen[v]):
                continue
            for e in range(first[v], first[v + 1]):
                before, here = v, target[e]
                if degree[here] == 0:
                    continue
                while degree[here] == 2 and here != v:
                    seen[here] = True
                    for f in range(first[here], first[here + 1]):
                        if degree[target[f]] > 0 and target[f] != before:
                            before, here = here, target[f]
                            break
                if not junctions:
                    rings += 1
                    break
                a[m], b[m] = v, here
                m += 1
    return a[:m], b[:m], rings


@njit(cache=True)
def johnson(
    first: np.ndarray, target: np.ndarray, ways: np.ndarray, shortest: int, budget: int
) -> tuple[float, int]:
    """Count the simple cycles of `shortest` or more edges (Johnson 1975); also give the steps."""
    n, m = len(first) - 1, len(target)
    source = np.repeat(np.arange(n), first[1:] - first[:-1])
    blocked, found = np.full(n, -1), np.zeros(n, np.bool_)  # blocked[v] == start, while it is
    # The edges that wait for each vertex to be unblocked, as linked lists.
    head, after = np.full(n, -1), np.full(m, -1)
    head_of, waiting = np.full(n, -1), np.full(m, -1)
    path, edge, weight, pending = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(n),
        np.empty(n, np.int64),
    )
    total, steps = 0.0, 0
    for start in range(n):
        depth, path[0], edge[0], weight[0], found[0], blocked[start] = (
            0,
            start,
            first[start],
            1.0,
            False,
            start,
        )
        while depth >= 0:
            v, e = path[depth], edge[depth]
            if e < first[v + 1]:
                edge[depth], w = e + 1, target[e]
                steps += 1
                if steps > budget:
                    return total, steps
                if w == start:
                    found[depth] = True
                    if depth + 1 >= shortest:
                        total += weight[depth] * ways[e]
                elif w > start and blocked[w] != start:
                    depth += 1
                    path[depth], edge[depth], found[depth], blocked[w] = w, first[w], False, start
                    weight[depth] = min(weight[depth - 1] * ways[e], 1e100)
                continue
            if found[depth]:
                found[max(depth - 1, 0)] = True
                top, pending[0], blocked[v] = 1, v, -1
                while top:
                    top -= 1
                    u = pending[top]
                    f = head[u] if head_of[u] == start else -1
                    head[u] = -1
                    while f >= 0:
                        waiting[f] = -1
                        if blocked[source[f]] == start:
                            blocked[source[f]], pending[top] = -1, source[f]
                            top += 1
                        f = after[f]
            else:
                for f in range(first[v], first[v + 1]):
                    w = target[f]
                    if w > start and waiting[f] != start:
                        after[f] = head[w] if head_of[w] == start else -1
                        head[w], head_of[w], waiting[f] = f, start, start
            depth -= 1
    return total, steps


@njit(cache=True)
def paths(
    first: np.ndarray, target: np.ndarray, order: np.ndarray, component: np.ndarray, budget: int
) -> tuple[float, int]:
    """Count the simple paths of one or more edges; also give the steps.

    A path never returns to a strong component, so with the vertices in `order` from the last
    component to the first, what lies beyond one is already counted.
    """
    n = len(first) - 1
    onward, on_path = np.ones(n), np.zeros(n, np.bool_)
    path, edge, steps = np.empty(n, np.int64), np.empty(n, np.int64), 0
    for start in order:
        depth, path[0], edge[0], on_path[start] = 0, start, first[start], True
        while depth >= 0:
            v, e = path[depth], edge[depth]
            if e == first[v + 1]:
                on_path[v] = False
                depth -= 1
                continue
            edge[depth], w = e + 1, target[e]
            steps += 1
            if steps > budget:
                return onward.sum() - n, steps
            if component[w] != component[v]:
                onward[start] = min(onward[start] + onward[w], 1e100)
            elif not on_path[w]:
                onward[start] += 1
                depth += 1
                path[depth], edge[depth], on_path[w] = w, first[w], True
    return onward.sum() - n, steps


@njit(cache=True)
def finishing_order(first: np.ndarray, target: np.ndarray) -> np.ndarray:
    """When a depth-first search finishes with each vertex."""
    n = len(first) - 1
    finished, path, edge, clock = np.full(n, -1), np.empty(n, np.int64), first[:-1].copy(), 0
    for start in range(n):
        depth, path[0] = (0 if finished[start] == -1 else -1), start
        finished[start] = -2 if depth == 0 else finished[start]
        while depth >= 0:
            v = path[depth]
            if edge[v] == first[v + 1]:
                finished[v] = clock
                clock, depth = clock + 1, depth - 1
                continue
            w = target[edge[v]]
            edge[v] += 1
            if finished[w] == -1:
                depth += 1
                finished[w], path[depth] = -2, w
    return finished
