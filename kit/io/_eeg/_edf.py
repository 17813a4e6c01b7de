"""EDF, BDF and GDF, where each channel has its own unit and rate and a recording may pause.

MNE reads the samples. It keeps neither a unit that it does not know nor the time of each record,
so those two are read here.
"""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kit._core import blocks, checks
from kit.io import _units
from kit.io._eeg import _mne, _open, _positions
from kit.io._source import Event, Source, Unread, Wanted
from kit.io._tables import _clock

SUFFIXES = (".edf", ".bdf", ".gdf")
_BLOCK = 256  # bytes of the header for the file, and for each channel
_ANNOTATION = re.compile(r"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14(.*)", re.S)


class _Header(NamedTuple):
    units: list[str]
    annotations: list[slice]  # the bytes of each such channel within a record
    record_bytes: int
    n_records: int
    may_pause: bool


def read(path: Path, options: _open.Options, encoding: str | None, wanted: Wanted) -> Source:
    header = None if path.suffix.lower() == ".gdf" else _header(path)
    if header and len(header.annotations) == len(header.units):
        raise ValueError(
            f"{path.name} holds only annotations, as a hypnogram does. Give it as events= when "
            "you read its recording."
        )
    encoding = options.get("encoding", encoding)
    try:
        raw, said = _open.quietly(path, options, encoding)
    except UnicodeError:
        if encoding:
            raise
        encoding = "latin-1"
        raw, said = _open.quietly(path, options, encoding)
        checks.warn(
            f"{path.name} has annotations that are not UTF-8, and they were read as Latin-1. If "
            "that is wrong, pass encoding=."
        )
    has_clock = header is not None and header.may_pause and bool(header.annotations)
    _open.pass_on([text for text in said if not (has_clock and "data range" in text)], path)

    facts = raw._raw_extras[0]  # MNE has no public account of each channel's gain and rate
    gains = facts["units"]
    lengths = facts["n_samps"][facts["sel"]]
    units = [{1e-6: "µV", 1e-3: "mV"}.get(gain, "") for gain in gains]
    if header:
        units = [unit or header.units[i] for unit, i in zip(units, facts["sel"])]
    chosen = _mne.pick(raw, units, wanted)
    picks = chosen.picks

    def only(names: list[str]) -> Any:
        """These channels at their own rate: MNE brings all that it opens to the highest."""
        if len(set(lengths)) == 1:
            return raw
        narrowed = options | {"include": names, "exclude": ()}
        if header:
            narrowed["exclude_after_unique"] = True
        return _open.quietly(path, narrowed, encoding)[0]

    names = [raw.ch_names[i] for i in picks]
    signals = only(names)
    rate = signals.info["sfreq"]
    places = [signals.ch_names.index(name) for name in names]
    unread = _mne.unread(signals, places, path.name)
    if slower := [name for name, i in zip(names, picks) if lengths[i] < lengths[picks].max()]:
        checks.warn(
            f"{path.name}: {', '.join(slower)} ran slower, and were brought to {rate:g} Hz."
        )
        # MNE would bring each block up by itself, and so spoil its edges.
        whole = _mne.all_samples(signals, places, unread.n_samples, path.name)
        unread.read = lambda start, stop: whole[:, start:stop].copy()
    stated = [units[i] for i in picks]
    source = Source(np.empty((len(picks), 0)), chosen, rate, unread=unread)
    source.unit = _mne.unit_of(source, stated, list(gains[picks] != 1), path.name)
    source.file_units = _units.distinct(stated)
    _positions.take_from(raw.info, source)
    if trigger := _mne.trigger_channel(raw):
        source.events = _mne.triggers(only([trigger]))
    if header and has_clock:
        starts, events = _records(path, header, encoding)
        _open_pauses(source, unread, starts, rate, path)
    else:
        events = _mne.annotations(signals)
    source.events = events + source.events
    return source


def _header(path: Path) -> _Header:
    """Read what MNE does not keep, and refuse a file that is of another kind or is cut off."""
    kind = path.suffix[1:].upper()
    fixed = _open.head(path, _BLOCK)
    true_kind = _kind_by_signature(fixed)
    if true_kind and true_kind != kind:
        raise ValueError(
            f"{path.name} is {true_kind}, not {kind}. Rename it to .{true_kind.lower()}."
        )
    try:
        n_stated = _whole(fixed[236:244])
        n_channels = _whole(fixed[252:256])
        content = _open.head(path, _BLOCK * (n_channels + 1))[_BLOCK:]

        def field(offset: int, width: int) -> list[bytes]:
            starts = range(offset * n_channels, (offset + width) * n_channels, width)
            return [content[start : start + width].strip(b" \0") for start in starts]

        sizes = [_whole(cell) * (3 if kind == "BDF" else 2) for cell in field(216, 8)]
        n_records, rest = divmod(path.stat().st_size - _BLOCK * (n_channels + 1), sum(sizes))
    except (ValueError, ZeroDivisionError):
        cause = "damaged or cut off" if true_kind else f"not that of {kind}, or is damaged"
        raise ValueError(
            f"{path.name} could not be read: its header is {cause}. Export it again."
        ) from None
    if n_records < max(n_stated, 1):
        raise _open.cut_off(path, f"it holds {n_records} records, and its header says {n_stated}")
    if n_stated < n_records and (rest or n_stated != -1):  # -1 is the standard's "unknown"
        checks.warn(
            f"{path.name} was not closed properly: its header counts {n_stated} records. All its "
            f"{n_records} whole records were read."
        )
    ends = np.cumsum(sizes)
    annotations = [
        slice(end - size, end)
        for label, size, end in zip(field(0, 16), sizes, ends)
        if label in (b"EDF Annotations", b"BDF Annotations")
    ]
    # Every code page has its own µ.
    units = [re.sub(r"^[^\0-\x7f]+(?=V$)", "µ", cell.decode("latin-1")) for cell in field(96, 8)]
    may_pause = fixed[195:197] == b"+D"  # the standard's mark of a discontinuous recording
    return _Header(units, annotations, sum(sizes), n_records, may_pause)


