"""A claims table as a picture: a row for each claim, each on a scale of its own."""

import textwrap
from collections import defaultdict
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from kit._notices import ACCENT, GREY, INK, PALE, VERDICT_COLOURS, written
from kit.claims import SIMULATED, Table
from kit.plot._frame import NARROW_PAGE, Frame
from kit.plot._layers import Layer, boxes, marks, strokes, words
from kit.plot._page import figure, inside
from kit.plot._style import Range, limits

# Places across are shares of the width, and places down are in pixels.
_OF_OURS = (0.01, 0.47)
_OF_EXCESS = (0.53, 0.99)
_TEXT_LEFT = 0.002
_LINE = 15  # of text
_SCALE_HEIGHT = 36
_BEARS_OUT = "#cfe8df"
_TOO_LITTLE = "#cfdff0"
_SOFT = "#555555"
_KEY = {
    "ours": INK,
    "null": GREY,
    "paper": ACCENT,
    "bears it out": _BEARS_OUT,
    "too little to matter": _TOO_LITTLE,
}


class _Scale(NamedTuple):
    """A range of values, laid out between two places across."""

    values: Range
    places: Range
    middle: float  # down

    def place(self, value: float) -> float:
        return float(np.interp(value, self.values, self.places))


class _Sheet:
    """The marks of all rows, from the top down, gathered by the layer that draws them."""

    def __init__(self, pixels: int) -> None:
        self.pixels = pixels  # across, that text may take
        self.y = 0.0
        self.marks: dict[str, list[tuple[Any, ...]]] = defaultdict(list)

    def add_claim(self, wording: str, row: dict[str, Any]) -> None:
        self.marks["lines"].append((np.array([[0, self.y], [1, self.y]]), PALE, 1))
        self.y -= 4
        self._add_text("wordings", wording, letter=6.6)
        figures = row.get("figures")
        self._add_text("statistics", figures["statistic"] if figures else row["ours"], letter=5.4)
        figures = figures or {}
        is_answered = "excess" in figures and row["verdict"] != SIMULATED
        if is_answered:
            self._add_answer(_OF_OURS, "reproduced: ", row["reproduced"])
            self._add_answer(_OF_EXCESS, "excess over the null: ", row["excess"])
        else:
            self._add_answer(_OF_OURS, "", row["verdict"])
        self.y -= _LINE + 7
        if figures:
            self._add_ours(figures)
            if "excess" in figures:
                self._add_excess(figures)
            self.y -= _SCALE_HEIGHT

    def _add_answer(self, places: Range, question: str, answer: str) -> None:
        middle = self.y - 10
        self.marks["badges"].append((places[0], middle, VERDICT_COLOURS.get(answer, GREY)))
        self.marks["verdicts"].append((places[0] + 0.02, middle, question + answer))

    def _add_text(self, layer: str, text: str, letter: float) -> None:
        """`letter` is the pixels across one."""
        n_letters = max(int(self.pixels / letter), 12)
        for line in textwrap.wrap(text, n_letters, max_lines=3, placeholder=" …"):
            self.marks[layer].append((_TEXT_LEFT, self.y - _LINE / 2, line))
            self.y -= _LINE

    def _add_ours(self, figures: dict[str, Any]) -> None:
        ends = [end for end in figures["bears_out"] if end is not None]
        paper = [] if figures["paper"] is None else [figures["paper"]]
        null = figures["null"][0]
        scale = _Scale(
            limits(figures["ours"], null, ends, paper, margin=0.15), _OF_OURS, self.y - 9
        )
        if figures["bears_out"]:
            low, high = figures["bears_out"]
            self._add_band(
                scale, -np.inf if low is None else low, np.inf if high is None else high, _BEARS_OUT
            )
        self._add_interval(scale, figures["ours"], up=3)
        self.marks["means"].append((scale.place(null), scale.middle - 5, GREY))
        for value in paper:
            self.marks["papers"].append((scale.place(value), scale.middle))
        self._add_numbers(scale, [figures["ours"][0], *paper, *ends, null], figures["form"])

    def _add_excess(self, figures: dict[str, Any]) -> None:
        """Ours minus the null's, which is what decides."""
        least = figures["least_excess"] or 0.0
        span = limits(np.round(figures["excess"], 9), 0, least, margin=0.15)
        scale = _Scale(span, _OF_EXCESS, self.y - 9)
        if least:
            self._add_band(scale, -np.sign(least) * np.inf, least, _TOO_LITTLE)
        zero = np.array([[scale.place(0), scale.middle + step] for step in (-9, 9)])
        self.marks["lines"].append((zero, GREY, 1.5))
        self._add_interval(scale, figures["excess"], up=0)
        self._add_numbers(scale, [0, figures["excess"][0], least], figures["form"])

    def _add_band(self, scale: _Scale, start: float, stop: float, colour: str) -> None:
        left, right = sorted([scale.place(start), scale.place(stop)])
        edges = (left - 0.002, right + 0.002, scale.middle + 9, scale.middle - 9)
        self.marks["bands"].append((*edges, colour))

    def _add_interval(self, scale: _Scale, interval: list[float], up: float) -> None:
        mean, low, high = map(scale.place, interval)
        y = scale.middle + up
        self.marks["lines"].append((np.array([[low, y], [high, y]]), INK, 2.5))
        self.marks["means"].append((mean, y, INK))

    def _add_numbers(self, scale: _Scale, values: list[float], form: str) -> None:
        """Name the values in turn, but for those that would overlap an earlier one."""
        named_places: list[float] = []
        for value in values:
            place = scale.place(value)
            if all(abs(place - taken) > 0.075 for taken in named_places):
                named_places.append(place)
                self.marks["numbers"].append((place, scale.middle - 17, written([value], form)))

    def _columns(self, layer: str, n_columns: int = 3) -> list[list[Any]]:
        return [[mark[i] for mark in self.marks[layer]] for i in range(n_columns)]

    def layers(self) -> list[Layer]:
        def text(layer: str, **look: Any) -> Layer:
            x, y, lines = self._columns(layer)
            return words(x, y, lines, **look)

        def dots(layer: str, **look: Any) -> Layer:
            x, y, colours = self._columns(layer)
            return marks(x, y, colours, **look)

        left, right, top, bottom, fills = self._columns("bands", 5)
        paths, colours, widths = self._columns("lines")
        paper_x, paper_y = self._columns("papers", 2)
        return [
            boxes(left, right, top, fills, bottom),
            strokes(paths, colours, widths),
            marks(paper_x, paper_y, ACCENT, 15, marker="diamond"),
            dots("means", size=8),
            text("numbers", colour=_SOFT, size=10),
            text("wordings", size=12, text_align="left", text_font_style="bold"),
            text("statistics", colour=_SOFT, text_align="left"),
            text("verdicts", size=12, text_align="left"),
            dots("badges", size=12, marker="square"),
        ]


