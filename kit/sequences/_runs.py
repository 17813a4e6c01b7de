"""Runs of a state, and the statistics built on them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import checks, symbols
from kit._core import ngrams as counter
from kit._core.kinds import Sequences
from kit._core.provenance import ZERO_IF_ABSENT, dataset, stamp
from kit._studies.mapping import pooled
from kit.sequences._forms import seconds_or_samples, timed_rows


def run_arrays(sequence: Any) -> dict[str, np.ndarray]:
    """Every run, gaps included, with a gap of no length closing each row."""
    per_row = []
    for row, (codes, start, end) in enumerate(timed_rows(sequence)):
        first = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])
        last = np.r_[first[1:], len(codes)] - 1
        per_row.append(
            {
                "code": np.r_[codes[first], symbols.GAP].astype(np.int16),
                "onset": np.r_[start[first], end[-1]],
                "duration": np.r_[end[last] - start[first], 0.0],
                "length": np.r_[last - first + 1, 0],
                "last_step": np.r_[end[last] - start[last], 0.0],
                "row": np.full(len(first) + 1, row),
            }
        )
    all_runs = {}
    for name in per_row[0]:
        all_runs[name] = np.concatenate([arrays[name] for arrays in per_row])
    all_runs["began"] = np.roll(all_runs["code"], 1) != symbols.GAP
    all_runs["ended"] = np.roll(all_runs["code"], -1) != symbols.GAP
    return all_runs


@pooled
def runs(sequence: Sequences) -> pd.DataFrame:
    """List the runs of a sequence.

    Parameters
    ----------
    sequence : DataArray (time), str, or a list of them
        States in any alphabet. In a string, white space is a gap.

    Returns
    -------
    pandas.DataFrame
        `state`, `onset` and `duration` (s), `length` (symbols), `row` (which sequence), and
        `complete`, which is False for a run cut by a gap or an end.
    """
    all_runs = run_arrays(sequence)
    table = pd.DataFrame({name: all_runs[name] for name in ("onset", "duration", "length", "row")})
    table.insert(0, "state", np.array(symbols.parse(sequence).alphabet)[all_runs["code"]])
    table["complete"] = all_runs["began"] & all_runs["ended"]
    return table[all_runs["code"] != symbols.GAP].reset_index(drop=True)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), np.nan)


@pooled
def statistics(sequence: Sequences) -> xr.Dataset:
    """Duration, occurrence and coverage of each state.

    The mean duration is the time during which a state was watched for its end, over the number
    of ends seen. Counting cut runs as whole would make it too short, and so would dropping them,
    since gaps hit long runs more often.

    Parameters
    ----------
    sequence : DataArray (time), str, or a list of them
        States in any alphabet. In a string, white space is a gap.

    Returns
    -------
    Dataset (state)
        `duration` (s; NaN if the state never ends), `occurrence` (runs per second) and `coverage`
        (share of the time outside gaps).

    References
    ----------
    Koenig et al. (2002), NeuroImage 16, 41–48.

    Examples
    --------
    >>> sequence = kit.sequences.make("AAABAAAB", sfreq=10)
    >>> kit.sequences.statistics(sequence).coverage.round(2).to_series().to_dict()
    {'A': 0.75, 'B': 0.25}
    """
    coded = symbols.parse(sequence)
    all_runs = run_arrays(sequence)
    real = all_runs["code"] != symbols.GAP
    if not real.any():
        raise checks.Unsupported("sequence is all gap.")

    def total(weights: np.ndarray) -> np.ndarray:
        return np.bincount(all_runs["code"][real], weights[real], len(coded.alphabet))

    # Whether a cut run ended with its last sample is unknown, so that sample was not watched.
    is_cut = ~all_runs["ended"] & (coded.mode != "event")
    unwatched = np.where(is_cut, all_runs["last_step"], 0.0)
    time = total(all_runs["duration"])
    watched = total(all_runs["duration"] - unwatched)
    ends = total(all_runs["ended"])
    units = seconds_or_samples(sequence)
    return dataset(
        {
            "duration": ("state", _ratio(watched, ends), {"units": units}),
            "occurrence": (
                "state",
                _ratio(ends, watched.sum()),
                {"units": f"1/{units}"} | ZERO_IF_ABSENT,
            ),
            "coverage": ("state", time / time.sum(), ZERO_IF_ABSENT),
        },
        coords={"state": np.array(coded.alphabet)},
        attrs=stamp(coded.sources, mode=coded.mode),
    )


def _switches(coded: symbols.Coded) -> np.ndarray:
    """The (state, next) counts of steps between different states."""
    size = len(coded.alphabet)
    history, table = counter.followers(coded.joined(), size, 1)
    counts = np.zeros((size, size), np.int64)
    counts[history] = table
    np.fill_diagonal(counts, 0)
    return counts


def without_syntax(counts: np.ndarray) -> np.ndarray:
    """The table a_i b_j with an empty diagonal and the margins of `counts`."""
    exits = counts.sum(axis=1)
    entries = counts.sum(axis=0)
    if (exits + entries == counts.sum()).any():  # one state is in every switch: no other table fits
        return counts.astype(float)
    table = 1 - np.eye(len(counts))
    for _ in range(10_000):
        table *= (exits / np.maximum(table.sum(axis=1), 1e-300))[:, None]
        table *= entries / np.maximum(table.sum(axis=0), 1e-300)
        if np.allclose(table.sum(axis=1), exits, rtol=1e-11, atol=0):
            break
    return table


@pooled(grows_with_length=["counts"])
def transitions(sequence: Sequences) -> xr.Dataset:
    """Switches between different states, beside what they would be with no syntax.

    Parameters
    ----------
    sequence : DataArray (time), str, or a list of them
        States in any alphabet. In a string, white space is a gap.

    Returns
    -------
    Dataset (state, next)
        `counts`; `probability`, the share of each state's exits; and, as shares of all switches,
        `observed` and `expected`. That keeps how often each state is entered and left in each
        recording, and nothing else (quasi-independence). `expected_from_occurrence` is the field's
        usual p_i p_j / (1 − p_i), with p the share of runs. It does not keep how often a state is
        entered, and so finds syntax in independent draws of unequally common states.
    """
    coded = symbols.parse(sequence)
    tables = [_switches(recording) for recording in coded.by_recording()]
    counts = np.sum(tables, axis=0)
    if not counts.any():
        raise checks.Unsupported("sequence never switches from one state to another.")
    codes = run_arrays(sequence)["code"]
    size = len(coded.alphabet)
    share = np.bincount(codes[codes >= 0], minlength=size) / (codes >= 0).sum()
    usual = np.outer(share / (1 - share), share) * (1 - np.eye(size))
    dims = ("state", "next")
    names = np.array(coded.alphabet)
    return dataset(
        {
            "counts": (dims, counts, ZERO_IF_ABSENT),
            "observed": (dims, counts / counts.sum(), ZERO_IF_ABSENT),
            "expected": (dims, sum(map(without_syntax, tables)) / counts.sum(), ZERO_IF_ABSENT),
            "expected_from_occurrence": (dims, usual, ZERO_IF_ABSENT),
            "probability": (dims, _ratio(counts, counts.sum(axis=1, keepdims=True))),
        },
        coords={"state": names, "next": names},
        attrs=stamp(coded.sources),
    )


def word_occurrences(sequence: Any, length: int) -> dict[str, np.ndarray]:
    """Each word of `length` runs: its key, onset and duration, and whether it was seen whole."""
    size = len(symbols.parse(sequence).alphabet)
    all_runs = run_arrays(sequence)
    first = counter.starts(all_runs["code"], checks.whole("length", length))
    if not len(first):
        raise checks.Unsupported(f"length={length} is more runs than any gap-free stretch holds.")
    last = first + length - 1
    return {
        "key": counter.keys(all_runs["code"], size, length),
        "onset": all_runs["onset"][first],
        "duration": all_runs["onset"][last] + all_runs["duration"][last] - all_runs["onset"][first],
        "complete": all_runs["began"][first] & all_runs["ended"][last],
    }


def tabulate(
    occurrences: dict[str, np.ndarray], index: np.ndarray, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Counts, frequencies along the last axis and mean durations, in the flat cells `index`."""

    def total(weights: np.ndarray | None) -> np.ndarray:
        return np.bincount(index, weights, int(np.prod(shape))).reshape(shape)

    counts = total(None)
    whole = occurrences["complete"]
    frequency = _ratio(counts, counts.sum(axis=-1, keepdims=True))
    whole_durations = np.where(whole, occurrences["duration"], 0.0)
    return counts, frequency, _ratio(total(whole_durations), total(whole))


