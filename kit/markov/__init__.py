"""Markov chains of any order, for any sequence."""

from kit.markov._chain import classify, entropy_rate, fit, power, simulate, stationary
from kit.markov._predict import cross_validate, horizon
from kit.markov._symmetry import symmetry_test
from kit.markov._tests import (
    autoinformation,
    dwell_times,
    order_test,
    stationarity_test,
)

__all__ = [
    "autoinformation",
    "classify",
    "cross_validate",
    "dwell_times",
    "entropy_rate",
    "fit",
    "horizon",
    "order_test",
    "power",
    "simulate",
    "stationarity_test",
    "stationary",
    "symmetry_test",
]
