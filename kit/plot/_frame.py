"""The frame around some layers, and redrawing it in place.

A kind of figure always has the same layers, empty or not. HoloViews draws it once. After that an
explorer writes new columns straight into the Bokeh glyphs, since a full HoloViews update costs
about 25 ms a layer, which would use up the time that an explorer has for a redraw.
"""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSTickFormatter,
    FixedTicker,
    LinearScale,
    LogAxis,
    Range1d,
)
from holoviews.plotting.util import process_cmap

from kit._core.provenance import is_simulated
from kit.plot._layers import Layer, styled
from kit.plot._style import INK, Range

Ticks = Mapping[float, str] | None
_SHORT_NUMBERS = """
const value = +tick.toPrecision(6), size = Math.abs(value);
return size >= 1e5 || (size && size < 1e-3) ? value.toExponential().replace("+", "") : `${value}`;
"""


@dataclass
class Frame:
    layers: Sequence[Layer]
    title: str
    size: tuple[int, int]
    limits: tuple[Range, Range]
    labels: tuple[str, str] | None
    ticks: tuple[Ticks, Ticks]
    legend: Mapping[str, str]
    plots: list[Any] = field(default_factory=list)  # the HoloViews plots that have drawn it
    on_tap: Callable[[Any], None] | None = None

    def hook(self, plot: Any, _: Any) -> None:
        if plot.subplots is None or len(plot.subplots) != len(self.layers):
            return  # it has been overlaid with something else, which HoloViews now frames
        self.plots[:] = [plot]
        if self.on_tap is not None:
            plot.state.on_event("tap", self.on_tap)
        plot.state.outline_line_alpha = float(self.labels is not None)
        plot.state.min_border_right = 90 if "clim" in self.layers[0].options else 12
        # WebGL is the slower at these sizes, and far slower with no graphics card.
        plot.state.update(frame_align=False, output_backend="canvas")
        plot.state.toolbar.update(autohide=True, logo=None, active_drag=None)
        for axis, pixels in zip(plot.state.axis, (self.size[0] / 2, self.size[1])):
            axis.update(axis_label_text_font_style="normal", minor_tick_line_color=None)
            if not isinstance(axis, LogAxis):
                axis.ticker.desired_num_ticks = int(np.clip(pixels / 35, 3, 6))
                axis.formatter = CustomJSTickFormatter(code=_SHORT_NUMBERS)
        for subplot, layer in zip(plot.subplots.values(), self.layers):
            renderer = subplot.handles["glyph_renderer"]
            renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
            renderer.glyph.update(
                **{role: {"field": role} for role in layer.columns if role != "tip"}
            )
        self.redraw(plot)

    def redraw(self, plot: Any) -> bool:
        """Put this figure in the place of the one that `plot` shows, if they are of one kind."""
        drawn = list(plot.subplots.values())
        if [type(one.hmap.last) for one in drawn] != [type(one.element) for one in self.layers]:
            return False
        for subplot, layer in zip(drawn, self.layers):
            handles = subplot.handles
            handles["source"].data = dict(layer.columns)
            if "clim" in layer.options:
                low, high = layer.options["clim"]
                palette = process_cmap(layer.options["cmap"], 256, provider="matplotlib")
                handles["color_mapper"].update(low=low, high=high, palette=palette)
                handles["colorbar"].title = layer.options["clabel"]
            if "text_font_size" in layer.options:
                handles["glyph"].text_font_size = layer.options["text_font_size"]
        self._surround(plot)
        return True

    def _surround(self, plot: Any) -> None:
        drawn, (width, height) = plot.state, self.size
        drawn.update(frame_width=width, frame_height=height)
        for scale, ends in zip((drawn.x_range, drawn.y_range), self.limits):
            start, end = map(float, ends)
            scale.update(start=start, end=end, reset_start=start, reset_end=end)
        drawn.title.text = textwrap.fill(self.title, max(width // 7, 20)) + "\n " * self._key(plot)
        for axis, label, named in zip(
            (*drawn.below[:1], *drawn.left[:1]), self.labels or (), self.ticks
        ):
            axis.axis_label = label
            if named is not None:
                if not isinstance(axis.ticker, FixedTicker):
                    axis.ticker = FixedTicker()
                axis.ticker.ticks = [float(at) for at in named]
                axis.major_label_overrides = {float(at): text for at, text in named.items()}
        if across := self.ticks[0]:
            crowded = 6.5 * max(map(len, across.values())) * len(across) > width
            drawn.below[0].major_label_orientation = crowded * (
                np.pi / 2 if len(across) > 12 else 0.6
            )

    def _key(self, plot: Any) -> int:
        """Draw a legend between the title and the plot, and give its number of lines.

        It is drawn by hand, because a Bokeh legend can be rewritten only at the cost
        of laying out the whole page again.
        """
        drawn, (width, height) = plot.state, self.size
        if "kit_key" not in plot.handles and not self.legend:
            return 0
        x = line = 0
        rows = []
        for name, colour in self.legend.items():
            length = 26 + 6 * len(name)
            if x and x + length > width + 12:
                x, line = 0, line + 1
            rows.append((x + 4, line, name, colour))
            x += length
        xs, lines, texts, tints = map(list, zip(*rows)) if rows else ([], [], [], [])
        ys = [1 + (10 + 14 * (line - own)) / height for own in lines]
        table = {"x": [at / width for at in xs], "y": ys, "text": texts, "colour": tints}
        if "kit_key" not in plot.handles:
            drawn.extra_x_ranges["key"], drawn.extra_y_ranges["key"] = (
                Range1d(start=0, end=1) for _ in "xy"
            )
            drawn.extra_x_scales["key"], drawn.extra_y_scales["key"] = LinearScale(), LinearScale()
            source = plot.handles["kit_key"] = ColumnDataSource(table)
            where = {
                "x_range_name": "key",
                "y_range_name": "key",
                "level": "overlay",
                "source": source,
            }
            swatch = {"width_units": "screen", "height_units": "screen", "color": "colour"}
            drawn.rect("x", "y", 7, 7, **swatch, **where)  # a marker would be culled out here
            look = {"text_color": INK, "text_font_size": "11px", "text_baseline": "middle"}
            drawn.text("x", "y", "text", x_offset=9, **look, **where)
        plot.handles["kit_key"].data = table
        return line + 1


def figure(
    layers: Sequence[Layer],
    title: str,
    source: Any,
    size: tuple[int, int],
    xlim: Range,
    ylim: Range,
    *,
    labels: tuple[str, str] | None = None,
    ticks: tuple[Ticks, Ticks] = (None, None),
    legend: Mapping[str, str] | None = None,
    **options: Any,
) -> Any:
    """Frame some layers as a HoloViews overlay. With no axis `labels` there are no axes."""
    frame = Frame(layers, titled(title, source), size, (xlim, ylim), labels, ticks, legend or {})
    overlay = styled(
        hv.Overlay([layer.element for layer in layers]),
        frame_width=size[0],
        frame_height=size[1],
        hooks=[frame.hook],
        fontsize={"title": "10pt"},
        shared_axes=False,
        toolbar="right",
        default_tools=["box_zoom", "reset", "save"],
        **({} if labels else {"xaxis": None, "yaxis": None}),
        **options,
    )
    overlay._kit_frame = frame
    return overlay


def titled(title: str, source: Any) -> str:
    unsaid = is_simulated(source) and "simulated" not in title.lower()
    return f"{title} (simulated)".strip() if unsaid else title


def row(*figures: Any, columns: int | None = None) -> Any:
    """Set figures side by side, or in a grid with this many `columns`."""
    layout = hv.Layout(list(figures)).cols(columns or len(figures))
    return layout.opts(
        backend="bokeh", shared_axes=False, merge_tools=False, toolbar=None, title=""
    )
