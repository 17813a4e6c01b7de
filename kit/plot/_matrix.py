"""Matrices."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from kit._notices import INK
from kit.plot import _results, _study
from kit.plot._frame import Frame
from kit.plot._layers import image, words
from kit.plot._page import figure, inside
from kit.plot._style import SEQUENTIAL, Range, colour_scale

_USUAL = ("probability", "partial_correlation", "z", "maps", "kappa", "difference")


def rows_from_top(names: Any) -> dict[float, str]:
    """Ticks for rows that are drawn downward, the last at zero."""
    return {len(names) - 1 - i: str(name) for i, name in enumerate(names)}


def _names(data: xr.DataArray, dim: Any) -> list[str]:
    if data[dim].dtype.kind == "f":
        return [f"{value:.3g}" for value in data[dim].values]
    return _study.along(data, dim)


def _table(result: Any) -> xr.DataArray:
    data = _results.chosen(result, lambda array: array.ndim >= 2, "of two dimensions", _USUAL)
    if not isinstance(data, xr.DataArray) or data.ndim != 2:
        has = f" It has {', '.join(map(str, data.dims))}." if getattr(data, "dims", ()) else ""
        raise ValueError(
            f"data must be a DataArray of two dimensions.{has} Select or average the others."
        )
    return data


def _size(shape: tuple[int, ...], most: int, width: int | None, height: int | None) -> Any:
    """A square matrix stays square; any other takes the width that its columns can use."""
    n_rows, n_columns = shape
    if n_rows == n_columns:
        side = min(most, int(np.clip(65 * n_columns, 220, 460)))
        across = min(most, max(height, 220)) if height else side
        return width or across, height or width or side
    across = width or min(most, max(130 * n_columns, 260))
    return across, height or int(np.clip(30 * n_rows, 110, 400))


def matrix(
    data: xr.DataArray | xr.Dataset,
    title: str | None = None,
    *,
    label: str | None = None,
    signed: bool | None = None,
    span: Range | None = None,
    text: str | ArrayLike = ".2f",
    width: int | None = None,
    height: int | None = None,
) -> hv.Overlay:
    """Draw a two-dimensional DataArray, with its first dimension down the side.

    Parameters
    ----------
    data : DataArray (row, column), or a result that has one
        Of a chain, a machine or transitions, the probabilities are drawn.
    title : str, optional
        By default the quantity, and whatever has been selected from it.
    label : str, optional
        Of the colour bar. By default the quantity, with its units.
    signed : bool, optional
        Use a diverging scale centred on zero; by default, if any value is negative.
    span : (float, float), optional
        The ends of the colour scale. By default it holds every value.
    text : str, or array of str (row, column)
        A format for the numbers, or the text itself, written in the cells where it fits.
    width, height : int, optional
        Of the plotting area, in pixels. By default it suits the page and what is drawn.

    Returns
    -------
    holoviews.Overlay
        A cell for each value, beside a colour bar. A missing value is blank.
    """
    data = _table(data)
    values = data.values.astype(float)
    n_rows, n_columns = data.shape
    scale = colour_scale(values, signed, span)
    bounds = (-0.5, -0.5, n_columns - 0.5, n_rows - 0.5)
    down, across = (_names(data, dim) for dim in data.dims)
    picture = image(
        values, bounds, clabel=_results.label_of(data) if label is None else label, **scale
    )
    starred = not isinstance(text, str) and set(np.ravel(text)) <= {"", "*"}  # a star always fits

    def draw(room: int) -> Frame:
        most = inside(room, axes=True, bar=True, names=down)
        size = _size(data.shape, most, width, height)
        cell_width = size[0] / n_columns
        cell_height = size[1] / n_rows
        legible = starred or (cell_height >= 13 and cell_width >= 20)
        rows, columns = np.nonzero(np.isfinite(values) & legible)
        cells = values[rows, columns]
        if isinstance(text, str):
            written = [format(value, f"z{text}") for value in cells]
        else:
            written = np.asarray(text)[rows, columns].tolist()
        if not starred and 5.6 * max(map(len, written), default=0) > cell_width:
            written = [""] * len(written)
        place = (cells - scale["clim"][0]) / np.ptp(scale["clim"])
        dark = place < 0.55 if scale["cmap"] is SEQUENTIAL else np.abs(place - 0.5) > 0.3
        font = 12 if cell_width >= 55 and cell_height >= 24 else 10
        texts = np.array(written, str)
        y = n_rows - 1 - rows
        numbers = [
            words(columns[dark], y[dark], texts[dark], "white", font),
            words(columns[~dark], y[~dark], texts[~dark], INK, font),
        ]
        return Frame(
            [picture, *numbers],
            _results.title_of(title, data),
            size,
            (bounds[::2], bounds[1::2]),
            labels=(_results.label_of(data[data.dims[1]]), _results.label_of(data[data.dims[0]])),
            ticks=(dict(enumerate(across)), rows_from_top(down)),
            stretch=not width and n_rows != n_columns and size[0] == most,
        )

    return figure(draw, data, width)
