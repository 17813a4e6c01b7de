"""SciPy's ``sosfiltfilt`` with all channels side by side, and with no copy of the signal."""

import numpy as np
from numba import float64, njit, types

from kit._core import blocks

_BLOCK = 2**27  # values times sections
_IN_CACHE = 2**20  # values
_ROWS = 16  # of a long recording, that the processor can read ahead in at once


@njit(cache=True, inline="always")
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy (channel, time) values between two layouts in memory."""
    for first in range(0, len(source), _ROWS):
        given = source[first : first + _ROWS]
        made = target[first : first + _ROWS]
        for t in range(given.shape[1]):
            for c in range(len(given)):
                made[c, t] = given[c, t]


@njit(
    (
        float64[:, ::1],
        float64[:, :, ::1],
        types.Array(float64, 2, "A", readonly=True),
        float64[:, :],
    ),
    cache=True,
)
def _run(sections: np.ndarray, state: np.ndarray, source: np.ndarray, target: np.ndarray) -> None:
    """Filter (channel, time) `source` into `target`, from a (section, 2, channel) `state`."""
    n_channels, n_samples = source.shape
    # A tile of samples is turned on its side at once. A long one pays only if they are far away.
    tile = np.empty((512 if source.size > _IN_CACHE else 64, n_channels))
    for start in range(0, n_samples, len(tile)):
        length = min(len(tile), n_samples - start)
        _copy(source[:, start : start + length], tile[:length].T)
        for s in range(len(sections)):
            b0, b1, b2, _, a1, a2 = sections[s]
            first = state[s, 0]
            second = state[s, 1]
            for t in range(length):
                for c in range(n_channels):
                    x = tile[t, c]
                    y = b0 * x + first[c]
                    first[c] = b1 * x - a1 * y + second[c]
                    second[c] = b2 * x - a2 * y
                    tile[t, c] = y
        _copy(tile[:length].T, target[:, start : start + length])


def _in_blocks(
    sections: np.ndarray, state: np.ndarray, source: np.ndarray, target: np.ndarray
) -> None:
    """`_run`, with room for an interrupt between its blocks."""
    for start, stop in blocks.spans(source.shape[1], 1 + _BLOCK // len(source) // len(sections)):
        _run(sections, state, source[:, start:stop], target[:, start:stop])


def forward_and_back(
    sections: np.ndarray, at_rest: np.ndarray, n_pad: int, source: np.ndarray, target: np.ndarray
) -> None:
    """Filter (channel, time) `source` into `target`, with `n_pad` mirrored samples at each end.

    `at_rest` is the (section, 2) state under a steady input of 1.
    """
    before = 2 * source[:, :1] - source[:, n_pad:0:-1]
    after = 2 * source[:, -1:] - source[:, -2 : -n_pad - 2 : -1]
    state = np.ascontiguousarray(at_rest[:, :, None] * (before if n_pad else source)[:, 0])
    for given, made in ((before, before), (source, target), (after, after)):
        _in_blocks(sections, state, given, made)
    state[:] = at_rest[:, :, None] * (after if n_pad else target)[:, -1]
    for part in (after, target):
        _in_blocks(sections, state, part[:, ::-1], part[:, ::-1])
