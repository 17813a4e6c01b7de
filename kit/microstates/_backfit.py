"""From maps back to a sequence."""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, recording, symbols
from kit._core.provenance import flagged, is_simulated, stamp
from kit.io._each import mapped, stacked
from kit.microstates import _names
from kit.microstates._fit import peak_indices
from kit.microstates._kmeans import unit
from kit.sequences import events, statistics

Parts = list[tuple[int, int]]


def _matched(eeg: xr.DataArray, maps: xr.DataArray) -> tuple[np.ndarray, np.ndarray, Parts]:
    """The shared channels' values, the variance (state, time) that each map explains, and the
    stretches that have a map: a sample with the same voltage everywhere has none."""
    own, theirs = _names.in_common(eeg, maps)
    good = np.isfinite(eeg.values).all(axis=0)
    values = np.where(good, eeg.values[own], 0.0)
    power = (unit(_names.centred(maps.values[:, theirs])) @ values) ** 2
    return values, power, recording.stretches(np.ptp(values, axis=0) > 0, recording.jumps(eeg))


def _peaks(values: np.ndarray, parts: Parts) -> list[np.ndarray]:
    found = peak_indices(values, parts)
    if not sum(map(len, found)):
        raise ValueError("The recording has no GFP peak outside its gaps.")
    return found


def _smooth(labels: np.ndarray, power: np.ndarray, shortest: int) -> None:
    """Share each short run out between its neighbours, shortest first, where they fit best."""
    for limit in range(1, shortest):
        edges = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1], True])
        for i in np.flatnonzero(np.diff(edges) <= limit):
            start, stop = edges[i], edges[i + 1]
            if start == 0 or stop == len(labels):
                continue  # cut by a gap, so its length is unknown
            before, after = labels[start - 1], labels[stop]
            if labels[start] in (before, after):
                continue  # it has grown since this round began
            lead = np.cumsum(power[before, start:stop] - power[after, start:stop])
            cut = start + (lead.argmax() + 1 if lead.max() > 0 else 0)
            labels[start:cut], labels[cut:stop] = before, after


@mapped
def backfit(
    eeg: Any,
    maps: Any,
    *,
    mode: str = "clock",
    at_peaks: bool = False,
    min_duration: float = 0.0,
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

    Returns
    -------
    DataArray ([trial,] time)
        In peak and event mode, trials lie end to end with a gap after each.
    """
    checks.one_of("mode", mode, symbols.MODES)
    if not 0 <= min_duration <= 1:
        raise ValueError(f"min_duration must lie between 0 and 1 second, not {min_duration}.")
    given, eeg, maps = eeg, recording.end_to_end(eeg), _names.as_maps(maps)
    values, power, parts = _matched(eeg, maps)
    time, rate = eeg["time"].values, recording.sfreq(eeg)
    found = _peaks(values, parts) if at_peaks or mode == "peak" else []
    best, codes = power.argmax(axis=0), np.full(len(time), symbols.GAP)
    shortest = int(np.ceil(min_duration * rate - 1e-9))
    for i, (start, stop) in enumerate(parts):
        if not at_peaks:
            codes[start:stop] = best[start:stop]
        elif len(own := found[i]):
            nearest = np.searchsorted((own[1:] + own[:-1]) / 2, np.arange(start, stop))
            codes[start:stop] = best[own[nearest]]
        _smooth(codes[start:stop], power[:, start:stop], shortest)
    names = maps["state"].values
    attrs = dict(at_peaks=at_peaks, min_duration=min_duration, simulated=is_simulated([eeg, maps]))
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
    values, power, parts = _matched(recording.end_to_end(eeg), _names.as_maps(maps))
    at = np.concatenate(_peaks(values, parts))
    return float(power[:, at].max(axis=0).sum() / (values[:, at].var(axis=0).sum() * len(values)))


@stacked
def measure(
    eeg: Any, maps: Any, *, at_peaks: bool = False, min_duration: float = 0.0
) -> xr.Dataset:
    """Back-fit the maps, and give the figures that microstate studies report. See `backfit`.

    Returns
    -------
    Dataset ([recording,] state)
        `duration` (s), `occurrence` (1/s) and `coverage`, as from `kit.sequences.statistics`; and
        over the samples given to a state, `gev`, the share of the whole recording's variance that
        its map explains there; their mean `gfp` (µV); and their mean `correlation` with the map.
    """
    eeg, maps = recording.end_to_end(eeg), _names.as_maps(maps)
    sequence = backfit(eeg, maps, at_peaks=at_peaks, min_duration=min_duration)
    values, power, _ = _matched(eeg, maps)
    at = np.flatnonzero(sequence.values != symbols.GAP)
    state, variance = sequence.values[at], values.var(axis=0)[at]
    explained = power[state, at] / len(values)

    def total(weights: np.ndarray | None) -> np.ndarray:
        return np.bincount(state, weights, len(maps))

    n_samples = np.where(total(None) > 0, total(None), np.nan)
    found = statistics(sequence).assign(
        gev=("state", total(explained) / variance.sum()),
        gfp=("state", total(np.sqrt(variance)) / n_samples, {"units": "µV"}),
        correlation=("state", total(np.sqrt(explained / variance)) / n_samples),
    )
    found.attrs = stamp(sequence, at_peaks=at_peaks, min_duration=min_duration)
    return flagged(found)
