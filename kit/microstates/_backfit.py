"""From maps back to a sequence."""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, recording, symbols
from kit._core.provenance import is_simulated
from kit.io._each import mapped, stacked
from kit.microstates import _names, _smooth
from kit.microstates._fit import peak_indices
from kit.microstates._kmeans import unit
from kit.sequences import events

Parts = list[tuple[int, int]]


def matched(eeg: xr.DataArray, maps: xr.DataArray) -> tuple[np.ndarray, np.ndarray, Parts]:
    """The shared channels' values, the variance (state, time) that each map explains, and the
    stretches that have a map: a sample with the same voltage everywhere has none."""
    own, theirs = _names.in_common(eeg, maps)
    good = np.isfinite(eeg.values).all(axis=0)
    values = np.where(good, eeg.values[own], 0.0)
    power = (unit(_names.centred(maps.values[:, theirs])) @ values) ** 2
    return values, power, recording.stretches(np.ptp(values, axis=0) > 0, recording.jumps(eeg))


def peaks_within(values: np.ndarray, parts: Parts) -> list[np.ndarray]:
    found = peak_indices(values, parts)
    if not sum(map(len, found)):
        raise ValueError("The recording has no GFP peak outside its gaps.")
    return found


def _smoothed(
    values: np.ndarray, power: np.ndarray, parts: Parts, reach: float, smoothness: float
) -> np.ndarray:
    if round(reach) < 1:
        raise ValueError("half_window is under one sample. It is in seconds: 0.02, say.")
    checks.positive("smoothness", smoothness)
    variance = values.var(axis=0) * len(values)
    n_samples = max(sum(stop - start for start, stop in parts), 1)
    noise = max((variance - power.max(axis=0)).sum(), 1e-12 * variance.sum()) / n_samples
    labels = np.zeros(power.shape[1], int)
    for start, stop in parts:
        labels[start:stop] = _smooth.by_window(
            power[:, start:stop], noise, round(reach), smoothness
        )
    return labels


@mapped
def backfit(
    eeg: Any,
    maps: Any,
    *,
    mode: str = "clock",
    at_peaks: bool = False,
    min_duration: float = 0.0,
    half_window: float = 0.0,
    smoothness: float = 5.0,
) -> Any:
    """Label a recording with the map that fits best, whatever its polarity.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
    maps : DataArray (state, channel), or a result of `fit`
        Channels are matched by name, and those that both have are used.
    mode : {"clock", "peak", "event"}
        A symbol for each sample, for each GFP peak, or for each run.
    at_peaks : bool
        Label only the GFP peaks, and give each sample its nearest peak's label, as the report does.
    min_duration : float
        Smoothing: runs shorter than this, in seconds, go to their neighbours.
    half_window, smoothness : float
        Pascual-Marqui's smoothing, which comes first: the reach on each side, in seconds, and what
        each like label within it weighs against a poorer fit. It has more weight at a higher rate.

    Returns
    -------
    DataArray ([trial,] time)
        In peak and event mode, trials lie end to end with a gap after each.

    Examples
    --------
    >>> eeg, truth = kit.simulate.microstates(duration=10)
    >>> sequence = kit.microstates.backfit(eeg, truth.maps, at_peaks=True)
    >>> round(float((sequence == truth.sequence).mean()), 1)  # the share labelled rightly
    0.8
    """
    checks.one_of("mode", mode, symbols.MODES)
    if not 0 <= min_duration <= 1:
        raise ValueError(f"min_duration must lie between 0 and 1 second, not {min_duration}.")
    if not 0 <= half_window <= 1:
        raise ValueError(f"half_window must lie between 0 and 1 second, not {half_window}.")
    if half_window and at_peaks:
        raise ValueError("half_window smooths the labels of all samples: leave out at_peaks.")
    given, eeg, maps = eeg, recording.end_to_end(eeg), _names.as_maps(maps)
    values, power, parts = matched(eeg, maps)
    time, rate = eeg["time"].values, recording.sfreq(eeg)
    found = peaks_within(values, parts) if at_peaks or mode == "peak" else []
    best, codes = power.argmax(axis=0), np.full(len(time), symbols.GAP)
    if half_window:
        best = _smoothed(values, power, parts, half_window * rate, smoothness)
    shortest = int(np.ceil(min_duration * rate - 1e-9))
    for i, (start, stop) in enumerate(parts):
        if not at_peaks:
            codes[start:stop] = best[start:stop]
        elif len(own := found[i]):
            nearest = np.searchsorted((own[1:] + own[:-1]) / 2, np.arange(start, stop))
            codes[start:stop] = best[own[nearest]]
        _smooth.without_short_runs(codes[start:stop], power[:, start:stop], shortest)
    names = maps["state"].values
    attrs = dict(at_peaks=at_peaks, min_duration=min_duration, simulated=is_simulated([eeg, maps]))
    if half_window:
        attrs |= dict(half_window=half_window, smoothness=smoothness)
    if mode == "clock" and recording.has_trials(given):
        codes, dims = recording.into_trials(codes, given.sizes["trial"]), ("trial", "time")
        rows = symbols.build(codes, names, time=given["time"].values, dims=dims, source=eeg)
        labelled = {k: v.variable for k, v in given.coords.items() if v.dims == ("trial",)}
        return rows.assign_coords(labelled).assign_attrs(attrs)
    if mode != "peak":
        clock = symbols.build(codes, names, time=time, source=eeg)
        return (clock if mode == "clock" else events(clock)).assign_attrs(attrs)
    # Each peak lasts until the next, and a gap symbol stands at the end of each stretch.
    peaked = [(own, stop) for own, (_, stop) in zip(found, parts) if len(own)]
    onset = np.concatenate([np.r_[time[own], time[stop - 1] + 1 / rate] for own, stop in peaked])
    labels = np.concatenate([np.r_[codes[own], symbols.GAP] for own, _ in peaked])
    sequence = symbols.build(labels[:-1], names, "peak", time=onset[:-1], source=eeg)
    duration = ("time", np.diff(onset), {"units": "s"})
    return sequence.assign_coords(duration=duration).assign_attrs(attrs)


@stacked
def explained_variance(eeg: xr.DataArray, maps: Any) -> float:
    """The share of the variance at a recording's GFP peaks that the nearest `maps` explain."""
    values, power, parts = matched(recording.end_to_end(eeg), _names.as_maps(maps))
    at = np.concatenate(peaks_within(values, parts))
    return float(power[:, at].max(axis=0).sum() / (values[:, at].var(axis=0).sum() * len(values)))
