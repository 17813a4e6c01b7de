"""A figure is drawn the same with HoloViews and without, and is a HoloViews object throughout."""

import json
import re

import holoviews as hv
import numpy as np
import pytest
import xarray as xr
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.models import ColorBar, HoverTool

from kit import plot
from kit.plot import _notebook
from tests.plot.reading import CAP, on_cap, panels, paths, render

LINE = xr.DataArray([1.0, 4.0, 2.0], {"time": [1, 2, 3]}, name="power")
# Between them, these have every kind of layer.
FIGURES = {
    "lines": lambda: plot.lines({"a": LINE, "b": LINE + 1}, points=True, logy=True, at=2),
    "band": lambda: plot.lines(LINE, band=(LINE - 1, LINE + 1), width=300),
    "bars": lambda: plot.bars(LINE),
    "scalp": lambda: plot.scalp(on_cap(np.arange(len(CAP)))),
    "strip": lambda: plot.strip("ABC"),
}


def looks(model, *unseen):
    """A model's plain properties, less any that leave no mark."""
    values = model.properties_with_values(include_defaults=True)
    unseen = ("tags", "name", "hatch_color", "num_minor_ticks", *unseen)
    return {
        name: value
        for name, value in values.items()
        if name not in unseen and not re.search(r"\(id=|^\[\]$|^None$", repr(value))
    }


def described(drawn):
    bars = [bar for bar in drawn.right if isinstance(bar, ColorBar)]
    axes = [axis for axis in (*drawn.below, *drawn.left) if axis.visible]
    parts = [drawn, drawn.x_range, drawn.y_range, drawn.y_scale, *axes, *drawn.right]
    parts += [*(axis.ticker for axis in axes), *(bar.color_mapper for bar in bars)]
    parts += [renderer.glyph for renderer in drawn.renderers]
    return {
        "parts": [(type(part).__name__.replace("figure", "Plot"), looks(part)) for part in parts],
        "title": looks(drawn.title, "text_color"),  # which HoloViews leaves to its theme
        "tools": sorted(type(tool).__name__ for tool in drawn.tools),
        "tipped": [
            [drawn.renderers.index(renderer) for renderer in tool.renderers]
            for tool in drawn.select({"type": HoverTool})
        ],
    }


@pytest.mark.parametrize("kind", FIGURES)
def test_holoviews_draws_the_same(kind):
    ours, theirs = render(FIGURES[kind]()), hv.render(FIGURES[kind]())
    assert described(ours) == described(theirs)
    for own, other in zip(ours.renderers, theirs.renderers, strict=True):
        np.testing.assert_equal(dict(own.data_source.data), dict(other.data_source.data))


@pytest.mark.parametrize("kind", ["lines", "scalp"])
def test_the_page_is_sent_what_bokeh_would_send(kind):
    figure = FIGURES[kind]()
    drawn = render(figure)
    drawn.title.text = "</script>"
    html = _notebook.still(drawn)[0]["text/html"]
    assert html.count("</script>") == 1
    (document,) = json.loads(re.search(r"docs_json = (.*);", html)[1]).values()

    def by_id(written):
        """Each model's attributes, wherever it was first written out."""
        found = {}

        def keep(entry):
            if entry.get("type") != "object" or "id" not in entry:
                return entry
            found[entry["id"]] = entry
            return {"id": entry["id"]}

        json.loads(serialize_json(written), object_hook=keep)
        return found

    assert by_id(document["roots"][0]) == by_id(Serializer(deferred=False).encode(drawn))


def test_a_new_figure_joins_others_as_an_overlay_does():
    curve, n = hv.Curve([1, 2]), len(plot.lines(LINE))
    joined = (
        plot.lines(LINE) * curve,
        curve * plot.lines(LINE),
        hv.Overlay([plot.lines(LINE), curve]),
    )
    assert [(type(each), len(each)) for each in joined] == [(hv.Overlay, n + 1)] * 3
    assert len(curve + plot.row(plot.lines(LINE), plot.bars(LINE))) == 3
    assert not hasattr(plot.lines(LINE), "nothing")


@pytest.mark.parametrize(
    "change",
    [
        lambda figure, row: figure.opts(bgcolor="pink"),
        lambda figure, row: figure.opts({"Contours": {"line_dash": "dotted"}}),
        lambda figure, row: figure.get(0).opts(color="red"),
        lambda figure, row: row.cols(1),
        lambda figure, row: row.opts(title="Both"),
    ],
)
def test_a_notebook_leaves_a_changed_figure_to_holoviews(change, monkeypatch):
    monkeypatch.setattr(_notebook, "is_ready", lambda: True)
    monkeypatch.setattr(_notebook, "still", lambda _: "by Bokeh")
    monkeypatch.setattr(hv.Store, "render", lambda _: "by HoloViews")
    figure = plot.lines(LINE, width=200)
    row = plot.row(figure, plot.bars(LINE))
    assert row._repr_mimebundle_() == "by Bokeh"
    change(figure, row)
    assert row._repr_mimebundle_() == "by HoloViews"


@pytest.mark.parametrize("log", [False, True])
def test_a_guide_at_the_end_of_an_axis_stands_clear_of_the_frame(log):
    first, middle, last = panels(plot.row(*(plot.lines(LINE, at=at, logx=log) for at in (1, 2, 3))))
    assert (middle.x_range.start, middle.x_range.end) == pytest.approx((1, 3))
    assert paths(last.renderers[0])[0][:, 0].tolist() == [3, 3]
    assert (last.x_range.start, first.x_range.end) == pytest.approx((1, 3))
    assert first.x_range.start < 0.99
    assert last.x_range.end > 3.02
