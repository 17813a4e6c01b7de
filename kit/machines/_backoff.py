"""A proper score: where a machine knows little of a history, it leans on shorter ones.

After a word w, the probability of a symbol is (count + β p) / (total + β), where p is its
probability after w without its oldest symbol. Each length has the β that best predicts the
machine's own counts, each left out in turn. So a length that only memorises carries no weight.
"""

import numpy as np

from kit._core import ngrams
from kit.machines._measures import states_along
from kit.machines._table import Table

_WEIGHTS = 2.0 ** np.arange(20, -7, -1)  # a tie goes to the first: the shorter history


def _suffix_counts(table: Table, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The keys of the words' last `length` symbols, and the counts of what follows each."""
    keys, index = np.unique(table.keys % table.size**length, return_inverse=True)
    counts = np.zeros((len(keys), table.size))
    np.add.at(counts, index, table.word_counts)
    return keys, counts


def backoff_scores(table: Table, codes: np.ndarray) -> np.ndarray:
    """log₂ of each symbol's probability given its past, as far as that reaches; 0 at a gap."""
    size, is_event = table.size, table.mode == "event"
    choices = max(size - is_event, 1)
    word, following = np.nonzero(table.word_counts)
    times = table.word_counts[word, following]
    left_out = np.full(len(word), 1 / choices)
    chance = np.full(len(codes), 1 / size)
    chance[1:][codes[:-1] >= 0] = 1 / choices
    for length in range(is_event, table.history + 1):
        at = ngrams.starts(codes, length + 1) + length
        if length < table.history:
            keys, counts = _suffix_counts(table, length)
            own = ngrams.find(keys, table.keys % size**length)[word]
            row = ngrams.find(keys, ngrams.keys(codes, size, length + 1) // size)
        else:
            counts, own, row = table.counts, table.word_state[word], states_along(table, codes)[at]
        totals = counts.sum(axis=1)
        trials = (counts[own, following] - 1 + _WEIGHTS[:, None] * left_out) / (
            totals[own] - 1 + _WEIGHTS[:, None]
        )
        best = (np.log(trials) @ times).round(9).argmax()
        left_out, weight = trials[best], _WEIGHTS[best]
        at, row = at[row >= 0], row[row >= 0]
        chance[at] = (counts[row, codes[at]] + weight * chance[at]) / (totals[row] + weight)
    return np.where(codes >= 0, np.log2(chance), 0.0)
