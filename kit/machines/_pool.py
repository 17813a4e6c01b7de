"""Many machines from the same sequences, for tests that regroup them thousands of times."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kit._core import ngrams, symbols
from kit.machines import _likelihood, _table
from kit.machines._table import Table


class Pool:
    """Sequences of one alphabet and mode, whose words are counted once.

    `counts` is over (sequence, word, symbol).
    """

    def __init__(self, sequences: Sequence[symbols.Coded], history: int) -> None:
        self.alphabet = sequences[0].alphabet
        self.mode = sequences[0].mode
        self.history = history
        self._codes = [sequence.joined() for sequence in sequences]
        size = len(self.alphabet)
        words = [ngrams.followers(codes, size, history)[0] for codes in self._codes]
        self.keys = np.unique(np.concatenate(words))
        self.counts = ngrams.followers_each(self._codes, size, history, self.keys)

    def machine(self, chosen: np.ndarray | list[int]) -> Table:
        """The pre-machine of the chosen sequences, as `fit` builds it."""
        counts = self.counts[chosen].sum(axis=0)
        seen = counts.any(axis=1)
        return _table.from_counts(
            self.alphabet, self.mode, self.history, self.keys[seen], counts[seen]
        )

    @cached_property
    def _steps(self) -> _likelihood._Steps:
        return _likelihood._Steps(self._codes, len(self.alphabet), self.history)

    def scores(self, machines: list[Table]) -> np.ndarray:
        """The `log_likelihoods` of all the sequences, over (sequence, machine)."""
        penalty = _likelihood.settle_penalty(machines, None, None, backoff=False)
        return np.transpose([self._steps.score(table, penalty, None)[0] for table in machines])

    @cached_property
    def _by_symbol(self) -> np.ndarray:
        return np.ascontiguousarray(self.counts.transpose(2, 0, 1), dtype=np.float32)

    def distances(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Both distances from each pre-machine of one set to each of another, for many such sets.

        `first` and `second` mark the sequences of each machine, over (batch, machine, sequence).
        The result is over (metric, batch, first's machine, second's machine).
        """
        counts, totals, probability = self._batch(first)
        other_counts, other_totals, other_probability = self._batch(second)
        sums = np.empty((2, *first.shape[:2], second.shape[1]))
        for i in range(first.shape[1]):
            one = np.s_[..., i : i + 1, :]
            sums[0, :, i] = np.abs(probability[one] - other_probability).sum(axis=0).sum(axis=-1)
            apart = np.abs(counts[one] - other_counts).sum(axis=0)
            twice_the_larger = totals[one] + other_totals + apart
            sums[1, :, i] = (2 * apart / np.maximum(twice_the_larger, 1)).sum(axis=-1)
        return sums / ngrams.possible(len(self.alphabet), self.history, self.mode)

    def _batch(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Counts (symbol, batch, machine, word), their totals over symbols, and probabilities."""
        weights = chosen.reshape(-1, chosen.shape[-1]).astype(np.float32)
        counts = (weights @ self._by_symbol).reshape(len(self.alphabet), *chosen.shape[:2], -1)
        totals = counts.sum(axis=0)
        return counts, totals, counts / np.maximum(totals, 1)
