"""The frame around some layers: all that there is to say of a figure at one size."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kit.plot._focus import Views
from kit.plot._layers import Layer
from kit.plot._style import Range

Ticks = Mapping[float, str] | None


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
    shrink: bool = False  # whether it may scale it down, in the same shape, on a narrow page
    views: Callable[[], Views] | None = None  # what a click brings out
    title_lines: int = 1  # that are kept free on screen, so that a note may come and go

    @property
    def outer_width(self) -> int:
        return self.size[0] + margins(
            axes=self.labels is not None,
            bar=any("clim" in layer.options for layer in self.layers),
            names=(self.ticks[1] or {}).values(),
        )
