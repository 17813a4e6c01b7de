"""Work that the browser is spared when an explorer is redrawn.

This reaches into BokehJS, whose version is capped for that reason. It changes only the views of
the kit's own figures, and no pixel of what they draw.
"""

from bokeh.models import CustomJS, Plot

PLAIN = "kit: all on the canvas"  # the name of a plot with no toolbar, and no legend of Bokeh's
_ONCE = """
const root = cb_context.index.find_one(cb_obj)?.root;
if (!root?.invalidate_layout || Object.hasOwn(root, "invalidate_layout")) return;
const views = () => [...root.views.all_views()];
"""
# Bokeh lays out and paints a whole grid for each size, title or colour bar that a message changes.
# With this it lays out once, when the message has been dealt with, and paints in the next frame.
_LAY_OUT_ONCE = """
let asked = false;
const lay_out = async () => {
  // A title has its old size until its new text has been built.
  await Promise.all(views().filter(view => view.model.type === "Title").map(view => view.ready));
  asked = false;
  colour_images();
  const plots = views().filter(view => view.model.type === "Plot");
  for (const plot of plots) plot.model.setv({hold_render: true}, {silent: true});
  try {
    writing_only_changes(() => root.update_layout());
    root.compute_layout();
  } finally {
    for (const plot of plots) {
      plot.model.setv({hold_render: false}, {silent: true});
      plot._needs_layout = false;
      plot.request_repaint();
    }
  }
};
root.invalidate_layout = () => {
  if (!asked) queueMicrotask(lay_out);
  asked = true;
};
"""
# It also empties its style sheets and fills them again, mostly as they were. The browser then has
# to work out the style of every element afresh.
_KEEP_STYLE_SHEETS = """
let drafts = null;
const writing_only_changes = write => {
  const written = (drafts = new Map());
  try {
    write();
  } finally {
    drafts = null;
    written.forEach((css, sheet) => sheet._update(css));
  }
};
for (const sheet of views().flatMap(Object.values)) {
  if (sheet?.constructor?.__name__ !== "InlineStyleSheet" || Object.hasOwn(sheet, "css")) continue;
  Object.defineProperty(sheet, "css", {get: () => drafts?.get(sheet) ?? sheet.el.textContent});
  sheet._update = css => {
    if (drafts) drafts.set(sheet, css);
    else if (css !== sheet.el.textContent) sheet.el.textContent = css;
  };
}
"""
# A canvas's own sheets move nothing that is measured, so they can wait until all is laid out.
_SIZE_CANVAS_LAST = """
for (const canvas of views().filter(view => view.model.type === "Canvas")) {
  for (const sheet of [canvas.parent_style, canvas._size]) {
    const update = sheet._update.bind(sheet);
    sheet._update = css => queueMicrotask(() => update(css));
  }
}
"""
# It colours an image three times: for its values, and for each end of its colour scale.
_COLOUR_ONCE = """
const uncoloured = new Map();
const colour_images = () => {
  uncoloured.forEach((colour, view) => colour.call(view, null));
  uncoloured.clear();
};
for (const view of views().filter(view => view.model.type === "Image")) {
  const colour = view._set_data;
  view._set_data = () => {
    uncoloured.set(view, colour);
    queueMicrotask(colour_images);
  };
}
"""
# For each colour and label that it paints, it asks the page for a theme, and the kit has none. And
# it moves an empty element after each axis, title and layer, which the canvas shows without them.
_CANVAS_ALONE = """
const holders = ["CanvasPanel", "CartesianFrame"];
for (const plot of views().filter(view => view.model.name === plain)) {
  Object.defineProperty(plot, "base_font_size", {value: plot.base_font_size});
  for (const view of plot.views.all_views()) {
    for (const visual of view.visuals ?? []) visual._get_css_value = () => "";
    if (["CanvasPanel", "GlyphRenderer"].includes(view.model.type)) view.el.style.display = "none";
    if (holders.includes(view.model.type)) view.shadow_el.append = () => {};
    if (view.update_position) view.update_position = () => {};
  }
}
"""
# In every frame, the browser sorts all that is near the screen into layers. That takes the longer,
# the more elements ask for a layer of their own, as a slider's handle does.
_FLAT_SLIDERS = """
if (!document.getElementById("kit-flat-sliders")) {
  const textContent = `.kit-explorer .widget-slider :is(.noUi-origin, .noUi-connect, .noUi-handle) {
    will-change: auto;
    backface-visibility: visible;
  }`;
  const style = document.createElement("style");
  document.head.append(Object.assign(style, {id: "kit-flat-sliders", textContent}));
}
"""
# So does each plot's second canvas, which is empty but for the box of a zoom.
_HIDE_SECOND_CANVAS = """
const canvas = cb_context.index.find_one(cb_obj)?.canvas_view;
if (!canvas || canvas.kitHidden) return;
canvas.kitHidden = true;
const textContent = ":host(:not(:hover, :active)) canvas + canvas { display: none; }";
canvas.shadow_el.append(Object.assign(document.createElement("style"), {textContent}));
"""


def hide_second_canvas(plot: Plot) -> None:
    """For any plot, still or live, since it slows the explorers near it."""
    plot.js_on_change("inner_width", CustomJS(code=_HIDE_SECOND_CANVAS))


def add(plot: Plot) -> None:
    """Have the browser apply the rest to the plot's explorer, when the plot is first drawn."""
    layout = _KEEP_STYLE_SHEETS, _SIZE_CANVAS_LAST, _LAY_OUT_ONCE
    parts = _ONCE, *layout, _COLOUR_ONCE, _CANVAS_ALONE, _FLAT_SLIDERS
    plot.js_on_change("inner_width", CustomJS(args={"plain": PLAIN}, code="".join(parts)))
