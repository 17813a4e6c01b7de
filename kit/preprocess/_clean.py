"""The one cleaning step: bad electrodes, the eyes, and bursts."""

import re
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage

from kit._core import blocks, channels, checks, recording
from kit.io._each import mapped
from kit.preprocess import _channels, _eyes
from kit.preprocess._artefacts import regress_eyes
from kit.preprocess._filters import bandpass

_EYE_NAME = re.compile(r"eog|^[lr]oc\b", re.I)
_MARGIN, _SHORTEST = 0.2, 0.5  # seconds cut around a burst; and the least worth keeping between two
_SMALLEST = 50.0  # µV: nothing below it is a burst, however quiet the recording


def _filtered(eeg: xr.DataArray) -> xr.DataArray:
    return bandpass(eeg, 1.0, min(40.0, 0.45 * recording.sfreq(eeg)))


def _reference_electrode(eeg: xr.DataArray) -> np.ndarray:
    """Which channel, if any, is flat only because it is the reference."""
    named = [channels.key(name) for name in np.atleast_1d(eeg.attrs.get("reference", ""))]
    return np.array([[channels.key(name)] == named for name in eeg["channel"].values])


def _without_dropouts(eeg: xr.DataArray) -> xr.DataArray:
    """A copy with gaps where channels are stuck or missing. One that often is, is set flat."""
    values, width = eeg.values.astype(float), max(round(_SHORTEST * recording.sfreq(eeg)), 2)
    dead = ~np.isfinite(values)
    for row, is_dead in zip(values, dead):
        edges = np.flatnonzero(np.r_[True, row[1:] != row[:-1], True])
        is_dead |= np.repeat(np.diff(edges) >= width, np.diff(edges))
    alive = ~dead.all(axis=0)
    if not alive.any():
        raise ValueError("The recording is all gap, or flat.")
    share = dead[:, alive].mean(axis=1)
    can_rebuild = np.isfinite(channels.directions(eeg)[:, 0]).sum() >= _channels.FEWEST
    failed = (share > 0.1) if can_rebuild else (share == 1)
    if (often := (share > 0.1) & ~failed).any():
        names = ", ".join(eeg["channel"].values[often])
        checks.warn(f"Channels are often stuck or missing ({names}), which makes gaps in all.")
    values[failed] = 0.0
    values[:, ~alive | dead[~failed].any(axis=0)] = np.nan
    return eeg.copy(data=values)


def _rebuild_electrodes(
    eeg: xr.DataArray, filtered: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray, list[str]]:
    names = eeg["channel"].values
    bad = _channels.failed_electrodes(filtered) & ~_reference_electrode(eeg)
    placed = np.isfinite(channels.directions(eeg)[:, 0])
    can_rebuild = placed & (placed.sum() >= _channels.FEWEST) & (bad.sum() <= placed.sum() / 3)
    if (left := bad & ~can_rebuild).any():
        checks.warn(
            f"Channels look flat or noisy ({', '.join(names[left])}), and were left as they are: "
            f"rebuilding needs {_channels.FEWEST} placed channels, two thirds of them good. "
            "Leave them out with kit.preprocess.pick."
        )
    rebuilt = names[bad & can_rebuild].tolist()
    _channels.warn_if_many(rebuilt, len(names))
    return _channels.rebuild(eeg, rebuilt), _channels.rebuild(filtered, rebuilt), rebuilt


def _bursts(filtered: xr.DataArray, threshold: float) -> np.ndarray:
    """Which samples lie near a swing far beyond a channel's usual size, or near muscle noise."""
    rate, values = recording.sfreq(filtered), filtered.values
    good = blocks.complete(values)
    usual = _channels.usual_size(filtered)
    limit = np.maximum(threshold * np.maximum(usual, np.median(usual)), _SMALLEST)
    swings = blocks.over_time(lambda block: (np.abs(block) > limit[:, None]).any(axis=0), values)
    # The second difference stresses fast activity, so a spindle of alpha does not count.
    fast = np.pad(sum(np.diff(channel, 2) ** 2 for channel in values) / len(values), 1)
    fast[ndimage.maximum_filter1d(~good, 3)] = 0
    fast = ndimage.uniform_filter1d(fast, max(round(0.25 * rate), 1))
    muscle = fast > (threshold / 2) ** 2 * np.median(fast[good])
    bad = ndimage.maximum_filter1d(swings | muscle, 2 * round(_MARGIN * rate) + 1)
    for start, stop in recording.stretches(good & ~bad):
        if stop - start < _SHORTEST * rate and bad[max(start - 1, 0) : stop + 1].any():
            bad[start:stop] = True
    return bad & good


