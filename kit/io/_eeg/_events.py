"""A recording's events: those of another file, which of them make gaps, and joins of epochs."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import blocks, checks, files
from kit._core import events as marks
from kit.io import _bids
from kit.io._eeg import _edf
from kit.io._source import Event, Source
from kit.io._tables import _layout, _table

_OLDER_COLUMNS = ("stim_type", "type", "label", "description", "annotation", "condition", "stage")
_SURELY_BAD = re.compile(r"BAD[_ ]|Bad Interval|EDGE boundary")
_UNNAMED = "event"


def settle(source: Source, given: Any, path: Path | None, rate: float, what: str) -> None:
    """Give `source` its final events. `given` is `read_eeg`'s argument `events`."""
    renamed = given if isinstance(given, Mapping) else {}
    if not isinstance(given, str | os.PathLike | Mapping | None):
        raise TypeError(f"events must be a path or a dict, not {type(given).__name__}.")
    if isinstance(given, Mapping | None):
        given = _bids.sidecar(path, "events") if path else None
    if given is not None and source.values.ndim == 3:
        checks.warn(
            f"{what} holds epochs, whose conditions are its own: {Path(given).name} was not used."
        )
    elif given is not None:
        _replace(source, files.existing(given), path, rate)
    plain = _layout.without_zero_decimals  # MNE spells EEGLAB's 11 as 11.0
    names = {plain(str(old)): str(new) for old, new in renamed.items()}
    source.events = [(*row[:2], names.get(plain(row[2]), row[2])) for row in source.events]
    if source.conditions:
        source.conditions = [names.get(plain(name), name) for name in source.conditions]
    _warn_of_doubtful_gaps({row[2] for row in source.events} - set(names.values()), what)


def _replace(source: Source, file: Path, recording: Path | None, rate: float) -> None:
    is_edf = file.suffix.lower() in (".edf", ".bdf")
    rows = _edf.annotations(file, recording) if is_edf else _from_table(file)
    seconds = source.n_samples / rate
    if late := [onset for onset, _, _ in rows if onset > seconds + 0.5 / rate]:
        checks.warn(
            f"{len(late)} of the {len(rows)} events in {file.name} begin after the recording's end "
            f"at {seconds:g} s (the last at {max(late):g}). Are its onsets seconds, and its own?"
        )
    if all(label == _UNNAMED for _, _, label in rows):
        if rows:
            checks.warn(f"{file.name} has no labels. Call the column that holds them trial_type.")
    else:
        source.events = [row for row in source.events if marks.is_bad(row[2])]
    source.events += [row for row in rows if row not in source.events]


def _warn_of_doubtful_gaps(labels: set[str], what: str) -> None:
    """MNE takes whatever begins with "bad" for a bad stretch, and a condition may begin so too."""
    for label in sorted(labels):
        if marks.is_join(label) or _SURELY_BAD.match(label):
            continue
        if marks.is_bad(label):
            checks.warn(
                f"{what}: the events {label!r} became gaps. If they are a condition, give them "
                f"another name, as in events={{{label!r}: 'condition {label}'}}."
            )
        elif remedy := _as_gap(label):
            checks.warn(
                f"{what}: the events {label!r} were not taken for gaps. If they are, "
                f"pass events={{{label!r}: {remedy!r}}}."
            )


def _as_gap(label: str) -> str | None:
    """What to call events that may be gaps. A join's duration is of samples that are gone."""
    if label.lower().startswith("discontinu") or marks.is_join(label.rpartition("/")[2]):
        return "boundary"
    return f"BAD_{label}" if label.lower().startswith("bad") else None


