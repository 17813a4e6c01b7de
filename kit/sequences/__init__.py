"""Sequences of states, in any alphabet: their modes, runs, words and timing.

Wherever a sequence is taken, so is a string such as ``"ABAC DDA"`` (white space is a gap), a list
of either, or a DataArray with further dimensions, whose every row is a sequence of its own.
"""

from kit.sequences._absent import absent_words, common_absent_words, set_distance, triangle_area
from kit.sequences._align import align, during, lag_profile, ngrams_during
from kit.sequences._complexity import hurst, lempel_ziv
from kit.sequences._forms import events, join, make, text
from kit.sequences._runs import ngrams, runs, statistics, transitions

__all__ = [
    "absent_words",
    "align",
    "common_absent_words",
    "during",
    "events",
    "hurst",
    "join",
    "lag_profile",
    "lempel_ziv",
    "make",
    "ngrams",
    "ngrams_during",
    "runs",
    "set_distance",
    "statistics",
    "text",
    "transitions",
    "triangle_area",
]
