"""Recordings: their rate, their gaps and the stretches between them.

A gap is NaN in any channel, or a jump in the time coordinate.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from kit._core import channels, checks


def build(
    values: np.ndarray,
    sfreq: float,
    names: list[str],
    *,
    positions: np.ndarray | None = None,
    start: float = 0.0,
    **attrs: Any,
) -> xr.DataArray:
    """Label µV `values`, ([trial,] channel, time), as a recording or as trials."""
    coords = channels.coordinates(names, positions)
    coords["time"] = ("time", start + np.arange(values.shape[-1]) / sfreq, {"units": "s"})
    return xr.DataArray(
        values,
        dims=("trial", "channel", "time")[-values.ndim :],
        coords=coords,
        name="eeg",
        attrs={"units": "µV", "sfreq": float(sfreq), **attrs},
    )


def check(eeg: Any, name: str = "eeg") -> xr.DataArray:
    eeg = checks.dims(name, eeg, ("channel", "time"), "kit.read_eeg")
    if eeg.sizes["time"] < 2 or eeg.sizes["channel"] < 1:
        raise ValueError(f"{name} is empty: its sizes are {dict(eeg.sizes)}.")
    return eeg


def check_signal(eeg: Any) -> xr.DataArray:
    """Accept a recording or trials."""
    if isinstance(eeg, xr.DataArray) and "trial" in eeg.dims:
        return checks.dims("eeg", eeg, ("trial", "channel", "time"), "kit.preprocess.trials")
    return check(eeg)


def as_list(eeg: Any, validate: Callable[[Any], xr.DataArray] = check) -> list[xr.DataArray]:
    """Turn one recording or several into a list whose channels are in one order."""
    items = [validate(item) for item in (eeg if isinstance(eeg, list | tuple) else [eeg])]
    if not items:
        raise ValueError("eeg is an empty list: give at least one recording.")
    names = items[0]["channel"].values
    for i, item in enumerate(items):
        if np.array_equal(item["channel"].values, names):
            continue
        _, order = channels.shared(items[0], item)
        if not len(order) == len(names) == item.sizes["channel"]:
            odd = sorted(set(map(str, names)) ^ set(map(str, item["channel"].values)))
            raise ValueError(
                f"Recordings 0 and {i} differ in channels ({', '.join(odd)}). "
                "Choose the same ones from each with kit.preprocess.pick."
            )
        items[i] = item.isel(channel=order)
    return items


def sfreq(data: xr.DataArray) -> float:
    """The rate in Hz, read from the time coordinate, which stays right after any slicing."""
    stated = data.attrs.get("sfreq")
    if "time" not in data.coords or data.sizes["time"] < 2:
        return float(stated or 1.0)
    rate = 1 / float(np.median(np.diff(data["time"].values[:1001])))
    return float(stated) if stated and abs(rate / stated - 1) < 1e-6 else round(rate, 6)


def jumps(data: xr.DataArray) -> np.ndarray:
    """Indices of the samples that do not follow directly on the one before."""
    if "time" not in data.coords or data.sizes["time"] < 3:
        return np.empty(0, dtype=int)
    steps = np.diff(data["time"].values)
    usual = 1 / sfreq(data)
    if steps.max() < 1.5 * usual and steps.min() > 0.5 * usual:
        return np.empty(0, dtype=int)
    return np.flatnonzero(np.abs(steps - usual) >= 0.5 * usual) + 1


def stretches(good: np.ndarray, breaks: np.ndarray | None = None) -> list[tuple[int, int]]:
    """The (start, stop) of each run of True, cut also before every index in `breaks`."""
    joined = good[1:] & good[:-1]
    if breaks is not None:
        joined[breaks - 1] = False
    starts = np.flatnonzero(good & ~np.r_[False, joined])
    stops = np.flatnonzero(good & ~np.r_[joined, False]) + 1
    return list(zip(starts.tolist(), stops.tolist()))


def segments(eeg: xr.DataArray) -> list[tuple[int, int]]:
    """The (start, stop) of each gap-free stretch of a (channel, time) array."""
    return stretches(np.isfinite(eeg.values).all(axis=0), jumps(eeg))


def windows(eeg: xr.DataArray, seconds: float, name: str = "window") -> tuple[np.ndarray, int]:
    """The starts, and the length in samples, of back-to-back windows that touch no gap."""
    rate = sfreq(eeg)
    length = round(checks.positive(name, seconds) * rate)
    if length < 3:
        raise ValueError(f"{name}={seconds} s is under 3 samples at {rate:g} Hz. Lengthen it.")
    parts = segments(eeg)
    starts = [at for start, stop in parts for at in range(start, stop - length + 1, length)]
    if not starts:
        longest = max((stop - start for start, stop in parts), default=0) / rate
        raise ValueError(
            f"{name}={seconds:g} s is longer than the recording's longest gap-free stretch "
            f"({longest:g} s). Shorten it."
        )
    return np.array(starts), length


def cut(eeg: xr.DataArray, starts: np.ndarray, length: int) -> np.ndarray:
    """Copy out windows as (window, channel, time)."""
    values = eeg.values
    return np.stack([values[:, start : start + length] for start in starts]).astype(
        float, copy=False
    )


def good_samples(eeg: xr.DataArray) -> np.ndarray:
    """The (channel, time) values outside the gaps."""
    values = np.asarray(eeg.values, dtype=float)
    good = np.isfinite(values).all(axis=0)
    if good.sum() < 3:
        empty = eeg["channel"].values[~np.isfinite(values).any(axis=1)]
        cause = f": {', '.join(map(str, empty))} holds no number" if len(empty) else ""
        raise ValueError(f"The recording is all gap{cause}.")
    return values if good.all() else values[:, good]


def map_segments(eeg: xr.DataArray, function: Callable[[np.ndarray], np.ndarray]) -> xr.DataArray:
    """Apply `function` to each gap-free (channel, time) stretch of a recording or of each trial."""
    eeg = check_signal(eeg)
    values = np.asarray(eeg.values, dtype=float).reshape(-1, *eeg.shape[-2:])
    out = np.full(values.shape, np.nan)
    breaks = jumps(eeg)
    for source, target in zip(values, out):
        for start, stop in stretches(np.isfinite(source).all(axis=0), breaks):
            target[:, start:stop] = function(source[:, start:stop])
    return eeg.copy(data=out.reshape(eeg.shape))


def check_band(band: Any, rate: float, name: str = "band") -> tuple[float, float]:
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be (low, high) in Hz, not {band!r}.") from None
    if not 0 < low <= high < rate / 2:
        raise ValueError(
            f"{name}=({low:g}, {high:g}) Hz must rise, from above 0 to below half the sampling "
            f"rate ({rate / 2:g} Hz)."
        )
    return low, high
