"""BrainVision and EEGLAB, whose headers name other files, and say more than MNE passes on."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import checks, events, files


def stated(header: Path, key: str) -> str:
    """A value in a BrainVision header; empty if there is none."""
    match = re.search(rf"^{key}=(.*?)\s*$".encode(), header.read_bytes(), re.M)
    value = match[1] if match else b""
    with suppress(UnicodeDecodeError):
        return value.decode()
    return value.decode("cp1252", errors="replace")


def _part(header: Path, key: str) -> Path | None:
    """The file of samples or of markers. After renaming, a header still has their old names."""
    if not (name := stated(header, key)):
        return None
    named = header.parent / name.replace("$b", header.stem)
    namesake = header.with_suffix(named.suffix)
    if namesake == named or not os.path.lexists(namesake):
        files.check_fetched(named)
        return named
    files.check_fetched(namesake)
    if named.exists() and not named.samefile(namesake):
        checks.warn(
            f"{header.name} names {named.name}, but {namesake.name} was read, as they seem to have "
            "been renamed together. If they were not, move one of the two away."
        )
    return namesake


def read_brainvision(header: Path, encoding: str | None = None, **options: Any) -> Any:
    """The markers are read apart, since ``read_raw_brainvision`` takes them for UTF-8."""
    import mne

    overrides = dict(options.pop("overrides", None) or {})
    if "data_fname" not in overrides and (samples := _part(header, "DataFile")):
        overrides["data_fname"] = samples.absolute()
    given = overrides.get("marker_fname")
    markers = _part(header, "MarkerFile") if given is None else given and header.parent / given
    overrides["marker_fname"] = False
    raw = mne.io.read_raw_brainvision(header, overrides=overrides, **options)
    if markers and not markers.exists():
        checks.warn(f"{header.name} has no events, since {markers.name} is missing.")
    elif markers:
        untyped = options.get("ignore_marker_types", False)
        marks = mne.read_annotations(markers, raw.info["sfreq"], ignore_marker_types=untyped)
        labels = [_decoded(label, encoding) for label in marks.description]
        raw.set_annotations(mne.Annotations(marks.onset, marks.duration, labels))
    return raw


def _decoded(label: str, encoding: str | None) -> str:
    """MNE takes any code page but UTF-8 for the Western one."""
    for western in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return label.encode(western).decode(encoding or western)
    return label


def segment_length(path: Path) -> int | None:
    """The samples in each segment, if this is BrainVision's export of segments."""
    if path.suffix.lower() not in (".vhdr", ".ahdr"):
        return None
    length = stated(path, "SegmentDataPoints")
    is_segmented = stated(path, "SegmentationType").upper() not in ("", "NOTSEGMENTED")
    return int(length) if is_segmented and length.isdecimal() else None


def check_fdt(header: Path, named: Any) -> None:
    """Refuse an EEGLAB set that would be given the samples of another."""
    namesake = header.with_suffix(".fdt")
    if not isinstance(named, str | Path) or Path(named).suffix != ".fdt":
        return
    other = header.parent / Path(named).name
    if namesake.exists() and other.exists() and not other.samefile(namesake):
        raise ValueError(
            f"{header.name} names {other.name} as its samples, though {namesake.name} lies beside "
            "it. If the files were renamed, put each pair in a folder of its own."
        )


def conditions_at_zero(path: Path, joined: list[str], rate: float) -> list[str]:
    """Each EEGLAB epoch's events at its time zero, where MNE has `joined` all that are in it."""
    from pymatreader import read_mat

    content = read_mat(path, variable_names=["EEG", "epoch", "datfile"])
    content = content.get("EEG", content)
    named = content.get("data")
    check_fdt(path, named if isinstance(named, str) else content.get("datfile"))
    epochs = content.get("epoch")
    if not isinstance(epochs, dict) or len(epochs.get("eventlatency", ())) != len(joined):
        return joined
    conditions = []
    unclear = []
    n_joined = 0
    for kinds, latencies, of_all in zip(epochs["eventtype"], epochs["eventlatency"], joined):
        is_at_zero = np.abs(np.ravel(latencies).astype(float)) < 1000 / rate  # ms
        names = np.ravel(np.array(kinds, dtype=object)).astype(str)
        at_zero = dict.fromkeys(names[is_at_zero])
        conditions.append("/".join(at_zero) or of_all)
        if len(at_zero) != 1 and len(set(names)) > 1:
            unclear.append(conditions[-1])
        n_joined += any(map(events.is_join, names))
    if unclear:
        checks.warn(
            f"{path.name}: {len(unclear)} epochs have no event at time zero, or several, and have "
            f"conditions such as {unclear[0]!r}. Rename them with events={{old: new}}."
        )
    if n_joined:
        checks.warn(f"{path.name}: {n_joined} epochs hold a boundary. Reject them in EEGLAB.")
    return conditions
