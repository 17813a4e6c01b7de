"""A legend between the title and the plot.

It is drawn by hand, because a Bokeh legend can be rewritten only at the cost of laying out the
whole page again.
"""

from collections.abc import Mapping
from typing import Any

from bokeh.models import ColumnDataSource, CustomJS, LinearScale, Range1d

from kit.plot._style import INK

_FOLLOW_WIDTH = """
const end = cb_obj.inner_width;
if (end > 0) pixels.setv({end, reset_end: end}, {sync: false});
"""


def _add(drawn: Any, width: int) -> ColumnDataSource:
    """Glyphs whose x is in pixels, however the plot stretches, and whose y is 1 at its top."""
    pixels = Range1d(start=0, end=width)
    drawn.js_on_change("inner_width", CustomJS(args={"pixels": pixels}, code=_FOLLOW_WIDTH))
    drawn.extra_x_ranges["key"], drawn.extra_y_ranges["key"] = pixels, Range1d(start=0, end=1)
    drawn.extra_x_scales["key"], drawn.extra_y_scales["key"] = LinearScale(), LinearScale()
    source = ColumnDataSource({"x": [], "y": [], "text": [], "colour": []})
    where = {"x_range_name": "key", "y_range_name": "key", "level": "overlay", "source": source}
    swatch = {"width_units": "screen", "height_units": "screen", "color": "colour"}
    drawn.rect("x", "y", 7, 7, **swatch, **where)  # a marker would be culled out here
    look = {"text_color": INK, "text_font_size": "11px", "text_baseline": "middle"}
    drawn.text("x", "y", "text", x_offset=9, **look, **where)
    return source


def draw(plot: Any, legend: Mapping[str, str], size: tuple[int, int]) -> int:
    """Draw or rewrite the legend of a HoloViews plot, and give its number of lines."""
    width, height = size
    if "kit_key" not in plot.handles:
        if not legend:
            return 0
        plot.handles["kit_key"] = _add(plot.state, width)
    x = line = 0
    xs, lines = [], []
    for name in legend:
        length = 26 + 6 * len(name)
        if x and x + length > width + 12:
            x, line = 0, line + 1
        xs.append(x + 4)
        lines.append(line)
        x += length
    plot.handles["kit_key"].data = {
        "x": xs,
        "y": [1 + (10 + 14 * (line - own)) / height for own in lines],
        "text": list(legend),
        "colour": list(legend.values()),
    }
    return line + 1
