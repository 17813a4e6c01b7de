"""Events. They are kept in attrs, on the recording's own clock, so slicing cannot misplace them."""

import json
import re
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from kit._core import checks, recording

PARTED_AT = "epochs_parted_at"  # the attr with the rate of the one-sample gaps put between epochs
# The word "bad", as in BAD_blink, bad blink, BADBLINK and BadBlink; and MNE's EDGE boundary.
_BAD = re.compile(r"BAD|[Bb]ad(?![a-z])|EDGE(?![A-Za-z])|(?i:edge boundary)")
_JOIN = re.compile(r"(comment/|stimulus/)?boundary/?|new segment(/.*)?|-99(\.0)?", re.I)


def encode(onset: Any, duration: Any, label: Any) -> str:
    rows = zip(*np.broadcast_arrays(np.atleast_1d(onset), duration, label))
    plain = [(float(start), float(length), str(name)) for start, length, name in rows]
    return json.dumps(sorted(plain, key=lambda row: row[0]), ensure_ascii=False)


def event_table(eeg: xr.DataArray) -> pd.DataFrame:
    """List the events that overlap a recording, or a slice of one.

    Parameters
    ----------
    eeg : DataArray (channel, time)
        A recording, with the events that its file or `with_events` gave it.

    Returns
    -------
    pandas.DataFrame
        Columns ``onset`` (s, on the recording's `time`), ``duration`` (s) and ``label``.
    """
    rows = json.loads(eeg.attrs.get("events", "[]"))
    half = 0.5 / recording.sfreq(eeg)
    first, last = eeg["time"].values[[0, -1]]
    inside = []
    for onset, duration, label in rows:
        reaches_in = onset >= first - half or onset + duration > first + half
        if reaches_in and onset <= last + half:
            inside.append((onset, duration, label))
    table = pd.DataFrame(inside, columns=["onset", "duration", "label"])
    return table.astype({"onset": float, "duration": float, "label": str})


def with_events(
    eeg: xr.DataArray, onset: ArrayLike, label: ArrayLike, duration: ArrayLike = 0.0
) -> xr.DataArray:
    """Return a recording with events added to those it has.

    Parameters
    ----------
    eeg : DataArray (channel, time)
        A continuous recording.
    onset : float or array (event)
        In seconds, on the recording's `time`.
    label : str or list of str
        One for all, or one for each. A label that starts with ``BAD``, and the usual marks of a
        join, make a gap.
    duration : float or array (event)
        In seconds.

    Returns
    -------
    DataArray (channel, time)
        The recording with old and new events, which `event_table` lists.
    """
    eeg = recording.check(eeg)
    added = json.loads(encode(onset, duration, label))
    if not all(np.isfinite(start) and 0 <= length < np.inf for start, length, _ in added):
        raise ValueError("Every onset must be a number, and every duration 0 or more.")
    warn_of_parted_epochs(eeg)
    rows = json.loads(eeg.attrs.get("events", "[]")) + added
    if bad := [row for row in added if is_bad(row[2])]:
        values = eeg.values.astype(float)
        blank(values, eeg["time"].values, recording.sfreq(eeg), bad)
        eeg = eeg.copy(data=values)
    return eeg.assign_attrs(events=encode(*zip(*rows)) if rows else "[]")


def warn_of_parted_epochs(eeg: xr.DataArray) -> None:
    """Onsets that come from outside are on the file's clock."""
    if rate := eeg.attrs.get(PARTED_AT):
        checks.warn(
            f"A gap was put in between this recording's epochs, so each lies {1000 / rate:.3g} ms "
            "later than the last, against the file's times. Onsets from kit.event_table are right; "
            "give the file's own to kit.read_eeg in events=."
        )


def is_bad(label: str) -> bool:
    return bool(_BAD.match(label)) or is_join(label)


def is_join(label: str) -> bool:
    """Whether a label is EEGLAB's, ERPLAB's or BrainVision's mark of a break in the recording."""
    return bool(_JOIN.fullmatch(label))


def blank(values: np.ndarray, time: np.ndarray, rate: float, rows: Iterable[Any]) -> None:
    """Write NaN over bad stretches. A join has no length, so it costs the sample after it."""
    for onset, duration, label in rows:
        # EEGLAB's boundary lasts as long as what was cut out, which is no longer in the file.
        length = 0.0 if is_join(label) else duration
        start, stop = np.searchsorted(time, np.array([onset, onset + length]) - 0.5 / rate)
        if start > 0 or stop > 0:
            values[..., start : max(stop, start + 1)] = np.nan


def _tags(label: str) -> set[str]:
    """The names that ``a/b/c`` answers to: a, b, c, a/b and a/b/c."""
    parts = label.casefold().split("/")
    return {*parts, *accumulate(parts, "{}/{}".format)}


def matches(labels: Iterable[str], wanted: str | Iterable[str]) -> np.ndarray:
    """Which labels equal a wanted one in one of their ``/``-separated parts, or up to one."""
    names = {str(name).casefold() for name in ([wanted] if isinstance(wanted, str) else wanted)}
    return np.array([bool(names & _tags(label)) for label in labels], dtype=bool)


def require(labels: list[str], wanted: str | Iterable[str]) -> np.ndarray:
    chosen = matches(labels, wanted)
    if not chosen.any():
        have = ", ".join(map(repr, sorted(set(labels))[:20])) or "no events at all"
        raise checks.Unsupported(f"No event is labelled {wanted!r}: the recording has {have}.")
    return chosen
