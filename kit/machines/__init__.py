"""Epsilon machines: inferring them, measuring them, and comparing sequences with them."""

from kit.machines._build import fit, fit_groups, minimise, words
from kit.machines._cssr import cssr
from kit.machines._distance import distance, distances
from kit.machines._geometry import embed, separation, sweep, sweep_test
from kit.machines._history import choose_history
from kit.machines._likelihood import (
    default_penalty,
    log_likelihood,
    log_likelihoods,
)
from kit.machines._measures import generate, measures, trace
from kit.machines._nested import nested, nested_generate, nested_log_likelihood
from kit.machines._recognise import recognise, track

__all__ = [
    "choose_history",
    "cssr",
    "default_penalty",
    "distance",
    "distances",
    "embed",
    "fit",
    "fit_groups",
    "generate",
    "log_likelihood",
    "log_likelihoods",
    "measures",
    "minimise",
    "nested",
    "nested_generate",
    "nested_log_likelihood",
    "recognise",
    "separation",
    "sweep",
    "sweep_test",
    "trace",
    "track",
    "words",
]
