"""Which files in a folder are recordings."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from kit._core import checks, files
from kit.io._tables import _table

_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".cnt", ".cdt"),
    *(".mff", ".egi", ".nxe", ".nedf", ".lay", ".eeg", ".npy", ".npz", ".nc"),
    *(".raw", ".dap", ".xdf", ".xdfz", ".mat"),
    *_table.SUFFIXES,
)
NOTES = r"readme|licen[cs]e|changes|sha\d+sums"  # how their names begin
_NOT_A_RECORDING = re.compile(
    rf"^[.~]|^({NOTES}|participants)\b|^[0-9a-f]{{64}}\.nc$"
    r"|_(events|channels|electrodes|scans|sessions)\.tsv$|_split-0*([2-9]|[1-9]\d+)_",
    re.I,
)


def find(folder: files.PathLike) -> list[Path]:
    """The recordings in a folder and in those below it, as `kit.cohort.find` describes."""
    root = files.existing(folder)
    if not root.is_dir():
        raise NotADirectoryError(f"folder must be a folder, and {root.name} is a file.")
    paths = anywhere(root)
    of_subjects = [path for path in paths if _is_of_subject(path, root)]
    bids = [path for path in of_subjects if "_eeg." in path.name.lower()]
    return (bids or _derived(of_subjects)) if bids or is_bids(root) else paths


def anywhere(root: Path) -> list[Path]:
    """A link to a folder that is here already gives its files a second path, and one is kept."""
    paths = [path for path in _walk(root, ()) if is_recording(path)]
    distinct: dict[Path, Path] = {}
    for path in sorted(paths, key=lambda path: not _is_of_subject(path, root)):
        distinct.setdefault(path.parent.resolve() / path.name, path)
    return sorted(distinct.values())


def is_bids(root: Path) -> bool:
    return os.path.lexists(root / "dataset_description.json")


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """Every file in and below a folder, through links too, unless they lead back up."""
    real = folder.resolve()
    if any(seen.is_relative_to(real) for seen in above):
        return
    try:
        entries = sorted(folder.iterdir())
    except PermissionError:
        checks.warn(f"The folder {folder.name} may not be read, and its recordings are left out.")
        return
    for path in entries:
        if path.name.startswith("."):
            continue
        if path.is_dir() and path.suffix.lower() != ".mff":
            yield from _walk(path, (*above, real))
        elif not (path.suffix or path.exists() or _NOT_A_RECORDING.search(path.name)):
            checks.warn(f"{path.name} is a link that leads nowhere. Is its disk connected?")
        else:
            yield path


def _is_of_subject(path: Path, root: Path) -> bool:
    return path.relative_to(root).parts[0].startswith("sub-")


def _derived(paths: list[Path]) -> list[Path]:
    """The epochs, or else the continuous recordings, that MNE's pipelines leave in BIDS folders."""
    epochs = [path for path in paths if path.name.endswith("epo.fif")]
    return epochs or [path for path in paths if path.name.endswith("raw.fif")]


def is_recording(path: Path) -> bool:
    name = path.name.lower()
    if not name.endswith(_SUFFIXES) or _NOT_A_RECORDING.search(name):
        return False
    if name.endswith(".eeg"):  # Nihon Kohden's recording, but only BrainVision's data
        return any(path.with_suffix(suffix).exists() for suffix in (".21E", ".21e", ".PNT", ".pnt"))
    continued = re.fullmatch(r"(.+)-\d+(\.fif(?:\.gz)?)", path.name)
    return not (continued and path.with_name(continued[1] + continued[2]).exists())
