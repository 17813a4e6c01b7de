"""From MNE and back."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from kit._core import channels as montage
from kit._core import checks, events, recording
from kit.io._source import Channels, Source, choose, looks_like_eeg

_CUT_OFF = ("does not match the file size", "Invalid tag", "truncated")


def _is_cut_off(path: Path, instance: Any, complaints: str) -> bool:
    if path.suffix.lower() != ".vhdr":
        return any(sign in complaints for sign in _CUT_OFF)
    # BrainVision need not state a length, but a cut leaves part of a sample or markers beyond it.
    header = path.read_text(encoding="latin-1")
    stated = re.search(r"^DataPoints=(\d+)", header, re.M)
    sample = len(instance.ch_names) * (2 if instance.orig_format == "short" else 4)
    return bool(
        (stated and int(stated[1]) > instance.n_times)
        or ("DataFormat=BINARY" in header and Path(instance.filenames[0]).stat().st_size % sample)
        or re.search("Omitted .* outside data range", complaints)
    )


def open_file(path: Path) -> Any:
    """Open any file that MNE reads, as Raw or else as Epochs, without loading its samples."""
    import mne

    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").is_file():
        path = path.with_suffix(".vhdr")
    name = path.name.lower()
    readers = [mne.io.read_raw]
    if name.endswith((".fif", ".fif.gz")):
        readers.insert(0 if "epo.fif" in name else 1, mne.read_epochs)
    elif name.endswith(".set"):
        readers.append(mne.read_epochs_eeglab)
    failures = []
    for reader in readers:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                instance = reader(path, verbose="warning")
            except (ImportError, MemoryError):
                raise
            except Exception as error:  # MNE's readers fail in many ways on a damaged file
                failures.append(error)
                continue
        if _is_cut_off(path, instance, "\n".join(str(item.message) for item in caught)):
            raise ValueError(
                f"{path.name} is cut off: it holds less than its header says. Copy it again, or "
                "read what is left with mne.io.read_raw and pass that to kit.read_eeg."
            )
        return instance
    raise ValueError(
        f"{path.name} could not be read as a recording: it is damaged, cut off, lacks a companion "
        f"file or is of another kind. MNE said: {failures[0]}"
    ) from failures[0]


def _positions(info: Any, picks: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The file's own positions about the centre of the sphere that fits them, and that centre."""
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    xyz[~xyz.any(axis=1)] = np.nan
    on_scalp = np.isfinite(xyz).all(axis=1) & (np.array(info.get_channel_types()) == "eeg")
    placed = xyz[on_scalp]
    centre = np.zeros(3)
    if len(placed) >= 8:
        design = np.c_[2 * placed, np.ones(len(placed))]
        solution, _, rank, _ = np.linalg.lstsq(design, (placed**2).sum(axis=1), rcond=1e-6)
        centre = solution[:3] if rank == 4 else centre
    return xyz[picks] - centre, centre


def _triggers(raw: Any) -> list[tuple[float, float, str]]:
    """Events from the first trigger channel: each step to a value other than its resting one."""
    kinds = raw.get_channel_types()
    if "stim" not in kinds:
        return []
    name = "STI 014" if "STI 014" in raw.ch_names else raw.ch_names[kinds.index("stim")]
    codes = np.nan_to_num(raw.get_data([name], verbose="error")[0]).astype(np.int64)
    if name.lower() == "status":
        codes &= 0xFFFF  # BioSemi keeps the amplifier's state in the upper bits
    values, counts = np.unique(codes, return_counts=True)
    resting = 0 if 0 in values else values[counts.argmax()]
    steps = np.flatnonzero((np.diff(codes, prepend=resting) != 0) & (codes != resting))
    return [(step / raw.info["sfreq"], 0.0, str(codes[step])) for step in steps]


