"""Machines and chains as automata, and the skeleton of a holonomy decomposition."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks
from kit.plot._frame import figure
from kit.plot._layers import hover, marks, outline, strokes, words
from kit.plot._style import (
    GREY,
    INK,
    PALE,
    colours,
)

_ALONG = np.linspace(0, 1, 41)[:, None]


def _arc(a: np.ndarray, b: np.ndarray, nth: int, radius: float, extent: float) -> np.ndarray:
    """The `nth` curve from node `a` to node `b`, between their rims; a loop if they are one."""
    if (a == b).all():
        out = a / np.hypot(*a) if a.any() else np.array([np.sin(2.4 * nth), np.cos(2.4 * nth)])
        size = radius * (0.8 + 0.45 * nth * a.any())
        turn = np.arctan2(-out[1], -out[0]) + 2 * np.pi * _ALONG
        curve = a + out * (0.6 * radius + size) + size * np.hstack([np.cos(turn), np.sin(turn)])
    else:
        side = (b - a)[::-1] * [1, -1] / np.hypot(*(b - a))
        bend = (a + b) / 2 + side * extent * (0.16 + 0.3 * nth)
        curve = (1 - _ALONG) ** 2 * a + 2 * _ALONG * (1 - _ALONG) * bend + _ALONG**2 * b
    clear = (np.hypot(*(curve - a).T) > radius) & (np.hypot(*(curve - b).T) > radius + 1)
    return curve[clear] if clear.sum() > 2 else curve[19:22]


def _arrowhead(curve: np.ndarray) -> np.ndarray:
    heading = (curve[-1] - curve[-3]) / np.hypot(*(curve[-1] - curve[-3]))
    side = heading[::-1] * [1, -1]
    return curve[-1] - np.array([9 * heading + 4 * side, 0 * side, 9 * heading - 4 * side])


def _place_labels(
    curves: list[np.ndarray], texts: list[str], nodes: np.ndarray, radius: float
) -> np.ndarray:
    """A spot on each curve that covers no earlier label and no node; NaN where there is none."""
    spots, half = np.full((len(curves), 2), np.nan), 3 * max(map(len, texts), default=0) + 2
    preference = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.15])
    for i, curve in enumerate(curves):
        options = curve[(preference * len(curve)).astype(int)]
        hits_label = (np.abs(options[:, None] - spots[:i]) < [2 * half, 13]).all(axis=2).any(axis=1)
        hits_node = (
            (np.abs(options[:, None] - nodes) < [0.8 * radius + half, radius + 4])
            .all(axis=2)
            .any(axis=1)
        )
        if (free := ~hits_label & ~hits_node).any():
            spots[i] = options[free.argmax()]
    return spots


def automaton(
    machine: xr.Dataset,
    title: str = "",
    *,
    current: int | None = None,
    max_states: int = 12,
    min_probability: float = 0.0,
    width: int = 340,
) -> Any:
    """Draw a machine, or a Markov chain, with each arrow labelled by its symbol and probability.

    Arrows take their symbol's colour. Where labels would collide, the less probable is left out
    and shows on hovering over its arrow. Steps never seen, to the impossible state, are not drawn.

    Parameters
    ----------
    current : int, optional
        The position of a state to light up.
    max_states : int
        Of a larger machine, only the most visited states are drawn, and the title says so.
    min_probability : float
        Leave out arrows below this.
    """
    checks.result("machine", machine, "probability", "kit.machines.fit or kit.markov.fit")
    dim = machine["probability"].dims[0]
    probability, visits = (
        np.nan_to_num(machine["probability"].values),
        machine["counts"].values.sum(axis=1),
    )
    leads, symbols = machine[f"next_{dim}"].values, machine["symbol"].values.tolist()
    shown = np.sort(
        np.argsort(-visits, kind="stable")[: checks.whole("max_states", max_states)]
    ).tolist()
    names = machine[dim].values[shown].tolist()
    if len(shown) < len(visits):
        share = visits[shown].sum() / visits.sum()
        title = (
            f"{title} [top {len(shown)} of {len(visits):,} states: {share:.0%} of the time]".strip()
        )
    if (leads[shown] == -2).any():
        shown, names = [*shown, -2], [*names, "dead"]
    n, extent = len(shown), width / 2
    radius = min(20.0, 0.3 * np.pi * extent * 1.6 / n)
    looped = any((leads[state] == state).any() for state in shown if state >= 0)
    turn = 2 * np.pi * np.arange(n) / n - (np.pi / 2 if n == 2 else 0)
    at = (n > 1) * (extent - radius - (50 if looped else 14)) * np.c_[np.sin(turn), np.cos(turn)]
    arrows = sorted(
        (-probability[state, k], i, shown.index(leads[state, k]), k)
        for i, state in enumerate(shown)
        for k in range(len(symbols))
        if state >= 0 and probability[state, k] > min_probability and leads[state, k] in shown
    )
    used: Counter[tuple[int, int]] = Counter()
    curves = []
    for _, i, j, _ in arrows:
        curves.append(_arc(at[i], at[j], used[i, j], radius, extent))
        used[i, j] += 1
    own = colours(symbols)
    ink, chance = [own[k] for *_, k in arrows], np.array([-p for p, *_ in arrows])
    plain = names[: len(symbols)] == symbols  # then an arrow's end already names its symbol
    numbers = ["1" if p == 1 else f"{p:.2f}".lstrip("0") if p >= 0.005 else "<.01" for p in chance]
    texts = [
        number if plain else f"{symbols[k]}: {number}" for number, (*_, k) in zip(numbers, arrows)
    ]
    spots = _place_labels(curves, texts, at, radius)
    labelled = np.flatnonzero(np.isfinite(spots[:, 0]))
    middles = np.reshape([curve[len(curve) // 2] for curve in curves], (-1, 2))
    tips = [f"{names[i]} → {names[j]} on {symbols[k]}: {-p:.3f}" for p, i, j, k in arrows]
    tint = [own[symbols.index(name)] + "55" if name in symbols else "#f0f0f0" for name in names]
    fill = ["#F0E442" if state == current else colour for state, colour in zip(shown, tint)]
    points = np.vstack([at, middles])
    heights = np.concatenate([at[:, 1] - radius, at[:, 1] + radius, *(c[:, 1] for c in curves)])
    bottom, top = (
        (round(heights.min()) - 12, round(heights.max()) + 12) if n < 4 else (-extent, extent)
    )
    return figure(
        [
            strokes(
                curves + [_arrowhead(curve) for curve in curves],
                ink * 2,
                np.tile(np.round(1 + 2 * chance), 2),
            ),
            marks(
                points[:, 0],
                points[:, 1],
                fill + ["#00000000"] * len(tips),
                [2 * radius] * n + [14] * len(tips),
                names + tips,
                **hover(),
            ),
            words(
                spots[labelled, 0],
                spots[labelled, 1],
                [texts[i] for i in labelled],
                INK,
                10,
                background_fill_color="white",
                background_fill_alpha=0.85,
            ),
            words(
                at[:, 0],
                at[:, 1],
                [name.replace("|", "\n").replace("+", "\n+") for name in names],
                INK,
                11,
                text_font_style="bold",
            ),
        ],
        title,
        machine,
        (width, round(top - bottom)),
        (-extent, extent),
        (bottom, top),
    )


def skeleton(
    decomposition: xr.Dataset, title: str = "", *, width: int = 340, height: int = 240
) -> Any:
    """Draw the components of `kit.holonomy.decompose` by level, joined to those just below.

    A component is marked with its number of tiles, and with its group if it has one.
    """
    levels = checks.result("decomposition", decomposition, "covers", "kit.holonomy.decompose")[
        "level"
    ].values
    covers, x = decomposition["covers"].values, np.zeros(len(levels))
    for level in np.unique(levels):  # under their parents, so that few lines cross
        own = np.flatnonzero(levels == level)
        pull = x @ covers[:, own] / np.maximum(covers[:, own].sum(axis=0), 1)
        x[own[np.argsort(pull, kind="stable")]] = (np.arange(len(own)) + 0.5) / len(own)
    at, group = np.c_[x, -levels], decomposition["group_order"].values > 1
    room = np.minimum(width / np.bincount(levels)[levels] - 1, 24)
    texts = [
        f"{tiles}, {name}" if has_group else str(tiles) if space > 11 else ""
        for tiles, name, has_group, space in zip(
            decomposition["tiles"].values, decomposition["group"].values, group, room
        )
    ]
    deepest = int(levels.max(initial=1))
    return figure(
        [
            outline(at[np.argwhere(covers)], GREY),
            marks(
                at[:, 0],
                at[:, 1],
                np.where(group, "#f3b58c", PALE),
                np.where(group, 40, np.maximum(room, 3)),
            ),
            words(at[:, 0], at[:, 1], texts, INK, 10),
        ],
        title,
        decomposition,
        (width, height),
        (0, 1),
        (-deepest - 0.5, -0.5),
        labels=("", "level"),
        ticks=({}, {-level: str(level) for level in range(1, deepest + 1)}),
        legend={"no group": PALE, "with a group": "#f3b58c"},
    )
