"""Lines, dots, bars and histograms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from kit.plot._frame import figure
from kit.plot._layers import boxes, hover, marks, outline, shading, strokes, words
from kit.plot._style import (
    ACCENT,
    GREY,
    INK,
    PALETTE,
    Range,
    colours,
    label_of,
    limits,
)


def _series(data: Any, along: str | None = None) -> dict[str, xr.DataArray]:
    """Named series: a dict's or a Dataset's items, or the rows of an array."""
    if isinstance(data, Mapping):
        return {
            str(name): one
            if isinstance(one, xr.DataArray)
            else xr.DataArray(np.asarray(one, float))
            for name, one in data.items()
        }
    if not isinstance(data, xr.DataArray) or data.ndim not in (1, 2):
        raise ValueError("data must be a DataArray of one or two dimensions, or a dict of series.")
    if data.ndim == 1:
        return {"": data}
    rows = data.transpose(..., along) if along else data
    return {str(name): one for name, one in zip(rows[rows.dims[0]].values, rows)}


def _guides(levels: Any, xlim: Range, at: Any = (), ylim: Range = (0, 1)) -> Any:
    across = [[(xlim[0], y), (xlim[1], y)] for y in np.atleast_1d(levels)]
    upright = [[(x, ylim[0]), (x, ylim[1])] for x in np.atleast_1d(at)]
    return outline(across + upright, GREY, line_dash="dashed")


def lines(
    data: Any,
    title: str = "",
    *,
    x: str | None = None,
    ylabel: str | None = None,
    band: tuple[Any, Any] | None = None,
    level: Any = (),
    at: Any = (),
    points: bool = False,
    logx: bool = False,
    logy: bool = False,
    ylim: Range | None = None,
    legend: bool = True,
    width: int = 320,
    height: int = 200,
) -> Any:
    """Draw series against a coordinate.

    Parameters
    ----------
    data : DataArray ([series,] x), Dataset or dict of DataArrays (x)
    x : str, optional
        The dimension to run along; by default the last.
    band : (low, high), optional
        Shading, each shaped like `data`.
    level, at : float or list
        Dashed guides, across and upright.
    """
    series = _series(data, x)
    first, own = next(iter(series.values())), colours(series)
    paths = [np.c_[one[one.dims[0]].values, one.values].astype(float) for one in series.values()]
    for path in paths:
        path[~np.isfinite(path[:, 1]) | (logy & (path[:, 1] <= 0)), 1] = np.nan
    edges = [list(_series(edge, x).values()) for edge in band or ()]
    every = np.concatenate(paths)
    xlim = limits(every[:, 0], margin=0.04 * points, log=logx)
    ylim = ylim or limits(every[:, 1], level, *(one for edge in edges for one in edge), log=logy)
    layers = [_guides(level, xlim, at, ylim)]
    if band:
        xs = [np.r_[path[:, 0], path[::-1, 0]] for path in paths]
        ys = [np.r_[low.values, high.values[::-1]] for low, high in zip(*edges)]
        layers.append(shading(xs, ys, own))
    layers.append(strokes(paths, own, 2 if len(every) < 100 * len(paths) else 1))
    if points:
        tips = [f"{a:g}: {b:.4g}" for a, b in every]
        layers.append(
            marks(
                every[:, 0],
                every[:, 1],
                np.repeat(own, [len(p) for p in paths]),
                6,
                tips,
                **hover(),
            )
        )
    whole = len(set(every[:, 0])) <= 12 and not logx and (every[:, 0] % 1 == 0).all()
    return figure(
        layers,
        title,
        list(series.values()),
        (width, height),
        xlim,
        ylim,
        labels=(label_of(first[first.dims[0]]), label_of(first) if ylabel is None else ylabel),
        ticks=({v: f"{v:g}" for v in set(every[:, 0])} if whole and points else None, None),
        legend=dict(zip(series, own)) if legend and len(series) > 1 else None,
        logx=logx,
        logy=logy,
    )


def dots(
    data: Any,
    title: str = "",
    *,
    ylabel: str | None = None,
    xlabel: str = "",
    level: Any = (),
    paired: bool = False,
    logy: bool = False,
    ylim: Range | None = None,
    width: int = 320,
    height: int = 200,
) -> Any:
    """Draw every value of each group as a dot, with a bar at the group's median.

    Parameters
    ----------
    data : DataArray (group, value), Dataset or dict
    paired : bool
        Join the values that come at the same place in each group: one person's, say.
    """
    series = _series(data)
    groups = [np.ravel(one.values).astype(float) for one in series.values()]
    spread = [
        i + 0.5 * ((0.5 + 0.618 * np.arange(len(values))) % 1 - 0.5)
        for i, values in enumerate(groups)
    ]
    middles = [
        np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else np.nan
        for values in groups
    ]
    xlim, y = (-0.6, len(groups) - 0.4), np.concatenate(groups)
    pairs: Any = np.stack([spread, groups], axis=-1).swapaxes(0, 1) if paired else []
    many = len(y) > 40 * len(groups)
    layers = [
        _guides(level, xlim),
        *([outline(pairs, "#cccccc")] if paired else []),
        marks(
            np.concatenate(spread),
            y,
            np.repeat(colours(series), [len(g) for g in groups]),
            3 if many else 7,
            fill_alpha=0.3 if many else 0.8,
        ),
        outline([[(i - 0.35, m), (i + 0.35, m)] for i, m in enumerate(middles)], INK, 2),
    ]
    first = next(iter(series.values()))
    return figure(
        layers,
        title,
        list(series.values()),
        (width, height),
        xlim,
        ylim or limits(y, level, log=logy, margin=0.08),
        labels=(xlabel, label_of(first) if ylabel is None else ylabel),
        ticks=(dict(enumerate(series)), None),
        logy=logy,
    )


def bars(
    data: Any,
    title: str = "",
    *,
    ylabel: str | None = None,
    colour_by: Sequence[Any] | None = None,
    level: Any = (),
    width: int = 320,
    height: int = 200,
) -> Any:
    """Draw bars from a DataArray ([series,] category), a Dataset or a dict of series.

    A single series is coloured by the states in `colour_by`, if that is given.
    """
    series = _series(data)
    first = next(iter(series.values()))
    heights = np.array([one.values for one in series.values()], dtype=float)
    names, step = [str(name) for name in first[first.dims[0]].values], 0.8 / len(series)
    left = np.arange(len(names)) - 0.4 + step * np.arange(len(series))[:, None]
    own = colours(series)
    fill = np.repeat(own, len(names)) if colour_by is None else colours(np.asarray(colour_by))
    xlim, every = (-0.6, len(names) - 0.4), -(-len(names) * 11 // width)
    shown = np.where(np.isfinite(heights), heights, 0).ravel()
    return figure(
        [boxes(left.ravel(), left.ravel() + step, shown, fill), _guides(level, xlim)],
        title,
        list(series.values()),
        (width, height),
        xlim,
        (min(0.0, 1.05 * shown.min()), limits(shown, 0, level)[1]),
        labels=(label_of(first[first.dims[0]]), label_of(first) if ylabel is None else ylabel),
        ticks=(dict(list(enumerate(names))[::every]), None),
        legend=dict(zip(series, own)) if len(series) > 1 else None,
    )


def histogram(
    null: Any,
    observed: Any,
    title: str = "",
    *,
    xlabel: str = "",
    width: int = 320,
    height: int = 160,
) -> Any:
    """Draw a null distribution, and the observed value as a line."""
    values = np.ravel(np.asarray(null, dtype=float))
    xlim = limits(values, observed, margin=0.1)
    counts, edges = np.histogram(values, 30, xlim)
    top = 1.1 * max(counts.max(), 1)
    layers = [
        boxes(edges[:-1], edges[1:], counts, GREY),
        outline([[(float(observed), 0), (float(observed), top)]], ACCENT, 3),
    ]
    legend = {"null": GREY, "observed": ACCENT}
    return figure(
        layers,
        title,
        null,
        (width, height),
        xlim,
        (0, top),
        labels=(xlabel, "count"),
        legend=legend,
    )


def scatter(
    x: Any,
    y: Any,
    title: str = "",
    *,
    groups: Sequence[Any] | None = None,
    text: Sequence[Any] | None = None,
    labels: tuple[str, str] | None = None,
    equal: bool = False,
    width: int = 260,
    height: int = 200,
) -> Any:
    """Draw points, coloured by `groups` and marked with `text`; `equal` gives one scale."""
    xs, ys = (np.ravel(np.asarray(values, dtype=float)) for values in (x, y))
    names = list(dict.fromkeys(map(str, [] if groups is None else groups)))
    key = dict(zip(names, colours(names)))
    xlim, ylim = limits(xs, margin=0.1), limits(ys, margin=0.1)
    if equal:
        scale = max(np.ptp(xlim) / width, np.ptp(ylim) / height) / 2
        xlim, ylim = (
            (sum(r) / 2 - scale * n, sum(r) / 2 + scale * n)
            for r, n in ((xlim, width), (ylim, height))
        )
    fill = PALETTE[0] if groups is None else [key[str(group)] for group in groups]
    layers = [marks(xs, ys, fill, 6 if text is None else 17, fill_alpha=0.7)]
    if text is not None:
        layers.append(words(xs, ys, text))
    axes = labels or (label_of(x), label_of(y))
    return figure(layers, title, [x, y], (width, height), xlim, ylim, labels=axes, legend=key)
