"""Which files make up a study, and the labels of each."""

import os
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import xarray as xr

from kit._core import checks, files
from kit._core.provenance import LABELS
from kit.io import _bids
from kit.io._study import _find, _folders, _label_table, _roster, _unused
from kit.io._study._roster import some
from kit.io._tables import _layout, _table

_LARGEST_TABLE = 5_000_000  # bytes; a larger file in the folder is taken for a recording


@dataclass(frozen=True)
class Member:
    """A file of a study, with its labels. It serves wherever a path does."""

    path: Path
    name: str  # its path within the folder
    labels: dict[str, Any]

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def labelled(self, eeg: xr.DataArray) -> xr.DataArray:
        """What was read from this file, with the labels in its attrs."""
        attrs = eeg.attrs | {"source": self.name}
        if attrs.get("subject", self.path.stem) == self.path.stem:  # a/1.edf is not b/1.edf
            attrs["subject"] = str(PurePosixPath(self.name).with_suffix(""))
        usual = {k: v for k, v in self.labels.items() if k in LABELS and v}
        extra = {k: v for k, v in self.labels.items() if k not in LABELS}
        names = list(dict.fromkeys([*attrs.get("labels", ()), *extra]))
        return eeg.assign_attrs(attrs | usual | extra, labels=names)


def of_folder(root: Path, table: Any, select: Any, options: dict[str, Any]) -> list[Member]:
    """The members that `table` lists; or else those of a BIDS folder, its table or its folders.

    `options` are `read_eeg`'s, of which those for tables are used here.
    """
    problems: list[str] = []
    if table is None and not _find.is_bids(root):
        table = _only_table(root, options, problems)
    if table is None:
        members = _by_paths(root, problems)
    else:
        members = _listed(root, _read(root, table, options))
    paths = [member.path for member in members]
    given = [member.labels for member in members]
    is_chosen = table is not None
    rows = _roster.with_bids_labels(root, paths, given, options, is_chosen)
    members = [replace(member, labels=row) for member, row in zip(members, rows)]
    members = _selected(_with_groups_apart(members, is_chosen), select)
    if not is_chosen:
        warn_of_unlike_repeats(members)
    return members


def _selected(members: list[Member], select: Any) -> list[Member]:
    if not isinstance(select, Mapping | None):
        raise TypeError(f"select must be a dict of labels, not {type(select).__name__}.")
    for name, wanted in (select or {}).items():
        known = dict.fromkeys(chain.from_iterable(member.labels for member in members))
        if name not in known:
            raise ValueError(f"select: the recordings have no {name!r}, only {', '.join(known)}.")
        values = [_as_text(member.labels.get(name, "")) for member in members]
        is_several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
        allowed = set(map(_as_text, wanted if is_several else [wanted]))
        if not allowed:
            raise ValueError(f"select: give at least one {name}.")
        if unknown := sorted(allowed - set(values)):
            held = some([repr(value) for value in dict.fromkeys(values)], 8)
            raise ValueError(f"select: no recording has the {name} {unknown[0]!r}, only {held}.")
        members = [member for member, value in zip(members, values) if value in allowed]
    return members


def _as_text(label: Any) -> str:
    return _layout.without_zero_decimals(str(label)) if label == label else ""


def warn_of_unlike_repeats(members: list[Member], advice: str = "") -> None:
    """Runs of one person, session and condition are averaged, unless a test names another label."""
    occasions: dict[tuple[Any, ...], list[Member]] = {}
    for member in members:
        if member.labels.get("subject"):
            occasion = tuple(member.labels.get(name) for name in LABELS if name != "run")
            occasions.setdefault(occasion, []).append(member)
    for alike in occasions.values():
        if remedy := _remedy_for_repeats(alike):
            names = some([member.name for member in alike])
            problem = f"{names} are of one person and condition, and would count as repeats."
            checks.warn(f"{problem} {advice or remedy}")
            return


def _remedy_for_repeats(alike: list[Member]) -> str | None:
    """None if the recordings are numbered runs, and nothing else."""
    in_names = [_bids.in_name(member.path) for member in alike]
    for key in dict.fromkeys(chain.from_iterable(in_names)):
        values = [labels.get(key) for labels in in_names]
        if key != "run" and len(set(values)) > 1:
            example = next(filter(None, reversed(values)))
            return (
                f"They differ in the label {key}: compare by that; or, if they are stages of one "
                f"recording, choose one with select={{{key!r}: {example!r}}}; or, if they are "
                "different people, say so in table=."
            )
    if len({ascii(member.labels) for member in alike}) < len(alike):
        return "If they are not, give their labels in table=."
    return None


def _with_groups_apart(members: list[Member], is_chosen: bool) -> list[Member]:
    """Where groups are numbered afresh, control 01 and patient 01 are two people.

    That shows in two recordings whose labels differ in the group alone. If no table says who is
    who, a person who is in two groups in one session is sign enough.
    """
    shared = ("subject", "session", "condition", "run") if is_chosen else ("subject", "session")
    groups_of: dict[tuple[Any, ...], set[str]] = {}
    for member in members:
        if member.labels.get("subject") and member.labels.get("group"):
            occasion = tuple(map(member.labels.get, shared))
            groups_of.setdefault(occasion, set()).add(member.labels["group"])
    if all(len(groups) == 1 for groups in groups_of.values()):
        return members
    renamed = []
    for member in members:
        if subject := member.labels.get("subject"):
            name = f"{member.labels.get('group', '')} {subject}".strip()
            member = replace(member, labels=member.labels | {"subject": name})
        renamed.append(member)
    checks.warn(
        "The same subject is in several groups, so each group is taken to be numbered afresh, and "
        f"people are named like {renamed[0].labels.get('subject')!r}. If they are the same people, "
        "give that label as a condition or a session, in table=."
    )
    return renamed


