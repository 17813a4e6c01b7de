"""Removing a scanner's gradient artefact, where and only where the scanner runs."""

import numpy as np
import xarray as xr

from kit._core import checks, recording
from kit.io._each import mapped

_QUIET = 0.1  # of the scan's power: a repetition below it is outside the scan


def _mean(table: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """The mean of what is not a gap, or 0."""
    present = np.isfinite(table).sum(axis, keepdims=True)
    return np.nansum(table, axis, keepdims=True) / np.maximum(present, 1)


def _scans(table: np.ndarray, n_average: int) -> list[tuple[int, int]]:
    """The first and the stop of each run of loud repetitions in (channel, repetition, sample)."""
    power = np.sum([_mean((rows - _mean(rows, 1)) ** 2, 1)[:, 0] for rows in table], axis=0)
    seen = np.flatnonzero(np.isfinite(table).mean(axis=(0, 2)) > 0.5)
    if len(seen) < n_average:
        return [(0, len(power))]
    loud = power[seen] >= _QUIET * np.sort(power[seen])[-n_average]
    loud = np.interp(np.arange(len(power)), seen, loud) > 0.5  # a gap does not end a scan
    return [(a, b) for a, b in recording.stretches(loud) if b - a >= 3]


def _templates(repetitions: np.ndarray, wanted: np.ndarray, n_average: int) -> np.ndarray:
    """The mean of the `n_average` (repetition, sample) rows nearest to each wanted one."""
    n_average = min(n_average, len(repetitions))
    low = np.clip(wanted - n_average // 2, 0, len(repetitions) - n_average)

    def sliding_sum(rows: np.ndarray) -> np.ndarray:
        running = np.vstack([np.zeros(rows.shape[1]), np.cumsum(rows, axis=0)])
        return running[low + n_average] - running[low]

    present = sliding_sum(np.isfinite(repetitions))
    return sliding_sum(np.nan_to_num(repetitions)) / np.maximum(present, 1)


def _subtract(table: np.ndarray, first: int, stop: int, n_average: int) -> None:
    """Clean one scan in place. It may begin and end anywhere within a repetition."""
    n, length = table.shape[1:]
    begins, ends = first > 0, stop < n
    near = slice(first - begins, stop + ends)
    wanted = np.arange(near.start, near.stop) - (first + begins)
    whole = table[:, first + begins : stop - ends]
    template = np.array([_templates(rows, wanted, n_average).ravel() for rows in whole])
    signal = table[:, near].reshape(len(table), -1)

    def n_scanned(edge: slice) -> int:
        """How far the scan reaches into the two repetitions at an edge, read from inside out."""
        level = _mean(signal[:, edge][:, length:], 1)
        gain = (signal[:, edge] - level) ** 2 - (signal[:, edge] - template[:, edge]) ** 2
        return int(np.r_[0, np.cumsum(np.nansum(gain, axis=0))].argmax())

    if begins:
        template[:, : 2 * length - n_scanned(slice(2 * length - 1, None, -1))] = 0
    if ends:
        template[:, template.shape[1] - 2 * length + n_scanned(slice(-2 * length, None)) :] = 0
    table[:, near] -= template.reshape(len(table), -1, length)


@mapped
def remove_gradient(
    eeg: xr.DataArray,
    period: float,
    *,
    start: float | None = None,
    stop: float | None = None,
    n_average: int = 21,
) -> xr.DataArray:
    """Remove a scanner's gradient artefact by subtracting a sliding template.

    Each repetition loses the mean of the `n_average` repetitions nearest to it. The EEG's clock
    must be locked to the scanner's, so do this first, before filtering or resampling. Stretches
    before, between and after scans are found by their far lower power, and left as they are.

    Parameters
    ----------
    eeg : DataArray (channel, time)
    period : float
        Seconds for one volume or slice: a whole number of samples.
    start, stop : float, optional
        When scanning began and ended, in seconds. Give them if the artefact is under about three
        times the size of the EEG, which is too little to find.
    """
    eeg = recording.check(eeg)
    rate, time = recording.sfreq(eeg), eeg["time"].values
    length = round(checks.positive("period", period) * rate)
    if length < 1 or abs(length - period * rate) > 1e-3:
        raise ValueError(
            f"period={period:g} s is {period * rate:g} samples, and must be a whole number. "
            "Use a multiple of it that is."
        )
    ends = [-np.inf if start is None else start, np.inf if stop is None else stop]
    span = slice(*np.searchsorted(time, np.array(ends) - 0.5 / rate))
    slots = np.round((time[span] - time[min(span.start, len(time) - 1)]) * rate).astype(int)
    n = int(slots.max(initial=0)) // length + 1
    if n < checks.whole("n_average", n_average, 2):
        raise ValueError(f"The recording holds {n} repetitions, fewer than n_average={n_average}.")
    values, table = eeg.values.astype(float), np.full((len(eeg), n * length), np.nan)
    table[:, slots] = values[:, span]
    repetitions = table.reshape(len(eeg), n, length)
    for first, last in _scans(repetitions, n_average):
        _subtract(repetitions, first, last, n_average)
    values[:, span] = table[:, slots]
    return eeg.copy(data=values)
