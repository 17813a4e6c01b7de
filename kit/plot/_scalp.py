"""Maps and networks on the head, seen from above: nose up, left on the left."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import RBFInterpolator

from kit._core import channels
from kit.plot._frame import figure
from kit.plot._grids import matrix
from kit.plot._layers import image, marks, outline, strokes, words
from kit.plot._style import (
    GREY,
    INK,
    PALE,
    PALETTE,
    Range,
    colour_scale,
    colours,
    label_of,
)

_PIXELS, _TILE = 72, (2.4, 2.8)


def _projected(data: xr.DataArray) -> np.ndarray:
    """Positions (channel, 2) at a radius that follows the angle from the top, within the head."""
    x, y, z = channels.directions(data).T
    radius = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2)
    radius *= 0.9 / max(np.fmax.reduce(radius), 0.8)
    return (radius * np.array([x, y]) / np.maximum(np.hypot(x, y), 1e-12)).T


def _head() -> list[np.ndarray]:
    turn, half = np.linspace(0, 2 * np.pi, 50), np.linspace(-np.pi / 2, np.pi / 2, 8)
    ear = np.c_[0.99 + 0.08 * np.cos(half), 0.16 * np.sin(half)]
    nose = np.array([[-0.13, 0.99], [0, 1.15], [0.13, 0.99]])
    return [np.c_[np.cos(turn), np.sin(turn)], nose, ear, ear * [-1, 1]]


@lru_cache(maxsize=8)
def _interpolator(positions: bytes) -> np.ndarray:
    """The matrix from values at electrodes to the pixels of one tile; NaN outside the head."""
    at = np.frombuffer(positions).reshape(-1, 2)
    x, y = ((np.arange(_PIXELS) + 0.5) / _PIXELS * side - side / 2 for side in _TILE)
    grid = np.stack(np.meshgrid(x, y[::-1]), axis=-1).reshape(-1, 2)
    spline = RBFInterpolator(
        at, np.eye(len(at)), kernel="multiquadric", epsilon=4.0, smoothing=1e-6
    )
    return np.where(np.hypot(*grid.T)[:, None] <= 1.0, spline(grid), np.nan)


def scalp(
    maps: xr.DataArray,
    title: str = "",
    *,
    label: str | None = None,
    names: Sequence[str] | None = None,
    signed: bool | None = None,
    span: Range | None = None,
    columns: int | None = None,
    width: int | None = None,
) -> Any:
    """Draw values on the scalp, with one colour scale. Without positions, they become a matrix.

    Parameters
    ----------
    maps : DataArray ([[row,] map,] channel)
        A map that is all NaN is left blank.
    names : list of str, optional
        A caption for each map; by default its coordinates.
    columns : int, optional
        Maps in a row.
    label, signed, span
        As for `matrix`.
    """
    if not isinstance(maps, xr.DataArray) or "channel" not in maps.dims or maps.ndim > 3:
        raise ValueError("maps must be a DataArray over 'channel', with up to two more dimensions.")
    maps = maps.transpose(..., "channel")
    values = maps.values.reshape(-1, maps.sizes["channel"]).astype(float)
    values[np.isinf(values)] = np.nan
    outer = [maps[dim].values for dim in maps.dims[:-1]]
    captions = list(
        names
        or [
            ": ".join(str(c[i]) for c, i in zip(outer, index))
            for index in np.ndindex(maps.shape[:-1])
        ]
    )
    at, label = _projected(maps), label_of(maps) if label is None else label
    shown = np.isfinite(values).any(axis=1)
    placed = np.isfinite(at[:, 0]) & np.isfinite(values[shown]).all(axis=0)
    if placed.sum() < 3:
        table = xr.DataArray(
            values,
            {"map": captions, "channel": maps["channel"].values},
            attrs=maps.attrs,
            dims=("map", "channel"),
        )
        return matrix(
            table, title, label=label, signed=signed, span=span, width=width or 300, height=150
        )
    columns = columns or (maps.shape[-2] if maps.ndim > 1 else 1)
    n_rows, width = -(-len(values) // columns), width or min(max(120 * columns, 200), 680)
    tiles = np.full((n_rows * columns, _PIXELS**2), np.nan)
    tiles[: len(values)] = values[:, placed] @ _interpolator(at[placed].tobytes()).T
    pixels = (
        tiles.reshape(n_rows, columns, _PIXELS, _PIXELS)
        .swapaxes(1, 2)
        .reshape(n_rows * _PIXELS, -1)
    )
    index = np.flatnonzero(shown)
    centres = np.c_[index % columns + 0.5, -(index // columns) - 0.5] * _TILE
    bounds = (0, -n_rows * _TILE[1], columns * _TILE[0], 0)
    is_states = maps.dims[0] == "state" and not names
    tint = np.array(colours(captions) if is_states else ["#00000000"] * len(values))
    x, y = (centres - [0, 1.22]).T
    electrodes = (centres[:, None] + at[placed]).reshape(-1, 2)
    return figure(
        [
            image(pixels, bounds, clabel=label, **colour_scale(values[:, placed], signed, span)),
            outline([part + centre for centre in centres for part in _head()], INK, 1.5),
            marks(electrodes[:, 0], electrodes[:, 1], INK, 1.5),
            marks(x, y, tint[index], 16, fill_alpha=0.45),
            words(x, y, np.array(captions)[index], INK, 12, text_font_style="bold"),
        ],
        title,
        maps,
        (width, round(width * -bounds[1] / bounds[2])),
        bounds[::2],
        bounds[1::2],
    )


def network(
    weights: xr.DataArray, title: str = "", *, targets: str | Sequence[str] = (), width: int = 300
) -> Any:
    """Draw links between electrodes, thicker where `weights` (channel, neighbor) is larger in size.

    The links of up to two `targets`, and the channels that they reach, stand out in colour.
    Channels with no position are set on a ring.
    """
    sizes = np.abs(np.nan_to_num(weights.transpose("channel", "neighbor").values.astype(float)))
    np.fill_diagonal(sizes, 0)
    names, at = weights["channel"].values, _projected(weights)
    lost = np.isnan(at[:, 0])
    turn = 2 * np.pi * np.arange(lost.sum()) / max(lost.sum(), 1)
    at[lost] = (0.85 if lost.all() else 1.1) * np.c_[np.sin(turn), np.cos(turn)]
    chosen = channels.locate(names, targets)[:2]
    fill, key = np.full(len(names), "#ffffff"), {}
    first, second = np.nonzero(np.triu(sizes))
    ink = np.full(len(first), PALE if chosen else GREY)
    for target, strong, light in zip(chosen, PALETTE, ("#a6d2ee", "#f8dc9e")):
        ink[(first == target) | (second == target)] = strong
        fill[sizes[target] > 0] = key[f"linked to {names[target]}"] = light
    if len(set(chosen)) == 2:
        fill[(sizes[chosen] > 0).all(axis=0)] = key["both"] = "#9fdcc4"
    fill[chosen] = ["#56B4E9", "#E69F00"][: len(chosen)]
    order = np.argsort(ink != PALE, kind="stable")
    thickness = 1 + np.round(3 * sizes[first, second] / max(sizes.max(), 1e-300))
    large = len(names) <= 24
    diameter = (
        np.where(np.isin(np.arange(len(names)), chosen), 1.3, 1)
        * (24 if large else 16)
        * width
        / 300
    )
    return figure(
        [
            outline([] if lost.all() else _head(), INK, 1.5),
            strokes(list(at[np.c_[first, second][order]]), ink[order], thickness[order]),
            marks(at[:, 0], at[:, 1], fill, diameter, line_color=GREY),
            words(at[:, 0], at[:, 1], names, INK, 10 if large else 7),
        ],
        title,
        weights,
        (width, width),
        (-1.2, 1.2),
        (-1.2, 1.2),
        legend=key,
    )
