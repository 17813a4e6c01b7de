"""A plot that HoloViews has drawn, rewritten in place to show another frame.

That takes about 20 ms, against 460 for sending the new figure through a `Pipe`.
"""

import math
from functools import cache
from typing import Any

from holoviews.plotting.util import process_cmap
from matplotlib import colormaps

from kit.plot import _finish, _focus
from kit.plot._frame import Frame
from kit.plot._layers import Layer, release_columns

_REWRITTEN = ("clim", "cmap", "clabel", "text_font_size")  # the options that can change in place


@cache
def _palette(name: str) -> list[str]:
    return list(process_cmap(colormaps[name], 256))


def _fixed_parts(frame: Frame) -> tuple[Any, ...]:
    """What cannot be changed in a plot once it is drawn."""
    layers = []
    for layer in frame.screen_layers():
        options = {name: value for name, value in layer.options.items() if name not in _REWRITTEN}
        layers.append((layer.kind, options))
    tickers = [None if ticks is None else bool(ticks) for ticks in frame.ticks]
    return layers, tickers, frame.log, frame.labels is None, frame.stretch, frame.shrinks


def suits(before: Frame, after: Frame) -> bool:
    """Whether a plot of the one frame can be rewritten to show the other."""
    return _fixed_parts(before) == _fixed_parts(after)


def prepare(plot: Any, frame: Frame) -> None:
    """Have a new plot read the frame's own columns, so that a rewrite need only replace those.

    HoloViews names its columns otherwise, and makes a constant of one whose values are all alike.
    """
    for renderer, layer in zip(plot.renderers, frame.layers):
        release_columns(renderer)
        renderer.data_source.data = dict(layer.columns)
        renderer.glyph.update(**{role: {"field": role} for role in layer.columns if role != "tip"})


def _rewrite_layer(plot: Any, renderer: Any, layer: Layer) -> None:
    renderer.data_source.data = dict(layer.columns)
    if "clim" in layer.options:
        low, high = layer.options["clim"]
        renderer.glyph.color_mapper.update(low=low, high=high)
        renderer.glyph.color_mapper.palette = _palette(layer.options["cmap"].name)
        (bar,) = plot.right
        bar.title = layer.options["clabel"]


def _rewrite_size(plot: Any, frame: Frame) -> None:
    fonts = {}
    for renderer, layer in zip(plot.renderers, frame.layers):
        if "text_font_size" in layer.options:
            fonts[renderer.glyph] = layer.options["text_font_size"]
    if frame.shrinks:  # then the browser sets the size, and the fonts
        _finish.set_full_size(plot, frame, list(fonts.values()))
        return
    for glyph, font in fonts.items():
        glyph.text_font_size = font
    plot.frame_height = frame.size[1]
    if not frame.stretch:
        plot.frame_width = frame.size[0]


def _rewrite_axes(plot: Any, frame: Frame) -> None:
    for scale, limits in zip((plot.x_range, plot.y_range), frame.limits):
        start, end = map(float, limits)
        scale.update(start=start, end=end, reset_start=start, reset_end=end)
    if frame.labels is None:
        return
    axes = (plot.below[0], plot.left[0])
    for axis, label, ticks in zip(axes, frame.screen_labels(), frame.screen_ticks()):
        axis.axis_label = label
        if ticks:
            axis.ticker.ticks = list(ticks)
            axis.major_label_overrides = dict(ticks)
    angle = frame.screen_slant()
    axes[0].major_label_orientation = math.radians(angle) if angle else "horizontal"


def rewrite(plot: Any, frame: Frame) -> None:
    """Show `frame` in a prepared plot of one that it `suits`. No model is added or removed."""
    for renderer, layer in zip(plot.renderers, frame.screen_layers(), strict=True):
        if layer.options.get("show_legend"):
            _finish.write_key(renderer, layer)
            plot.legend.ncols = frame.legend_columns() or "auto"
        else:
            _rewrite_layer(plot, renderer, layer)
    _rewrite_size(plot, frame)
    _rewrite_axes(plot, frame)
    plot.title.text = frame.screen_title()


def offer_views(plot: Any, frame: Frame) -> None:
    """Get ready for clicks on the frame that is shown."""
    if frame.views is not None:
        _focus.offer(_focus.store_of(plot), frame.views())
