"""Reading sequences of states."""

import os
import re
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, files, symbols
from kit.io import _netcdf, _table, _text
from kit.io._eeg import load_numpy

_UNASSIGNED = {"-1", "999", *_table.MISSING}
_KEYPY = re.compile(r"map_(.*_ep\d+)_tf\d+", re.I)
_LABEL_COLUMNS = (
    *("label", "labels", "state", "states", "microstate", "microstates"),
    *("sequence", "symbol", "class", "map", "cap", "segmentation"),
)
_MAX_SYMBOLS = 256


def read_sequence(
    path: Any,
    *,
    sfreq: float | None = None,
    mode: str = "clock",
    column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> xr.DataArray:
    """Read a sequence of states.

    Parameters
    ----------
    path : path, or a pycrostates segmentation
        Letters or numbers, joined (``ABAC``) or separated (by commas, semicolons, tabs, spaces or
        lines); a table with a column of labels; KeyPy's export; a NumPy or `kit.save` file.
        An empty cell, −1 and 999 are gaps. So are white space between joined stretches, and the
        end of a row of several labels.
    sfreq : float, optional
        Symbols per second. Without it, `time` counts symbols.
    mode : {"clock", "peak", "event"}
    column : str, optional
        The column of labels in a table with a header.
    encoding, sheet : str, optional
        As for `read_eeg`.

    Returns
    -------
    DataArray (time)
        Codes into ``attrs["alphabet"]``, with −1 for a gap. KeyPy's export gives
        (subject, time) and epoched segmentations (trial, time); each row is its own sequence.
    """
    checks.one_of("mode", mode, symbols.MODES)
    if hasattr(path, "labels") and hasattr(path, "cluster_names"):
        recorded = path.raw if hasattr(path, "raw") else path.epochs
        codes = np.array(path.labels)
        dims = ("trial", "time")[-codes.ndim :]
        return symbols.build(codes, path.cluster_names, mode, recorded.info["sfreq"], dims=dims)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a path or a pycrostates segmentation, not {type(path)}.")
    path = files.existing(path)
    if path.suffix.lower() == ".nc":
        saved = _netcdf.load(path)
        symbols.parse(saved)
        return saved
    if path.suffix.lower() == ".npy":
        rows = np.atleast_2d(load_numpy(path)["data"]).astype(str).tolist()
        return _build(path, _joined(rows), mode, sfreq)
    lines = [line for line in _text.lines(path, encoding, sheet) if not line.startswith(("#", "%"))]
    filled = [line for line in lines if line.strip(" \t,;")]
    if not filled:
        raise ValueError(f"{path.name} is empty: it holds no labels.")
    separator = _table.separator_of(filled[:500])
    rows = [_table.split(line, separator) for line in lines if not line.lower().startswith("sep=")]
    for i, row in enumerate(rows[:20]):
        if any(_KEYPY.fullmatch(cell) for cell in row):
            return _keypy(path, row, rows[i + 1 :], sfreq)
    return _build(path, _labels(path, rows, separator, column), mode, sfreq)


def _joined(rows: list[list[str]]) -> list[str]:
    return list(chain.from_iterable([*row, ""] for row in rows))[:-1]


def _trimmed(cells: list[str]) -> list[str]:
    filled = [i for i, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _labels(path: Path, rows: list[list[str]], separator: str, column: str | None) -> list[str]:
    wanted = (column.lower(),) if column else _LABEL_COLUMNS
    for i, row in enumerate(rows[:20]):
        for j, cell in enumerate(row):
            if cell.lower() in wanted and (column or separator != " " or len(row) == len(rows[-2])):
                below = rows[i + 1 :]
                if sum(map(bool, row)) > 1:
                    below = [line for line in below if any(line)]
                return _trimmed([line[j] if j < len(line) else "" for line in below])
    if column:
        raise ValueError(f"{path.name} has no column {column!r}.")
    rows = [_trimmed(row) for row in rows]
    while len(rows) > 1 and (not rows[0] or (any(rows[1:]) and _is_title(rows[0], rows[1:]))):
        rows = rows[1:]
    cells = [cell for row in rows for cell in row if cell]
    # Cells far too long or too varied to be labels are stretches of joined letters or digits.
    lengths = [len(cell) for cell in cells]
    varied = len(set(cells)) > len(cells) / 2 and max(lengths) > 2
    if (
        separator in " \t"
        and all(cell.isalnum() for cell in cells)
        and (varied or min(lengths) > 12)
    ):
        if (
            len(set(cells)) > len(set("".join(cells)))
            or not all(map(str.isdigit, cells))
            or max(lengths) > 3
        ):
            return _joined([list(cell) for cell in cells])
    if max(map(len, rows)) == 1:
        return _trimmed([row[0] if row else "" for row in rows])
    return _joined([row for row in rows if row])


def _is_title(row: list[str], below: list[list[str]]) -> bool:
    """Whether a first row is words that share nothing with the labels below it."""
    rest = "".join(cell for line in below[:500] for cell in line)
    text = "".join(row)
    foreign = {letter for letter in text if letter not in rest}
    return (
        len(row) < 20 and len(text) < 200 and len(foreign) > 2 and len(rest) > len(text) > len(row)
    )


def _codes(path: Path, cells: list[str]) -> tuple[np.ndarray, list[str]]:
    found, inverse = np.unique(np.array(cells, dtype=object), return_inverse=True)
    names = [re.sub(r"^(-?\d+)[.,]0*$", r"\1", cell) for cell in found]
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
    return sequence


def _keypy(
    path: Path, header: list[str], rows: list[list[str]], sfreq: float | None
) -> xr.DataArray:
    """KeyPy writes a row for each person and a column for each time frame, named by its epoch."""
    epochs = {
        i: found[1].lower() for i, cell in enumerate(header) if (found := _KEYPY.fullmatch(cell))
    }
    rows = [row for row in rows if any(row)]
    if not rows or any(len(row) <= max(epochs) for row in rows):
        raise ValueError(f"{path.name} is cut off: a row is missing or shorter than the header.")
    groups = [[i for i in epochs if epochs[i] == name] for name in dict.fromkeys(epochs.values())]
    cells = [_joined([[row[i] for i in group] for group in groups]) for row in rows]
    codes, alphabet = _codes(path, list(chain.from_iterable(cells)))
    sequence = symbols.build(
        codes.reshape(len(rows), -1), alphabet, "clock", sfreq, dims=("subject", "time")
    )
    keys = [cell.lower() for cell in header]
    labels = {
        name: ("subject", [row[keys.index(key)] for row in rows])
        for name, key in (("subject", "pt"), ("group", "group"))
        if key in keys
    }
    return sequence.assign_coords(labels).assign_attrs(source=path.name)
