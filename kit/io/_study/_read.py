"""`read_study`: a folder of recordings, labelled, with the same channels and one rate."""

import inspect
import re
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import channels, checks, files, recording
from kit._core.progress import announce, progress
from kit._studies.recorder import recorded
from kit.io import _names
from kit.io._eeg import _marked
from kit.io._eeg._read import read_eeg
from kit.io._study import _members, _roster
from kit.io._study._roster import some

_ENOUGH_CHANNELS = 8  # or half of what the typical recording has, if that is fewer


def _alignment_facts(eeg: xr.DataArray) -> dict[str, Any]:
    """What the methods draft says of how a recording was brought into line with the others."""
    facts = {"n_dropped": len(eeg.attrs["dropped_channels"])}
    if "resampled_from" in eeg.attrs:
        facts["resampled_from"] = eeg.attrs["resampled_from"]
    return facts


@recorded(reads="folder", facts=_alignment_facts)
def read_study(
    folder: files.PathLike,
    *,
    table: files.PathLike | pd.DataFrame | None = None,
    select: Mapping[str, Any] | None = None,
    **options: Any,
) -> list[xr.DataArray]:
    """Read a folder of recordings with their labels, and give them the same channels and rate.

    A line says who was found, and a warning who was expected and is not there. A warning that
    several files draw comes once, with their names.

    Parameters
    ----------
    folder : path
        A BIDS folder; one that holds a folder for each group; or any that holds a table (CSV, TSV,
        xlsx) with a row for each recording, a column ``file`` and columns of labels.
    table : path or DataFrame, optional
        That table, if it is not the folder's only one. Its files are paths from `folder`.
    select : dict, optional
        Read only the recordings with these labels, as in ``{"condition": ["rest", "sums"],
        "processing": "clean"}``. An empty text selects those that lack the label.
    **options
        Passed to `read_eeg` for every file. Here `bads` is "rebuild" by default: a channel that one
        file marks as bad is rebuilt in that recording alone, with a warning. One that all mark is
        left out.

    Returns
    -------
    list of DataArray ([trial,] channel, time)
        With `subject`, `condition`, `group`, `session` and `run` as text in the attrs, where
        known. Other entities of BIDS and columns of the tables are attrs too, and
        ``attrs["labels"]`` names them. Only the channels that all share are kept, at the lowest
        rate. A warning says so, and the attrs `dropped_channels` and `resampled_from` record it.

    Examples
    --------
    >>> from pathlib import Path
    >>> Path("study").mkdir()
    >>> for seed, name in enumerate(["ann", "bo"]):
    ...     eeg = kit.simulate.background(duration=2, random_state=seed)
    ...     kit.save(eeg, f"study/{name}.nc")
    >>> _ = Path("study/files.csv").write_text("file,subject\\nann.nc,Ann\\nbo.nc,Bo")
    >>> [eeg.attrs["subject"] for eeg in kit.read_study("study")]
    ['Ann', 'Bo']
    """
    root = files.existing(folder)
    if not root.is_dir():
        raise NotADirectoryError(
            f"folder must be a folder, and {root.name} is a file. A table of files goes in "
            "table=, and one recording to kit.read_eeg."
        )
    for name in options:
        checks.one_of("Each option", name, list(inspect.signature(read_eeg).parameters)[1:])
    members = _members.of_folder(root, table, select, options)
    rebuild = options.get("bads", "rebuild") == "rebuild"
    reading = options | {"bads": "mark"} if rebuild else options
    study = _read_all(members, reading)
    if rebuild:
        _marked.rebuild_in_study(study, options.get("channels"))
    _warn_if_nobody_is_named(study)
    _keep_common_channels(study)
    _bring_to_lowest_rate(study)
    announce(_roster.summary(study), "study")
    return study


def _read_all(members: list[_members.Member], options: dict[str, Any]) -> list[xr.DataArray]:
    """Only equal warnings are merged: `warn_once_of_each_kind` would hide which channel it is."""
    study = []
    files_of_warning: dict[str, list[str]] = {}
    try:
        for member in progress(members, "Reading recordings"):
            with checks.holding_warnings() as messages:
                study.append(member.labelled(read_eeg(member.path, **options)))
            for message in dict.fromkeys(messages):
                nameless = message.removeprefix(f"{member.path.name}: ")
                nameless = nameless.replace(f"{member.path.name} ", "The file ")
                files_of_warning.setdefault(nameless, []).append(member.name)
    except (ValueError, TypeError, OSError) as error:
        refusal = checks.Unsupported if isinstance(error, checks.Unsupported) else ValueError
        cause = str(error).removeprefix(f"{member.path.name} could not be read: ")
        raise refusal(
            f"{member.name} could not be read: {cause} To go on without it, leave it out of the "
            "folder, and of any table."
        ) from error
    finally:
        for message, names in files_of_warning.items():
            checks.warn(f"{some(names, 8)}: {message}")
    return study


