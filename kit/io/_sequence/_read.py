"""Reading sequences of states."""

import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import checks, files, symbols
from kit._studies.recorder import recorded
from kit.io import _netcdf
from kit.io._eeg._arrays import load_numpy
from kit.io._sequence import _breaks, _labelled
from kit.io._tables import _layout, _text
from kit.io._tables._table import Table

if TYPE_CHECKING:
    from pycrostates.segmentation import EpochsSegmentation, RawSegmentation


_UNASSIGNED = {"-1", "999", *_layout.MISSING}
_KEYPY = re.compile(r"map[_ ](.*[_ ]ep\d+)[_ ]tf\d+", re.I)
_LABEL_COLUMNS = (
    *("label", "labels", "state", "states", "microstate", "microstates"),
    *("sequence", "symbol", "class", "map", "cap", "segmentation"),
)
_MAX_SYMBOLS = 256
_LONGEST_LABEL = 32


@recorded(reads="file")
def read_sequence(
    path: "files.PathLike | RawSegmentation | EpochsSegmentation",
    *,
    sfreq: float | None = None,
    mode: str = "clock",
    column: str | None = None,
    joined: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    unassigned: str | int | Sequence[str | int] | None = None,
) -> xr.DataArray:
    """Read a sequence of states.

    Parameters
    ----------
    path : path, or a pycrostates segmentation
        Letters or numbers, joined (``ABAC``) or separated (by commas, semicolons, tabs, spaces or
        lines); a table with a column of labels; KeyPy's export; a NumPy or `kit.save` file.
        An empty cell, NA, none, −1 and 999 are gaps. So are white space between joined stretches,
        and the end of a row of several labels. In a table, so are a jump in its time column and a
        change in one that names the person, session, run, trial or the like.
    sfreq : float, optional
        Symbols per second. Without it, `time` counts symbols, unless a table's time column
        states its unit.
    mode : {"clock", "peak", "event"}
        What one symbol stands for: a tick of a clock, a peak of global field power, or a whole
        run of a state. KeyPy's export is always in clock mode.
    column : str, optional
        The column of labels in a table with a header.
    joined : bool, optional
        Whether each character is a symbol. By default it is where the file's words are too long
        or too varied to be labels.
    encoding, sheet : str, optional
        As for `read_eeg`.
    unassigned : label or list of labels, optional
        Further labels that mean no state, and become gaps. By default 0 does, with a warning, if it
        stands only at the ends of stretches, as MICROSTATELAB's does; ``[]`` keeps it a state.

    Returns
    -------
    DataArray (time)
        Codes into ``attrs["alphabet"]``, with −1 for a gap. KeyPy's export gives
        (subject, time) and epoched segmentations (trial, time); each row is its own sequence.
        A segmentation keeps its recording's joins as gaps, and its epochs' times and conditions.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("states.txt").write_text("AABBC CCA")
    >>> sequence = kit.read_sequence("states.txt", sfreq=250)
    >>> sequence.values.tolist()
    [0, 0, 1, 1, 2, -1, 2, 2, 0]
    """
    checks.one_of("mode", mode, symbols.MODES)
    if hasattr(path, "labels") and hasattr(path, "cluster_names"):
        return _labelled.without(_labelled.from_pycrostates(path, mode), unassigned)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a path or a pycrostates segmentation, not {type(path)}.")
    path = files.existing(path)
    if path.suffix.lower() == ".nc":
        saved = _netcdf.load(path)
        symbols.parse(saved)
        return _labelled.without(saved, unassigned)
    sequence = _from_file(path, sfreq, mode, column, joined, encoding, sheet)
    if unassigned is None and _labelled.zero_is_no_state(sequence, path.name):
        unassigned = 0
    return _labelled.without(sequence, unassigned)


