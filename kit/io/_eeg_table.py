"""Telling what each column of a table is, and building a recording from them."""

import re

import numpy as np

from kit._core import channels as montage
from kit._core import checks
from kit.io import _clock, _table, _units
from kit.io._source import Channels, Source, choose, looks_like_eeg
from kit.io._table import Table

_TIME = re.compile(
    r"(date|unix|lsl|elapsed)?[ _]?(time|zeit|temps|tiempo)|(t|ms|s|sec|seconds)\b|t_", re.I
)
_COUNTER = re.compile(r"(eeg\.)?(sample|counter|index|packet)", re.I)
_MARKER = re.compile(r"marker|trigger|event|stim|^sti\b|label|annot|elements|^condition$", re.I)
_UNIT_SUFFIX = re.compile(
    rf"(.+?)(?:\s*[(\[]\s*({_units.ANY_UNIT})\s*[)\]]|[\s_/]+({_units.ANY_UNIT}))", re.I
)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bs?rate|\bsfreq|\bfs)\b\W{0,8}(?:hz\W*)?(\d+(?:[.,]\d+)?)",
    re.I,
)
_STATED_UNIT = re.compile(rf"\b(?:in|units?)\b\W+({_units.ANY_UNIT})\b", re.I)
_MUSE = {"tp9", "af7", "af8", "tp10"}


def _header(table: Table) -> list[str]:
    """Column names: the file's own, those of OpenBCI's old layout, or made from the contents."""
    width = len(table.columns)
    if table.header is not None:
        return [name or f"unnamed {i + 1}" for i, name in enumerate(table.header)]
    if "openbci" in table.preamble.lower():
        stated = re.search(r"number of channels\W+(\d+)", table.preamble, re.I)
        n = int(stated[1]) if stated else 8
        rest = [f"aux {i + 1}" for i in range(width - n - 1)]
        if rest and re.search(r"last column\W+timestamp", table.preamble, re.I):
            rest[-1] = "timestamp"
        return ["sample index", *(f"EXG Channel {i}" for i in range(n)), *rest]
    names = [f"ch{i + 1}" for i in range(width)]
    if width > 1 and len(table.lines) > 10:
        if table.is_empty(0):
            return names
        if not table.is_numeric(0):
            return ["time", *names[:-1]]
        if _clock.slots_from_counter(table.numbers(0)) is not None:
            return ["sample index", *names[:-1]]
        steps = np.diff(table.numbers(0))
        steps = steps[np.isfinite(steps)]
        if (steps > 0).all() and np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.9:
            return ["time", *names[:-1]]
    return names


def _marker_events(
    labels: list[str], onsets: np.ndarray, rate: float
) -> list[tuple[float, float, str]]:
    """One event for each run of a value other than 0; a run of one row has no duration."""
    values = np.array(labels)
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lengths = np.diff(starts, append=len(values))
    return [
        (onsets[start], length / rate if length > 1 else 0.0, labels[start])
        for start, length in zip(starts, lengths)
        if labels[start] not in ("", "0")
    ]


def _unit_of_file(table: Table, names: list[str]) -> str | None:
    """The unit that the lines above the table state, or that the device is known to write."""
    if stated := _STATED_UNIT.search(table.preamble):
        return _units.parse(stated[1])
    is_muse = {montage.key(name) for name in names if _is_electrode(name)} == _MUSE
    return "µV" if is_muse or "openbci" in table.preamble.lower() else None


def _is_electrode(name: str) -> bool:
    return montage.tidy(name) in montage.standard_positions()


def _holds_signal(table: Table, index: int, name: str) -> bool:
    """An electrode's column counts even if it is spoilt, so that the fault is reported."""
    return table.is_numeric(index) or (_is_electrode(name) and any(table.texts(index)))


