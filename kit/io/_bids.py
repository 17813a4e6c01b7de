"""BIDS: labels in file names, and the event and channel tables beside a recording."""

import re
from pathlib import Path

import numpy as np

from kit._core import channels, files
from kit.io import _table

_ENTITIES = {"sub": "subject", "ses": "session", "run": "run", "task": "condition"}


def labels(path: Path) -> dict[str, str]:
    """Subject, session, run and condition from a BIDS name; else the file's stem as subject."""
    found = dict(re.findall(r"(?:^|_)(sub|ses|run|task)-([A-Za-z0-9]+)", path.name))
    return {"subject": path.stem} | {_ENTITIES[key]: value for key, value in found.items()}


def sidecar(path: Path, kind: str) -> Path | None:
    stem = re.fullmatch(r"(.+)_eeg\.[\w.]+", path.name, re.I)
    beside = path.with_name(f"{stem[1]}_{kind}.tsv") if stem else None
    return beside if beside and beside.is_file() else None


def _texts(table: _table.Table, name: str) -> list[str] | None:
    index = table.find(name)
    return None if index is None else table.texts(index)


def channel_table(path: Path) -> dict[str, bool]:
    """Whether each channel in the table beside `path` is good EEG, by channel key."""
    beside = sidecar(path, "channels")
    if beside is None:
        return {}
    table = _table.read(beside, header="name")
    names, kinds = _texts(table, "name"), _texts(table, "type")
    if names is None or kinds is None:
        raise ValueError(f"{beside.name} needs the columns 'name' and 'type'.")
    status = _texts(table, "status") or [""] * len(names)
    return {
        channels.key(name): kind.upper() == "EEG" and state.lower() != "bad"
        for name, kind, state in zip(names, kinds, status)
    }


def event_rows(path: files.PathLike) -> list[tuple[float, float, str]]:
    """Read (onset, duration, label). The label is ``trial_type/event_type``, or else `value`."""
    table = _table.read(files.existing(path), header="onset")
    at, lasting = table.find("onset"), table.find("duration")
    if at is None:
        raise ValueError(f"{table.name} is not a BIDS table of events: it has no 'onset' column.")
    onsets = table.numbers(at)
    durations = np.zeros(len(onsets)) if lasting is None else np.nan_to_num(table.numbers(lasting))
    blank = [""] * len(onsets)
    columns = (_texts(table, name) or blank for name in ("trial_type", "event_type", "value"))
    names = [
        "/".join(filter(None, (kind, detail))) or value or "event"
        for kind, detail, value in zip(*columns)
    ]
    return [row for row in zip(onsets, durations, names) if np.isfinite(row[0])]