def _from_table(path: Path) -> list[Event]:
    """Events labelled ``trial_type/event_type``, and ``/value`` if that tells them apart."""
    table = _table.read(path, header="onset", as_text=True)
    onset_column = table.find("onset")
    duration_column = table.find("duration")
    if onset_column is None:
        raise ValueError(f"{table.name} is not a BIDS table of events: it has no 'onset' column.")
    onsets = table.numbers(onset_column)
    durations = np.zeros(len(onsets))
    if duration_column is not None:
        durations = np.nan_to_num(table.numbers(duration_column))
    labels = _labels(table)
    unplaced = [label for at, label in zip(onsets, labels) if not np.isfinite(at)]
    if undated := len(unplaced) - unplaced.count(_UNNAMED):
        checks.warn(f"{table.name} has {undated} event(s) with no onset, which were left out.")
    return [row for row in zip(onsets, durations, labels) if np.isfinite(row[0])]


def _labels(table: _table.Table) -> list[str]:
    def cells(title: str) -> list[str]:
        return [_layout.without_zero_decimals(cell) for cell in table.labels_under(title)]

    kinds = ["/".join(filter(None, row)) for row in zip(cells("trial_type"), cells("event_type"))]
    values = cells("value")
    codes = defaultdict(set)
    for kind, value in zip(kinds, values):
        codes[kind].add(value)
    older = [next(filter(None, row), _UNNAMED) for row in zip(*map(cells, _OLDER_COLUMNS))]
    labels = []
    for kind, value, eeglabs, fallback in zip(kinds, values, cells("type"), older):
        is_missing_value = bool(kind) and value == "-99"  # or else ERPLAB's boundary
        if marks.is_join(eeglabs) or (marks.is_join(value) and not is_missing_value):
            labels.append("boundary")
        elif kind and value and len(codes[kind]) > 1 and not marks.is_bad(kind):
            labels.append(f"{kind}/{value}")
        else:
            labels.append(kind or value or fallback)
    _layout.warn_of_spellings(table.name, "labels", [label.split("/")[0] for label in labels])
    return labels


def part_epochs(source: Source, described: Mapping[str, Any], rate: float, what: str) -> None:
    """Where a file says that it holds epochs end to end, put a gap of one sample between them.

    Any other join costs the sample after it. Here that would spoil every epoch but the first.
    """
    kind = str(described.get("RecordingType", "")).lower()
    length = source.epoch_samples
    if kind == "epoched" and length is None:
        with suppress(KeyError, TypeError, ValueError):
            stated = round(float(described["EpochLength"]) * rate)
            # Its length may have been counted from the first sample to the last.
            length = next((n for n in (stated, stated + 1) if n and not source.n_samples % n), None)
    if source.values.ndim == 3:
        return
    if not length or source.n_samples % length:
        is_joined = length or kind in ("epoched", "discontinuous")
        if is_joined and not any(marks.is_bad(row[2]) for row in source.events):
            checks.warn(
                f"{what} is said to hold pieces end to end, but no event marks their joins, and no "
                "epoch's length fits. It was read as continuous: add 'boundary' events."
            )
        return

    slots = np.arange(source.n_samples) + np.arange(source.n_samples) // length
    n_slots = int(slots[-1]) + 1
    joins = dict.fromkeys(range(1, source.n_samples // length), "boundary")  # before each epoch
    events = []
    for onset, duration, label in source.events:
        epoch, offset = divmod(int(np.ceil(onset * rate - 0.5)), length)
        epoch_after_join = epoch if offset == 0 else epoch + 1
        if not (marks.is_join(label) and offset in (0, length - 1)):
            events.append((onset + epoch / rate, duration, label))
        elif epoch_after_join in joins:
            joins[epoch_after_join] = label
    gaps = [((epoch * (length + 1) - 1) / rate, 0.0, label) for epoch, label in joins.items()]
    source.events = gaps + events
    source.attrs[marks.PARTED_AT] = float(rate)
    if source.unread:
        source.unread.read = blocks.with_pauses(source.unread.read, slots)
        source.unread.n_samples = n_slots
    else:
        source.values = blocks.with_pauses(blocks.reader(source.values), slots)(0, n_slots)
