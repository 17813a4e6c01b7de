"""BIDS's table of channels: which of a file's channels are EEG, and which are bad."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from kit._core import channels, checks, files
from kit.io import _names, _units
from kit.io._source import Choice, Wanted, choose
from kit.io._tables import _table


class Row(NamedTuple):
    is_eeg: bool | None = None  # None leaves that to the channel's name
    is_bad: bool = False
    name: str = ""


def pick(
    names: list[str],
    wanted: Wanted,
    units: list[str] | None = None,
    of_other_type: Collection[int] = (),
    marked: Collection[str] = (),
) -> Choice:
    """Choose a file's channels, by what it and its table say of them. The table's types prevail."""
    rows = rows_for(names, wanted.table)
    typed = []
    for i, row in enumerate(rows):
        typed.append(False if row.is_eeg is None and i in of_other_type else row.is_eeg)
    is_eeg = _names.which_are_eeg(names, typed, units, warn=wanted.channels is None)
    is_marked = [row.is_bad or name in marked for name, row in zip(names, rows)]
    return choose(names, is_eeg, wanted, is_marked, [row.name for row in rows])


def rows_for(names: list[str], path: Path | None) -> list[Row]:
    """What the table at `path` says of each of a file's channels."""
    if path is None:
        return [Row()] * len(names)
    table = _table.read(files.existing(path), header="name", as_text=True)
    if table.find("name") is None:
        raise ValueError(f"{path.name} needs a column 'name'.")
    rows = []
    titles = ("name", "type", "units", "status")
    for name, kind, unit, status in zip(*map(table.labels_under, titles)):
        if name:
            is_eeg = kind.upper() == "EEG" if kind else None
            is_bad = status.lower() == "bad"
            rows.append(Row(False if _units.is_other(unit) else is_eeg, is_bad, name))
    listed = [row.name for row in rows]
    return [Row() if i is None else rows[i] for i in _places(names, listed, path)]


def _spellings(names: list[str]) -> list[list[str]]:
    """The names, ever more loosely: ``EEG Fp1-CPz`` is Fp1, and ``ECG 1`` is ECG1."""
    plain, _ = _names.without_reference(names, [True] * len(names))
    loose = [re.sub(r"[\W_]+", "", channels.key(_names.bare(name))) for name in plain]
    return [[name.casefold() for name in names], loose]


def _places(names: list[str], listed: list[str], path: Path) -> list[int | None]:
    """Each channel's row: by its name; or else by its place, as BIDS lists them in order."""
    places: list[int | None] = [None] * len(names)
    for of_file, of_table in zip(_spellings(names), _spellings(listed)):
        for i, name in enumerate(of_file):
            if places[i] is None and of_table.count(name) == 1:
                row = of_table.index(name)
                places[i] = None if row in places else row
    unused = [i for i in range(len(listed)) if i not in places]
    if None not in places or not unused:
        return places
    is_in_order = len(names) == len(listed) and all(at in (i, None) for i, at in enumerate(places))
    if is_in_order:
        first = unused[0]
        checks.warn(
            f"{path.name} names {len(unused)} channels otherwise than the file does "
            f"({listed[first]} for {names[first]}). Its rows were applied in order, and the file's "
            "names were kept, unless channels= gives others or the table's."
        )
        return list(range(len(names)))
    checks.warn(
        f"{path.name} lists {', '.join(listed[i] for i in unused)}, which the file lacks, and not "
        f"its {names[places.index(None)]}. Those rows were not applied: spell them as the file "
        "does, or name the channels to keep in channels=."
    )
    return places
