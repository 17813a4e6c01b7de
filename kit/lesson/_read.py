"""A reader's own files, as a study that every notebook can take."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kit import io
from kit._core import checks, files, recording, study
from kit.io import _study
from kit.lesson import _skipping

EPOCH = "epoch"  # in the attrs of epochs that lie end to end: where each began and ended, in s


def _end_to_end(epochs: xr.DataArray) -> xr.DataArray:
    """One recording, with a gap after each epoch and its condition as an event at its time 0."""
    rate, length = recording.sfreq(epochs), epochs.sizes["time"]
    start = float(epochs["time"][0])
    if not start <= 0 < start + length / rate:
        start = 0.0
    onsets = np.arange(len(epochs)) * (length + 1) / rate - start
    labels = recording.trial_labels(epochs).get("condition", "epoch")
    joined = recording.end_to_end(epochs).assign_attrs(events="[]")
    joined = io.with_events(joined, onsets, labels)
    return joined.assign_attrs({EPOCH: [start, start + length / rate]})


def _read_eeg(paths: list[Path], options: dict[str, Any]) -> list[xr.DataArray]:
    members = []
    for path in paths:
        if path.is_dir() and path.suffix.lower() != ".mff":
            members += io.read_study(path, **options)
        else:
            eeg = io.read_eeg(path, **options)
            members.append(
                eeg.assign_attrs({"source": path.name, "subject": path.stem} | eeg.attrs)
            )
    _study._keep_common_channels(members)
    _study._bring_to_lowest_rate(members)
    if any(map(recording.has_trials, members)):
        checks.warn(
            "Your epochs now lie end to end, with a gap after each and an event that names its "
            "condition. No method reaches across a gap, so windows must be shorter than an epoch."
        )
    by_person = [part for eeg in members for part in study.split_trials(eeg, ["subject"])]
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
    **options
        For `kit.read_eeg`, `kit.read_study` or `kit.read_bold`.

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
    _skipping.expect_own_data()
    existing = [files.existing(path) for path in given]
    if kind == "bold":
        members = [io.read_bold(path, **options) for path in existing]
    else:
        members = _read_eeg(existing, options)
    checks.warn(
        "These are your own data. Text that begins “In the default data” is of other recordings, "
        "and a step that yours cannot support will say so."
    )
    return members
