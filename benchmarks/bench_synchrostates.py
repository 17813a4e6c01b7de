"""Synchrostates at the paper's size."""

from benchmarks._tools import within_memory

# Two conditions of ten folds each, with the number of states left to the cost curve.
CODE = """
import kit
from kit._core.channels import standard_positions

names = list(standard_positions())[:256:2]
trials, _ = kit.simulate.phase_states(100, 2.0, 200.0, names, dwell=0.4)
assert trials.shape == (100, 128, 400)
kit.synchrostates.fit(trials.assign_coords(condition=("trial", ["face", "scrambled"] * 50)))
"""


def run() -> list[dict]:
    return [within_memory("Synchrostates, 128 channels × 100 trials × 400 samples", CODE)]
