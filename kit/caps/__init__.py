"""Co-activation patterns (CAPs): recurring whole-brain frames of fMRI."""

from kit.caps._fit import backfit, fit, similarity, stability
from kit.caps._images import compare, network_profile, to_image

__all__ = ["backfit", "compare", "fit", "network_profile", "similarity", "stability", "to_image"]
