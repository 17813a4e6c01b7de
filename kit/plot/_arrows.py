"""Nodes on a ring, the arrows between them, and places for labels. Lengths are in pixels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

FONT = 11
_ALONG = np.linspace(0, 1, 41)[:, None]
_SPOTS = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82, 0.1])


@lru_cache(maxsize=32)
def _seats(pulls: bytes, n: int) -> np.ndarray:
    pull = np.frombuffer(pulls).reshape(n, n)
    steps = np.abs(np.arange(n)[:, None] - np.arange(n))
    apart = np.sin(np.pi * steps / n)
    seats = np.arange(n)
    for _ in range(4 * n):
        lengths = apart[np.ix_(seats, seats)]
        moved = pull @ lengths  # [i, j]: the length of i's arrows, were it in j's seat
        gain = np.diag(moved) + np.diag(moved)[:, None] - moved - moved.T - 2 * pull * lengths
        i, j = np.unravel_index(gain.argmax(), gain.shape)
        if gain[i, j] < 1e-9:
            break
        seats[[i, j]] = seats[[j, i]]
    return seats


def ring(weights: np.ndarray) -> np.ndarray:
    """Unit vectors (node, 2). A few nodes go in order; more change seats to shorten the arrows."""
    n = len(weights)
    pull = (weights + weights.T) * (1 - np.eye(n))
    seats = _seats(pull.tobytes(), n) if n > 8 else np.arange(n)
    turn = 2 * np.pi * seats / n - {2: np.pi / 2, 4: np.pi / 4}.get(n, 0)
    return (n > 1) * np.c_[np.sin(turn), np.cos(turn)]


def arc(a: np.ndarray, b: np.ndarray, nth: int, radius: float) -> np.ndarray:
    """The `nth` curve from node `a` to node `b`, between their rims; a loop if they are one."""
    if (a == b).all():
        out = a / np.hypot(*a) if a.any() else np.array([np.sin(2.4 * nth), np.cos(2.4 * nth)])
        size = min(radius, 24) * (0.8 + 0.45 * nth * a.any())
        turn = np.arctan2(-out[1], -out[0]) + 2 * np.pi * _ALONG
        curve = a + out * (radius + 0.55 * size) + size * np.hstack([np.cos(turn), np.sin(turn)])
    else:
        length = np.hypot(*(b - a))
        side = (b - a)[::-1] * [1, -1] / length
        bend = (a + b) / 2 + side * (22 + 0.05 * length + 44 * nth)
        curve = (1 - _ALONG) ** 2 * a + 2 * _ALONG * (1 - _ALONG) * bend + _ALONG**2 * b
    clear = (np.hypot(*(curve - a).T) > radius) & (np.hypot(*(curve - b).T) > radius + 2)
    return curve[clear] if clear.sum() > 2 else curve[19:22]


def headed(curve: np.ndarray) -> np.ndarray:
    """A curve that ends in an arrowhead, as one unbroken path."""
    tip = curve[-1]
    heading = (tip - curve[-3]) / np.hypot(*(tip - curve[-3]))
    side = heading[::-1] * [1, -1]
    return np.vstack(
        [curve[:-1:2], tip, tip - 9 * heading - 4 * side, tip, tip - 9 * heading + 4 * side]
    )


def half_sizes(texts: Sequence[str], font: float = FONT) -> np.ndarray:
    """Half the width and the height (text, 2) of a box that holds each text in any usual face."""
    sizes = []
    for text in texts:
        lines = text.split("\n")
        ems = max(
            sum(0.36 if c in ".: " else 0.66 if c.isdigit() else 0.86 for c in line)
            for line in lines
        )
        sizes.append((font * ems / 2 + 2, 0.6 * font * len(lines) + 1))
    return np.reshape(sizes, (-1, 2))


def place_labels(
    curves: Sequence[np.ndarray],
    texts: Sequence[str],
    nodes: np.ndarray,
    radius: float,
    taken: np.ndarray,
) -> np.ndarray:
    """A spot on each curve, clear of nodes and of other labels; NaN where there is none.

    Earlier curves choose first. Each takes the spot that the fewest other curves run through, so
    that it is plain whose label it is. `taken` holds boxes (x, y, half width, half height).
    """
    boxes = np.vstack([np.c_[np.full((len(curves), 2), np.nan), half_sizes(texts)], taken])
    points = np.vstack([np.empty((0, 2)), *curves])
    owners = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
    for i, curve in enumerate(curves):
        options, half = curve[(_SPOTS * len(curve)).astype(int), None], boxes[i, 2:]
        on_label = (
            (np.abs(options - boxes[:, :2]) < half + boxes[:, 2:] + 1).all(axis=2).any(axis=1)
        )
        to_nodes = np.maximum(np.abs(options - nodes) - half, 0)
        free = ~on_label & (np.hypot(to_nodes[..., 0], to_nodes[..., 1]) > radius).all(axis=1)
        if free.any():
            away = np.abs(options - points[owners != i])
            crossings = ((away[..., 0] < half[0] + 3) & (away[..., 1] < half[1] + 3)).sum(axis=1)
            boxes[i, :2] = options[np.where(free, crossings, np.inf).argmin(), 0]
    return boxes[: len(curves), :2]
