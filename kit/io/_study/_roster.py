"""Who is in a study: the labels in BIDS's tables, who is expected, and who was found."""

import os
from collections import Counter
from pathlib import Path, PureWindowsPath
from typing import Any

import xarray as xr

from kit._core import checks, files
from kit._core.provenance import LABELS
from kit.io import _bids
from kit.io._study import _label_table

Labels = dict[str, Any]
Rows = dict[str, Labels]
_PEOPLE = "participants.tsv"


def some(names: list[str], limit: int = 3) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def _rows(path: Path, key: str, options: dict[str, Any]) -> Rows:
    """The labels in each row of a BIDS table, by its cell under `key`. Empty if there is none."""
    if not os.path.lexists(path):
        return {}
    table = _label_table.read(files.existing(path), key, options)
    if table is None:
        raise ValueError(f"{path.name} has no column {key!r}, which BIDS requires.")
    rows: Rows = {}
    cells = table.columns[table.find(key) or 0]
    all_labels = _label_table.labels(table, as_text=path.name != _PEOPLE)
    for line, cell, labels in zip(table.lines, cells, all_labels):
        name = cell.removeprefix("sub-").removeprefix("ses-")
        if key == "filename":
            name = PureWindowsPath(cell).name  # which parts it at either slash
        if name in rows:
            raise ValueError(f"{path.name}, line {line}: {cell} is listed twice. Keep one row.")
        rows[name] = {k: v for k, v in labels.items() if k not in ("subject", "file", key)}
    return rows


class _Tables:
    """A study's tables of people, sessions and scans, and the rows that recordings have used."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.rows: dict[Path, Rows] = {}
        self.used: set[tuple[Path, str]] = set()

    def row(self, path: Path, key: str, name: str) -> Labels:
        """Only a fault in the table of people stops the reading."""
        if path not in self.rows:
            self.rows[path] = {}
            try:
                self.rows[path] = _rows(path, key, self.options)
            except (ValueError, OSError) as error:
                if path.name == _PEOPLE:
                    raise
                checks.warn(f"{path.name} gave no labels: {error}")
        self.used.add((path, name))
        return self.rows[path].get(name, {})

    def warn_of_the_absent(self) -> None:
        absent = []
        for table in sorted(self.rows, key=lambda table: table.name):  # that of people first
            names = [name for name in self.rows[table] if (table, name) not in self.used]
            if table.name.endswith("_scans.tsv"):  # which lists other kinds of data too
                of_eeg = [name for name in names if "_eeg." in name]
                names = [name for name in of_eeg if not any(table.parent.rglob(name))]
            if names:
                absent.append(f"{some(names, 8)} (in {table.name})")
        if absent:
            checks.warn(f"No recording was found of {some(absent, 5)}.")


def with_bids_labels(
    root: Path, paths: list[Path], given: list[Labels], options: dict[str, Any], is_chosen: bool
) -> list[Labels]:
    """Each file's labels: those `given`, over those in its name, over those in BIDS's tables.

    Unless the user has chosen the files, a warning names whoever is expected and has none.
    """
    tables = _Tables(options)
    in_names = [_bids.in_name(path) for path in paths]
    all_stated = []
    for in_name, of_file in zip(in_names, given):
        filled = {k: v for k, v in of_file.items() if v != "" or k not in in_name}
        all_stated.append(in_name | filled)
    people = _of_people(tables, root, paths, all_stated)
    session_ids = [in_name.get("session", "") for in_name in in_names]
    sessions = _of_occasions(tables, paths, "sessions", "session_id", session_ids)
    scans = _of_occasions(tables, paths, "scans", "filename", [path.name for path in paths])
    all_listed = _joined(people, sessions, "session")
    all_listed = _joined(all_listed, scans, "scan")
    all_labels = []
    for in_name, stated, listed in zip(in_names, all_stated, all_listed):
        for name in listed.keys() & (in_name if is_chosen else stated).keys():  # such as condition
            listed[f"label_{name}"] = listed.pop(name)
        all_labels.append(listed | stated)
    if not is_chosen:
        tables.warn_of_the_absent()
    return _with_blanks(all_labels)


def _of_people(
    tables: _Tables, root: Path, paths: list[Path], stated: list[Labels]
) -> list[Labels]:
    """Each group's folder may be a data set with a table of its own."""
    rows = []
    unlisted = []
    for path, labels in zip(paths, stated):
        subject = labels.get("subject", path.stem).removeprefix("sub-")
        above = [folder / _PEOPLE for folder in path.parents if folder.is_relative_to(root)]
        table = next(filter(os.path.lexists, above), root / _PEOPLE)
        rows.append(tables.row(table, "participant_id", subject))
        if tables.rows[table] and subject not in tables.rows[table]:
            unlisted.append(subject)
    if unlisted:
        checks.warn(
            f"{_PEOPLE} has no row for {', '.join(dict.fromkeys(unlisted))}, whose recordings get "
            "none of its labels."
        )
    return _with_blanks(rows)


def _of_occasions(
    tables: _Tables, paths: list[Path], kind: str, key: str, names: list[str]
) -> list[Labels]:
    """Each person has tables of sessions and scans, but a column has one type for everyone."""
    rows = []
    for path, name in zip(paths, names):
        labels: Labels = {}
        for folder in reversed(path.parents[:3]):
            if folder.name.startswith(("sub-", "ses-")):
                for table in sorted(folder.glob(f"sub-*_{kind}.tsv")):
                    labels |= tables.row(table, key, name)
        rows.append(labels)
    rows = _with_blanks(rows)
    places = [f"The table of {kind} for {path.name}" for path in paths]
    for title in rows[0].keys() - LABELS:
        numbers = _label_table.as_numbers(title, [row[title] for row in rows], places)
        for row, number in zip(rows, numbers or []):
            row[title] = number
    return rows


def _joined(first: list[Labels], second: list[Labels], prefix: str) -> list[Labels]:
    """Each recording's labels from both. A name that the `first` has taken gets the `prefix`."""
    rows = []
    for earlier, later in zip(first, second):
        row = dict(earlier)
        for name, value in later.items():
            row[f"{prefix}_{name}" if name in earlier else name] = value
        rows.append(row)
    return rows


def _with_blanks(all_labels: list[Labels]) -> list[Labels]:
    """Give every recording every label: empty among texts, and NaN among numbers."""
    blanks: Labels = {}
    for labels in all_labels:
        for name, value in labels.items():
            if name != "subject" and blanks.get(name) != "":
                blanks[name] = "" if isinstance(value, str) else float("nan")
    return [blanks | labels for labels in all_labels]


def summary(study: list[xr.DataArray]) -> str:
    """Who was found, and how many people have each group, condition and session."""
    people = list(dict.fromkeys(eeg.attrs["subject"] for eeg in study))
    parts = [f"Recordings: {len(study)}. People: {len(people)} ({some(people, 8)})."]
    for label in (name for name in LABELS if name not in ("subject", "run")):
        pairs = dict.fromkeys((eeg.attrs.get(label, "none"), eeg.attrs["subject"]) for eeg in study)
        counts = Counter(level for level, _ in pairs)
        if any(label in eeg.attrs for eeg in study):
            parts.append(f"By {label}: {some([f'{k} {n}' for k, n in counts.items()], 8)}.")
    return " ".join(parts)
