"""The paper's six moment functions, against a loop over cycles and phases."""

import numpy as np

import kit
from benchmarks._tools import seconds, speed_up


def by_loops(cycles: np.ndarray) -> dict[str, np.ndarray]:
    """Equations 22 to 25 on folded values. The sums share their two passes, in Python floats."""
    m, values = len(cycles), cycles.reshape(len(cycles), -1).T.tolist()
    rows = []
    for column in values:
        first = second = third = fourth = spread = central = 0.0
        for x in column:
            first += x
            second += x**2
            third += x**3
            fourth += x**4
        mean = first / m
        for x in column:
            spread += (x - mean) ** 2
            central += (x - mean) ** 4
        rows.append((mean, spread / m, second / m, third / m, fourth / m, central / (m - 1)))
    names = ("expectation", "dispersion", "initial 2", "initial 3", "initial 4", "central 4")
    return dict(zip(names, np.array(rows).T.reshape(6, *cycles.shape[1:])))


def run() -> list[dict]:
    eeg, truth = kit.simulate.cyclic(45, zone=4.0)
    cycles = kit.cyclic.fold(eeg, truth["boundaries"].values)
    baseline = seconds(lambda: by_loops(cycles.values))
    ours = seconds(lambda: kit.cyclic.paper_moments(cycles), 20)
    name = "Six moment functions, 45 cycles × 2 zones × 3 channels × 500 phases"
    return [speed_up(name, "a loop over cycles and phases", baseline, ours, 20)]
