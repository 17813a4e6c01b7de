"""Frames as HoloViews objects, which are made only when something asks for them.

An explorer and `save` read the frame alone. A notebook has Bokeh draw the frame, unless the figure
has been changed since it was made.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv

from kit.plot import _notebook, _screen
from kit.plot._frame import Frame
from kit.plot._layers import styled


class _Unmade:
    """It turns into its HoloViews class at the first use of anything but a `_kit` attribute.

    A lasting subclass would not do, since HoloViews finds options and plots by the exact type.
    """

    def __init__(self, make: Callable[[Any], None], **kit: Any) -> None:
        object.__getattribute__(self, "__dict__").update(kit, _kit_make=make)

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_kit"):
            return object.__getattribute__(self, name)
        object.__setattr__(self, "__class__", type(self).__bases__[-1])
        vars(self).pop("_kit_make")(self)
        return getattr(self, name)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"A figure has no attribute {name!r}.")


class _UnmadeOverlay(_Unmade, hv.Overlay):
    pass


class _UnmadeLayout(_Unmade, hv.Layout):
    pass


def _state(made: Any) -> list[Any]:
    """What changes when a figure, or any part of it, is given options or is replaced."""
    return made.traverse(lambda part: (id(part), part.id, getattr(part, "_max_cols", None)))


def is_plain(made: Any) -> bool:
    """Whether this is a figure of the kit's, just as it was made."""
    if hasattr(made, "_kit_make"):
        return True
    return hasattr(made, "_kit_state") and made._kit_state == _state(made)


def _bundle(made: Any, include: Any = None, exclude: Any = None) -> Any:
    """What a notebook shows."""
    if is_plain(made) and _notebook.is_ready() and (model := made._kit_draw()) is not None:
        return _notebook.still(model)
    return hv.Store.render(made)


def _seal(made: Any) -> None:
    made._kit_state = _state(made)
    made._repr_mimebundle_ = partial(_bundle, made)


def overlay(frame: Frame, frame_for: Callable[[int], Frame] | None) -> Any:
    """The figure of a frame. `frame_for` gives its frame for another room, if it has one."""

    def make(made: Any) -> None:
        made.__init__([layer.element() for layer in frame.layers])
        styled(
            made,
            frame_width=frame.size[0],
            frame_height=frame.size[1],
            logx=frame.log[0],
            logy=frame.log[1],
            hooks=[partial(_screen.finish, frame)],
            fontsize={"title": _screen.TITLE_FONT},
            shared_axes=False,
            toolbar="right",
            default_tools=["box_zoom", "reset", "save"],
            **({} if frame.labels else {"xaxis": None, "yaxis": None}),
        )
        _seal(made)

    draw = partial(_screen.drawn, frame)
    return _UnmadeOverlay(make, _kit_frame=frame, _kit_frame_for=frame_for, _kit_draw=draw)


def reframed(made: Any, frame: Frame) -> Any:
    """A copy of a figure with another of its frames, and with any options that it was given."""
    if is_plain(made):
        return overlay(frame, made._kit_frame_for)
    hooks = made.opts.get("plot", backend="bokeh").kwargs.get("hooks", [])
    others = [hook for hook in hooks if getattr(hook, "func", None) is not _screen.finish]
    copy = made.opts(hooks=[partial(_screen.finish, frame), *others], backend="bokeh", clone=True)
    copy._kit_frame, copy._kit_frame_for = frame, made._kit_frame_for
    return copy


def layout(figures: Sequence[Any], columns: int, **kit: Any) -> Any:
    """Figures in rows of `columns`, with no toolbar."""

    def make(made: Any) -> None:
        made.__init__(list(figures))
        made.cols(columns)
        made.opts(backend="bokeh", shared_axes=False, merge_tools=False, toolbar=None, title="")
        _seal(made)

    def draw() -> Any:
        if not all(map(is_plain, figures)):
            return None
        return _screen.grid([in_row(made) for made in figures], columns)

    return _UnmadeLayout(make, _kit_draw=draw, **kit)


def in_row(made: Any) -> Any:
    """The Bokeh model of any figure, with no toolbar."""
    if is_plain(made):
        return _screen.drawn(made._kit_frame, alone=False)
    model = hv.render(made, backend="bokeh")
    if hasattr(model, "toolbar_location"):
        model.toolbar_location = None
    return model
