"""The frame around some layers, and redrawing it in place.

A kind of figure always has the same layers, empty or not. HoloViews draws it once. After that an
explorer writes new columns straight into the Bokeh glyphs, since a full HoloViews update costs
about 25 ms a layer, which would use up the time that an explorer has for a redraw.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bokeh.models import CustomJSTickFormatter, FixedTicker, LogAxis
from bokeh.models.annotations.labels import Title
from holoviews.plotting.util import process_cmap

from kit.plot import _focus, _key
from kit.plot._layers import Layer
from kit.plot._style import Range

Ticks = Mapping[float, str] | None
_SHORT_NUMBERS = """
const value = +tick.toPrecision(6), size = Math.abs(value);
return size >= 1e5 || (size && size < 1e-3) ? value.toExponential().replace("+", "") : `${value}`;
"""
# In a row, this makes a figure that stretches take all that its fixed neighbours leave.
_GREEDY = {"contain": "inline-size", "contain-intrinsic-width": "4000px"}


def margins(*, axes: bool = False, bar: bool = False, names: Any = ()) -> int:
    """The pixels beside a plotting area: its border, its axis with `names`, and a colour bar."""
    longest = max((len(str(name)) for name in names), default=0)
    return 18 + axes * max(56, 36 + round(6.2 * longest)) + bar * 84


def thinned(ticks: Mapping[float, str], pixels: int) -> dict[float, str]:
    """As many evenly spaced ticks as there is room to name."""
    every = max(-(-len(ticks) * 11 // pixels), 1)
    return dict(list(ticks.items())[::every])


def _text_width(text: str) -> float:
    """Roughly the pixels across a tick's name. Capitals are the wider."""
    return 6.5 * len(text) + 2 * sum(map(str.isupper, text))


def slant(ticks: Mapping[float, str], width: int) -> float:
    """The angle, in radians, at which the names under a plot have room."""
    crowded = max(map(_text_width, ticks.values()), default=0) * len(ticks) > width
    can_slant = len(ticks) <= 12 and width >= 18 * len(ticks)
    return crowded * (0.6 if can_slant else np.pi / 2)


def wrapped(title: str, letters: int) -> str:
    """A title in lines. A note in brackets starts its own, unless that takes a line more."""
    plain = textwrap.wrap(title, letters)
    main, bracket, note = title.partition(" [")
    apart = textwrap.wrap(main, letters) + textwrap.wrap((bracket + note).strip(), letters)
    return "\n".join(apart if len(apart) <= len(plain) else plain)


