"""What lies in a study's folder and gave no recording, so that nobody vanishes in silence."""

import re
from collections import defaultdict
from itertools import chain
from pathlib import Path

from kit._core import checks
from kit.io import _bids
from kit.io._study import _find
from kit.io._study._roster import some
from kit.io._tables import _table

_NOTE_OR_SIDECAR = re.compile(
    rf"^~|^({_find.NOTES}|records)\b|^participants\.tsv$|_split-\d+_"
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


def warn(root: Path, candidates: list[Path], used: list[Path]) -> None:
    """Name the `candidates` that were not `used`, and whatever else may have been a recording."""
    unused = set(candidates) - set(used)
    unused |= _left_over(root, used)
    unused -= set(chain.from_iterable(path.parents for path in unused))  # a file says more
    if names := sorted(path.relative_to(root).as_posix() for path in unused):
        checks.warn(
            f"These gave no recording: {some(names, 8)}. To read recordings or labels from them, "
            "give a table with a 'file' column."
        )


def _left_over(root: Path, used: list[Path]) -> set[Path]:
    """What lies beside the `used` recordings, or beside their folders, and is no part of any."""
    holding = {folder for path in used for folder in path.parents if folder.is_relative_to(root)}
    stems = {path.with_suffix("") for path in used} | set(used)
    has_bids_names = all(path.name.startswith("sub-") for path in used)
    recordings_in = defaultdict(list)
    for path in used:
        recordings_in[path.parent].append(path)
    left_over = set()
    for entry in chain.from_iterable(folder.glob("[!.]*") for folder in holding):
        beside = recordings_in[entry.parent]
        if entry.name.endswith("_eeg.json") and entry.parent.name == "eeg":
            is_explained = any(_bids.entities(entry) <= _bids.entities(path) for path in beside)
        elif entry.is_dir():  # an .mff is a recording
            is_explained = entry in holding or entry in beside or entry.name in _OTHER_FOLDERS
        elif has_bids_names and entry.parent == root and not _OF_PEOPLE.match(entry.name):
            # The data set's own files, such as scripts and scores.
            is_explained = entry.suffix in _table.SUFFIXES or not _find.is_recording(entry)
        else:
            is_part = entry.with_suffix("") in stems
            is_explained = is_part or bool(_NOTE_OR_SIDECAR.search(entry.name))
        if not is_explained:
            left_over.add(entry)
    return left_over