def _only_table(root: Path, options: dict[str, Any], problems: list[str]) -> Path | None:
    """The folder's one table with a `file` column. Why any could not be read goes in `problems`."""
    candidates = []
    for path in sorted(root.iterdir()):
        is_table = path.suffix.lower() in _table.SUFFIXES and not path.name.startswith((".", "~"))
        if not (is_table and path.is_file() and path.stat().st_size <= _LARGEST_TABLE):
            continue
        if path.stem.lower() in ("readme", "license", "licence", "changes"):
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=checks.KitWarning):
                table = _label_table.read(path, "file", options)
        except ValueError as error:
            problems.append(str(error))
            continue
        if table is not None:
            candidates.append(path)
    if len(candidates) > 1:
        names = " and ".join(path.name for path in candidates)
        raise ValueError(f"{names} each have a 'file' column. Name one in table=.")
    return candidates[0].absolute() if candidates else None


def _read(root: Path, given: Any, options: dict[str, Any]) -> _table.Table:
    if isinstance(given, pd.DataFrame):
        name = "The table"
        table: _table.Table | None = _label_table.from_frame(given)
    elif isinstance(given, str | os.PathLike):
        path = files.existing(root / given if (root / given).exists() else given)
        name = path.name
        table = _label_table.read(path, "file", options)
    else:
        raise TypeError(f"table must be a path or a DataFrame, not {type(given).__name__}.")
    if table is None or table.find("file") is None:
        raise ValueError(f"{name} has no column 'file'. Give the column of file names that title.")
    return table


def _listed(root: Path, table: _table.Table) -> list[Member]:
    members = []
    missing = []
    first_line: dict[Path, int] = {}
    for line, labels in zip(table.lines, _label_table.labels(table)):
        name = labels.pop("file").replace("\\", "/")
        path = _locate(root, name)
        if path is None:
            missing.append(f"{name} (line {line})")
            continue
        if first_line.setdefault(path.resolve(), line) != line:
            raise ValueError(
                f"{table.name} lists {name} twice, in lines {first_line[path.resolve()]} and "
                f"{line}. Delete or correct one of them."
            )
        within = path.relative_to(root) if path.is_relative_to(root) else path
        members.append(Member(path, within.as_posix(), labels))
    if missing:
        raise FileNotFoundError(
            f"{table.name} lists files that are not in {root}: {some(missing, 5)}. "
            "Give each file's path from that folder, with its extension."
        )
    return members


def _locate(root: Path, name: str) -> Path | None:
    """The file of that name; or the only one that differs from it as Windows and macOS allow."""
    path = root / Path(name).expanduser() if name.startswith("~/") else root / name
    if os.path.lexists(path):
        return path

    def spelling(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    wanted = Path(name).parts
    candidates = root.glob("/".join("*" * len(wanted)))
    alike = [item for item in candidates if spelling(str(item)) == spelling(str(path))]
    return alike[0] if len(alike) == 1 else None


def _by_paths(root: Path, problems: list[str]) -> list[Member]:
    """By BIDS's names, or else by folders, unless a table that may be meant has `problems`."""
    paths = _find.find(root)
    names = {path: path.relative_to(root).as_posix() for path in paths}
    members = _by_bids_name(root, [path for path in paths if path.name.startswith("sub-")])
    if not (members or problems):
        labelled = _folders.labelled(root, paths)
        members = [Member(path, names[path], labels) for path, labels in labelled.items()]
    if not members:
        held = some(list(names.values())) or "no recording of a kind that kit.read_eeg knows"
        if _find.is_bids(root):
            held = "a dataset_description.json, so only its sub-* folders count"
        raise ValueError(
            f"{root} holds no BIDS recordings (sub-*_eeg.*), no folder for each group, and no "
            f"table with a 'file' column. It has {held}. Add such a table, with a row for each "
            "recording and columns such as subject, condition and group; name one in table=; or "
            f"give the folder that has the groups' folders. {' '.join(problems)}".strip()
        )
    _unused.warn(root, paths, [member.path for member in members])
    return members


def _by_bids_name(root: Path, paths: list[Path]) -> list[Member]:
    tops = {path.relative_to(root).parts[0] for path in paths}
    if sum(not top.startswith("sub-") for top in tops) > 1:  # a data set for each group
        return []
    first: dict[Path, Path] = {}
    for path in paths:
        unzipped = path.with_name(path.name.removesuffix(".gz"))
        other = first.setdefault(unzipped.with_suffix(""), path)
        if other != path:
            raise ValueError(
                f"{other.name} and {path.name} are one recording in two formats. Remove one, or "
                "list the files to read in table=."
            )
        for folder in path.relative_to(root).parts[:-1]:
            is_in_name = f"{folder}_" in path.name or f"{folder}." in path.name
            if folder.startswith(("sub-", "ses-")) and not is_in_name:
                checks.warn(f"{path.name} lies in the folder {folder}. Its name gives the labels.")
    return [Member(path, path.name, {}) for path in paths]