def _from_file(
    path: Path,
    sfreq: float | None,
    mode: str,
    column: str | None,
    joined: bool | None,
    encoding: str | None,
    sheet: str | None,
) -> xr.DataArray:
    if path.suffix.lower() == ".npy":
        array = np.atleast_2d(load_numpy(path)["data"])
        if array.ndim > 2:
            raise ValueError(f"{path.name} has the shape {array.shape}. Give one or two axes.")
        rows = array.astype(str).tolist()
        _labelled.warn_if_turned(rows, path.name)
        return _build(path, _joined(rows), mode, sfreq)
    numbered = zip(*_text.rows(_text.lines(path, encoding, sheet)))
    kept = {number: line for line, number in numbered if _is_content(line)}
    lines = list(kept.values())
    filled = [line for line in lines if line.strip(" \t,;")]
    if all(line.lower().startswith("sep=") for line in filled):
        raise ValueError(f"{path.name} is empty: it holds no labels.")
    separator = _layout.separator_of(filled[:500])
    kept = {number: line for number, line in kept.items() if not line.lower().startswith("sep=")}
    rows = [_layout.split(line, separator) for line in kept.values()]
    for i, row in enumerate(rows[:20]):
        if any(_KEYPY.fullmatch(cell) for cell in row):
            return _keypy(path, row, rows[i + 1 :], sfreq)
    named = _named_column(path, rows, list(kept), column)
    if named is None:
        rows = _without_title(rows)
        named = _beside_index(path, rows)
    if named is None:
        _labelled.warn_if_turned([row for row in rows if any(row)], path.name)
        return _build(path, _labels(rows, joined), mode, sfreq)
    table, index = named
    cells = table.columns[index].tolist()
    is_long = max(map(len, cells), default=0) > _LONGEST_LABEL
    if joined or (joined is None and (len(cells) == 1 or is_long)):  # each cell is a stretch
        return _build(path, _labels([[cell] for cell in cells], joined), mode, sfreq)
    if len(table.columns) == 1 or len(cells) < 2:
        return _build(path, cells, mode, sfreq)
    return _along(path, cells, mode, _breaks.of_table(table, index, mode, sfreq))


def _is_content(line: str) -> bool:
    """A row that begins with a person such as ``# 1`` is no comment."""
    return not _layout.is_comment(line) or bool(re.match(r"# ?\d+[,;\t|]", line))


def _along(path: Path, cells: list[str], mode: str, timeline: _breaks.Timeline) -> xr.DataArray:
    """Build the sequence with a gap symbol at each break, after which time goes on as stated."""
    ticks = np.r_[0, np.cumsum(timeline.steps)]
    after = np.flatnonzero(timeline.steps > 1) + 1
    with_gaps = np.insert(np.array(cells, dtype=object)[timeline.order], after, "")
    ticks = np.insert(ticks, after, ticks[after - 1] + 1)
    sequence = _build(path, with_gaps.tolist(), mode, timeline.sfreq)
    time = ticks / (timeline.sfreq or 1)
    return sequence.assign_coords(time=("time", time, sequence["time"].attrs))


def _joined(rows: list[list[str]]) -> list[str]:
    return list(chain.from_iterable([*row, ""] for row in rows))[:-1]


