"""From any study to each person's runs as Lupenko et al. had them: three channels, and cycles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from kit import cyclic as method
from kit import preprocess
from kit._core import channels as montage
from kit._core import events, recording
from kit._core.checks import Unsupported
from kit.extend._evidence import FEWEST_PEOPLE, require_people
from kit.replicate._study import USABLE_BAND, people

PAPER_CHANNELS = ("C3", "Cz", "C4")
FEWEST_CYCLES = 8
_FARTHEST = 30  # degrees from one of the paper's electrodes to its stand-in
_BAND = (1.0, 17.0)
_FILTER_ORDER = 5
_RATE = 250.0
_POINTS = 500
_POINTS_A_SECOND = 120  # enough for the fourth power of a signal in that band


@dataclass(frozen=True)
class Protocol:
    """The events that open rest and the task, the hand to keep, and the channels.

    `cue` is the seconds for which each of those events may evoke a response.
    """

    zones: Sequence[Any]
    hand: str | Sequence[str] | None
    channels: Sequence[str] | None
    cue: float


@dataclass(frozen=True)
class Person:
    """One person's filtered runs, and for each the edges of all cycles and of the chosen hand's.

    In `uncued` the runs were `bridged` before they were filtered.
    """

    runs: list[xr.DataArray]
    uncued: list[xr.DataArray]
    all_edges: list[np.ndarray]
    hand_edges: list[Any]

    def fold(
        self, edges: Sequence[Any], equal: bool = True, uncued: bool = False
    ) -> xr.DataArray | None:
        """The cycles within `edges`, or None if too few are whole and free of gaps."""
        longest = max(np.median(np.diff(run_edges)) for run_edges in self.all_edges)
        n_points = max(_POINTS, round(_POINTS_A_SECOND * longest))
        try:
            cycles = method.fold(
                self.uncued if uncued else self.runs, edges, n_points=n_points, equal=equal
            )
        except Unsupported:
            return None
        return cycles if len(cycles) >= FEWEST_CYCLES else None


def _nearest_channels(eeg: xr.DataArray) -> list[int]:
    names = [montage.key(name) for name in eeg["channel"].values]
    if all(montage.key(name) in names for name in PAPER_CHANNELS):
        return montage.locate(eeg["channel"].values, PAPER_CHANNELS)
    wanted = np.array([montage.standard_positions()[name] for name in PAPER_CHANNELS])
    cosines = np.nan_to_num(wanted @ montage.directions(eeg).T / montage.HEAD_RADIUS, nan=-1)
    nearest = cosines.argmax(axis=1).tolist()
    if cosines.max(axis=1).min() < np.cos(np.radians(_FARTHEST)) or len(set(nearest)) < 3:
        raise Unsupported(
            "The paper used C3, Cz and C4, and no three electrodes here are known to lie near "
            "them. Name those to use in channels=."
        )
    return nearest


def _edges(eeg: xr.DataArray, protocol: Protocol) -> tuple[np.ndarray, Any]:
    """The edges of all cycles, and of the chosen hand's."""
    try:
        all_edges = method.boundaries(eeg, protocol.zones)
    except Unsupported as error:
        raise Unsupported(
            "This needs continuous recordings with events that open rest and a task in turn. Add "
            f"them with kit.with_events, and name them in zones=. {error}"
        ) from error
    if len(all_edges) < 3 or (np.diff(all_edges) <= 0).any():
        raise Unsupported("The events mark no whole cycle, or two come at once. Mend the events.")
    if protocol.hand is None:
        return all_edges, all_edges
    try:
        return all_edges, method.boundaries(eeg, protocol.zones, only=protocol.hand)
    except Unsupported as error:
        labels = ", ".join(sorted(set(events.event_table(eeg)["label"]))[:10])
        raise Unsupported(
            f"No cycle is labelled {protocol.hand!r}; the events are {labels}. Name the task in "
            "hand=, or give hand=None to keep every cycle."
        ) from error


def _with_channels(eeg: xr.DataArray, protocol: Protocol) -> xr.DataArray:
    """The channels to use. Stand-ins take the paper's names, so that a person's runs agree."""
    if protocol.channels is None:
        eeg = eeg.isel(channel=_nearest_channels(eeg)).assign_coords(channel=list(PAPER_CHANNELS))
    else:
        try:
            eeg = preprocess.pick(eeg, protocol.channels)
        except Unsupported as error:  # a misspelt name must not leave runs out in silence
            raise ValueError(str(error)) from None
    values = eeg.values[:, np.isfinite(eeg.values).all(axis=0)]
    if not values.size or not np.ptp(values, axis=1).all():
        raise Unsupported("A channel is flat or all gap. Name others to use in channels=.")
    return eeg


def bridged(eeg: xr.DataArray, edges: np.ndarray, cue: float) -> xr.DataArray:
    """Draw a straight line over the first `cue` seconds of each zone, or over its first half.

    Otherwise the filter would spread a large response to the cue over the whole cycle.
    """
    time = eeg["time"].values
    zone = np.searchsorted(edges, time, "right") - 1
    lengths = np.r_[np.diff(edges), np.inf]
    is_cued = (zone >= 0) & (time - edges[zone] < np.minimum(cue, lengths[zone] / 2))
    is_known = np.isfinite(eeg.values).all(axis=0)
    kept = is_known & ~is_cued
    values = eeg.values.astype(float)
    if kept.any():
        for row in values:
            row[is_known & is_cued] = np.interp(time[is_known & is_cued], time[kept], row[kept])
    return eeg.copy(data=values)


def _filtered(eeg: xr.DataArray) -> xr.DataArray:
    """The paper's band-pass. It leaves nothing of the mains for the paper's notch to take."""
    if recording.sfreq(eeg) > _RATE:
        eeg = preprocess.resample(eeg, _RATE)
    top = min(_BAND[1], USABLE_BAND * recording.sfreq(eeg))
    return preprocess.bandpass(eeg, _BAND[0], top, order=_FILTER_ORDER)


def usable_people(study: Sequence[xr.DataArray], protocol: Protocol) -> list[Person]:
    """Everyone who has a run that fits the protocol. If they are too few, say what is lacking."""
    usable: dict[int, list[tuple[xr.DataArray, np.ndarray, Any]]] = {}
    obstacles = []
    for person, eeg in zip(people(study), study):
        try:
            all_edges, hand_edges = _edges(eeg, protocol)
            run = _with_channels(eeg, protocol)
        except Unsupported as obstacle:
            obstacles.append(obstacle)
        else:
            usable.setdefault(person, []).append((run, all_edges, hand_edges))
    if obstacles and len(usable) < FEWEST_PEOPLE:
        raise obstacles[0]
    require_people(len(usable))
    prepared = []
    for rows in usable.values():
        runs, all_edges_of_runs, hand_edges_of_runs = map(list, zip(*rows))
        filtered = [_filtered(run) for run in runs]
        uncued = [_filtered(bridged(run, edges, protocol.cue)) for run, edges, _ in rows]
        prepared.append(Person(filtered, uncued, all_edges_of_runs, hand_edges_of_runs))
    return prepared
