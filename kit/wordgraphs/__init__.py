"""The graph of a signal's words, and the cycles in it (Aristov et al.)."""

from kit.wordgraphs._graph import graph, loops, to_networkx
from kit.wordgraphs._measure import BUDGET, count, measure, quality, sweep
from kit.wordgraphs._words import coarsen

__all__ = [
    "BUDGET",
    "coarsen",
    "count",
    "graph",
    "loops",
    "measure",
    "quality",
    "sweep",
    "to_networkx",
]
