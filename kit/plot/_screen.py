"""A frame drawn by Bokeh, and redrawn in place.

HoloViews takes several times as long to make the same plot, so it draws only a figure that has been
given options or joined to another. Either way, a `Screen` finishes the plot and fills it.
"""

import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any

import bokeh.models
import holoviews as hv
import numpy as np
from holoviews.plotting.util import mplcmap_to_palette

from kit.plot import _focus, _hasten, _key
from kit.plot._frame import Frame, slant, thinned, wrapped
from kit.plot._layers import ONE_LOOK, Layer, renderer

models: Any = bokeh.models  # whose stubs lack many of its names
TITLE_FONT = "10pt"
_GLYPHS = {
    hv.Points: models.Scatter,
    hv.Labels: models.Text,
    hv.Rectangles: models.Quad,
    hv.Curve: models.Line,
    hv.Contours: models.MultiLine,
    hv.Polygons: models.MultiPolygons,
    hv.Image: models.Image,
    hv.RGB: models.ImageRGBA,
}
_SHORT_NUMBERS = """
const value = +tick.toPrecision(6), size = Math.abs(value);
return size >= 1e5 || (size && size < 1e-3) ? value.toExponential().replace("+", "") : `${value}`;
"""
# In a row, this makes a figure that stretches take all that its fixed neighbours leave.
_GREEDY = {"contain": "inline-size", "contain-intrinsic-width": "4000px"}
# The tags hold the full size of the plotting area, and that of each text's type.
_KEEP_SHAPE = """
const [width, height, ...fonts] = cb_obj.tags, {inner_width, outer_width} = cb_obj;
if (!(inner_width > 0)) return;
const scale = Math.min(inner_width / width, 1), quietly = {sync: false};
const pixels = font => `${Math.round(parseFloat(font) * Math.max(scale, 0.7))}px`;
texts.forEach((text, i) => text.setv({text_font_size: {value: pixels(fonts[i])}}, quietly));
const max_width = outer_width - inner_width + width;
const styles = {contain: "inline-size", "contain-intrinsic-width": `${max_width}px`};
cb_obj.setv({max_width, styles, frame_height: Math.round(height * scale)}, quietly);
"""


@cache
def _palette(name: str) -> list[str]:
    return mplcmap_to_palette(name, 256)


def _fields(layer: Layer) -> dict[str, Any]:
    """The properties of a layer's glyph that are read from its columns."""
    return {role: {"field": role} for role in layer.columns if role != "tip"}


def _kind(frame: Frame) -> tuple[Any, ...]:
    """What cannot be changed in a plot once it is drawn."""
    return [layer.kind for layer in frame.layers], frame.log, frame.labels is None, frame.shrink