def verdicts(table: Table, title: str | None = None, *, width: int | None = None) -> hv.Overlay:
    """Draw a `kit.claims.Table`: each claim's two answers, and the figures that decide them.

    On the left is our figure with its interval, beside the paper's and the null's. On the right is
    ours minus the null's, with its own interval, beside zero and the least excess that matters.

    Parameters
    ----------
    table : kit.claims.Table
        Each row has its own scales. A claim that could not be tested shows why.
    title : str, optional
        By default it says what the intervals are.
    width : int, optional
        Of the plotting area, in pixels. By default it fills the page.

    Returns
    -------
    holoviews.Overlay
    """
    rows = getattr(table, "rows", None)
    if not isinstance(rows, dict) or not rows:
        raise ValueError("table must be a kit.claims.Table with a claim in it: see kit.replicate.")
    has_figures = any("figures" in row for row in rows.values())
    if title is None:
        title = "Each claim, with 95% confidence intervals" if has_figures else "Each claim"
        if any("simulated" in row["verdict"] for row in rows.values()):
            title += " (simulated)"

    def draw(room: int) -> Frame:
        sheet = _Sheet(min(width or inside(room), inside(NARROW_PAGE)))
        for wording, row in rows.items():
            sheet.add_claim(wording, row)
        size = (width or inside(room), round(-sheet.y))
        legend = _KEY if has_figures else None
        ranges = ((0, 1), (sheet.y, 0))
        return Frame(sheet.layers(), title, size, ranges, legend=legend, stretch=not width)

    return figure(draw, None, width)