@pooled(grows_with_length=["counts"])
def ngrams(sequence: Sequences, length: int) -> xr.Dataset:
    """How often each word of `length` successive runs occurs, and how long it lasts.

    Parameters
    ----------
    sequence : DataArray (time), str, or a list of them
        States in any alphabet. In a string, white space is a gap.
    length : int
        Runs in a word.

    Returns
    -------
    Dataset (word)
        For the words that occur: `counts`, `frequency` (share of all words of that length) and
        `duration` (s; the mean over occurrences that no gap cuts).

    References
    ----------
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, section 4.2.1 and Figure 19.
    """
    coded = symbols.parse(sequence)
    occurrences = word_occurrences(sequence, length)
    keys, index = np.unique(occurrences["key"], return_inverse=True)
    counts, frequency, duration = tabulate(occurrences, index, (len(keys),))
    words = counter.decode(keys, len(coded.alphabet), length)
    return dataset(
        {
            "counts": ("word", counts, ZERO_IF_ABSENT),
            "frequency": ("word", frequency, ZERO_IF_ABSENT),
            "duration": ("word", duration, {"units": seconds_or_samples(sequence)}),
        },
        coords={
            "word": symbols.spell(words, coded.alphabet),
            "first": ("word", np.array(coded.alphabet)[words[:, 0]]),
        },
        attrs=stamp(coded.sources, length=length),
    )
