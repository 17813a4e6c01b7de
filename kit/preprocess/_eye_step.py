"""Cleaning's second step: choose how to treat the eyes, do it, and say what was done."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from kit._core import blocks, channels, checks, recording
from kit.preprocess import _eye_events, _eyes
from kit.preprocess._filters import bandpass, broadband

_EYE_NAME = re.compile(r"eog|^[lr]oc\b", re.I)
_FEWEST = 8  # channels, for a filter to part the eyes from the brain
_SHORTEST = 10.0  # seconds, for the same
_DOUBTFUL_SIZE = 15.0  # µV by the eyes
_DOUBTFUL_RATIO = 4.5  # times the size elsewhere
_DOUBTFUL_WAVES = 3  # in a minute

Names = str | Sequence[str]


@dataclass
class Outcome:
    """How the eyes were treated, and the components that were found or looked for."""

    method: str
    components: list[_eyes.Component] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    doubtful: str = ""  # the channel at which slow activity was left that may be the eyes'

    def is_removed(self, component: _eyes.Component) -> bool:
        return component.name not in self.kept and bool(component.activity.any())


def without_eye_channels(given: xr.DataArray, eog: Any) -> tuple[xr.DataArray, Any]:
    """The scalp's channels; and `eog`, which by default is those with an eye channel's name."""
    is_eye = np.array([bool(_EYE_NAME.search(str(name))) for name in given["channel"].values])
    if not is_eye.any() or is_eye.all():
        return given, eog
    if eog is None:
        eog = given.isel(channel=is_eye)
    return given.isel(channel=~is_eye), eog


def _eye_channels(eeg: xr.DataArray, eog: Any) -> tuple[np.ndarray, list[str]]:
    """The (channel, time) values and the names of those eye channels that hold a signal."""
    if eog is None:
        return np.empty((0, eeg.sizes["time"])), []
    if isinstance(eog, xr.DataArray) and "channel" in eog.dims:
        values = recording.end_to_end(eog).values.astype(float)
        names = [str(name) for name in eog["channel"].values]
    else:
        if np.asarray(eog).dtype.kind in "US":
            raise ValueError(f"eog must hold signals, not names: eog=eeg.sel(channel={eog!r}).")
        values = np.atleast_2d(np.asarray(eog, dtype=float))
        names = [f"EOG {i + 1}" for i in range(len(values))]
    if values.shape[1] != eeg.sizes["time"]:
        raise ValueError(
            f"eog has {values.shape[1]} samples and the EEG {eeg.sizes['time']}. Read and cut both "
            "in the same way."
        )
    is_live = np.array([len(np.unique(row[np.isfinite(row)][::50])) > 1 for row in values])
    if not is_live.all():
        flat = ", ".join(np.array(names)[~is_live])
        checks.warn(f"Eye channels are flat or empty ({flat}), and were not used.")
    has_gaps = is_live & ~np.isfinite(values[:, blocks.complete(eeg.values)]).all(axis=1)
    if has_gaps.any():
        broken = ", ".join(np.array(names)[has_gaps])
        if _eye_events.near_the_eyes(eeg).any():
            checks.warn(f"Eye channels have gaps ({broken}), so the forehead stands in for them.")
            is_live &= ~has_gaps
        else:
            checks.warn(f"Eye channels have gaps ({broken}), in which the eyes were left.")
    return values[is_live], np.array(names)[is_live].tolist()


def _named(argument: str, given: Names, eye_channels: list[str]) -> list[str]:
    names = np.atleast_1d(given).tolist()
    for name in names:
        checks.one_of(
            f"Each name in {argument}", name, ["blinks", "glances", "drifts", *eye_channels]
        )
    return names


def _method(
    eeg: xr.DataArray, usable: np.ndarray, has_eog: bool, can_see_blinks: bool, can_cut: bool
) -> str:
    """A filter, if the recording allows one. If not, say what is done instead."""
    seconds = blocks.complete(eeg.values).sum() / recording.sfreq(eeg)
    n_good = usable.sum() - len(eeg.attrs["interpolated"])
    needs = []
    if n_good < _FEWEST:
        needs.append(f"{_FEWEST} good channels")
    if seconds < _SHORTEST:
        needs.append(f"{_SHORTEST:g} s outside the gaps")
    if has_eog:
        return "regression" if needs else "spatial filter"
    if not can_see_blinks:
        needs.append("eog=, or electrodes on the forehead and at the back")
    if not needs:
        return "spatial filter"
    is_placed = np.isfinite(channels.directions(eeg)[:, 0]).all()
    are_out_of_reach = is_placed and not _eye_events.near_the_eyes(eeg).any()
    obstacle = f"Removing the eyes needs {' and '.join(needs)}."
    if are_out_of_reach or not can_cut:
        checks.warn(f"{obstacle} So blinks were left.")
        return "left"
    checks.warn(
        f"{obstacle} So any large blinks became gaps, as did other large waves, and small eye "
        "movements remain. With eyes=False they are left."
    )
    return "gaps"


def _doubtful_channel(
    sensors: xr.DataArray,
    eeg: xr.DataArray,
    search: _eye_events.Search,
    component: _eyes.Component,
    usable: np.ndarray,
) -> str:
    """The channel by the eyes, if any, at which much delta is left, or many waves like blinks."""
    is_near = _eye_events.near_the_eyes(eeg)
    near = is_near & usable
    elsewhere = ~is_near & usable
    if not near.any() or not elsewhere.any():
        return ""
    rate = recording.sfreq(eeg)
    left_over = bandpass(sensors, *_eyes.BAND).values
    size = _eyes.delta_by_channel(eeg, left_over, usable)
    largest = np.where(near, size, 0).argmax()
    limit = max(_DOUBTFUL_SIZE, _DOUBTFUL_RATIO * np.median(size[elsewhere]), size[elsewhere].max())
    is_known = component.activity != 0
    n_waves = _eye_events.n_like_blinks(search, left_over, is_known, rate) if search.is_hump else 0
    minutes = blocks.complete(left_over).sum() / rate / 60
    if size[largest] <= limit and n_waves < _DOUBTFUL_WAVES * max(minutes, 1):
        return ""
    name = str(eeg["channel"].values[largest])
    checks.warn(
        f"Slow activity by the eyes (largest at {name}, {size[largest]:.0f} µV) could be the "
        "eyes' or the brain's, and was left. So are blinks whose sign is reversed, or that the end "
        "of a trial cuts. Look at it with kit.preprocess.eye_components. If it is the eyes', name "
        "its component in remove=."
    )
    return name


def _power(eeg: xr.DataArray) -> float:
    return float(sum(np.nansum(channel**2) for channel in broadband(eeg).values))


def _take_out(
    sensors: xr.DataArray,
    n_electrodes: int,
    searches: list[_eye_events.Search],
    basis: np.ndarray,
    forced: list[str],
) -> list[_eyes.Component]:
    """Subtract each component in place, and look for the next in what is left."""
    powers = [_power(sensors[:n_electrodes])]
    components = []

    def subtract(component: _eyes.Component) -> None:
        components.append(component)
        if component.activity.any():
            _eyes.subtract(sensors.values, component.map, component.activity)
            powers.append(_power(sensors[:n_electrodes]))
            component.share = max(powers[-2] - powers[-1], 0.0) / powers[0]

    for search in searches:
        subtract(_eyes.of_events(search, sensors, basis, search.name in forced))
    if searches[0].name == "blinks":
        lids_closed = components[0].n_events == 0
        subtract(_eyes.of_drifts(searches[0], sensors, basis, "drifts" in forced, lids_closed))
    return components


def remove_eyes(
    eeg: xr.DataArray, eog: Any, usable: np.ndarray, keep: Names, remove: Names, *, can_cut: bool
) -> Outcome:
    """Subtract the eyes in place, even those to `keep`, from a recording with mended electrodes.

    The arguments are `clean`'s. `can_cut` says whether blinks may become gaps, where they cannot
    be subtracted.
    """
    eye_values, eye_names = _eye_channels(eeg, eog)
    kept = _named("keep", keep, eye_names)
    forced = _named("remove", remove, eye_names)
    if both := [name for name in kept if name in forced]:
        raise ValueError(f"{both[0]!r} is in both keep and remove. Leave it out of one.")

    searches = _eye_events.searches(eeg, usable, eye_names)
    can_see_blinks = any(search.name == "blinks" for search in searches)
    can_cut = can_cut and "blinks" not in kept
    method = _method(eeg, usable, bool(eye_names), can_see_blinks, can_cut)
    use_scalp = method == "spatial filter"
    if not use_scalp:
        searches = [search for search in searches if search.name in eye_names]
    possible = [search.name for search in searches]
    if use_scalp and can_see_blinks:
        possible.append("drifts")
    if impossible := [name for name in forced if name not in possible]:
        raise checks.Unsupported(
            f"remove names {impossible[0]!r}, and this recording has too few electrodes or seconds "
            "to give that a map. Leave it out of remove."
        )
    if not searches:
        return Outcome(method)

    sensors = eeg
    if eye_names:
        sensors = _eyes.as_recording(np.vstack([eeg.values, eye_values]), eeg)
    basis = _eyes.basis_of(usable, len(eye_names), use_scalp)
    components = _take_out(sensors, len(eeg), searches, basis, forced)
    for component in components:
        if eye_names:
            _eyes.subtract(eeg.values, component.map, component.activity)
        component.restrict(len(eeg))
    doubtful = _doubtful_channel(sensors, eeg, searches[0], components[0], usable)
    outcome = Outcome(method, components, kept, doubtful)
    removed = [component.name for component in components if outcome.is_removed(component)]
    if "drifts" in removed and "drifts" not in forced:
        checks.warn(
            "Slow waves over both eyes were taken for the eyes rolling under closed lids, and "
            'subtracted at all times, at 1–7 Hz. If they may be the brain\'s, pass keep="drifts".'
        )
    return outcome
