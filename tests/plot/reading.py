"""Reading back what Bokeh is given to draw."""

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.models import Image, ImageRGBA, Plot, Rect, Scatter, Text, Title

import kit
from kit.plot import _figure

CAP = list(kit.preprocess.TEN_TWENTY)


def render(figure):
    """As a notebook draws it."""
    drawn = figure._kit_draw() if _figure.is_plain(figure) else None
    return drawn or hv.render(figure, backend="bokeh")


def glyphs(drawn, kind):
    return [one for one in drawn.renderers if type(one.glyph) is kind]


def column(renderer, role):
    """The values that a property of the glyph really points at."""
    spec = getattr(renderer.glyph, role)
    name = (
        spec if isinstance(spec, str) else spec["field"] if isinstance(spec, dict) else spec.field
    )
    return renderer.data_source.data[name]


def texts(renderer):
    """{text: (x, y)}"""
    places = zip(column(renderer, "x"), column(renderer, "y"))
    return dict(zip(map(str, column(renderer, "text")), places))


def title(drawn):
    return " ".join(drawn.title.text.split())


def pixels(drawn, kind=Image):
    """An image, with the x of its columns and the y of its rows. Bokeh's first row is lowest."""
    (renderer,) = glyphs(drawn, kind)
    values, x, y, dw, dh = (column(renderer, role)[0] for role in ("image", "x", "y", "dw", "dh"))
    rows, columns = ((np.arange(n) + 0.5) / n for n in values.shape)
    return values, x + dw * columns, y + dh * rows


def colours_at(drawn, times, row=0):
    values, x, y = pixels(drawn, ImageRGBA)
    found = values[np.abs(y - row).argmin(), [np.abs(x - time).argmin() for time in times]]
    return ["#" + pixel.tobytes()[:3].hex() for pixel in found]


def on_cap(values, names=CAP):
    return xr.DataArray(np.asarray(values, float), {"channel": names}, "channel")


def panels(row):
    """The plots of a row, in reading order."""
    return [child for child, *_ in render(row).children if isinstance(child, Plot)]


def bar_label(drawn):
    (label,) = [one for one in drawn.right if isinstance(one, Title)]
    return " ".join(label.text.split())


def ticks(axis):
    return list(axis[0].major_label_overrides.values())


def legend(drawn):
    """{name: colour}"""
    names, swatches = glyphs(drawn, Text)[-1], glyphs(drawn, Rect)[-1]
    return dict(zip(column(names, "text"), column(swatches, "fill_color")))


def points(drawn, which=0):
    marks = glyphs(drawn, Scatter)[which]
    return np.c_[column(marks, "x"), column(marks, "y")]


def paths(renderer):
    """The unbroken pieces (point, 2) of a line, or of several."""
    if hasattr(renderer.glyph, "xs"):
        x, y = (np.concatenate(column(renderer, role)) for role in ("xs", "ys"))
    else:
        x, y = column(renderer, "x"), column(renderer, "y")
    pieces = np.split(np.c_[x, y], np.flatnonzero(np.isnan(x)))
    return [piece[1:] for piece in pieces if len(piece) > 1]
