"""Markov blankets of electrodes, their entropy, and chains of band-power states (Tozzi)."""

from kit.blankets._chain import cooccurrence, states
from kit.blankets._describe import centrality, distance_auc, members, overlap, regions
from kit.blankets._entropy import entropy, information
from kit.blankets._fit import fit, select_alpha, stability

__all__ = [
    "centrality",
    "cooccurrence",
    "distance_auc",
    "entropy",
    "fit",
    "information",
    "members",
    "overlap",
    "regions",
    "select_alpha",
    "stability",
    "states",
]
