"""Null models, and tests that treat people, not windows, as the independent units."""

from kit.stats._compare import compare
from kit.stats._surrogates import markov_surrogate, surrogate
from kit.stats._tanova import tanova
from kit.stats._tests import across_people, p_value

__all__ = ["across_people", "compare", "markov_surrogate", "p_value", "surrogate", "tanova"]
