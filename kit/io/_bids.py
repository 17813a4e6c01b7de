"""BIDS: the labels in a file's name, and the sidecars that it has or inherits.

mne-bids is not used for these. It cuts ``sub-PD-01`` to PD, and where a recording has no table of
its own it takes that of another run or session.
"""

import glob
import json
import os
import re
from pathlib import Path
from typing import Any

from kit._core import checks, files
from kit._core.provenance import LABELS
from kit.io._study._label_table import free_name
from kit.io._tables import _text

_NAMES = {"sub": "subject", "ses": "session", "run": "run", "task": "condition"}
_NAMES |= {"acq": "acquisition", "proc": "processing", "desc": "description"}
_NAMES |= {"rec": "reconstruction"}
_ENTITY = re.compile(r"([a-z]+)-(.+)")
_EXTENSION = re.compile(r"(\.[A-Za-z]\w*|\.1D)(\.gz)?$")


def _words(path: Path) -> list[str]:
    """A name's parts between underscores. One that a folder spells too is whole, as sub-PD_01."""
    words = _EXTENSION.sub("", path.name).split("_")
    for folder in Path(os.path.abspath(path)).parents[:3]:
        spelt = folder.name.split("_")
        if folder.name.startswith(("sub-", "ses-")) and spelt[0] in words:
            first = words.index(spelt[0])
            is_label = not any(map(_ENTITY.fullmatch, spelt[1:]))
            if is_label and words[first : first + len(spelt)] == spelt:
                words[first : first + len(spelt)] = [folder.name]
    return words


def in_name(path: Path) -> dict[str, str]:
    """The labels that a name gives. Words that are neither entity nor suffix are `rest_of_name`."""
    words = _words(path)
    entities = {match[1]: match[2] for match in map(_ENTITY.fullmatch, words) if match}
    entities.pop("split", None)  # the parts of one recording
    named = {free_name(_NAMES.get(key, key)): label for key, label in entities.items()}
    if not path.name.startswith("sub-"):
        return {_NAMES[key]: entities[key] for key in entities if _NAMES.get(key) in LABELS}
    if strays := [word for word in words[:-1] if not _ENTITY.fullmatch(word)]:
        named["rest_of_name"] = "_".join(strays)
    return named


def labels(path: Path) -> dict[str, Any]:
    """The attrs that a name gives. With no subject in it, that is the file's stem."""
    attrs: dict[str, Any] = {"subject": path.stem} | in_name(path)
    if further := [name for name in attrs if name not in LABELS]:
        attrs["labels"] = further
    return attrs


def _levels(path: Path) -> list[Path]:
    """The folders from that of `path` up to the top of its data set."""
    folders = list(Path(os.path.abspath(path)).parents)  # not resolved: DataLad's files are links
    for depth, folder in enumerate(folders[:4]):  # modality, session, subject, data set
        if os.path.lexists(folder / "dataset_description.json"):
            return folders[: depth + 1]
    of_subject = [i for i, folder in enumerate(folders[:3]) if folder.name.startswith("sub-")]
    return folders[: of_subject[0] + 2 if of_subject else 1]


def entities(path: Path) -> set[str]:
    return set(path.name.split("_")[:-1])


def _inherited(path: Path, ending: str) -> list[Path]:
    """The files with this `ending` whose entities are all the recording's, the nearest first."""
    if not path.name.startswith("sub-"):
        beside = path.with_name(f"{path.name.rpartition('_')[0]}_{ending}")
        return [beside] if os.path.lexists(beside) else []

    def binding(file: Path) -> set[str]:
        """Positions may come in several spaces, and any will do for a recording."""
        is_free = ending == "electrodes.tsv"
        return {word for word in entities(file) if not (is_free and word.startswith("space-"))}

    inherited: list[Path] = []
    for folder in _levels(path):
        named = [*folder.glob(f"[!.]*_{glob.escape(ending)}"), folder / ending]
        fitting = [f for f in named if binding(f) <= entities(path) and os.path.lexists(f)]
        fitting.sort(key=lambda file: (-len(binding(file)), file.name))
        rivals = [file for file in fitting if not binding(file) <= binding(fitting[0])]
        if rivals and ending in ("events.tsv", "channels.tsv") and not inherited:
            raise ValueError(
                f"{fitting[0].name} and {rivals[0].name} both apply to {path.name}, and BIDS "
                "allows one in a folder. Remove or rename the other."
            )
        inherited += fitting
    return inherited


def _is_eeg_file(path: Path) -> bool:
    return bool(re.fullmatch(r".+_eeg\.[\w.]+", path.name, re.I))


def sidecar(path: Path, kind: str) -> Path | None:
    """The table of events, channels or electrodes for an ``_eeg`` file. The nearest counts."""
    if not _is_eeg_file(path):
        return None
    return next(iter(_inherited(path, f"{kind}.tsv")), None)


def _json_sidecars(path: Path, suffix: str | None = None) -> list[Path]:
    stem = _EXTENSION.sub("", path.name)
    inherited = _inherited(path, f"{suffix or stem.split('_')[-1]}.json")
    beside = [] if suffix else [path.with_name(f"{stem}.json")]
    return [file for file in dict.fromkeys([*beside, *inherited]) if os.path.lexists(file)]


def metadata(path: Path, suffix: str | None = None) -> dict[str, Any]:
    """A file's JSON sidecars together, or those with another `suffix`. A nearer one overrides."""
    merged: dict[str, Any] = {}
    for file in _json_sidecars(path, suffix):
        try:
            files.check_fetched(file)
            merged = dict(json.loads(_text.decode(file))) | merged
        except FileNotFoundError as error:
            checks.warn(f"A sidecar was not used. {error}")
        except (ValueError, TypeError) as error:
            checks.warn(f"{file.name} is not a JSON object, and was not used. Correct it: {error}")
    return merged


def eeg_metadata(path: Path) -> dict[str, Any]:
    """What ``_eeg.json`` says of a recording, less what it gives as unknown."""
    stated = metadata(path) if _is_eeg_file(path) else {}
    return {key: value for key, value in stated.items() if str(value).strip() not in ("", "n/a")}


def read_with(path: Path) -> list[Path]:
    """Every sidecar that can change what is read from an ``_eeg`` file."""
    tables = [sidecar(path, kind) for kind in ("events", "channels", "electrodes")]
    described = _json_sidecars(path) if _is_eeg_file(path) else []
    if electrodes := tables[-1]:
        described += _json_sidecars(electrodes, "coordsystem")
    return [*filter(None, tables), *described]
