"""Finding the part of a recording that the eyes made, with no one to look at the components."""

from functools import lru_cache

import numpy as np
import xarray as xr
from scipy import ndimage, signal, stats

from kit._core import blocks, channels, recording
from kit.preprocess._artefacts import fit_ica

FEWEST = 8  # channels, for ICA to part the eyes from the brain
_LARGE = 70.0  # µV: a slow frontal wave of this size is the eyes', however large the EEG
_MOST_SAMPLES = 6_000  # ICA needs no more, so its cost does not grow with the recording


def beside_the_eyes(eeg: xr.DataArray) -> np.ndarray:
    """Which channels lie on the forehead or at the temples: the ring from F7 through Fpz to F8."""
    _, front, up = channels.directions(eeg).T
    return (front > 0.5) & (up < 0.4)


def _frontal_signals(eeg: xr.DataArray, values: np.ndarray) -> np.ndarray:
    """Stand-ins for eye channels: each frontal electrode against all, and left against right."""
    near, side = beside_the_eyes(eeg), channels.directions(eeg)[:, 0]
    frontal = values[near] - np.median(values, axis=0)
    return np.vstack([frontal, frontal[side[near].argmin()] - frontal[side[near].argmax()]])


def _bursts_of(source: np.ndarray, rate: float) -> np.ndarray:
    """From 0 to 1: how far a source stands above its quiet level, at each moment."""
    width = max(round(0.3 * rate), 1)
    power = ndimage.uniform_filter1d(source**2, width)
    above = 1 - 3 * np.median(power) / np.maximum(power, 1e-300)
    return ndimage.uniform_filter1d(ndimage.maximum_filter1d(above.clip(0), 2 * width + 1), width)


def _soft_sign(sources: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """FastICA's contrast and its mean slope. It has the shape of tanh, at a third of the cost."""
    scale = 1 / np.sqrt(1 + sources * sources)
    return sources * scale, (scale * scale * scale).mean(axis=-1)


@lru_cache(maxsize=8)
def _below_8_hz(rate: float) -> np.ndarray:
    return signal.butter(4, 8, fs=rate, output="sos")


def _slow_and_fast(source: np.ndarray, rate: float) -> np.ndarray:
    """Two parts that add up to the source, parted at about 8 Hz."""
    slow = signal.sosfiltfilt(_below_8_hz(rate), source, padlen=0)
    return np.array([slow, source - slow])


def remove_eyes(
    eeg: xr.DataArray, filtered: xr.DataArray, eog: np.ndarray | None, random_state: int
) -> int:
    """Take the eye components out of both versions of a recording, in place, and count them.

    The components are found in the `filtered` version. One is the eyes' if it follows an eye
    signal, is slow, is larger than the EEG, and (unless a real eye channel vouches for it) is
    strongest beside the eyes. A blink's component is subtracted only around the blinks, and its
    fast part only where that too stands out: the rest is mostly brain.
    """
    rate, good = recording.sfreq(eeg), blocks.complete(filtered.values)
    step = max(int(rate // 50), -(-good.sum() // _MOST_SAMPLES))
    sample = filtered.values[:, np.flatnonzero(good)[::step]]
    patterns, filters = fit_ica(
        sample, None, random_state, max_iter=50, fit_params={"fun": _soft_sign}
    )
    sources = (filters @ filtered.values)[:, good]
    eyes = _frontal_signals(eeg, sample) if eog is None else eog[:, good][:, ::step]
    eyes = eyes[eyes.std(axis=1) > 0]
    n = len(sources)
    likeness = np.abs(np.corrcoef(sources[:, ::step], eyes)[:n, n:]).max(axis=1, initial=0)

    # Each pattern is taken against its median electrode, so that the reference does not matter.
    reach = np.abs(patterns - np.median(patterns, axis=0))
    near, strongest = beside_the_eyes(eeg), reach.max(axis=0)
    typical = np.median(stats.median_abs_deviation(sample - sample.mean(axis=0), 1, scale="normal"))
    is_frontal = near[reach.argmax(axis=0)] | (eog is not None)
    slow, fast = np.transpose([_slow_and_fast(source, rate).var(axis=1) for source in sources])
    is_slow = slow > 1.5 * fast
    usual = strongest * stats.median_abs_deviation(sources[:, ::step], 1, scale="normal")
    largest = strongest * np.maximum(sources.max(axis=1), -sources.min(axis=1))
    comes_in_bursts = (largest > 6 * usual) & (largest > 5 * typical)
    is_steady = (usual > 1.25 * typical) | (~comes_in_bursts & (largest > _LARGE))
    ocular = (likeness > 0.4) & is_frontal & is_slow & (comes_in_bursts | is_steady)

    activities = sources[ocular]
    del sources  # they are large, and the rest are not needed
    gates = np.ones((2, len(activities), len(good)))
    for i in np.flatnonzero(~is_steady[ocular]):
        for gate, part in zip(gates, _slow_and_fast(activities[i], rate)):
            gate[i, good] = _bursts_of(part, rate)

    for data in (eeg, filtered):
        activity = filters[ocular] @ data.values
        for start, stop in recording.segments(data):
            for row, gate in zip(activity[:, start:stop], gates[..., start:stop].swapaxes(0, 1)):
                # An electrode's offset and drift are not the eyes'.
                level = ndimage.median_filter(row, min(round(6 * rate), len(row)))
                row[:] = (gate * _slow_and_fast(row - level, rate)).sum(axis=0)
        for channel, weights in zip(data.values, patterns[:, ocular]):
            channel -= weights @ activity
    return int(ocular.sum())
