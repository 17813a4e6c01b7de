"""XDF, in which Lab Streaming Layer records several streams, each with its own time stamps."""

import logging
import re
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import checks
from kit.io import _relay, _units
from kit.io._eeg import _channel_table, _markers
from kit.io._source import Event, Source, Wanted
from kit.io._tables import _clock
from kit.io._tables._table import Table

SUFFIXES = (".xdf", ".xdfz")
_MARKERS = re.compile("marker|event|trigger|stim", re.I)

Stream = dict[str, Any]


def read(
    path: Path, options: dict[str, Any], sfreq: float | None, units: str | None, wanted: Wanted
) -> Source:
    streams = [stream for stream in _load(path, options) if len(stream["time_stamps"])]
    eeg = _eeg_stream(streams, path)
    series = eeg["time_series"]
    stamps = eeg["time_stamps"]
    described = _described(eeg)
    names = [_text(entry, "label") or f"ch{i + 1}" for i, entry in enumerate(described)]
    stated = [_text(entry, "unit") for entry in described]
    kinds = [_text(entry, "type").upper() for entry in described]
    others = [i for i, kind in enumerate(kinds) if kind not in ("", "EEG", "EXG")]
    chosen = _channel_table.pick(names, wanted, stated, others)

    rows = Table(path.name, None, [], np.arange(len(stamps)) + 1)
    slots, measured = _clock.grid(rows, stamps - stamps[0], np.arange(len(stamps)))
    nominal = float(_text(eeg["info"], "nominal_srate"))
    is_as_stated = abs(measured - nominal) < 0.02 * nominal
    if nominal and not is_as_stated and sfreq is None:
        raise ValueError(
            f"{path.name} states {nominal:g} Hz, but its time stamps run at {measured:g} Hz. Pass "
            "the right one as sfreq=."
        )
    rate = nominal if is_as_stated or sfreq == nominal else measured
    values = _clock.spread_out(series.T[chosen.picks], slots, path.name)
    source = Source(values, chosen, rate)
    if units is None:
        known = [_units.parse(stated[i]) for i in chosen.picks]
        source.unit = _units.common(values, known, path.name)

    rate = sfreq or rate
    for i, name in enumerate(names):
        if i not in chosen.picks and (_markers.holds_labels(name) or _MARKERS.search(kinds[i])):
            for onset, duration, label in _markers.from_channel(series[:, i], rate, name):
                source.events.append((slots[round(onset * rate)] / rate, duration, label))
    even = _without_jitter(stamps, slots)
    for stream in streams:
        if stream is not eeg and _is_markers(stream):
            source.events += _events(stream, even, slots / rate)
    return source


def _load(path: Path, options: dict[str, Any]) -> list[Stream]:
    import pyxdf

    checks.fits(path.name, path.stat().st_size / 4, "Choose streams with pyxdf, and pass an array.")
    logger = logging.getLogger("pyxdf")
    complaints = BufferingHandler(capacity=10**6)
    complaints.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    try:
        # pyxdf's own smoothing of the stamps would close up any loss of under 500 samples.
        streams, _ = pyxdf.load_xdf(path, **{"dejitter_timestamps": False} | options)
    except MemoryError:
        raise
    except Exception as error:  # pyxdf raises whatever its parsing meets
        raise ValueError(f"{path.name} could not be read as XDF. pyxdf said: {error}") from error
    finally:
        logger.removeHandler(complaints)
    said = [record.getMessage() for record in complaints.buffer]
    _relay.pass_on(said, "pyxdf", path.name, unless="clock-segments differ")
    return list(streams)


def _text(entry: Any, key: str) -> str:
    """The text of an XML element, which pyxdf gives as a list."""
    return str(((entry or {}).get(key) or [""])[0] or "").strip()


def _described(stream: Stream) -> list[Any]:
    """Each channel's entry in the stream's description; None where there is none."""
    entries = [stream["info"]]
    for key in ("desc", "channels", "channel"):
        entries = (entries[0] or {}).get(key) or [None]
    n_channels = stream["time_series"].shape[1]
    return [*entries, *[None] * n_channels][:n_channels]


def _is_markers(stream: Stream) -> bool:
    info = stream["info"]
    if _text(info, "channel_format") == "string":
        return True
    return bool(_MARKERS.search(_text(info, "type"))) and not float(_text(info, "nominal_srate"))


def _title(info: Any) -> str:
    return f"{info['stream_id']} ({_text(info, 'name')}: {_text(info, 'type')})"


def _eeg_stream(streams: list[Stream], path: Path) -> Stream:
    signals = [stream for stream in streams if not _is_markers(stream)]
    of_eeg = [s for s in signals if _text(s["info"], "type").upper() in ("EEG", "EXG")]
    if len(of_eeg) == 1:
        return of_eeg[0]
    if len(signals) == 1:
        kind = _text(signals[0]["info"], "type")
        checks.warn(f"{path.name} has no stream of type EEG. Its one signal, {kind!r}, was read.")
        return signals[0]
    held = ", ".join(_title(stream["info"]) for stream in streams)
    raise ValueError(
        f"{path.name} has {len(of_eeg)} streams of EEG with samples in them. Choose one, and any "
        f"of markers, with reader_options={{'select_streams': [...]}} from: {held or 'none'}."
    )


def _without_jitter(stamps: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """The stamps of each unbroken stretch, on a straight line."""
    even = stamps.copy()
    for rows in np.split(np.arange(len(slots)), np.flatnonzero(np.diff(slots) > 1) + 1):
        if len(rows) > 2:
            even[rows] = np.polynomial.Polynomial.fit(rows, stamps[rows], 1)(rows)
    return np.maximum.accumulate(even)


def _events(markers: Stream, stamps: np.ndarray, times: np.ndarray) -> list[Event]:
    """Bring a stream of markers onto the recording's clock, whose `times` have these `stamps`."""
    at = markers["time_stamps"]
    onsets = np.interp(at, stamps, times) + at - np.clip(at, stamps[0], stamps[-1])
    events = []
    for onset, row in zip(onsets, markers["time_series"]):
        cells = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row]
        if label := "/".join(filter(None, cells)):
            events.append((onset, 0.0, label))
    return events
