"""Figures on the page: their sizes, and how those in a row share its width.

A figure is laid out for the room that it would have on a page of `PAGE` pixels. In the browser a
chart then stretches to the real page, while a head or an automaton keeps its size and its shape.
Only a row of heads is scaled down where the page is narrower.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np

from kit._core.provenance import is_simulated
from kit.plot import _figure
from kit.plot._frame import Frame, margins
from kit.plot._layers import Layer
from kit.plot._style import Range

PAGE = 860
_TOOLBAR = 30  # which a figure has only when it stands alone
_LEAST_ROOM, _LEAST_WIDTH = 260, 80
_FOREIGN_WIDTH = 300  # HoloViews' own default
_expected: ContextVar[Iterator[int]] = ContextVar("rooms")


def titled(title: str, source: Any) -> str:
    unsaid = is_simulated(source) and "simulated" not in title.lower()
    return f"{title} (simulated)".strip() if unsaid else title


def inside(room: int, **beside: Any) -> int:
    """The width that `room` leaves for a plotting area. The options are those of `margins`."""
    return max(room - margins(**beside), _LEAST_WIDTH)


@contextmanager
def expecting(rooms: Sequence[int]) -> Iterator[None]:
    """Say which rooms the next figures will have, to spare each being drawn for the page first."""
    token = _expected.set(iter(rooms))
    try:
        yield
    finally:
        _expected.reset(token)


def figure(draw: Callable[[int], Frame], source: Any, width: int | None) -> Any:
    """Make a HoloViews overlay of what `draw` gives for a room, in pixels, that it may fill.

    Unless its `width` was set by hand, a row will have it drawn again for a smaller room.
    """

    @lru_cache(maxsize=4)
    def frame_for(room: int) -> Frame:
        frame = draw(room)
        frame.title = titled(frame.title, source)
        return frame

    frame = frame_for(next(_expected.get(iter(())), 0) or PAGE - _TOOLBAR)
    return _figure.overlay(frame, None if width else frame_for)


def chart(
    layers: Sequence[Layer],
    title: str,
    source: Any,
    size: tuple[int | None, int | None],
    limits: tuple[Range, Range],
    *,
    logx: bool = False,
    logy: bool = False,
    **parts: Any,
) -> Any:
    """A figure with axes, whose layers suit any size. The `parts` are those of `Frame`."""
    width, height = size
    names = (parts.get("ticks", (None, None))[1] or {}).values()

    def draw(room: int) -> Frame:
        across = width or inside(room, axes=True, names=names)
        down = height or (200 if width else int(np.clip(0.4 * across, 200, 260)))
        return Frame(
            layers, title, (across, down), limits, log=(logx, logy), stretch=not width, **parts
        )

    return figure(draw, source, width)


def frame_in(room: int, made: Any) -> Frame | None:
    """The frame of a figure in this much room; None if the figure is not the kit's."""
    frame_for = getattr(made, "_kit_frame_for", None)
    return frame_for(room) if frame_for else getattr(made, "_kit_frame", None)


def fitted(room: int, made: Any) -> Any:
    """A figure for this much room. The one given stays as it is, and its options are kept."""
    frame = frame_in(room, made)
    if frame is None or frame is made._kit_frame:
        return made
    return _figure.reframed(made, frame)


def _set_width(made: Any) -> int | None:
    """The pixels that a figure takes whatever its room, or None if it follows the room."""
    if getattr(made, "_kit_frame_for", None):
        return None
    return made._kit_frame.outer_width if hasattr(made, "_kit_frame") else _FOREIGN_WIDTH


def _shares(widths: Sequence[int | None], columns: int, page: int) -> list[int | None]:
    """The room in each column of a grid; None where every figure in it has a set width."""
    stacks = [widths[column::columns] for column in range(min(columns, len(widths)))]
    needs = [max(width or 0 for width in stack) for stack in stacks]
    free = [column for column, stack in enumerate(stacks) if None in stack]
    left = page - sum(need for column, need in enumerate(needs) if column not in free)
    shares: list[int | None] = [None] * len(stacks)
    for served, column in enumerate(sorted(free, key=lambda column: -needs[column])):
        share = max(left // (len(free) - served), needs[column])
        shares[column] = share
        left -= share
    return shares


def share(figures: Sequence[Any], columns: int | None, page: int = PAGE) -> tuple[list[int], int]:
    """The room of each figure, and the number of columns: by default all that fit well."""
    widths = [_set_width(made) for made in figures]
    if not columns:
        for n_rows in range(1, len(figures) + 1):
            columns = -(-len(figures) // n_rows)
            if all(room is None or room >= _LEAST_ROOM for room in _shares(widths, columns, page)):
                break
    columns = columns or 1
    shares = _shares(widths, columns, page)
    return [shares[i % columns] or 0 for i in range(len(figures))], columns


def flattened(figures: Sequence[Any]) -> list[Any]:
    """Figures, with any row among them taken apart."""
    return [part for made in figures for part in getattr(made, "_kit_parts", [made])]


def row(*figures: Any, columns: int | None = None) -> Any:
    """Set figures side by side, or in a grid with this many `columns`.

    Those with no `width` of their own share what is left of the page. By default they go on to a
    new row where they would become too narrow.
    """
    parts = flattened(figures)
    rooms, n_columns = share(parts, columns)
    placed = list(map(fitted, rooms, parts))
    return _figure.layout(placed, n_columns, _kit_parts=parts, _kit_columns=columns)
