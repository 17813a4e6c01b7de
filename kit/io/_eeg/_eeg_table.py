"""Telling what each column of a table is, and building a recording from them."""

import re

import numpy as np

from kit._core import channels as montage
from kit._core import checks
from kit.io import _names, _units
from kit.io._eeg import _channel_table, _headerless, _markers
from kit.io._source import Source, Wanted, choose
from kit.io._tables import _clock, _table
from kit.io._tables._table import Table

_TIME = re.compile(
    r"(date|unix|lsl|elapsed)?[ _]?(time|zeit|temps|tiempo)|(t|ms|s|sec|seconds)\b|t_", re.I
)
_COUNTER = re.compile(r"(eeg\.)?(sample|counter|index|packet)", re.I)
_UNIT_SUFFIX = re.compile(
    rf"(.+?)(?:\s*[(\[]\s*({_units.ANY_UNIT})\s*[)\]]|[\s_/]+({_units.ANY_UNIT}))", re.I
)
_OTHER_UNIT = re.compile(rf"[(\[]\s*({_units.OTHER_UNITS})\s*[)\]]$|[\s_](%|m?s|bpm|hz)$", re.I)
_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bs?rate|\bsfreq|\bfs|\btime(?=:\d+hz))\b"
    r"\W{0,8}(?:hz\W*)?(\d+(?:[.,]\d+)?)",
    re.I,
)
_STATED_UNIT = re.compile(rf"\b(?:in|units?)\b\W+({_units.ANY_UNIT})\b", re.I)
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
_MUSE = {"tp9", "af7", "af8", "tp10"}


def from_table(
    table: Table, sfreq: float | None, wanted: Wanted, units: str | None, empty_rows: str | None
) -> Source:
    """Read a row for each sample. The titles and a BIDS table tell which columns are EEG."""
    _check_shape(table)
    if table.header is None:
        layout = _headerless.columns(table)
    else:
        titles = [name or f"unnamed {i + 1}" for i, name in enumerate(table.header)]
        layout = _headerless.Columns([title.translate(_WIDE_BRACKETS) for title in titles])
    names, unit_texts = _names_and_units(layout.names, table.units)
    times = [i for i, name in enumerate(names) if _TIME.match(name)]
    table = _table.without_empty_rows(table, bool(times), empty_rows)

    rows = _channel_table.rows_for(names, wanted.table)
    typed: list[bool | None] = []  # whether each column is EEG; None leaves that to its name
    for i, name in enumerate(names):
        is_ruled_out = (
            i in times
            or (layout.eeg is not None and i not in layout.eeg)
            or _units.is_other(unit_texts[i])
            or _OTHER_UNIT.search(name)
            or not _holds_signal(table, i, name)
        )
        typed.append(False if is_ruled_out else rows[i].is_eeg)
    is_eeg = _names.which_are_eeg(names, typed, warn=wanted.channels is None)
    if wanted.channels is None and any(is_eeg):
        empty = [n for i, n in enumerate(names) if _names.is_electrode(n) and table.is_empty(i)]
        _table.warn_of_empty(table, empty)
    is_marked = [row.is_bad for row in rows]
    chosen = choose(names, is_eeg, wanted, is_marked, [row.name for row in rows])
    values = np.array([table.numbers(i) for i in chosen.picks])

    markers = [i for i, n in enumerate(names) if _markers.holds_labels(n) and i not in chosen.picks]
    counters = [i for i, name in enumerate(names) if _COUNTER.match(name) and table.is_numeric(i)]
    is_sample = ~_blank_rows_of_zeros(table, values, times + counters)
    if times and markers:  # some recorders give an event a row of its own, which is not a sample
        unmarked = np.isin([table.texts(i) for i in markers], ("", "0")).all(axis=0)
        is_sample &= np.isfinite(values).any(axis=0) | unmarked
    slots, rate = _timing(table.rows(is_sample), names, times, counters, sfreq)
    values = values if is_sample.all() else values[:, is_sample]
    source = Source(_clock.spread_out(values, slots, table.name), chosen, rate)

    general = layout.unit or _unit_of_file(table, names)
    stated = [_units.parse(unit_texts[i]) or general for i in chosen.picks]
    if units is None:
        source.unit = _units.common(source.values, stated, table.name)
    if rate := sfreq or rate:
        onsets = slots[np.maximum(np.cumsum(is_sample) - 1, 0)] / rate
        source.events = _markers.from_columns(table, markers, onsets, rate)
    return source


