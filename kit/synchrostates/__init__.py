"""Synchrostates: quasi-stable patterns of phase difference between channels (Jamal et al.)."""

from kit.synchrostates._fit import backfit, fit, held_out
from kit.synchrostates._permute import compare_conditions
from kit.synchrostates._phase import phase, phase_differences

__all__ = ["backfit", "compare_conditions", "fit", "held_out", "phase", "phase_differences"]