def _trimmed(cells: list[str]) -> list[str]:
    filled = [i for i, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _column(rows: Iterable[list[str]], index: int) -> np.ndarray:
    """A row that ends too soon gives an empty cell."""
    return np.array([row[index] if index < len(row) else "" for row in rows], dtype=object)


def _named_column(
    path: Path, rows: list[list[str]], numbers: list[int], column: str | None
) -> tuple[Table, int] | None:
    """The table whose header has `column`, or a usual name for labels, and where that is."""
    wanted = (column.lower(),) if column else _LABEL_COLUMNS
    for i, header in enumerate(rows[:20]):
        j = next((j for j, cell in enumerate(header) if cell.lower() in wanted), None)
        if j is None or len(next(filter(any, rows[i + 1 :]), header)) != len(header):
            continue  # no such name, or one in a title
        below = dict(zip(numbers[i + 1 :], rows[i + 1 :]))
        if sum(map(bool, header)) > 1:  # beside other columns, a wholly empty row is only spacing
            below = {number: row for number, row in below.items() if any(row)}
            top = next(iter(below), None)
            if top and _layout.is_row_of_units(below[top]) and not below[top][j].strip("-"):
                del below[top]
            if any(len(row) <= j for row in below.values()):
                raise ValueError(f"{path.name} is cut off or ragged: a row is too short.")
        while below and not any(below[next(reversed(below))]):
            below.popitem()
        columns = [_column(below.values(), k) for k in range(len(header))]
        mark = _layout.decimal_mark(path.name, rows[i + 1 : i + 500], ";")
        return Table(path.name, header, columns, np.fromiter(below, int), decimal=mark), j
    if column:
        raise ValueError(f"{path.name} has no column {column!r} with labels below it.")
    return None


def _without_title(rows: list[list[str]]) -> list[list[str]]:
    """Drop first rows that are spelt with three or more characters that the labels never use."""
    filled = [i for i, row in enumerate(rows) if any(row)]
    middle = len(filled) // 2
    later = list(chain.from_iterable(rows[filled[middle] :]))
    later_text = "".join(later)
    used = set(later_text)
    for i in filled[:middle]:
        text = "".join(rows[i])
        is_data = all(_layout.is_value(c) or c.lower() in _layout.MISSING for c in rows[i])
        if is_data or len(set(text) - used) < 3 or len(text) > min(len(later_text), 200):
            return rows[i:]
        if text.isalpha() and any(re.fullmatch("[a-zA-Z][a-z]{2,11}", cell) for cell in later):
            return rows[i:]  # a word above labels that are words may well be one of them
    return rows[filled[middle] :]


def _beside_index(path: Path, rows: list[list[str]]) -> tuple[Table, int] | None:
    """A table of rising numbers (row numbers or times) and labels, and where the labels are."""
    filled = [row for row in rows if any(row)]
    try:
        first = [float(row[0].replace(",", ".")) for row in filled[1:]]
    except ValueError:
        return None
    if len(first) < 8 or len(filled[-1]) < 2 or any(a >= b for a, b in pairwise(first)):
        return None
    if any(len(row) != 2 for row in filled):
        raise ValueError(
            f"{path.name} is a table of several columns. Name the one with the labels in column=; "
            "read signals with kit.read_eeg."
        )
    body = filled[0 if _layout.is_value(filled[0][0]) else 1 :]
    columns = list(np.array(body, dtype=object).T)
    mark = _layout.decimal_mark(path.name, body[:500], ";")
    return Table(path.name, ["time", "label"], columns, np.arange(len(body)) + 1, decimal=mark), 1


def _is_joined(cells: list[str]) -> bool:
    """Whether cells are stretches of letters or digits, too long or too varied to be labels."""
    kinds = set(cells)
    longest = max(map(len, cells), default=0)
    if all(map(str.isdecimal, kinds)):
        return longest > 3 or len(cells) == 1
    if longest > _LONGEST_LABEL:
        return all(re.fullmatch(r"[\w?.-]+", cell) for cell in kinds)
    letters = "[A-Z]+|[a-z]+" if longest > 12 or len(cells) == 1 else "[A-Z]+"  # else, words
    return len(kinds) > len(cells) / 2 and all(re.fullmatch(letters, cell) for cell in kinds)


def _labels(rows: list[list[str]], joined: bool | None) -> list[str]:
    """The labels in order, with an empty one for each gap."""
    rows = [_trimmed(row) for row in rows]
    cells = [cell for cell in chain.from_iterable(rows) if cell]
    if joined or (joined is None and _is_joined(cells) and max(map(len, cells), default=0) > 1):
        return _joined([list(cell) for cell in cells])
    if all(len(row) < 2 for row in rows):
        return _trimmed([row[0] if row else "" for row in rows])
    return _joined([row for row in rows if row])


def _one_spelling(path: Path, names: list[str], counts: np.ndarray) -> list[str]:
    """Give words that differ only in case their commonest spelling. A and a may be two states."""
    keys = [unicodedata.normalize("NFKC", name).casefold() for name in names]
    commonest: dict[str, str] = {}
    for i in np.argsort(-counts, kind="stable"):
        commonest.setdefault(keys[i], names[i])
    usual = {name: commonest[key] for name, key in zip(names, keys)}
    odd = [name for name in usual if name != usual[name] and name.lower() not in _UNASSIGNED]
    if words := [f"{name!r} as {usual[name]!r}" for name in odd if len(name) > 1]:
        checks.warn(f"{path.name} spells a state in two ways. The kit read {', '.join(words[:5])}.")
    if letter := next((name for name in odd if len(name) == 1), None):
        checks.warn(
            f"{path.name} has both {letter!r} and {usual[letter]!r}, which count as two states. If "
            "they are one, spell them alike."
        )
    return [usual[name] if len(name) > 1 else name for name in names]


def _codes(path: Path, cells: list[str]) -> tuple[np.ndarray, list[str]]:
    inverse, distinct = pd.factorize(np.array(cells, dtype=object))
    plain = [_layout.without_zero_decimals(cell) for cell in distinct]
    names = _one_spelling(path, plain, np.bincount(inverse))
    alphabet = symbols.ordered({name for name in names if name.lower() not in _UNASSIGNED})
    odd = next((name for name in alphabet if not re.fullmatch(r"\w[\w' -]{0,31}", name)), None)
    if not alphabet or odd or len(alphabet) > _MAX_SYMBOLS:
        cause = f"{odd[:30]!r} is no label" if odd else f"it has {len(alphabet)} different labels"
        raise ValueError(
            f"{path.name} does not look like a sequence of states: {cause}. If one column of a "
            "table holds the labels, name it in column=; read signals with kit.read_eeg."
        )
    lookup = np.array([alphabet.index(name) if name in alphabet else -1 for name in names])
    return lookup[inverse], alphabet


def _build(path: Path, cells: list[str], mode: str, sfreq: float | None) -> xr.DataArray:
    sequence = symbols.build(*_codes(path, cells), mode, sfreq).assign_attrs(source=path.name)
    symbols.parse(sequence)
    if len(cells) > 100 and cells.count(cells[0]) == 1 and sequence.values[0] != symbols.GAP:
        checks.warn(
            f"{path.name} starts with {cells[0]!r}, which never occurs again. It was kept as a "
            f"label; if it is a header, pass column={cells[0]!r}."
        )
    return sequence


def _keypy(
    path: Path, header: list[str], rows: list[list[str]], sfreq: float | None
) -> xr.DataArray:
    """KeyPy writes a row for each person and a column for each time frame, named by its epoch."""
    columns_of_epoch: dict[str, list[int]] = {}
    for i, title in enumerate(header):
        if match := _KEYPY.fullmatch(title):
            columns_of_epoch.setdefault(match[1].lower(), []).append(i)
    last_column = max(map(max, columns_of_epoch.values()))
    rows = [row for row in rows if any(row)]
    if not rows or any(len(row) <= last_column for row in rows):
        raise ValueError(f"{path.name} is cut off: a row is missing or shorter than the header.")
    cells = []
    for row in rows:
        epochs = []
        for columns in columns_of_epoch.values():
            epochs.append([row[i] for i in columns])
        cells += _joined(epochs)
    codes, alphabet = _codes(path, cells)
    sequence = symbols.build(
        codes.reshape(len(rows), -1), alphabet, "clock", sfreq, dims=("subject", "time")
    )
    keys = [cell.lower() for cell in header]
    labels = {}
    for name, key in (("subject", "pt"), ("group", "group")):
        if key in keys:
            labels[name] = ("subject", [row[keys.index(key)] for row in rows])
    return sequence.assign_coords(labels).assign_attrs(source=path.name)