def _names_and_units(titles: list[str], row_of_units: list[str]) -> tuple[list[str], list[str]]:
    """Part ``Cz (µV)`` into a name and a unit. A title with no unit takes the one below it."""
    matches = [_UNIT_SUFFIX.fullmatch(title) for title in titles]
    names = [match[1] if match else title for title, match in zip(titles, matches)]
    units = []
    for match, below in zip(matches, row_of_units or [""] * len(titles)):
        units.append((match[2] or match[3]) if match else below)
    return names, units


def _check_shape(table: Table) -> None:
    if {"onset", "duration"} <= {name.lower() for name in table.header or []}:
        raise ValueError(
            f"{table.name} is a table of events. Pass it as events=, with a recording."
        )
    if not len(table.lines):
        raise ValueError(f"{table.name} is empty: it has no rows.")
    if len(table.columns) > max(len(table.lines), 256):
        raise ValueError(
            f"{table.name} has {len(table.columns)} columns and {len(table.lines)} rows, and must "
            "have a row for each sample. Transpose it, or pass it as a (channel, time) array."
        )


def _unit_of_file(table: Table, names: list[str]) -> str | None:
    """The unit that the lines above the table state, or that the device is known to write."""
    if stated := _STATED_UNIT.search(table.preamble):
        return _units.parse(stated[1])
    is_muse = {montage.key(name) for name in names if _names.is_electrode(name)} == _MUSE
    return "µV" if is_muse or "openbci" in table.preamble.lower() else None


def _holds_signal(table: Table, index: int, name: str) -> bool:
    """An electrode's column counts even if it is spoilt, so that the fault is reported."""
    return table.is_numeric(index) or (_names.is_electrode(name) and any(table.texts(index)))


def _blank_rows_of_zeros(table: Table, values: np.ndarray, clocks: list[int]) -> np.ndarray:
    """Write NaN over zeros that stand for no sample. Give those rows that have no time either."""
    zeros = np.count_nonzero(values, axis=0) == 0
    timeless = np.zeros(len(zeros), bool)
    if not zeros.any() or (~zeros).sum() < 2:
        return timeless
    stamps = [table.numbers(i) for i in clocks if table.is_numeric(i)]
    if stamps:
        timeless = zeros & ~np.any(stamps, axis=0)
    if not any(_stays_far_from_zero(channel[~zeros]) for channel in values):
        # Zero is then a possible sample, unless it is also written where the time belongs.
        if not any(_stays_far_from_zero(column[~zeros]) for column in stamps):
            return np.zeros(len(zeros), bool)
        zeros = timeless
    if zeros.any():
        values[:, zeros] = np.nan
        checks.warn(
            f"{table.name} has {zeros.sum()} row(s) of zeros, far from the rest (the first is line "
            f"{table.lines[zeros][0]}). They were not taken for samples."
        )
    return timeless


def _stays_far_from_zero(column: np.ndarray) -> bool:
    known = column[np.isfinite(column)]
    if len(known) < 2:
        return False
    nearest = max(known.min(), -known.max())  # negative if the column crosses zero
    return bool(nearest > 10 * np.abs(np.diff(known)).mean() > 0)


def _timing(
    table: Table, names: list[str], times: list[int], counters: list[int], sfreq: float | None
) -> tuple[np.ndarray, float | None]:
    """Each row's sample number, and the rate that the header or the time column gives."""
    in_header = _RATE.search(table.preamble)
    rate = float(in_header[1].replace(",", ".")) if in_header else None
    slots = np.arange(len(table.lines))
    if counters and (counted := _clock.slots_from_counter(table.numbers(counters[0]))) is not None:
        slots = counted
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
            if rate and abs((sfreq or rate) / rate - 1) < 0.02:
                return slots, rate
            return slots, measured
        if table.is_numeric(i):
            counted = _clock.slots_from_counter(table.numbers(i))
            if counted is not None:
                slots = counted
    return slots, rate
