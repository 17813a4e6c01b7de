"""From a column of time stamps to a regular grid of samples."""

import re

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from kit._core import checks
from kit.io._tables._table import Table

_PER_SECOND = {
    "s|sec|secs|seconds?": 1.0,
    "ms|msec|millis(econds?)?": 1e3,
    "[uµμ]s": 1e6,
    "ns": 1e9,
}
_RATES = (16.0, 16000.0)  # a thousandfold range, so that only one unit of time can fit it
# After a date, or before am or pm, 10:30 is not minutes and seconds.
_HOURS_AND_MINUTES = re.compile(r"\d\.?[\sT_]+\d+:\d\d(?![.\d])|:\d\d\s*[ap]m", re.I)
_BLOCK = 250
_UNIX_TIMES = (9e8, 4e9)  # seconds since 1970, from 1998 to 2096


def from_clock_text(table: Table, index: int) -> np.ndarray:
    """Seconds from a column such as 12:00:53.329; NaN throughout if it holds no such times."""
    text = pd.Series(table.texts(index), dtype=object).str.replace(",", ".", regex=False)
    text = text.str.replace(r"(\d:\d\d:\d\d):(\d{3})", r"\1.\2", regex=True)  # 12:00:53:329
    parts = text.str.extract(r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)\s*([ap]m)?", flags=re.I)
    spoilt = (parts[2].isna() & (text != "")).to_numpy()
    if 0 < spoilt.sum() < len(spoilt) / 2:
        raise ValueError(
            f"{table.name}, line {table.lines[spoilt.argmax()]}: {text[spoilt].iloc[0]!r} is not "
            "a time. Correct it, or delete the row if it is no sample."
        )
    hours, minutes, seconds = (pd.to_numeric(parts[i]).to_numpy(float) for i in range(3))
    if np.isnan(hours).all() and text.str.contains(_HOURS_AND_MINUTES).any():
        hours = minutes
        minutes = seconds
        seconds = np.zeros(len(hours))
    if np.isnan(hours).all():
        period = 3600.0
    elif parts[3].notna().any():  # am and pm
        period = 12 * 3600.0
    else:
        period = 24 * 3600.0
    stamps = 3600 * np.nan_to_num(hours) + 60 * minutes + seconds
    known = np.isfinite(stamps)
    stamps[known] = np.unwrap(stamps[known], period=period)  # past midnight
    return stamps


def stated_scale(label: str) -> float | None:
    """How many of a time column's units make a second, if its title names the unit."""
    for spelling, scale in _PER_SECOND.items():
        if re.search(rf"[\W_]({spelling})\W*$", label, re.I):
            return scale
    return None


def unix_scale(stamps: np.ndarray) -> float | None:
    """How many units make a second, if `stamps` rise and lie within days of one Unix time."""
    known = stamps[stamps > 0]
    if len(known) < max(2, len(stamps) / 2) or not 0 < known[-1] - known[0] < 1e-3 * known[0]:
        return None
    low, high = _UNIX_TIMES
    for scale in _PER_SECOND.values():
        if low * scale < known.min() and known.max() < high * scale:
            return scale
    return None


def seconds(table: Table, index: int, label: str, sfreq: float | None) -> np.ndarray | None:
    """A time column in seconds from its start; None if it only counts samples."""
    if table.columns[index].dtype.kind == "m":
        return table.columns[index] / np.timedelta64(1, "s")
    is_clock = not table.is_numeric(index)
    stamps = from_clock_text(table, index) if is_clock else table.numbers(index)
    known = stamps[np.isfinite(stamps)]
    if len(known) < 2 or known[-1] == known[0]:
        return None
    stamps = stamps - known[0]
    if is_clock:
        return stamps
    if stated := stated_scale(label):
        return stamps / stated
    step = _typical_step(known)
    if step <= 0:
        return stamps
    if sfreq is not None:
        scale = min(_PER_SECOND.values(), key=lambda n: abs(np.log(n / step / sfreq)))
        return None if step == 1 and abs(scale / sfreq - 1) > 0.02 else stamps / scale
    # A device's own clock may look like Unix time, so its size tells only of a slow recording.
    if unix_scale(known) == 1 and 1 / _RATES[0] < step <= 1:
        return stamps
    if unix_scale(known) == 1e3 and step > 1e3 / _RATES[0]:
        return stamps / 1e3
    if step == 1 and known[0] < 1e11:
        raise checks.Unsupported(
            f"{table.name}: the column {label.strip()!r} rises by 1 in each row, which may count "
            "samples or milliseconds. Pass sfreq=."
        )
    for scale in _PER_SECOND.values():
        if _RATES[0] <= scale / step < _RATES[1]:
            return stamps / scale
    raise checks.Unsupported(
        f"{table.name}: the unit of {label.strip()!r} is unclear. Pass sfreq=."
    )


def _is_steady(steps: np.ndarray) -> bool:
    usual = np.median(steps)
    return bool(steps.min() > 0.4 * usual and np.mean(np.abs(steps / usual - 1) < 0.3) > 0.9)


