"""Who is in a study: the labels in BIDS's tables, who is expected, and who was found."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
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
    for line, cell, labels in zip(table.lines, cells, _label_table.labels(table)):
        name = cell if key == "filename" else cell.removeprefix("sub-").removeprefix("ses-")
        if name in rows:
            raise ValueError(f"{path.name}, line {line}: {cell} is listed twice. Keep one row.")
        rows[name] = {k: v for k, v in labels.items() if k not in ("subject", "file", key)}
    return rows


def _further_rows(path: Path, key: str, options: dict[str, Any]) -> Rows:
    """Of sessions or scans. A fault in these stops no reading, and an empty cell hides no label."""
    try:
        rows = _rows(path, key, options)
    except ValueError as error:
        checks.warn(f"{path.name} gave no labels: {error}")
        return {}
    for name, labels in rows.items():
        rows[name] = {k: v for k, v in labels.items() if v != "" and not pd.isna(v)}
    return rows


def _entries(root: Path, path: Path, subject: str) -> Iterator[tuple[Path, str, str]]:
    """Where a file's person, session and scan are listed: each table, its key and the row."""
    # Each group's folder may be a data set with a table of its own.
    above = [folder / _PEOPLE for folder in path.parents if folder.is_relative_to(root)]
    yield next(filter(os.path.lexists, above), root / _PEOPLE), "participant_id", subject
    in_name = _bids.in_name(path)
    if "subject" in in_name and path.parent.name == "eeg":
        prefix = f"sub-{in_name['subject']}"
        if session := in_name.get("session"):
            yield path.parents[1].parent / f"{prefix}_sessions.tsv", "session_id", session
            prefix += f"_ses-{session}"
        yield path.parents[1] / f"{prefix}_scans.tsv", "filename", f"eeg/{path.name}"


def with_bids_labels(
    root: Path, paths: list[Path], given: list[Labels], options: dict[str, Any], is_chosen: bool
) -> list[Labels]:
    """Each file's labels: those `given`, over those in its name, over those in BIDS's tables.

    Unless the user has chosen the files, a warning names whoever is expected and has none.
    """
    tables: dict[Path, Rows] = {}
    used: set[tuple[Path, str]] = set()
    unlisted = []
    all_labels = []
    for path, of_file in zip(paths, given):
        in_name = _bids.in_name(path)
        stated = in_name | {k: v for k, v in of_file.items() if v != "" or k not in in_name}
        subject = stated.get("subject", path.stem).removeprefix("sub-")
        listed: Labels = {}
        for table, key, row in _entries(root, path, subject):
            if table not in tables:
                read = _rows if table.name == _PEOPLE else _further_rows
                tables[table] = read(table, key, options)
            if table.name == _PEOPLE and tables[table] and row not in tables[table]:
                unlisted.append(subject)
            used.add((table, row))
            listed |= tables[table].get(row, {})
        for name in listed.keys() & (in_name if is_chosen else stated).keys():  # such as condition
            listed[f"label_{name}"] = listed.pop(name)
        all_labels.append(listed | stated)
    if unlisted:
        checks.warn(
            f"{_PEOPLE} has no row for {', '.join(dict.fromkeys(unlisted))}, whose recordings get "
            "none of its labels."
        )
    if not is_chosen:
        _warn_of_the_absent(tables, used)
    return _with_blanks(all_labels)


def _with_blanks(all_labels: list[Labels]) -> list[Labels]:
    """Give every recording every label: empty among texts, and NaN among numbers."""
    blanks: Labels = {}
    for labels in all_labels:
        for name, value in labels.items():
            if name != "subject" and blanks.get(name) != "":
                blanks[name] = "" if isinstance(value, str) else float("nan")
    return [blanks | labels for labels in all_labels]


def _warn_of_the_absent(tables: dict[Path, Rows], used: set[tuple[Path, str]]) -> None:
    absent = []
    for table, rows in tables.items():
        names = [name for name in rows if (table, name) not in used]
        if table.name.endswith("_scans.tsv"):  # which lists other kinds of data too
            of_eeg = [name for name in names if name.startswith("eeg/")]
            names = [name for name in of_eeg if not os.path.lexists(table.parent / name)]
        if names:
            absent.append(f"{some(names, 8)} (in {table.name})")
    if absent:
        checks.warn(f"No recording was found of {some(absent, 5)}.")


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