class Screen:
    """A Bokeh plot, with a renderer for each layer of the frame that it shows."""

    def __init__(self, plot: Any, renderers: Sequence[Any], frame: Frame) -> None:
        self.plot, self.renderers, self.kind = plot, renderers, _kind(frame)
        self.layers: Sequence[Layer | None] = [None] * len(renderers)
        self.key: Any = None
        self.views: Any = None
        self.bar_label: Any = None
        plot._kit_screen = self
        plot.update(outline_line_alpha=float(frame.labels is not None), min_border_right=12)
        # WebGL is the slower at these sizes, and far slower with no graphics card.
        plot.update(frame_align=False, output_backend="canvas")
        plot.toolbar.update(autohide=True, logo=None, active_drag=None)
        _hasten.hide_second_canvas(plot)
        if frame.stretch or frame.shrink:
            plot.update(sizing_mode="stretch_width", width=None, styles=_GREEDY)
            plot.min_width = min(round(0.7 * frame.outer_width), 280)
        if frame.shrink:
            texts = [drawn.glyph for drawn in renderers if isinstance(drawn.glyph, models.Text)]
            keep_shape = models.CustomJS(args={"texts": texts}, code=_KEEP_SHAPE)
            plot.js_on_change("inner_width", keep_shape)
            plot.js_on_change("tags", keep_shape)
        for axis, pixels in zip(self.axes, (frame.size[0] / 2, frame.size[1])):
            axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
            if not isinstance(axis, models.LogAxis):
                axis.ticker.desired_num_ticks = int(np.clip(pixels / 35, 3, 6))
                axis.formatter = models.CustomJSTickFormatter(code=_SHORT_NUMBERS)
        for drawn, layer in zip(renderers, frame.layers):
            if "background_fill_color" in layer.options:
                drawn.glyph.padding = (0, 2)
        self.show(frame)
        self.offer_views(frame)

    @property
    def axes(self) -> list[Any]:
        return [*self.plot.below[:1], *self.plot.left[:1]]

    def suits(self, frame: Frame) -> bool:
        return _kind(frame) == self.kind

    def show(self, frame: Frame) -> None:
        """Put a frame that `suits` in the place of the last."""
        before, self.layers = self.layers, [None] * len(self.layers)  # in case this fails half way
        for drawn, layer, old in zip(self.renderers, frame.layers, before):
            if layer is not old:
                drawn.data_source.data = dict(layer.columns)
            if "clim" in layer.options:
                self._colour_bar(drawn.glyph.color_mapper, layer.options, frame.size[1])
            if "text_font_size" in layer.options and not frame.shrink:  # or the browser sets it
                drawn.glyph.text_font_size = layer.options["text_font_size"]
        self.layers = frame.layers
        self._surround(frame)
        self._name_axes(frame)

    def offer_views(self, frame: Frame) -> None:
        """Get ready for clicks on the frame that is shown."""
        if frame.views is not None:
            sources = [drawn.data_source for drawn in self.renderers]
            self.views = self.views or _focus.add(self.plot, sources)
            _focus.offer(self.views, frame.views())

    def _colour_bar(self, mapper: Any, options: dict[str, Any], height: int) -> None:
        """Bokeh sets a bar's title between it and the plot, so the label is set apart, outside."""
        plot, (low, high) = self.plot, options["clim"]
        mapper.update(low=low, high=high)
        if mapper.palette != _palette(options["cmap"]):
            mapper.palette = _palette(options["cmap"])
        if self.bar_label is None:
            for bar in plot.right:
                if isinstance(bar, models.ColorBar):
                    short = models.CustomJSTickFormatter(code=_SHORT_NUMBERS)
                    bar.update(title=None, formatter=short)
            self.bar_label = models.Title(align="center", text_align="center", standoff=2)
            self.bar_label.update(text_font_style="normal", text_font_size="12px")
            plot.add_layout(self.bar_label, "right")
            plot.margin = (0, 8, 0, 0)  # from the axis of the next figure in a row
            if plot.toolbar_location:  # at the right it would push the label aside
                plot.toolbar_location = "below"
        self.bar_label.text = textwrap.fill(options["clabel"], max(height // 6, 12))

    def _set_full_size(self, frame: Frame) -> None:
        """The browser scales such a frame to the page, and what it has fitted is left alone."""
        plot, (width, height) = self.plot, frame.size
        fonts = [own.options["text_font_size"] for own in frame.layers if own.kind is hv.Labels]
        if plot.tags[:1] != [width]:
            plot.styles = _GREEDY | {"contain-intrinsic-width": f"{frame.outer_width}px"}
            plot.max_width = frame.outer_width
        if plot.tags != [width, height, *fonts]:
            plot.update(frame_height=height, tags=[width, height, *fonts])

    def _surround(self, frame: Frame) -> None:
        plot, (width, height) = self.plot, frame.size
        stretches = plot.sizing_mode == "stretch_width"
        plot.frame_width = None if stretches else width
        if frame.shrink:
            self._set_full_size(frame)
        else:
            plot.frame_height = height
        for scale, ends in zip((plot.x_range, plot.y_range), frame.limits):
            start, end = map(float, ends)
            scale.update(start=start, end=end, reset_start=start, reset_end=end)
        if frame.legend and self.key is None:
            self.key = _key.add(plot, width)
        key_lines = _key.write(self.key, frame.legend or {}, frame.size) if self.key else 0
        title = wrapped(frame.title, max(width // 7, 20))
        spare_lines = max(frame.title_lines - 1 - title.count("\n"), 0)
        plot.title.text = title + "\n " * (spare_lines + key_lines)
        # Bokeh makes no room for a title that gains a line, unless a border changes with it.
        plot.min_border_top = 10 + 12 * plot.title.text.count("\n")

    def _name_axes(self, frame: Frame) -> None:
        across, down = (
            None if named is None else thinned(named, pixels)
            for named, pixels in zip(frame.ticks, frame.size)
        )
        for axis, label, named in zip(self.axes, frame.labels or (), (across, down)):
            axis.axis_label = label
            if named is not None:
                if not isinstance(axis.ticker, models.FixedTicker):
                    axis.ticker = models.FixedTicker()
                axis.ticker.ticks = [float(at) for at in named]
                axis.major_label_overrides = {float(at): text for at, text in named.items()}
        if across:
            self.axes[0].major_label_orientation = slant(across, frame.size[0])


def finish(frame: Frame, made: Any, _: Any) -> None:
    """The hook by which a plot that HoloViews has `made` becomes a `Screen`."""
    if made.subplots is None or len(made.subplots) != len(frame.layers):
        return  # it has been overlaid with something else, which HoloViews now frames
    renderers = [subplot.handles["glyph_renderer"] for subplot in made.subplots.values()]
    for drawn, layer in zip(renderers, frame.layers):
        drawn.update(**ONE_LOOK)
        drawn.glyph.update(**_fields(layer))
    if screen := getattr(made.state, "_kit_screen", None):  # the next frame of a DynamicMap
        screen.layers = [None] * len(renderers)  # HoloViews has written its own columns
        screen.show(frame)
        screen.offer_views(frame)
    else:
        Screen(made.state, renderers, frame)


def _glyph(layer: Layer) -> Any:
    if layer.kind is hv.Image:
        palette = _palette(layer.options["cmap"])
        look = {"color_mapper": models.LinearColorMapper(palette, nan_color="rgba(0, 0, 0, 0)")}
    else:
        look = {name: value for name, value in layer.options.items() if name != "tools"}
        if "color" in look:
            look["line_color"] = look.pop("color")
    return _GLYPHS[layer.kind](**look | _fields(layer))


def _bar(mapper: Any, options: dict[str, Any]) -> Any:
    lines = {"bar_line_color": "black", "major_tick_line_color": "black", "label_standoff": 8}
    place = {"location": (0, 0), **options["colorbar_opts"]}
    return models.ColorBar(color_mapper=mapper, ticker=models.BasicTicker(), **lines, **place)


def _tools(alone: bool) -> list[Any]:
    """In a row there is no toolbar, and only the menu of a right click offers to save."""
    if not alone:
        return [models.SaveTool()]
    wheel = models.WheelZoomTool(zoom_together="none")
    return [wheel, models.SaveTool(), models.PanTool(), models.BoxZoomTool(), models.ResetTool()]


def drawn(frame: Frame, alone: bool = True) -> Any:
    """The Bokeh plot of a frame, which has a toolbar if it stands `alone`."""
    renderers = [renderer(_glyph(layer), models.ColumnDataSource()) for layer in frame.layers]
    pairs = list(zip(renderers, frame.layers))
    bars = [
        _bar(own.glyph.color_mapper, layer.options)
        for own, layer in pairs
        if "clim" in layer.options
    ]
    tools = _tools(alone)
    if tipped := [own for own, layer in pairs if "tools" in layer.options]:
        tools.append(models.HoverTool(tooltips="@tip", visible=False, renderers=tipped))
    below, left = (
        [models.LogAxis() if log else models.LinearAxis()] if frame.labels else []
        for log in frame.log
    )
    x_scale, y_scale = (models.LogScale() if log else models.LinearScale() for log in frame.log)
    plot = models.Plot(
        name=None if alone else _hasten.PLAIN,
        renderers=renderers,
        title=models.Title(text_font_size=TITLE_FONT, text_color="black"),
        toolbar=models.Toolbar(tools=tools),
        toolbar_location="right" if alone else None,
        x_range=models.Range1d(),
        y_range=models.Range1d(),
        x_scale=x_scale,
        y_scale=y_scale,
        below=below,
        left=left,
        right=bars,
        width=None,
        height=None,
        sizing_mode="fixed",
        align="start",
        min_border_left=10,
        min_border_bottom=10,
    )
    return Screen(plot, renderers, frame).plot


def grid(plots: Sequence[Any], columns: int) -> Any:
    """Bokeh plots in rows of `columns`, in the middle of the page."""
    return models.GridPlot(
        children=[(plot, *divmod(i, columns)) for i, plot in enumerate(plots)],
        cols="minmax(auto, max-content)",  # so only a greedy figure takes spare room
        sizing_mode="stretch_width",
        stylesheets=[".bk-GridBox { justify-content: safe center; }"],
        toolbar_location=None,
    )
