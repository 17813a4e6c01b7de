"""The head seen from above, nose up and left on the left, and values spread over it."""

from functools import lru_cache

import numpy as np
import scipy  # which loads its parts when they are first used
import xarray as xr

from kit._core import channels
from kit.plot._style import DIVERGING, SEQUENTIAL, limits

SIDE = 2.4  # of the square around a head of radius 1


def projected(data: xr.DataArray | xr.Dataset) -> np.ndarray:
    """Positions (channel, 2) at a radius that follows the angle from the top, within the head."""
    x, y, z = channels.directions(data).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    radius *= 0.9 / max(np.fmax.reduce(radius), 0.8)
    return (radius * np.array([x, y]) / np.maximum(np.hypot(x, y), 1e-12)).T


def contours() -> list[np.ndarray]:
    """The skull, the nose and the ears."""
    turn = np.linspace(0, 2 * np.pi, 50)
    half = np.linspace(-np.pi / 2, np.pi / 2, 8)
    ear = np.c_[0.99 + 0.08 * np.cos(half), 0.16 * np.sin(half)]
    nose = np.array([[-0.13, 0.99], [0, 1.15], [0.13, 0.99]])
    return [np.c_[np.cos(turn), np.sin(turn)], nose, ear, ear * [-1, 1]]


def _grid(n_pixels: int) -> tuple[np.ndarray, np.ndarray]:
    steps = (np.arange(n_pixels) + 0.5) / n_pixels * SIDE - SIDE / 2
    x, y = np.meshgrid(steps, steps[::-1])
    return x, y


@lru_cache(maxsize=4)
def _interpolator(positions: bytes, n_pixels: int) -> np.ndarray:
    at = np.frombuffer(positions).reshape(-1, 2)
    grid = np.stack(_grid(n_pixels), axis=-1).reshape(-1, 2)
    spline = scipy.interpolate.RBFInterpolator(
        at, np.eye(len(at)), kernel="multiquadric", epsilon=4.0, smoothing=1e-6
    )
    within = np.hypot(*grid.T) <= 1.0
    weights = np.full((len(grid), len(at)), np.nan, np.float32)
    weights[within] = spline(grid[within])
    return weights


def spread(values: np.ndarray, at: np.ndarray, n_pixels: int) -> np.ndarray:
    """Values (map, channel) as squares (map, row, column), with NaN outside the head."""
    squares = values.astype(np.float32) @ _interpolator(at.tobytes(), n_pixels).T
    return squares.reshape(-1, n_pixels, n_pixels)


def icons(maps: xr.DataArray, n_pixels: int = 72) -> np.ndarray:
    """Maps (state, channel) as RGBA bytes, with a nose. Signed ones each have their own scale."""
    at = projected(maps)
    placed = np.isfinite(at[:, 0]) & np.isfinite(maps.values).all(axis=0)
    if placed.sum() < 3:
        return np.zeros((0, n_pixels, n_pixels, 4), np.uint8)
    values = maps.values[:, placed].astype(float)
    if values.min() < 0:
        scale = DIVERGING
        values = 0.5 + 0.5 * values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
    else:
        scale = SEQUENTIAL
        low, high = limits(values, margin=0)
        values = (values - low) / (high - low)
    pictures = scale(spread(values, at[placed], n_pixels), bytes=True)
    x, y = _grid(n_pixels)
    pictures[..., 3] = 255 * np.clip((1 - np.hypot(x, y)) / 0.06, 0, 1)  # a smooth rim
    nose = (y > 0.9) & (np.hypot(x, y) > 1) & (y < 1.2 - 1.2 * np.abs(x))
    pictures[:, nose] = (70, 70, 70, 255)
    return pictures
