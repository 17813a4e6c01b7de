"""Co-activation patterns (CAPs): recurring whole-brain frames of fMRI."""

from kit.caps._backfit import backfit, measure
from kit.caps._criteria import criteria
from kit.caps._fit import fit, similarity, stability
from kit.caps._images import compare, network_profile, to_image
from kit.caps._motion import censor

__all__ = [
    "backfit",
    "censor",
    "compare",
    "criteria",
    "fit",
    "measure",
    "network_profile",
    "similarity",
    "stability",
    "to_image",
]
