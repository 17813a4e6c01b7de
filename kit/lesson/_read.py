"""A reader's own files, as a study that every notebook can take."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kit import io, preprocess
from kit._core import checks, files, recording
from kit._core.provenance import LABELS
from kit._notices import OWN_DATA
from kit._studies import study
from kit.io._eeg import _read as _eeg
from kit.io._study import _members
from kit.io._study import _read as _study

EPOCH = "epoch"  # in the attrs of epochs that lie end to end: where each began and ended, in s
_LONG = 12_000_000  # values in all the files together: about 100 MB
_ENOUGH_HZ = 250.0


def _end_to_end(epochs: xr.DataArray) -> xr.DataArray:
    """One recording, with a gap after each epoch and its condition as an event at its time 0."""
    rate = recording.sfreq(epochs)
    length = epochs.sizes["time"]
    start = float(epochs["time"][0])
    if not start <= 0 < start + length / rate:
        start = 0.0
    onsets = np.arange(len(epochs)) * (length + 1) / rate - start
    labels = recording.trial_labels(epochs).get("condition", "epoch")
    joined = recording.end_to_end(epochs).assign_attrs(events="[]")
    joined = io.with_events(joined, onsets, labels)
    return joined.assign_attrs({EPOCH: [start, start + length / rate]})


def _is_study(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".mff"


def _extents(paths: list[Path], options: dict[str, Any]) -> list[tuple[int, float]]:
    """The number of values and the rate of each file whose header gives them."""
    table = options.get("table")
    select = options.get("select")
    listed = []
    for path in paths:
        members = []
        if _is_study(path):
            with checks.holding_warnings():  # reading the study will give them
                members = _members.of_folder(path, table, select, options)
        listed += [member.path for member in members] or [path]
    return [extent for path in listed if (extent := _eeg.extent(path, options))]


def _rate_if_long(extents: list[tuple[int, float]]) -> float | None:
    """The rate at which to read files that are too large for a notebook as they are."""
    rates = [rate for _, rate in extents]
    if sum(size for size, _ in extents) <= _LONG or max(rates) <= _ENOUGH_HZ:
        return None
    rate = min(_ENOUGH_HZ, *rates)
    checks.warn(
        f"These data are long, so to spare memory they are read at {rate:g} Hz in place of "
        f"{max(rates):g} Hz. That loses what lies above {rate / 2:g} Hz. For another rate, put "
        '"resample" among the options for reading; None keeps their own.'
    )
    return rate


def _warn_of_namesakes(by_path: dict[Path, list[xr.DataArray]]) -> None:
    """Each path is labelled apart from the others, so patients/01.edf is controls/01.edf."""
    first_path: dict[tuple[str, ...], Path] = {}
    for path, recordings in by_path.items():
        for eeg in recordings:
            labels = tuple(str(eeg.attrs.get(name)) for name in LABELS)
            if first_path.setdefault(labels, path) != path:
                checks.warn(
                    f"{first_path[labels]} and {path} both give the subject {eeg.subject}, and "
                    "count as one person's repeats. If they are not, give the folder above them."
                )
                return


def _read_eeg(paths: list[Path], options: dict[str, Any]) -> list[xr.DataArray]:
    if "resample" not in options and (rate := _rate_if_long(_extents(paths, options))):
        options = options | {"resample": rate}
    if len(paths) > 1:  # together they are a study, which one file's bad channel must not thin
        options = {"bads": "rebuild"} | options
    by_path = {}
    for path in paths:
        if _is_study(path):
            by_path[path] = io.read_study(path, **options)
        else:
            eeg = io.read_eeg(path, **options)
            defaults = {"source": path.name, "subject": path.stem}
            by_path[path] = [eeg.assign_attrs(defaults | eeg.attrs)]
    _warn_of_namesakes(by_path)
    members = [eeg for path in paths for eeg in by_path[path]]
    sizes = [(eeg.size, recording.sfreq(eeg)) for eeg in members]
    if "resample" not in options and (rate := _rate_if_long(sizes)):  # tables are read whole
        members = preprocess.resample(members, rate)
    _study._keep_common_channels(members)
    _study._bring_to_lowest_rate(members)
    if any(map(recording.has_trials, members)):
        checks.warn(
            "Your epochs now lie end to end, with a gap after each and an event that names its "
            "condition. No method reaches across a gap, so windows must be shorter than an epoch."
        )
    by_person = []
    for eeg in members:
        by_person += study.split_trials(eeg, ["subject"])
    return [_end_to_end(eeg) if recording.has_trials(eeg) else eeg for eeg in by_person]


def read(
    paths: files.PathLike | Sequence[files.PathLike], kind: str = "eeg", **options: Any
) -> list[xr.DataArray]:
    """Read a reader's own files for a notebook's data cell. No files give an empty list.

    Parameters
    ----------
    paths : path, or a list of them
        Files, or folders for `kit.read_study`. A file is one person's, unless its name or the
        folder's table says otherwise.
    kind : {"eeg", "bold"}
        Whether the files hold EEG or fMRI.
    **options
        For `kit.read_eeg`, `kit.read_study` or `kit.read_bold`. EEG that would take over about
        100 MB is read at 250 Hz, with a note, unless `resample` says otherwise.

    Returns
    -------
    list of DataArray (channel or region, time)
        EEG has the channels that all share, at one rate. Epochs lie end to end with gaps between;
        `trials` and `edges` find them again.
    """
    checks.one_of("kind", kind, ("eeg", "bold"))
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        return []
    existing = [files.existing(path) for path in given]
    if kind == "bold":
        members = [io.read_bold(path, **options) for path in existing]
    else:
        members = _read_eeg(existing, options)
    checks.warn(
        f"{OWN_DATA} Text that begins “In the default data” is of other recordings, "
        "and a step that yours cannot support will say so."
    )
    return members
