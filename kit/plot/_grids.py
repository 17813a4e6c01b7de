"""Things with rows: matrices, strips of states, and stacked traces."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from kit._core import recording, symbols
from kit.plot._frame import figure
from kit.plot._layers import image, outline, strokes, words
from kit.plot._style import (
    ACCENT,
    INK,
    PALETTE,
    Range,
    colour_scale,
    colours,
    label_of,
    limits,
)
from kit.sequences._forms import seconds_or_samples, timed_rows


def _ticks(names: Any, pixels: int, flip: bool = False) -> dict[float, str]:
    texts = [
        f"{name:.3g}" if isinstance(name, float) else str(name)
        for name in np.asarray(names).tolist()
    ]
    every = -(-len(texts) * 11 // pixels)
    return {len(texts) - 1 - i if flip else i: texts[i] for i in range(0, len(texts), every)}


def matrix(
    data: xr.DataArray,
    title: str = "",
    *,
    label: str | None = None,
    signed: bool | None = None,
    span: Range | None = None,
    text: Any = ".2f",
    width: int = 220,
    height: int = 220,
) -> Any:
    """Draw a two-dimensional DataArray, with its first dimension down the side.

    Parameters
    ----------
    label : str, optional
        Of the colour bar.
    signed : bool, optional
        Use a diverging scale centred on zero; by default, if any value is negative.
    span : (float, float), optional
        The ends of the colour scale.
    text : str or array of str
        A format for the numbers, or the text itself, written in the cells where it fits.
    """
    if not isinstance(data, xr.DataArray) or data.ndim != 2:
        raise ValueError(
            "data must be a DataArray of two dimensions. Select or average the others."
        )
    values, (n_rows, n_columns) = data.values.astype(float), data.shape
    scale = colour_scale(values, signed, span)
    rows, columns = np.nonzero(
        np.isfinite(values) & (height / n_rows >= 13) & (width / n_columns >= 20)
    )
    cells = values[rows, columns]
    written = (
        [format(v, f"z{text}") for v in cells]
        if isinstance(text, str)
        else np.asarray(text)[rows, columns].tolist()
    )
    if 5.6 * max(map(len, written), default=0) > width / n_columns:
        written = [""] * len(written)
    place = (cells - scale["clim"][0]) / np.ptp(scale["clim"])
    dark = place < 0.55 if scale["cmap"] == "viridis" else np.abs(place - 0.5) > 0.3
    bounds = (-0.5, -0.5, n_columns - 0.5, n_rows - 0.5)
    down, across = (data[dim] for dim in data.dims)
    return figure(
        [
            image(values, bounds, clabel=label_of(data) if label is None else label, **scale),
            *(
                words(columns[own], n_rows - 1 - rows[own], np.array(written, str)[own], ink, 10)
                for own, ink in ((dark, "white"), (~dark, INK))
            ),
        ],
        title,
        data,
        (width, height),
        bounds[::2],
        bounds[1::2],
        labels=(label_of(across), label_of(down)),
        ticks=(_ticks(across, width), _ticks(down, height, flip=True)),
    )


def strip(
    sequence: Any,
    title: str = "",
    *,
    rows: Sequence[str] | None = None,
    width: int = 680,
    height: int | None = None,
) -> Any:
    """Draw sequences as strips of colour, one for each row. Gaps are white.

    Parameters
    ----------
    sequence : sequence, list of them, or dict of them by name
    rows : list of str, optional
        The names of the rows.
    """
    named = (
        dict(sequence)
        if isinstance(sequence, Mapping) and not isinstance(sequence, xr.Dataset)
        else None
    )
    items = (
        list(named.values())
        if named
        else sequence
        if isinstance(sequence, list | tuple)
        else [sequence]
    )
    arrays = symbols.as_arrays(items)
    alphabet = symbols.merged([array.attrs["alphabet"] for array in arrays])
    timed = [
        (np.array([*map(alphabet.index, array.attrs["alphabet"]), -1])[codes], start, end)
        for array in arrays
        for codes, start, end in timed_rows(array)
    ]
    xlim = (min(start[0] for _, start, _ in timed), max(end[-1] for _, _, end in timed))
    moments = np.linspace(*xlim, 4 * width + 1)[1::2]
    own = colours(alphabet)
    palette = np.array(
        [list(bytes.fromhex(colour[1:] + "ff")) for colour in [*own, "#ffffff"]], np.uint8
    )
    pixels = np.full((len(timed), 8, len(moments), 4), 255, np.uint8)
    for band, (codes, start, end) in zip(pixels, timed):
        at = np.searchsorted(start, moments, side="right") - 1
        band[: 7 if len(timed) > 1 else 8] = palette[
            np.where((at >= 0) & (moments < end[at]), codes[at], -1)
        ]
    bounds = (xlim[0], -0.5, xlim[1], len(timed) - 0.5)
    height = height or min(26 * len(timed) + 6, 260)
    return figure(
        [image(pixels.reshape(-1, len(moments), 4), bounds)],
        title,
        arrays,
        (width, height),
        xlim,
        bounds[1::2],
        labels=(f"time ({seconds_or_samples(arrays)})", ""),
        ticks=(None, _ticks(list(rows or named or [""] * len(timed)), height, flip=True)),
        legend=dict(zip(alphabet, own)),
    )


def _envelope(
    time: np.ndarray, values: np.ndarray, n_columns: int
) -> tuple[np.ndarray, np.ndarray]:
    """Thin long traces to the least and the greatest value in each column of pixels."""
    if len(time) <= 2 * n_columns:
        return time, values
    starts = np.linspace(0, len(time), n_columns, endpoint=False).astype(int)
    extremes = np.stack(
        [kind.reduceat(values, starts, axis=1) for kind in (np.minimum, np.maximum)], axis=2
    )
    return np.repeat(time[starts], 2), extremes.reshape(len(values), -1)


def traces(
    eeg: xr.DataArray,
    title: str = "",
    *,
    notes: Sequence[Any] | None = None,
    highlight: Range | None = None,
    width: int = 660,
    height: int | None = None,
) -> Any:
    """Draw a (channel, time) recording as stacked traces, each about its own median.

    Parameters
    ----------
    notes : list, optional
        Text to set beside each channel's name.
    highlight : (float, float), optional
        A stretch to draw in another colour, in seconds.
    """
    eeg = recording.check(eeg)
    time, values = eeg["time"].values, eeg.values.astype(float)
    values = values - np.ma.median(np.ma.masked_invalid(values), axis=1).filled(0)[:, None]
    sizes = np.abs(values[np.isfinite(values)])
    apart = float(f"{2.5 * np.quantile(sizes, 0.99):.1g}") if sizes.any() else 1.0
    values = values / (apart or sizes.max()) + np.arange(len(values))[::-1, None]
    lit = (
        (time >= highlight[0] - 1e-9) & (time <= highlight[1] + 1e-9) if highlight else time != time
    )
    thin, thinned = _envelope(time, values, width)
    names = [
        f"{name}  {note}".strip()
        for name, note in zip(eeg["channel"].values, [""] * len(eeg) if notes is None else notes)
    ]
    height = height or min(50 + 22 * len(values), 400)
    return figure(
        [
            strokes([np.c_[thin, trace] for trace in thinned], PALETTE[0], 1.0),
            outline([np.c_[time[lit], trace[lit]] for trace in values], ACCENT, 3),
        ],
        title,
        eeg,
        (width, height),
        limits(time, margin=0),
        (-0.8, len(values) - 0.2),
        labels=(label_of(eeg["time"]), f"{apart:g} {eeg.attrs.get('units', '')} a row"),
        ticks=(None, _ticks(names, height, flip=True)),
    )