def _eye_channels(eeg: xr.DataArray, eog: Any) -> xr.DataArray | None:
    if eog is None:
        return None
    values = recording.end_to_end(eog).values if recording.has_trials(eog) else np.atleast_2d(eog)
    if values.shape[1] != eeg.sizes["time"]:
        raise ValueError(
            f"eog has {values.shape[1]} samples and the EEG {eeg.sizes['time']}. Read and cut both "
            "in the same way."
        )
    return xr.DataArray(values.astype(float), {"time": eeg["time"]}, ("channel", "time"))


@mapped
def clean(
    eeg: xr.DataArray,
    band: tuple[float, float] | None = None,
    *,
    eog: Any = None,
    threshold: float = 8.0,
    random_state: int = 0,
) -> xr.DataArray:
    """Rebuild bad electrodes, remove blinks and eye movements by ICA, and make gaps of bursts.

    Everything is judged on a copy filtered to 1–40 Hz. Stuck stretches become gaps too, and the
    reference stays as it is. On a headband, or where no electrode is known to lie by the eyes,
    there is no ICA: large blinks become gaps, and a warning says so. `kit.plot.cleaning` draws
    before and after.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        In µV, and best unfiltered.
    band : (float, float), optional
        Also band-pass the result, in Hz, before gaps cut it up.
    eog : DataArray or array (channel, time), optional
        Eye channels. By default those of `eeg` with EOG in their name, which are then left out;
        or else the frontal electrodes stand in.
    threshold : float
        A burst is a swing of this many robust standard deviations, or fast activity of half as
        many times its usual size.

    Returns
    -------
    DataArray
        The attrs record the channels `interpolated`; how the `eyes` were treated ("ICA",
        "regression" or "gaps"); the number of `eye_components`; and the `burst_seconds` cut.

    Examples
    --------
    >>> eeg = kit.simulate.background(duration=30)
    >>> eeg.loc["Pz"] = 0.0  # an electrode that came off
    >>> cleaned = kit.preprocess.clean(eeg, band=(2, 20))
    >>> cleaned.attrs["interpolated"]
    ['Pz']
    """
    given, threshold = recording.check_signal(eeg), checks.positive("threshold", threshold)
    is_eye = np.array([bool(_EYE_NAME.search(str(name))) for name in given["channel"].values])
    if is_eye.any() and not is_eye.all():
        eog = given.isel(channel=is_eye) if eog is None else eog
        given = given.isel(channel=~is_eye)
    eeg = recording.end_to_end(given)
    eog = _eye_channels(eeg, eog)
    eeg = _without_dropouts(eeg)
    rate = recording.sfreq(eeg)
    if (seconds := blocks.complete(eeg.values).sum() / rate) < 2 or rate < 30:
        raise ValueError(
            f"Cleaning needs 2 s at 30 Hz or more; eeg has {seconds:g} s at {rate:g} Hz."
        )

    eeg, filtered, rebuilt = _rebuild_electrodes(eeg, _filtered(eeg))
    obstacles = {
        f"needs {_eyes.FEWEST} good channels": len(eeg) - len(rebuilt) < _eyes.FEWEST,
        "needs 10 s outside the gaps": seconds < 10,
        "needs eog=, or a channel with a frontal name": eog is None
        and not _eyes.beside_the_eyes(eeg).any(),
    }
    if not any(obstacles.values()):
        signals = None if eog is None else np.nan_to_num(_filtered(eog).values)
        n_components = _eyes.remove_eyes(eeg, filtered, signals, random_state)
        eyes = "ICA"
    elif eog is not None:
        eeg = regress_eyes(eeg, eog)
        filtered, eyes, n_components = _filtered(eeg), "regression", 0
    else:
        eyes, n_components = "gaps", 0
        threshold = min(threshold, 5.5)  # blinks are left, and most are smaller than a burst
        checks.warn(
            f"ICA {' and '.join(need for need, unmet in obstacles.items() if unmet)}. Without it, "
            "large blinks became gaps, and small eye movements remain."
        )

    cut = _bursts(filtered, threshold)
    del filtered  # to make room for the last filter's result
    if cut.sum() / rate > 0.25 * seconds:
        checks.warn(
            f"Bursts took {cut.sum() / rate / seconds:.0%} of the recording. Look at it with "
            "kit.plot.cleaning, and leave it out or raise threshold."
        )
    eeg = eeg if band is None else bandpass(eeg, *recording.check_band(band, rate))
    eeg.values[:, cut] = np.nan
    cleaned = eeg.assign_attrs(
        interpolated=rebuilt,
        eyes=eyes,
        eye_components=n_components,
        burst_seconds=float(cut.sum() / rate),
        burst_threshold=threshold,
    )
    return recording.shaped_like(given, cleaned)
