"""Which files in a folder are recordings."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from kit._core import checks, files
from kit.io import _bids
from kit.io._tables import _table

_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".cnt", ".cdt"),
    *(".mff", ".egi", ".nxe", ".nedf", ".lay", ".eeg", ".npy", ".npz", ".nc"),
    *(".raw", ".dap", ".xdf", ".xdfz", ".mat"),
    *_table.SUFFIXES,
)
_NOT_A_RECORDING = re.compile(
    r"^[.~]|^(readme|licen[cs]e|changes|participants|sha\d+sums)\b|^[0-9a-f]{64}\.nc$"
    r"|_(events|channels|electrodes|scans|sessions)\.tsv$|_split-0*([2-9]|[1-9]\d+)_",
    re.I,
)
_NOTE_OR_SIDECAR = re.compile(
    r"^~|^(readme|licen[cs]e|changes|records|sha\d+sums)\b|^participants\.tsv$|_split-\d+_"
    r"|^sub-.*_.*\.tsv(\.gz)?$|\.(json|md|pdf|docx?|html|png|jpe?g|db|ini|pos)$",
    re.I,
)
_OF_PEOPLE = re.compile("sub|ses|participants", re.I)
# Those that BIDS has for other things than raw EEG, and that of macOS's archives.
_OTHER_FOLDERS = (
    *("code", "derivatives", "docs", "logs", "phenotype", "sourcedata", "stimuli", "anat", "beh"),
    *("dwi", "emg", "fmap", "func", "ieeg", "meg", "motion", "nirs", "perf", "pet", "micr", "mrs"),
    "__MACOSX",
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
    paths = [path for path in _walk(root, ()) if _is_recording(path)]
    distinct: dict[Path, Path] = {}
    for path in sorted(paths, key=lambda path: not _is_of_subject(path, root)):
        distinct.setdefault(path.parent.resolve() / path.name, path)
    return sorted(distinct.values())


def left_over(root: Path, used: list[Path]) -> set[Path]:
    """What lies beside the `used` recordings, or beside their folders, and is no part of any."""
    holding = {folder for path in used for folder in path.parents if folder.is_relative_to(root)}
    stems = {path.with_suffix("") for path in used} | set(used)
    has_bids_names = all(path.name.startswith("sub-") for path in used)
    unused = set()
    for entry in chain.from_iterable(folder.glob("[!.]*") for folder in holding):
        if entry.name.endswith("_eeg.json") and entry.parent.name == "eeg":
            beside = (path for path in used if path.parent == entry.parent)
            is_known = any(_bids.entities(entry) <= _bids.entities(path) for path in beside)
        elif entry.is_dir():
            is_known = entry in holding or entry in used or entry.name in _OTHER_FOLDERS
        elif has_bids_names and entry.parent == root and not _OF_PEOPLE.match(entry.name):
            is_known = entry.suffix in _table.SUFFIXES or not _is_recording(entry)  # such as code
        else:
            is_known = entry.with_suffix("") in stems or bool(_NOTE_OR_SIDECAR.search(entry.name))
        if not is_known:
            unused.add(entry)
    return unused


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


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if not name.endswith(_SUFFIXES) or _NOT_A_RECORDING.search(name):
        return False
    if name.endswith(".eeg"):  # Nihon Kohden's recording, but only BrainVision's data
        return any(path.with_suffix(suffix).exists() for suffix in (".21E", ".21e", ".PNT", ".pnt"))
    continued = re.fullmatch(r"(.+)-\d+(\.fif(?:\.gz)?)", path.name)
    return not (continued and path.with_name(continued[1] + continued[2]).exists())
