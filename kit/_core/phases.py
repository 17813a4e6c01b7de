"""Random phases, for surrogates that keep every spectrum and cross-spectrum."""

import numpy as np
from scipy import fft


def _angles(n: int, rng: np.random.Generator, max_delay: float | None) -> np.ndarray:
    """One for each frequency of `n` samples, such that none is delayed by over `max_delay` samples.

    A band's delay is the slope of the angle over frequency. So angles are drawn only at knots, far
    enough apart that half a turn from one to the next is the longest delay.
    """
    n_frequencies = n // 2 + 1
    if max_delay is None or 2 * max_delay >= n:
        return 2 * np.pi * rng.random(n_frequencies)
    spacing = n / (2 * max_delay)
    knots = np.arange(-rng.random() * spacing, n_frequencies + spacing, spacing)
    at_knots = np.cumsum(rng.uniform(-np.pi, np.pi, len(knots)))
    return np.interp(np.arange(n_frequencies), knots, at_knots)


def turned(
    spectrum: np.ndarray, n: int, rng: np.random.Generator, max_delay: float | None = None
) -> np.ndarray:
    """`randomised`, from the (..., frequency) spectrum of `n` samples."""
    turn = np.exp(1j * _angles(n, rng, max_delay))
    turn[2 * np.arange(len(turn)) % n == 0] = 1  # the mean and the Nyquist term must stay real
    return fft.irfft(spectrum * turn, n)


def randomised(
    values: np.ndarray, rng: np.random.Generator, max_delay: float | None = None
) -> np.ndarray:
    """Turn each frequency of (..., time) values by one random angle in all rows."""
    return turned(fft.rfft(values), values.shape[-1], rng, max_delay)


def drifting(values: np.ndarray, rng: np.random.Generator, step: float) -> np.ndarray:
    """Turn all frequencies by one angle, which moves up to a quarter turn every `step` samples."""
    n = values.shape[-1]
    knots = np.arange(0, n + step, step)
    at_knots = np.cumsum(rng.uniform(-np.pi / 2, np.pi / 2, len(knots)))
    angle = np.interp(np.arange(n), knots, at_knots)
    centred = values - values.mean(axis=-1, keepdims=True)
    quarter_turned = fft.irfft(1j * fft.rfft(centred), n)
    return np.cos(angle) * centred + np.sin(angle) * quarter_turned