def _kind_by_signature(head: bytes) -> str | None:
    if head.startswith(b"\xffBIOSEMI"):
        return "BDF"
    return "EDF" if head.startswith(b"0 ") else None


def _whole(cell: bytes) -> int:
    return int(cell.partition(b"\0")[0])


def _records(path: Path, header: _Header, encoding: str | None) -> tuple[np.ndarray, list[Event]]:
    """Each record's time and all annotations, in seconds from the first sample."""
    shape = (header.n_records, header.record_bytes)
    records = np.memmap(path, np.uint8, "r", _BLOCK * (len(header.units) + 1), shape)
    starts = []
    events = []
    for number, record in enumerate(records, start=1):
        content = b"\0".join(record[part].tobytes() for part in header.annotations)
        # Nihon Kohden leaves out the zero that ends a record's time.
        text = content.decode(encoding or "utf-8").replace("\x14\x14+", "\x14\x14\0+")
        matches = [_ANNOTATION.fullmatch(part) for part in text.split("\0") if part]
        entries = [match for match in matches if match]
        if not entries:
            raise ValueError(f"{path.name} is damaged: record {number} does not state its time.")
        starts.append(float(entries[0][1]))
        for entry in entries:
            onset, duration, labels = entry.groups()
            at = float(onset) - starts[0]
            events += [(at, float(duration or 0), label) for label in labels.split("\x14") if label]
    return np.array(starts) - starts[0], events


def annotations(path: Path, recording: Path | None) -> list[Event]:
    """Those of another file than the recording's, such as a hypnogram, on the recording's clock."""
    header = _header(path)
    if not header.annotations:
        raise ValueError(f"{path.name} holds no annotations. Is it the right file?")
    try:
        _, events = _records(path, header, None)
    except UnicodeError:
        _, events = _records(path, header, "latin-1")
    begun = _start(path)
    recorded = _start(recording) if recording else None
    delay = (begun - recorded).total_seconds() if begun and recorded else 0.0
    if delay:
        checks.warn(
            f"By their headers, {path.name} starts {delay:g} s after the recording, and its "
            "events were moved by that. If the clocks are wrong, use kit.with_events."
        )
    return [(onset + delay, duration, label) for onset, duration, label in events]


def _start(path: Path) -> datetime | None:
    if path.suffix.lower() in (".edf", ".bdf"):
        with suppress(ValueError):
            return datetime.strptime(_open.head(path, 184)[168:].decode(), "%d.%m.%y%H.%M.%S")
    return None


def _open_pauses(
    source: Source, unread: Unread, starts: np.ndarray, rate: float, path: Path
) -> None:
    """Move the samples, and the trigger events among them, to their records' times."""
    length = unread.n_samples // len(starts)
    late = np.diff(starts) * rate - length  # in samples
    slack = max(0.5, 0.001 * rate)  # times are often rounded to a millisecond
    if (late < -slack - 1).any():
        raise ValueError(
            f"{path.name} is damaged: record {late.argmin() + 2} starts before the one before it "
            "has ended. Export it again."
        )
    shifts = np.zeros(len(starts), np.int64)
    for record in np.flatnonzero(late > slack) + 1:
        shifts[record:] = max(round(starts[record] * rate) - record * length, shifts[record] + 1)
    if not shifts.any():
        return
    slots = np.arange(unread.n_samples) + np.repeat(shifts, length)
    _clock.check_span(len(unread.gains), slots, path.name, copies=0)  # memory is judged later
    unread.read = blocks.with_pauses(unread.read, slots)
    unread.n_samples = int(slots[-1]) + 1
    source.events = [
        (onset + shifts[int(onset * rate + 1e-6) // length] / rate, duration, label)
        for onset, duration, label in source.events
    ]


def warn_of_closed_pauses(raw: Any) -> None:
    """MNE joins the records of a paused recording, and a Raw no longer shows where."""
    name = next(iter(getattr(raw, "filenames", ())), None)
    if name is None or (path := Path(name)).suffix.lower() not in (".edf", ".bdf"):
        return
    if not path.is_file() or _open.head(path, _BLOCK)[195:197] != b"+D":
        return
    try:
        header = _header(path)
        starts, _ = _records(path, header, "latin-1")
        record_seconds = float(_open.head(path, _BLOCK)[244:252])
    except ValueError:
        return  # a cut-off file, which the user has chosen to open with MNE
    if (np.diff(starts) > record_seconds + 0.002).any():
        checks.warn(
            f"{path.name} has pauses, which MNE closes up, so later events are misplaced. Give "
            "kit.read_eeg the file's path instead."
        )
