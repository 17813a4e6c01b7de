"""The cross-validation of Jamal et al., at their size, against a plain loop of their five steps."""

import numpy as np
import xarray as xr

import kit
from benchmarks import reference
from benchmarks._tools import seconds, speed_up

MATRIX = [[0.96, 0.02, 0.02], [0.1, 0.88, 0.02], [0.07, 0.02, 0.91]]


def run() -> list[dict]:
    rows = [kit.simulate.chain(MATRIX, 400, random_state=i) for i in range(10)]
    folds, texts = xr.concat(rows, "fold"), [kit.sequences.text(row) for row in rows]

    def ours() -> list:
        return [kit.markov.cross_validate(folds, order) for order in (1, 2)]

    def theirs() -> list:
        return [reference.cross_validate(texts, order) for order in (1, 2)]

    sampled = [found["accuracy"].sel(predictor="sampled chain") for found in ours()]
    np.testing.assert_allclose(sampled, theirs(), atol=0.01)
    return [
        speed_up(
            "Markov cross-validation",
            "plain Python",
            seconds(theirs, 5),
            seconds(ours, 50),
            50,
            "10 folds × 400 steps × 100 realisations, orders 1 and 2",
        )
    ]