def from_mne(instance: Any, channels: Channels, listed: dict[str, bool]) -> Source:
    """Read Raw or Epochs. `listed` says, by channel key, which ones a BIDS table calls good EEG."""
    import mne

    info, names = instance.info, list(instance.ch_names)
    is_eeg = [
        name not in info["bads"]
        and listed.get(montage.key(name), kind == "eeg" and looks_like_eeg(name))
        for name, kind in zip(names, instance.get_channel_types())
    ]
    picks, new_names = choose(names, is_eeg, channels)
    is_raw = isinstance(instance, mne.io.BaseRaw)
    n_times = instance.n_times if is_raw else len(instance.events) * len(instance.times)
    checks.fits("The recording", len(picks) * float(n_times), "Pass channels=, or crop it in MNE.")
    if not is_raw and not instance.preload:
        instance = instance.copy()  # reading drops bad epochs in place
    try:
        values = np.array(instance.get_data(picks, verbose="error"), dtype=float)
    except (ValueError, RuntimeError, OSError, AssertionError) as error:
        raise ValueError(
            f"The samples could not be read; is the file cut off? ({error})"
        ) from error
    positions, centre = _positions(info, picks)
    source = Source(values, new_names, info["sfreq"], "V", float(instance.times[0]), positions)
    source.attrs["left_out"] = [name for i, name in enumerate(names) if i not in picks]
    if np.abs(centre).max() > 1e-6:
        source.attrs["head_centre"] = centre.tolist()
    if is_raw:
        marks = instance.annotations
        onsets = marks.onset - instance.first_time
        source.events = list(zip(onsets, np.nan_to_num(marks.duration), marks.description))
        source.events += _triggers(instance)
    else:
        labels = {code: label for label, code in instance.event_id.items()}
        source.conditions = [labels[code] for code in instance.events[:, 2]]
    return source


def to_mne(eeg: xr.DataArray) -> Any:
    """Convert a recording to ``mne.io.RawArray``, or trials to ``mne.EpochsArray``, in volts.

    Events become annotations. Gaps become zeros under ``BAD_gap`` annotations, and trials that
    hold a gap are left out. Positions become the montage.
    """
    import mne

    eeg = recording.check_signal(eeg)
    rate, names = recording.sfreq(eeg), [str(name) for name in eeg["channel"].values]
    info = mne.create_info(names, rate, "eeg")
    if "x" in eeg.coords:
        xyz = np.stack([eeg[axis].values for axis in "xyz"], axis=1)
        for channel, at in zip(info["chs"], xyz + eeg.attrs.get("head_centre", 0)):
            channel["loc"][:3] = at
        placed = {
            c["ch_name"]: c["loc"][:3].copy() for c in info["chs"] if c["loc"][0] == c["loc"][0]
        }
        if placed:
            layout = mne.channels.make_dig_montage(placed, coord_frame="head")
            info.set_montage(layout, on_missing="ignore", verbose="error")
    start = float(eeg["time"][0])
    if "trial" in eeg.dims:
        eeg = eeg.dropna("trial")
        n = eeg.sizes["trial"]
        conditions = eeg["condition"].values if "condition" in eeg.coords else ["trial"] * n
        labels, codes = np.unique(conditions, return_inverse=True)
        marks = np.c_[np.arange(n) * eeg.sizes["time"], np.zeros(n, int), codes + 1]
        ids = {str(label): code + 1 for code, label in enumerate(labels)}
        return mne.EpochsArray(eeg.values * 1e-6, info, marks, start, ids, verbose="error")
    good = np.isfinite(eeg.values).all(axis=0)
    raw = mne.io.RawArray(np.where(good, eeg.values * 1e-6, 0.0), info, verbose="error")
    table = events.event_table(eeg)
    at = np.interp(table["onset"], eeg["time"].values, raw.times)
    lost = np.maximum(start - table["onset"].to_numpy(), 0)
    rows = list(zip(at, table["duration"] - lost, table["label"]))
    marked = np.zeros(len(good))
    events.blank(marked, raw.times, rate, [row for row in rows if events.is_bad(row[2])])
    unmarked = recording.stretches(~good & np.isfinite(marked))
    rows += [(a / rate, (b - a) / rate, "BAD_gap") for a, b in unmarked]
    rows += [(jump / rate, 0.0, "BAD_join") for jump in recording.jumps(eeg)]
    if rows:
        raw.set_annotations(mne.Annotations(*map(list, zip(*rows))), emit_warning=False)
    return raw