def from_table(
    table: Table,
    sfreq: float | None,
    channels: Channels,
    units: str | None,
    empty_rows: str | None,
    listed: dict[str, bool],
) -> Source:
    header = _header(table)
    if {"onset", "duration"} <= {name.lower() for name in header}:
        raise ValueError(
            f"{table.name} is a table of events. Pass it as events=, with a recording."
        )
    if not len(table.lines):
        raise ValueError(f"{table.name} is empty: it has no rows.")
    if len(header) > max(len(table.lines), 256):
        raise ValueError(
            f"{table.name} has {len(header)} columns and {len(table.lines)} rows, and must have a "
            "row for each sample. Transpose it, or pass it as a (channel, time) array."
        )
    parts = [_UNIT_SUFFIX.fullmatch(name) for name in header]
    names = [part[1] if part else name for name, part in zip(header, parts)]
    times = [i for i, name in enumerate(names) if _TIME.match(name)]
    table = _table.without_empty_rows(table, bool(times), empty_rows)
    is_eeg = [
        listed.get(montage.key(name), i not in times and looks_like_eeg(name))
        and _holds_signal(table, i, name)
        for i, name in enumerate(names)
    ]
    if channels is None and any(is_eeg):
        empty = [n for i, n in enumerate(names) if _is_electrode(n) and table.is_empty(i)]
        _table.warn_of_empty(table, empty)
    general = _unit_of_file(table, names)
    stated = [
        _units.parse(part[2] or part[3] if part else below) or general
        for part, below in zip(parts, table.units or [""] * len(names))
    ]
    picks, new_names = choose(names, is_eeg, channels)
    values = np.array([table.numbers(i) for i in picks])
    markers = [table.texts(i) for i, n in enumerate(names) if _MARKER.search(n) and i not in picks]
    # Some recorders give an event a row of its own, which is not a sample.
    is_sample = np.ones(values.shape[1], bool)
    if times and markers:
        is_sample = np.isfinite(values).any(axis=0) | np.isin(markers, ("", "0")).all(axis=0)
        table = table.rows(is_sample)
        values = values[:, is_sample]

    slots, rate = _timing(table, names, times, sfreq)
    checks.fits(
        f"{table.name}, with its dropped stretches,",
        (slots[-1] + 1.0) * len(picks),
        "Check its time column for a wrong stamp, or split the file at its longest pause.",
    )
    filled = np.full((len(picks), slots[-1] + 1), np.nan)
    filled[:, slots] = values
    found = Source(
        filled, new_names, rate, _common_unit(table, filled, [stated[i] for i in picks], units)
    )
    found.attrs["left_out"] = [name for i, name in enumerate(names) if i not in picks]
    if rate := sfreq or rate:
        onsets = slots[np.maximum(np.cumsum(is_sample) - 1, 0)] / rate
        found.events = [row for labels in markers for row in _marker_events(labels, onsets, rate)]
    return found


def _timing(
    table: Table, names: list[str], times: list[int], sfreq: float | None
) -> tuple[np.ndarray, float | None]:
    """Each row's sample number, and the rate that the header or the time column gives."""
    in_header = _RATE.search(table.preamble)
    rate = float(in_header[1].replace(",", ".")) if in_header else None
    slots = np.arange(len(table.lines))
    for i, name in enumerate(names):
        if _COUNTER.match(name) and table.is_numeric(i):
            counted = _clock.slots_from_counter(table.numbers(i))
            slots = slots if counted is None else counted
            break
    for i in times:
        label = f" {names[i]} {table.units[i] if table.units else ''}"
        stamps = _clock.seconds(table, i, label, sfreq or rate)
        if stamps is not None:
            slots, measured = _clock.grid(table, stamps, slots)
            if rate and abs(measured / rate - 1) > 0.05 and sfreq is None:
                raise ValueError(
                    f"{table.name} states {rate:g} Hz, but its time column runs at "
                    f"{measured:g} Hz. Pass the right one as sfreq=."
                )
            # An sfreq that is far from both the header and the clock is refused by the caller.
            return slots, rate if rate and abs((sfreq or rate) / rate - 1) < 0.02 else measured
        if (
            table.is_numeric(i)
            and (counted := _clock.slots_from_counter(table.numbers(i))) is not None
        ):
            slots = counted
    return slots, rate


def _common_unit(
    table: Table, values: np.ndarray, stated: list[str | None], given: str | None
) -> str | None:
    """The one unit of the channels; where they differ, `values` are scaled to µV in place."""
    if given is not None or len(set(stated)) == 1:
        return stated[0]
    if None in stated:
        raise ValueError(f"{table.name} states a unit for only some channels. Pass units=.")
    values *= np.array([_units.TO_MICROVOLTS[str(unit)] for unit in stated])[:, None]
    return "µV"
