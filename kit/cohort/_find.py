"""Which recordings a folder holds, and which other files each is read with."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from kit._core import files
from kit.io import _bids
from kit.io._eeg import _headers
from kit.io._study import _find, _members
from kit.io._tables import _table


def find(
    folder: files.PathLike,
    *,
    labels: bool | files.PathLike | pd.DataFrame = False,
    select: Mapping[str, Any] | None = None,
) -> list[Any]:
    """List the recordings in a folder and in those below it, without reading any.

    Parameters
    ----------
    folder : path
        In a BIDS folder, the recordings are the ``*_eeg.*`` files under ``sub-*``. In any other,
        they are the files of a kind that `kit.read_eeg` reads, less sidecars and hidden files.
    labels : bool, path or DataFrame
        With True, they are the files that `kit.read_study` would read, and `map` gives each the
        labels of the folder's table or of ``participants.tsv``. Or else name the table.
    select : dict, optional
        As for `kit.read_study`. It implies `labels`.

    Returns
    -------
    list of paths
        One for each recording, even if it is kept in several files. Sorted, or in a table's order.
    """
    root = files.existing(folder)
    if not root.is_dir() or (labels is False and select is None):
        return _find.find(root)
    table = None if isinstance(labels, bool) else labels
    return _members.of_folder(root, table, select, {})


def parts(path: Path) -> list[Path]:
    """Every file whose content can change what `kit.read_eeg` makes of `path`."""
    if path.is_dir():
        return sorted(item for item in path.rglob("*") if item.is_file())
    candidates = {path}
    with suppress(ValueError):  # of rival sidecars, which reading the file reports
        candidates.update(_bids.read_with(path))
    if path.suffix.lower() not in (*_table.SUFFIXES, ".npy", ".npz", ".nc", ".edf", ".bdf"):
        stem = re.escape(Path(path.name.removesuffix(".gz")).stem)
        family = re.compile(re.sub(r"split\\-\d+", r"split-\\d+", stem) + r"(-\d+\.fif|\.)")
        candidates.update(item for item in path.parent.iterdir() if family.match(item.name))
    if path.suffix.lower() in (".vhdr", ".ahdr"):
        named = (_headers.stated(path, key) for key in ("DataFile", "MarkerFile"))
        candidates.update(path.parent / name for name in named)
    return sorted(item for item in candidates if item.is_file())