@dataclass
class Frame:
    """A figure at one size. With no axis `labels` there are no axes."""

    layers: Sequence[Layer]
    title: str
    size: tuple[int, int]  # of the plotting area
    limits: tuple[Range, Range]
    labels: tuple[str, str] | None = None
    ticks: tuple[Ticks, Ticks] = (None, None)
    legend: Mapping[str, str] | None = None
    log: tuple[bool, bool] = (False, False)
    stretch: bool = False  # whether the browser may change its width to fill the page
    views: Callable[[], _focus.Views] | None = None  # what a click brings out
    plots: list[Any] = field(default_factory=list)  # the HoloViews plots that have drawn it
    on_tap: Callable[[Any], None] | None = None

    @property
    def outer_width(self) -> int:
        return self.size[0] + margins(
            axes=self.labels is not None,
            bar=any("clim" in layer.options for layer in self.layers),
            names=(self.ticks[1] or {}).values(),
        )

    def hook(self, plot: Any, _: Any) -> None:
        if plot.subplots is None or len(plot.subplots) != len(self.layers):
            return  # it has been overlaid with something else, which HoloViews now frames
        self.plots[:] = [plot]
        if self.on_tap is not None:
            plot.state.on_event("tap", self.on_tap)
        plot.state.outline_line_alpha = float(self.labels is not None)
        plot.state.min_border_right = 12
        # WebGL is the slower at these sizes, and far slower with no graphics card.
        plot.state.update(frame_align=False, output_backend="canvas")
        plot.state.toolbar.update(autohide=True, logo=None, active_drag=None)
        if self.stretch:
            plot.state.update(sizing_mode="stretch_width", width=None, styles=_GREEDY)
            plot.state.min_width = min(round(0.7 * self.outer_width), 280)
        for axis, pixels in zip(plot.state.axis, (self.size[0] / 2, self.size[1])):
            axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
            if not isinstance(axis, LogAxis):
                axis.ticker.desired_num_ticks = int(np.clip(pixels / 35, 3, 6))
                axis.formatter = CustomJSTickFormatter(code=_SHORT_NUMBERS)
        for subplot, layer in zip(plot.subplots.values(), self.layers):
            renderer = subplot.handles["glyph_renderer"]
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
            if "background_fill_color" in layer.options:
                renderer.glyph.padding = (0, 2)
            renderer.glyph.update(
                **{role: {"field": role} for role in layer.columns if role != "tip"}
            )
        self.redraw(plot)

    def redraw(self, plot: Any) -> bool:
        """Put this figure in the place of the one that `plot` shows, if they are of one kind."""
        drawn = list(plot.subplots.values())
        if [type(one.hmap.last) for one in drawn] != [layer.kind for layer in self.layers]:
            return False
        for subplot, layer in zip(drawn, self.layers):
            handles = subplot.handles
            handles["source"].data = dict(layer.columns)
            if "clim" in layer.options:
                self._colour_bar(plot, handles, layer.options)
            if "text_font_size" in layer.options:
                handles["glyph"].text_font_size = layer.options["text_font_size"]
        self._surround(plot)
        if self.views is not None:
            _focus.offer(plot, self.views())
        return True

    def _colour_bar(self, plot: Any, handles: dict[str, Any], options: dict[str, Any]) -> None:
        """Bokeh sets a bar's title between it and the plot, so the label is set apart, outside."""
        low, high = options["clim"]
        palette = process_cmap(options["cmap"], 256, provider="matplotlib")
        handles["color_mapper"].update(low=low, high=high, palette=palette)
        handles["colorbar"].title = None
        if "kit_bar_label" not in plot.handles:
            label = plot.handles["kit_bar_label"] = Title(align="center", text_align="center")
            label.update(text_font_style="normal", text_font_size="12px", standoff=2)
            plot.state.add_layout(label, "right")
            plot.state.margin = (0, 8, 0, 0)  # from the axis of the next figure in a row
            if plot.state.toolbar_location:  # at the right it would push the label aside
                plot.state.toolbar_location = "below"
            handles["colorbar"].formatter = CustomJSTickFormatter(code=_SHORT_NUMBERS)
        letters = max(self.size[1] // 6, 12)
        plot.handles["kit_bar_label"].text = textwrap.fill(options["clabel"], letters)

    def _surround(self, plot: Any) -> None:
        drawn, (width, height) = plot.state, self.size
        stretches = drawn.sizing_mode == "stretch_width"
        drawn.update(frame_width=None if stretches else width, frame_height=height)
        for scale, ends in zip((drawn.x_range, drawn.y_range), self.limits):
            start, end = map(float, ends)
            scale.update(start=start, end=end, reset_start=start, reset_end=end)
        key_lines = _key.draw(plot, self.legend or {}, self.size)
        drawn.title.text = wrapped(self.title, max(width // 7, 20)) + "\n " * key_lines
        # Bokeh makes no room for a title that gains a line, unless a border changes with it.
        drawn.min_border_top = 10 + 12 * drawn.title.text.count("\n")
        across, down = (
            None if named is None else thinned(named, pixels)
            for named, pixels in zip(self.ticks, self.size)
        )
        for axis, label, named in zip(
            (*drawn.below[:1], *drawn.left[:1]), self.labels or (), (across, down)
        ):
            axis.axis_label = label
            if named is not None:
                if not isinstance(axis.ticker, FixedTicker):
                    axis.ticker = FixedTicker()
                axis.ticker.ticks = [float(at) for at in named]
                axis.major_label_overrides = {float(at): text for at, text in named.items()}
        if across:
            drawn.below[0].major_label_orientation = slant(across, width)
