"""Shortest absent words, of each person and of everyone (Nehaniv et al., appendix C)."""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, groupby

import numpy as np
import xarray as xr

from kit import sequences
from kit._core import symbols
from kit.sequences._absent import _absent

Words = set[str]


def absent(parts: Sequence[np.ndarray], n_maps: int, lengths: range) -> Words:
    """The shortest absent words of some stretches of codes, with one letter for each map."""
    coded = symbols.Coded(list(parts), symbols.letters(n_maps), "clock", [])
    by_length = _absent(coded, lengths[-1])
    words: Words = set()
    for length in lengths:
        words.update(by_length[length])
    return words


def is_brief_state(word: str) -> bool:
    """Whether a word is one run of a letter, with one other letter on each side."""
    runs = [len(list(run)) for _, run in groupby(word)]
    return len(runs) == 3 and runs[0] == runs[2] == 1


def in_everyone(words: Sequence[Words], condition: np.ndarray, kept: np.ndarray) -> list[Words]:
    """For each condition, the words that all of its `kept` sets hold."""
    common = []
    for name in np.unique(condition[kept]):
        members = np.flatnonzero(kept & (condition == name)).tolist()
        common.append(set.intersection(*(words[member] for member in members)))
    return common


def share_brief(common: Iterable[Words]) -> float:
    brief = [is_brief_state(word) for word in chain.from_iterable(common)]
    return float(np.mean(brief)) if brief else np.nan


def mean_distance(sets: Iterable[Words]) -> float:
    """The Jaccard distance, averaged over pairs of sets, and over the lengths that either has."""
    distances = []
    for first, second in combinations(sets, 2):
        for length in sorted({len(word) for word in first | second}):
            of_first = [word for word in first if len(word) == length]
            of_second = [word for word in second if len(word) == length]
            distances.append(sequences.set_distance(of_first, of_second))
    return float(np.mean(distances)) if distances else np.nan


def with_peaks_shuffled(
    clock: xr.DataArray, peak: xr.DataArray, rng: np.random.Generator
) -> np.ndarray:
    """Clock-mode codes, after the peaks have swapped letters at random and kept their times."""
    is_peak = peak.values != symbols.GAP
    times = peak["time"].values[is_peak]
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, clock["time"].values)
    letters = rng.permutation(peak.values[is_peak])
    return np.where(clock.values == symbols.GAP, clock.values, letters[nearest])
