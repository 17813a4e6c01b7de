"""How probable a sequence is under a machine (Nehaniv et al., section 7.1)."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from kit._core import checks, ngrams, symbols
from kit._core.provenance import dataset, stamp
from kit.machines import _table
from kit.machines._measures import states_along
from kit.machines._table import Table


def _smallest(tables: list[Table]) -> float:
    return float(np.log2(min(table.probability[table.counts > 0].min() for table in tables) / 2))


def default_penalty(machines: Any) -> float:
    """log₂ of half the smallest non-zero probability in a list or dict of machines, in bits."""
    return _smallest([_table.from_dataset(one) for one in _table.labelled(machines, "machines")[1]])


def settle_penalty(tables: list[Table], penalty: float | None, smoothing: float | None) -> float:
    if smoothing is not None:
        checks.positive("smoothing", smoothing)
        if penalty is not None:
            raise ValueError(
                "Give penalty or smoothing, not both: smoothing leaves nothing to penalise."
            )
    if penalty is not None and not -np.inf < penalty <= 0:
        raise ValueError(
            f"penalty is added to a log-likelihood, so it must be negative, not {penalty}."
        )
    return _smallest(tables) if penalty is None else penalty


def _scores(table: Table, penalty: float, smoothing: float | None) -> tuple[Any, Any, Any]:
    """Each (state, symbol)'s score and whether it fails, and each word's cost of starting.

    Every array has a last row, which index −1 reaches, for a history that the machine lacks.
    """
    counts = np.vstack([table.counts, np.zeros(table.size)])
    seen = np.append(table.word_counts.sum(axis=1), 0)
    totals = counts.sum(axis=1, keepdims=True)
    if smoothing is None:
        score = np.log2(np.maximum(counts, 1) / np.maximum(totals, 1))
        start = np.log2(np.where(seen > 0, seen / seen.sum(), 1))
        return np.where(counts > 0, score, penalty), counts == 0, start
    choices = max(table.size - (table.mode == "event"), 1)
    n_words = float(ngrams.possible(table.size, table.history, table.mode))
    score = np.log2((counts + smoothing) / (totals + smoothing * choices))
    start = np.log2((seen + smoothing) / (seen.sum() + smoothing * n_words))
    return score, np.zeros(counts.shape, bool), start


def step_scores(
    table: Table, codes: np.ndarray, penalty: float, smoothing: float | None
) -> tuple[Any, Any, Any]:
    """Walk a sequence: the position and score of each step, and the cost of a (re)start there."""
    score, fails, start = _scores(table, penalty, smoothing)
    at = ngrams.starts(codes, table.history + 1) + table.history
    state = states_along(table, codes)[at]
    word = ngrams.find(table.keys, ngrams.keys(codes, table.size, table.history + 1) // table.size)
    starting = np.diff(at, prepend=-2) > 1
    starting[1:] |= fails[state, codes[at]][:-1]
    return at, score[state, codes[at]], start[word] * starting


class _Steps:
    """The steps of many sequences, counted once, so that a machine scores them by two products."""

    def __init__(self, sequences: list[np.ndarray], size: int, history: int) -> None:
        # With the gap as one more symbol, a word of history + 2 holds a step and the one before.
        padded = (np.r_[size, np.where(own < 0, size, own)].astype(np.int16) for own in sequences)
        found, times = zip(*(ngrams.count(codes, size + 1, history + 2) for codes in padded))
        keys, column = np.unique(np.concatenate(found), return_inverse=True)
        entries = np.concatenate(times).astype(float), column, np.cumsum([0, *map(len, found)])
        spelt = ngrams.decode(keys, size + 1, history + 2)
        usable = (spelt[:, 1:] < size).all(axis=1)
        self.counts = sparse.csr_array(entries, shape=(len(sequences), len(keys)))[:, usable]
        spelt = spelt[usable]
        self.fresh = spelt[:, 0] == size
        both = np.concatenate([spelt[:, 1:-1], np.minimum(spelt[:, :-2], size - 1)])
        self.words, index = np.unique(ngrams.encode(both, size), return_inverse=True)
        self.word, word_before = index.reshape(2, -1)
        self.step = self.word * size + spelt[:, -1]
        self.step_before = word_before * size + spelt[:, -2]

    def score(self, table: Table, penalty: float, smoothing: float | None) -> np.ndarray:
        score, fails, start = _scores(table, penalty, smoothing)
        word, at = np.full(len(self.words), -1), ngrams.find(self.words, table.keys)
        word[at[at >= 0]] = np.flatnonzero(at >= 0)
        state = np.r_[table.word_state, -1][word]
        starting = self.fresh | fails.take(state, axis=0).take(self.step_before)
        steps = score.take(state, axis=0).take(self.step)
        return self.counts @ (steps + starting * start[word].take(self.word))


def prepared(machines: list[Any], sequences: list[Any]) -> tuple[list[Table], list[symbols.Coded]]:
    """Machines and sequences in one alphabet."""
    tables = _table.common(machines)
    coded = symbols.parse_each(sequences, tables[0].alphabet)
    return [table.over(coded[0].alphabet) for table in tables], coded


def log_likelihoods(
    machines: Any, sequences: Any, penalty: float | None = None, *, smoothing: float | None = None
) -> xr.DataArray:
    """The `log_likelihood` of every sequence under every machine, in bits over (sequence, machine).

    Both are lists, or dicts by name. The default penalty is that of the whole set of machines.
    """
    names, items = _table.labelled(machines, "machines")
    rows, given = _table.labelled(sequences, "sequences")
    tables, coded = prepared(items, given)
    penalty, codes = settle_penalty(tables, penalty, smoothing), [one.joined() for one in coded]
    steps = {n: _Steps(codes, tables[0].size, n) for n in {t.history for t in tables if t.by_words}}
    columns = [
        steps[table.history].score(table, penalty, smoothing)
        if table.by_words
        else [np.sum(step_scores(table, one, penalty, smoothing)[1:]) for one in codes]
        for table in tables
    ]
    coords = {"sequence": rows, "machine": names}
    attrs = stamp(
        [*items, *given], units="bits", penalty=None if smoothing else penalty, smoothing=smoothing
    )
    return xr.DataArray(np.transpose(columns), coords, list(coords), "log-likelihood", attrs)


def log_likelihood(
    machine: xr.Dataset,
    sequence: Any,
    penalty: float | None = None,
    *,
    smoothing: float | None = None,
) -> float:
    """The log₂ probability of a sequence under a machine: the report's equation 4.

    Every start or restart in a known word adds log₂ of that word's share of the machine's counts.
    A step whose history is unknown, or whose transition has probability 0, adds `penalty`, and the
    run restarts at the next step. A gap restarts without a penalty.

    Parameters
    ----------
    penalty : float, optional
        Negative, in bits. By default `default_penalty` of this machine alone; to compare machines,
        give them all the same one, as `log_likelihoods` does.
    smoothing : float, optional
        Instead of penalties, add this to every count, so that nothing is impossible.
    """
    return float(log_likelihoods([machine], [sequence], penalty, smoothing=smoothing).values[0, 0])


def choose_history(
    sequence: Any,
    histories: Iterable[int] = range(1, 8),
    *,
    n_folds: int = 5,
    smoothing: float = 0.5,
) -> xr.Dataset:
    """Choose the history by how well machines predict stretches that they were not built from.

    Each sequence is cut into `n_folds` blocks, held out in turn. All histories predict the same
    symbols, with `smoothing` added to every count.

    Returns
    -------
    Dataset
        `held_out` and `seen` (history), in bits for each symbol, lower being better; and `best`.
    """
    coded, lengths = symbols.parse(sequence), [checks.whole("histories", n) for n in histories]
    pieces = [np.array_split(part, checks.whole("n_folds", n_folds, 2)) for part in coded.parts]
    checks.positive("smoothing", smoothing)
    if not lengths:
        raise ValueError("histories must hold at least one length.")

    def blocks(folds: Iterable[int]) -> symbols.Coded:
        return replace(coded, parts=[own[i] for i in folds for own in pieces])

    def cost(table: Table, codes: np.ndarray) -> tuple[float, int]:
        at, score, _ = step_scores(table, codes, 0.0, smoothing)
        shared = np.isin(at, ngrams.starts(codes, max(lengths) + 1) + max(lengths))
        return -score[shared].sum(), int(shared.sum())

    totals = np.zeros((2, len(lengths), 2))
    for fold in range(n_folds):
        test, training = blocks([fold]), blocks(i for i in range(n_folds) if i != fold)
        for i, length in enumerate(lengths):
            table = _table.count(training, length)
            totals[:, i] += cost(table, test.joined()), cost(table, training.joined())
    held_out, seen = totals[..., 0] / totals[..., 1]
    units = {"units": "bits per symbol"}
    return dataset(
        {
            "held_out": ("history", held_out, units),
            "seen": ("history", seen, units),
            "best": lengths[held_out.argmin()],
        },
        coords={"history": lengths},
        attrs=stamp(coded.sources, n_folds=n_folds, smoothing=smoothing),
    )
