"""Choosing channels, a reference and stretches of time."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from kit._core import channels as montage
from kit._core import checks, events, recording, symbols
from kit._core.channels import TEN_TWENTY as TEN_TWENTY
from kit._core.kinds import Recordings
from kit._core.provenance import labels_of
from kit._studies.mapping import mapped
from kit._studies.mne_input import from_mne
from kit._studies.recorder import recorded


@mapped
def pick(eeg: xr.DataArray, channels: str | Sequence[str]) -> xr.DataArray:
    """Keep the named channels, in that order. Case is ignored, and T3 is T7.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials.
    channels : str or list of str
        The names to keep. `TEN_TWENTY` lists the 19 electrodes of the 10–20 system.

    Returns
    -------
    DataArray ([trial,] channel, time)
        Those channels, spelt as the recording spells them.
    """
    eeg = recording.check_signal(eeg)
    return eeg.isel(channel=montage.locate(montage.derivations(eeg), channels))


@mapped
def reference(eeg: xr.DataArray, to: str | Sequence[str] = "average") -> xr.DataArray:
    """Subtract, at each sample, the mean of all channels (``"average"``) or of the named ones.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials, in µV.
    to : str or list of str
        "average" for the common average reference; or the channels of the new reference, such as
        ``["M1", "M2"]`` for linked mastoids.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, with `to` in ``attrs["reference"]``. A gap in the reference is a gap in all channels.
    """
    eeg = recording.check_signal(eeg)
    if "source_reference" in eeg.coords and len(np.unique(eeg["source_reference"])) > 1:
        checks.warn(
            "The channels are against different references, as eeg.source_reference shows, and "
            "subtracting one signal from all does not make them alike."
        )
    is_average = isinstance(to, str) and to == "average"
    chosen = eeg if is_average else pick(eeg, to)
    level = chosen.values.mean(axis=-2, keepdims=True)
    referenced = eeg.copy(data=eeg.values - level)
    return referenced.assign_attrs(reference=to if isinstance(to, str) else list(to))


@mapped
def crop(
    eeg: xr.DataArray, seconds: float, *, skip: float = 0.0, clean: bool = False
) -> xr.DataArray:
    """Keep up to `seconds` of a recording, after its first `skip` seconds. Times stay as they are.

    Parameters
    ----------
    eeg : DataArray (..., time)
        A recording, trials or a sequence.
    seconds : float
        How much to keep.
    skip : float
        In seconds. Less is skipped where that would leave under `seconds`.
    clean : bool
        Count only the time outside gaps, so that all recordings of a study have the same amount.
        One that has too little is kept whole, with a warning.

    Returns
    -------
    DataArray (..., time)
        One continuous slice. With `clean` it is longer than `seconds` by the gaps within it.
    """
    rate = recording.sfreq(eeg)
    length = max(round(checks.positive("seconds", seconds) * rate), 2)
    if not skip >= 0:
        raise ValueError(f"skip must be 0 or more seconds, not {skip!r}.")
    if not clean:
        start = max(min(round(skip * rate), eeg.sizes["time"] - length), 0)
        return eeg.isel(time=slice(start, start + length))

    is_gap = eeg == symbols.GAP if "alphabet" in eeg.attrs else eeg.isnull()
    counted = np.flatnonzero(~is_gap.any(set(eeg.dims) - {"time"}).values)
    if len(counted) < length:
        checks.warn(
            f"There are only {len(counted) / rate:.4g} s outside the gaps, and not {seconds:g}. "
            "Crop all to that, or leave this recording out."
        )
        return eeg.isel(time=slice(None))
    first = min(int(np.searchsorted(counted, round(skip * rate))), len(counted) - length)
    return eeg.isel(time=slice(counted[first], counted[first + length - 1] + 1))


@mapped
def split(eeg: xr.DataArray, n_parts: int, *, label: str | None = None) -> list[xr.DataArray]:
    """Cut a recording, or a sequence, into consecutive parts of equal length.

    Parameters
    ----------
    eeg : DataArray (..., time)
        A recording, trials or a sequence.
    n_parts : int
        How many parts. Samples that are left over at the end are dropped.
    label : str, optional
        Number the parts from 1 in a label of this name, such as "half".

    Returns
    -------
    list of DataArray (..., time)
        The parts in order. Each keeps its own times.
    """
    length = eeg.sizes["time"] // checks.whole("n_parts", n_parts)
    if length < 2:
        raise checks.Unsupported(f"n_parts={n_parts} is too many for {eeg.sizes['time']} samples.")
    parts = [eeg.isel(time=slice(i * length, (i + 1) * length)) for i in range(n_parts)]
    if label is None:
        return parts
    names = list(dict.fromkeys([*eeg.attrs.get("labels", ()), label]))
    return [part.assign_attrs({label: i}, labels=names) for i, part in enumerate(parts, start=1)]


def _condition_of(label: str, conditions: Mapping[str, str | Sequence[str]]) -> str | None:
    """The first condition that takes events with this label."""
    for name, labels in conditions.items():
        if events.matches([label], labels)[0]:
            return name
    return None


def _common_attrs(runs: list[xr.DataArray]) -> dict[str, Any]:
    """The attrs that all share, less the events. If any is simulated, so are the trials."""
    common = {}
    for name, value in runs[0].attrs.items():
        if name != "events" and all(run.attrs.get(name) == value for run in runs):
            common[name] = value
    if any(run.attrs.get("simulated") for run in runs):
        common["simulated"] = True
    return common


@recorded
def trials(
    eeg: Recordings,
    conditions: str | Sequence[str] | Mapping[str, str | Sequence[str]],
    tmin: float,
    tmax: float,
    *,
    max_trials: int | None = None,
) -> xr.DataArray:
    """Cut trials around events.

    Parameters
    ----------
    eeg : DataArray (channel, time), or a list of them
        Recordings with events, and with the same channels and rate. Their trials are pooled.
    conditions : str, list of str, or dict
        Event labels, or ``{condition: labels}``. A label also matches one part of ``a/b``.
    tmin, tmax : float
        Seconds from the event; `tmax` itself is not included.
    max_trials : int, optional
        Keep only the first so many whole trials of each condition.

    Returns
    -------
    DataArray (trial, channel, time)
        The epochs in µV, with no baseline subtracted; `time` is in seconds from the event. On
        `trial` are `condition`, `onset` (s) and the labels in which the recordings differ. Trials
        that touch a gap or an end are left out, and counted in ``attrs["n_left_out"]``.

    Examples
    --------
    >>> eeg = kit.simulate.task(n_cycles=4)
    >>> cued = kit.preprocess.trials(eeg, ["left", "right"], tmin=-0.5, tmax=1.5)
    >>> dict(cued.sizes)
    {'trial': 4, 'channel': 19, 'time': 320}
    """
    runs = recording.as_list(from_mne(eeg))
    if max_trials is not None:
        max_trials = checks.whole("max_trials", max_trials)
    rate = recording.sfreq(runs[0])
    if any(recording.sfreq(run) != rate for run in runs):
        raise checks.Unsupported(
            "The recordings differ in rate. Use kit.preprocess.resample first."
        )
    if not isinstance(conditions, Mapping):
        wanted = [conditions] if isinstance(conditions, str) else conditions
        conditions = {label: label for label in wanted}
    tables = [events.event_table(run) for run in runs]
    if not conditions:
        refusal = checks.Unsupported if all(table.empty for table in tables) else ValueError
        raise refusal("conditions is empty. If there are no events, add some: kit.with_events.")
    first = round(tmin * rate)
    length = round(tmax * rate) - first
    if length < 2:
        raise ValueError(f"tmax={tmax} must lie at least two samples after tmin={tmin}.")
    present = list(chain.from_iterable(table["label"] for table in tables))
    for labels in conditions.values():
        events.require(present, labels)

    cut = []
    names: list[str] = []
    onsets = []
    sources = []
    n_left_out = 0
    n_at_joins = 0
    for run, table in zip(runs, tables):
        time = run["time"].values
        parts = recording.segments(run)
        for onset, label in zip(table["onset"], table["label"]):
            name = _condition_of(label, conditions)
            if name is None or names.count(str(name)) == max_trials:
                continue
            # An event midway between two samples takes the earlier, whatever the rounding.
            at = min(int(np.searchsorted(time, onset - 0.5001 / rate)), len(time) - 1)
            start = at + first
            inside = any(a <= start and start + length <= b for a, b in parts)
            if inside and abs(time[at] - onset) < 1 / rate:
                cut.append(run.values[:, start : start + length])
                names.append(str(name))
                onsets.append(onset)
                sources.append(labels_of(run))
            else:
                n_left_out += 1
                n_at_joins += any(a == start + 1 and start + length <= b for a, b in parts)
    if n_left_out and any(run.attrs.get(events.PARTED_AT, rate) != rate for run in runs):
        checks.warn(
            f"{n_left_out} trials were left out, and resampling has moved the gaps between the "
            "file's epochs. Cut the trials from each file at its own rate, and resample those."
        )
    elif n_at_joins:
        checks.warn(
            f"{n_at_joins} trials were left out for their first sample alone, which a join or a "
            f"gap has taken. To keep them, start a sample later: tmin={(first + 1) / rate:g}."
        )
    if not cut:
        raise checks.Unsupported(
            f"All {n_left_out} trials from {tmin:g} to {tmax:g} s touch a gap or an end of the "
            "recording. Shorten them."
        )

    common = _common_attrs(runs)
    differing = {}
    for name in sources[0]:
        if name not in common and all(name in source for source in sources):
            differing[name] = ("trial", [source[name] for source in sources])
    if "condition" in differing:  # the events' labels take that name
        differing["recording_condition"] = differing.pop("condition")
    return xr.DataArray(
        np.array(cut),
        dims=("trial", "channel", "time"),
        coords={
            **montage.coordinates_of(runs[0]),
            "time": ("time", (first + np.arange(length)) / rate, {"units": "s"}),
            "condition": ("trial", np.array(names)),
            "onset": ("trial", onsets, {"units": "s"}),
            **differing,
        },
        name="eeg",
        attrs=common | {"sfreq": rate, "n_left_out": n_left_out},
    )