def _typical_step(stamps: np.ndarray) -> float:
    steps = np.diff(stamps)
    if np.median(steps) > 0 and _is_steady(steps):
        return float(steps[steps < 1.5 * np.median(steps)].mean())
    lag = max(1, min(_BLOCK, len(stamps) // 8))
    return float(np.median(stamps[lag:] - stamps[:-lag]) / lag)


def _lost_samples(stamps: np.ndarray, slots: np.ndarray, step: float) -> np.ndarray:
    """How many samples are missing before each row but the first, beyond those `slots` skip."""
    late = np.diff(stamps - slots * step)
    if _is_steady(late + step):
        return np.where(late > 0.5 * step, np.round(late / step), 0).astype(np.int64)
    # Wireless devices stamp samples as they arrive, in bursts. Only a delay that lasts is a loss.
    delay = np.r_[0.0, np.cumsum(late)]
    wander = delay - median_filter(delay, min(_BLOCK, len(delay)) | 1, mode="nearest")
    threshold = max(2 * np.quantile(np.abs(wander), 0.99), 1.5 * step)
    # Such a device also sets its clock back a little now and then; an exact clock never does.
    set_back = threshold if threshold == 1.5 * step else max(threshold, 1.0)
    lost = np.zeros(len(late), np.int64)
    for i in np.flatnonzero(np.abs(late) > threshold):
        before = delay[max(0, i + 1 - _BLOCK) : i + 1]
        after = delay[i + 1 : i + 1 + _BLOCK]
        shift = after.min() - before.min() if late[i] > 0 else after.max() - before.max()
        if shift > threshold or shift < -set_back:
            lost[i] = round(shift / step)
            delay[i + 1 :] -= shift
    return lost


def slots_from_counter(counter: np.ndarray) -> np.ndarray | None:
    """Sample numbers from a counter that rises by one, or wraps and rises evenly; else None."""
    steps = np.diff(counter)
    if not len(steps) or not np.isfinite(counter).all():
        return None
    wraps = (steps < 0).any()
    # With OpenBCI's Daisy, two packets make one sample. What never wraps may be milliseconds.
    usual = np.median(steps) if wraps else 1
    if usual < 1 or np.mean(steps == usual) < 0.9:
        return None
    if wraps:
        steps = steps % (usual * (np.ptp(counter) // usual + 1))
    return np.r_[0, np.cumsum(np.maximum(np.round(steps / usual), 1))].astype(np.int64)


def grid(table: Table, stamps: np.ndarray, slots: np.ndarray) -> tuple[np.ndarray, float]:
    """Give each row's sample number, with room left for dropped stretches, and the rate in Hz."""
    known = np.isfinite(stamps)
    stamps = np.interp(slots, slots[known], stamps[known])
    rows = slice(known.argmax(), len(known) - known[::-1].argmax())
    lost = np.zeros(len(slots), np.int64)
    step = _typical_step(stamps[rows])
    ticks = known & (np.diff(stamps, prepend=stamps[0]) != 0)
    if 3 <= ticks.sum() < known.sum() / 2:
        known = ticks  # a coarse clock is right only where it ticks
    for _ in range(2):  # once the gaps are known, so is the step, which then measures them better
        if step > 0:
            lost[rows][1:] = _lost_samples(stamps[rows], slots[rows], step)
        if not step > 0 or (lost < 0).any():
            line = table.lines[int(np.argmin(np.diff(stamps))) + 1]
            raise ValueError(
                f"{table.name}: time stands still or runs backwards at line {line}. Sort the rows, "
                "split joined recordings, or delete the time column and pass sfreq=."
            )
        # The slope within stretches: the lengths of the gaps, which are estimates, play no part.
        frame = pd.DataFrame({"n": slots[known], "t": stamps[known]}, dtype=float)
        frame -= frame.groupby(np.cumsum(lost > 0)[known]).transform("mean")
        step = float((frame["n"] * frame["t"]).sum() / (frame["n"] ** 2).sum())
        if not lost.any():
            break
    jitter = np.ptp(frame["t"] - frame["n"] * step) / np.ptp(stamps)
    is_whole = abs(round(1 / step) * step - 1) < max(5e-4, jitter)
    return slots + np.cumsum(lost), float(round(1 / step, 0 if is_whole else 4))


def check_span(n_channels: int, slots: np.ndarray, name: str, copies: float = 3) -> None:
    checks.fits(
        f"{name}, with its dropped stretches,",
        (slots[-1] + 1.0) * n_channels,
        "Check its times for a wrong stamp, or split the file at its longest pause.",
        copies,
    )


def spread_out(values: np.ndarray, slots: np.ndarray, name: str) -> np.ndarray:
    """Put (channel, row) values at their sample numbers, with NaN between."""
    check_span(len(values), slots, name)
    filled = np.full((len(values), slots[-1] + 1), np.nan)
    filled[:, slots] = values
    return filled
