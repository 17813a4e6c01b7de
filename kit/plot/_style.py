"""Colours for names, and scales for values."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps

from kit._notices import NUMBERED, PALETTE

# Given only a name, HoloViews loads every scale that it knows, which takes 10 MB.
DIVERGING = colormaps["RdBu_r"]
SEQUENTIAL = colormaps["viridis"]
Range = tuple[float, float]


def colours(names: Iterable[Any]) -> list[str]:
    """A letter or a number keeps its colour in every plot; other names take theirs by position."""
    labels = [str(name) for name in names]
    if all(re.fullmatch(r"[0-9]+|[A-Z]", name) for name in labels):
        return list(map(_colour_of_state, labels))
    return [PALETTE[i % len(PALETTE)] for i in range(len(labels))]


def _colour_of_state(name: str) -> str:
    if name.isdecimal():
        return NUMBERED[int(name) % len(NUMBERED)]
    return PALETTE[(ord(name) - ord("A")) % len(PALETTE)]


def limits(*arrays: Any, margin: float = 0.05, log: bool = False) -> Range:
    values = np.concatenate([np.ravel(np.asarray(array, dtype=float)) for array in arrays])
    if log:
        values = np.log10(values[values > 0])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    pad = margin * (high - low) if high > low else max(abs(low) * 0.1, 0.5)
    if log:
        return 10 ** (low - pad), 10 ** (high + pad)
    return low - pad, high + pad


def colour_scale(values: np.ndarray, signed: bool | None, span: Range | None) -> dict[str, Any]:
    """Options for an image: a diverging scale centred on zero, if the values have both signs."""
    low, high = span or limits(values, margin=0)
    if signed is None:
        signed = low < 0
    if signed:
        high = max(-low, high)
        low = -high
    return {
        "cmap": DIVERGING if low == -high else SEQUENTIAL,
        "clim": (float(low), float(high)),
        "colorbar": True,
        "colorbar_opts": {"width": 10, "padding": 8},
        "clipping_colors": {"NaN": (0, 0, 0, 0)},
    }
