"""From maps back to a sequence."""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, recording, symbols
from kit.microstates import _names
from kit.microstates._fit import peak_indices
from kit.microstates._kmeans import unit
from kit.sequences import events


def _power(eeg: xr.DataArray, maps: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """The shared channels' values, and the variance (state, time) that each map explains."""
    own, theirs = _names.in_common(eeg, maps)
    values = eeg.values[own]
    return values, (unit(_names.centred(maps.values[:, theirs])) @ values) ** 2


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
    eeg : DataArray (channel, time), or a list of them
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
    DataArray (time), or a list of them for a list
    """
    if isinstance(eeg, list | tuple):
        options: dict[str, Any] = {"mode": mode, "at_peaks": at_peaks, "min_duration": min_duration}
        return [backfit(one, maps, **options) for one in eeg]
    checks.one_of("mode", mode, symbols.MODES)
    if not 0 <= min_duration <= 1:
        raise ValueError(f"min_duration must lie between 0 and 1 second, not {min_duration}.")
    eeg, maps = recording.check(eeg), _names.as_maps(maps)
    (values, power), time, rate = _power(eeg, maps), eeg["time"].values, recording.sfreq(eeg)
    # A sample with the same voltage everywhere has no map.
    good = np.isfinite(values).all(axis=0) & (values != values[0]).any(axis=0)
    parts = recording.stretches(good, recording.jumps(eeg))
    codes = np.where(good, power.argmax(axis=0), symbols.GAP)
    found = peak_indices(values, parts) if at_peaks or mode == "peak" else []
    for (start, stop), own in zip(parts, found if at_peaks else []):
        nearest = np.searchsorted((own[1:] + own[:-1]) / 2, np.arange(start, stop))
        codes[start:stop] = codes[own][nearest] if len(own) else symbols.GAP
    for start, stop in parts:
        _smooth(codes[start:stop], power[:, start:stop], int(np.ceil(min_duration * rate - 1e-9)))
    names, source = maps["state"].values, [eeg]
    simulated = bool(eeg.attrs.get("simulated") or maps.attrs.get("simulated"))
    if mode != "peak":
        clock = symbols.build(codes, names, time=time, source=source).assign_attrs(
            simulated=simulated
        )
        return clock if mode == "clock" else events(clock)
    # Each peak lasts until the next, and a gap symbol stands at the end of each stretch.
    index = np.concatenate(
        [np.empty(0, int), *(np.r_[own, -stop] for own, (_, stop) in zip(found, parts) if len(own))]
    )
    if not len(index):
        raise ValueError("The recording has no GFP peak outside its gaps.")
    onset = np.where(
        index > 0, time[np.maximum(index, 0)], time[-np.minimum(index, -1) - 1] + 1 / rate
    )
    labels = np.where(index > 0, codes[np.maximum(index, 0)], symbols.GAP)
    sequence = symbols.build(labels[:-1], names, "peak", time=onset[:-1], source=source)
    return sequence.assign_coords(duration=("time", np.diff(onset), {"units": "s"})).assign_attrs(
        simulated=simulated
    )


def explained_variance(eeg: xr.DataArray, maps: Any) -> float:
    """The share of the variance at a recording's GFP peaks that the best-fitting `maps` explain."""
    eeg = recording.check(eeg)
    values, power = _power(eeg, _names.as_maps(maps))
    at = np.concatenate([np.empty(0, int), *peak_indices(values, recording.segments(eeg))])
    if not len(at):
        raise ValueError("The recording has no GFP peak outside its gaps.")
    return float(power[:, at].max(axis=0).sum() / (values[:, at].var(axis=0).sum() * len(values)))
