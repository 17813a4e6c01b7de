"""Random phases, for surrogates that keep every spectrum and cross-spectrum."""

import numpy as np
from scipy import fft


def turned(spectrum: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """`randomised`, from the (..., frequency) spectrum of `n` samples."""
    turn = np.exp(2j * np.pi * rng.random(n // 2 + 1))
    turn[2 * np.arange(len(turn)) % n == 0] = 1  # the mean and the Nyquist term must stay real
    return fft.irfft(spectrum * turn, n)


def randomised(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn each frequency of (..., time) values by one random angle in all rows."""
    return turned(fft.rfft(values), values.shape[-1], rng)
