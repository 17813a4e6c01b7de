"""Simulated effects that the worlds of several papers plant."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

import kit
from kit._core import channels
from kit.microstates._kmeans import unit
from kit.microstates._names import centred


def published_maps(eeg: xr.DataArray, name: str = "milz", n_states: int = 4) -> np.ndarray:
    """(state, channel) maps of unit length, on the recording's channels in their order."""
    published = kit.datasets.templates(name, n_states)
    _, order = channels.shared(eeg, published)
    return np.asarray(unit(centred(published.values[:, order])))


def drifting_gain(n_samples: int, step: float, spread: float, rng: np.random.Generator):
    """A gain whose logarithm moves to a new value, of this `spread`, every `step` samples."""
    knots = np.arange(-rng.random() * step, n_samples + step, step)
    return np.exp(np.interp(np.arange(n_samples), knots, rng.normal(0, spread, len(knots))))


def waxing(
    signal: xr.DataArray, step: float, rng: np.random.Generator, spread: float = 0.7
) -> xr.DataArray:
    """Each of the five strongest components waxes and wanes by itself, with a `drifting_gain`."""
    values = signal.values.copy()
    for axis in np.linalg.eigh(np.cov(values))[1].T[-5:]:
        gain = drifting_gain(values.shape[1], step, spread, rng)
        values += np.outer(axis, (gain / np.sqrt(np.mean(gain**2)) - 1) * (axis @ signal.values))
    return signal.copy(data=values).assign_attrs(simulated=True)


def echoed(
    eeg: xr.DataArray, maps: np.ndarray, lag: float, gain: float, answers: ArrayLike = range(4)
) -> xr.DataArray:
    """Strengthen the map that `answers` the one that led `lag` seconds ago; by default, itself."""
    loadings = maps @ eeg.values
    leading = uniform_filter1d(loadings**2, round(eeg.sfreq / 20)).argmax(axis=0)
    answering = np.asarray(answers)[np.roll(leading, round(eeg.sfreq * lag))]
    along = maps[answering].T * loadings[answering, np.arange(len(answering))]
    return eeg.copy(data=eeg.values + gain * along)