def _warn_if_nobody_is_named(study: list[xr.DataArray]) -> None:
    """A further column in which values repeat, or several conditions, hint at repeated people."""
    unnamed = [
        eeg for eeg in study if eeg.subject == str(PurePosixPath(eeg.source).with_suffix(""))
    ]

    def repeats(column: str) -> bool:
        return len({str(eeg.attrs.get(column)) for eeg in unnamed}) < len(unnamed)

    columns = set(chain.from_iterable(eeg.attrs["labels"] for eeg in unnamed))
    if any(map(repeats, columns)) or len({eeg.attrs.get("condition") for eeg in unnamed}) > 1:
        checks.warn(
            f"No subject is given for {len(unnamed)} files, so each counts as a different person. "
            "If some are of one person, say so in a column called subject."
        )


def _keep_common_channels(study: list[xr.DataArray]) -> None:
    """Give every recording the channels that all have, spelt and ordered as in the first."""
    matches = [dict(zip(*channels.shared(study[0], eeg))) for eeg in study]
    in_all = [i for i in matches[0] if all(i in places for places in matches)]
    common = study[0]["channel"].values[in_all].tolist()
    keys = [set(map(channels.key, eeg["channel"].values)) for eeg in study]
    if len(common) < min(_ENOUGH_CHANNELS, np.median([len(held) for held in keys]) / 2):
        raise checks.Unsupported(_why_so_few(study, keys, common))
    lacking: dict[str, list[str]] = {}
    as_read = list(study)
    for i, eeg in enumerate(as_read):
        present = eeg["channel"].values.tolist()
        kept = [matches[i][place] for place in in_all]
        dropped = [j for j in range(len(present)) if j not in kept]
        for j in dropped:
            if (name := channels.derivations(eeg)[j]) not in lacking:
                without = (other for other in as_read if j not in channels.shared(eeg, other)[0])
                lacking[name] = [other.attrs["source"] for other in without]
        if present != common:
            eeg = eeg.isel(channel=kept).assign_coords(channel=np.array(common))
        study[i] = eeg.assign_attrs(dropped_channels=[present[j] for j in dropped])
    _warn_of_references(study)
    if lacking:
        by_cause: dict[str, list[str]] = {}
        for name, sources in lacking.items():
            by_cause.setdefault(some(sources), []).append(name)
        causes = "; ".join(f"{', '.join(lost)} (not in {who})" for who, lost in by_cause.items())
        checks.warn(
            f"The study keeps the {len(common)} channels that all its recordings have. "
            f"Dropped: {causes}."
        )


def _warn_of_references(study: list[xr.DataArray]) -> None:
    stated: dict[tuple[str, ...], str] = {}
    for eeg in study:
        text = " ".join(np.ravel(getattr(eeg, "source_reference", "")))  # an attr or a coordinate
        words = re.findall(r"\w+", text)
        named = [channels.tidy(word) for word in words if _names.is_electrode(word)]
        if reference := tuple(named or map(str.casefold, words)):
            stated.setdefault(reference, f"{' '.join(dict.fromkeys(reference))} in {eeg.source}")
    if len(stated) > 1:
        checks.warn(
            f"The recordings state different references: {some(list(stated.values()))}. Give them "
            "one with kit.preprocess.reference before you compare them."
        )


def _why_so_few(study: list[xr.DataArray], keys: list[set[str]], common: list[str]) -> str:
    """Name the recording that has the fewest channels in common with the others."""
    counts = Counter(chain.from_iterable(keys))

    def likeness(i: int) -> tuple[int, int, int]:
        """Ties go to the recording with fewer channels, and then to the later one."""
        n_shared = sum(counts[key] - 1 for key in keys[i])
        return n_shared, len(keys[i]), -i

    odd = min(range(len(study)), key=likeness)
    of_others = set.intersection(*keys[:odd], *keys[odd + 1 :])
    return (
        f"The recordings have only {len(common)} channels in common. The odd one is "
        f"{study[odd].attrs['source']}, which has {some(channels.derivations(study[odd]), 6)}"
        f"; without it they share {len(of_others)}. Leave it out, give its channels the others' "
        "names, or name the few to keep in channels=."
    )


def _bring_to_lowest_rate(study: list[xr.DataArray]) -> None:
    rates = [recording.sfreq(eeg) for eeg in study]
    lowest = min(rates)
    faster = [i for i, rate in enumerate(rates) if rate != lowest]
    if not faster:
        return
    for i in progress(faster, "Resampling"):
        study[i] = _at_rate(study[i], lowest).assign_attrs(resampled_from=rates[i])
    slowest = [eeg.attrs["source"] for eeg, rate in zip(study, rates) if rate == lowest]
    others = ", ".join(f"{rate:.10g}" for rate in sorted(set(rates))[1:])
    checks.warn(
        f"The recordings differ in rate. {len(faster)} of {len(study)} were resampled from "
        f"{others} Hz to {lowest:.10g} Hz, the rate of {some(slowest)}, and so lose what lies "
        f"above {lowest / 2:g} Hz."
    )


def _at_rate(eeg: xr.DataArray, rate: float) -> xr.DataArray:
    from kit.preprocess import resample

    eeg = resample(eeg, rate)
    if recording.sfreq(eeg) == rate:
        return eeg
    # The ratio was no simple fraction. What is left is under one sample in ten thousand.
    start, stop = eeg["time"].values[[0, -1]]
    time = start + np.arange(round((stop - start) * rate) + 1) / rate
    nearest = eeg.reindex(time=time, method="nearest", tolerance=0.75 / rate)
    return nearest.assign_attrs(sfreq=rate)
