"""Counting Lempel–Ziv phrases in linear time, with a suffix automaton."""

import numpy as np
from numba import njit


@njit(cache=True)
def _automaton(codes: np.ndarray, n_symbols: int) -> tuple[np.ndarray, np.ndarray]:
    """The (node, symbol) moves that spell every word of `codes`, and where each first ends."""
    moves = np.full((2 * len(codes) + 1, n_symbols), -1, np.int32)
    suffix = np.full(len(moves), -1, np.int32)
    length = np.zeros(len(moves), np.int32)
    first_end = np.zeros(len(moves), np.int32)
    n_nodes, last = 1, 0
    for position, symbol in enumerate(codes):
        node, last = last, n_nodes
        n_nodes += 1
        length[last] = length[node] + 1
        first_end[last] = position
        while node >= 0 and moves[node, symbol] < 0:
            moves[node, symbol] = last
            node = suffix[node]
        if node < 0:
            suffix[last] = 0
            continue
        reached = moves[node, symbol]
        if length[reached] == length[node] + 1:
            suffix[last] = reached
            continue
        clone = n_nodes
        n_nodes += 1
        moves[clone] = moves[reached]
        suffix[clone] = suffix[reached]
        length[clone] = length[node] + 1
        first_end[clone] = first_end[reached]
        while node >= 0 and moves[node, symbol] == reached:
            moves[node, symbol] = clone
            node = suffix[node]
        suffix[reached] = suffix[last] = clone
    return moves, first_end


@njit(cache=True)
def count_phrases(codes: np.ndarray, gap: int) -> int:
    """The phrases in `codes`, which run from 0 to `gap`. One that is cut short counts too."""
    moves, first_end = _automaton(codes, gap + 1)
    phrases, node = 0, 0
    for position, symbol in enumerate(codes):
        if symbol == gap:
            node = 0
            continue
        if node == 0:
            phrases += 1
        node = moves[node, symbol]
        if first_end[node] == position:  # the phrase so far has not been seen before
            node = 0
    return phrases
