"""Surrogates: data that keep some properties of the real thing, and nothing else."""

from typing import Any

import numpy as np
from scipy import fft

from kit import markov
from kit._core import checks, graphs, ngrams, phases, recording, symbols
from kit._core.lineage import recorded
from kit.io._each import from_mne


def _with_values_of(ranked: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    out = np.empty(ranked.shape)
    np.put_along_axis(out, ranked.argsort(axis=-1, kind="stable"), ordered, axis=-1)
    return out


def _match_amplitudes(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    ordered, sizes = np.sort(values, axis=-1), np.abs(fft.rfft(values))
    out = _with_values_of(phases.randomised(values, rng), ordered)
    for _ in range(20):
        shaped = fft.irfft(sizes * np.exp(1j * np.angle(fft.rfft(out))), values.shape[-1])
        out = _with_values_of(shaped, ordered)
    return out


def _seeds(random_state: int, n: int) -> list[int]:
    return np.random.default_rng(random_state).integers(2**31, size=n).tolist()


@recorded
def surrogate(data: Any, method: str = "phase", *, random_state: int = 0) -> Any:
    """Make a surrogate of a recording, of trials or of BOLD. Gaps stay where they are.

    Parameters
    ----------
    data : DataArray ([trial,] channel or region, time), or a study
        No two recordings of a study get the same draws.
    method : {"phase", "amplitude", "shuffle"}
        "phase" turns each frequency by one random angle in all channels: stationary and near
        Gaussian, with the same spectra, cross-spectra and covariance. "amplitude" keeps each
        channel's very values, and nearly its spectrum (iterated amplitude adjustment). "shuffle"
        permutes the samples, which keeps the values and the covariance but no order.

    Returns
    -------
    DataArray, or a study
        With ``attrs["surrogate"]`` naming the method.
    """
    data = from_mne(data)
    if isinstance(data, list | tuple):
        seeds = _seeds(random_state, len(data))
        return [surrogate(one, method, random_state=seed) for one, seed in zip(data, seeds)]
    methods: dict[str, Any] = {
        "phase": phases.randomised,
        "amplitude": _match_amplitudes,
        "shuffle": lambda values, rng: rng.permutation(values, axis=-1),
    }
    checks.one_of("method", method, methods)
    rng = np.random.default_rng(random_state)
    names = {"region": "channel"} if "region" in getattr(data, "dims", ()) else {}
    made = recording.map_segments(
        data.rename(names) if names else data, lambda part: methods[method](part, rng)
    )
    return (made.rename(channel="region") if names else made).assign_attrs(surrogate=method)


@recorded
def markov_surrogate(sequence: Any, order: int = 1, *, random_state: int = 0) -> Any:
    """Replace a sequence by a draw from its own Markov chain, with its gaps in the same places.

    Every gap-free stretch starts afresh, and steps that would end in a history never left are not
    taken. A list gives a list, in which each sequence has been drawn from its own chain.
    """
    if isinstance(sequence, list | tuple):
        seeds = _seeds(random_state, len(sequence))
        return [markov_surrogate(one, order, random_state=s) for one, s in zip(sequence, seeds)]
    (array,) = symbols.as_arrays(sequence)
    chain = markov.fit(array, checks.whole("order", order, int(symbols.mode_of(array) == "event")))
    successor = chain["next_history"].values
    probability = graphs.without_dead_ends(np.nan_to_num(chain["probability"].values), successor)
    initial = chain["counts"].values.sum(axis=1) * probability.sum(axis=1)
    if not initial.any():
        raise ValueError(f"At order={order} no history recurs. Lower it, or give more data.")
    rng, codes = np.random.default_rng(random_state), array.values.astype(np.int16, order="C")
    breaks = recording.jumps(array) if symbols.mode_of(array) == "clock" else None
    for row in codes.reshape(-1, codes.shape[-1]):
        for a, b in recording.stretches(row >= 0, breaks):
            row[a:b] = ngrams.walk(probability, successor, initial, rng.random(b - a + 1))
    return array.copy(data=codes).assign_attrs(surrogate=f"markov {order}")
