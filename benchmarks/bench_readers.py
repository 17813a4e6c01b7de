"""The table reader at ten times the usual size: time and peak memory must grow in proportion."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import kit

USUAL = 30_000  # rows: two minutes at 250 Hz
NAMES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
LIMIT = 15.0  # half as much again as proportion, for timing noise; quadratic growth would give 100


def _measure(folder: Path, n_rows: int) -> tuple[float, float]:
    """Seconds (the best of three) and peak megabytes to read a table of `n_rows`."""
    path = folder / f"{n_rows}.csv"
    values = np.random.default_rng(0).normal(0, 20, (n_rows, len(NAMES)))
    header = ",".join(["time", *(f"{name} (uV)" for name in NAMES)])
    np.savetxt(
        path, np.c_[np.arange(n_rows) / 250, values], "%.3f", ",", header=header, comments=""
    )
    seconds = []
    for _ in range(3):
        start = time.process_time()
        kit.read_eeg(path)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    try:
        kit.read_eeg(path)
        return min(seconds), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def run() -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        usual, large = (_measure(Path(folder), n) for n in (USUAL, 10 * USUAL))
    return [
        {
            "name": f"read_eeg, {what} for a table of {10 * USUAL:,} rows",
            "baseline": f"the same for {USUAL:,} rows",
            "ratio": after / before,
            "target": f"at most {LIMIT:g}× for 10× the rows",
            "met": after / before <= LIMIT,
            "detail": f"{before:.3g} {unit} to {after:.3g} {unit}; {len(NAMES)} channels",
        }
        for what, unit, before, after in zip(("time", "peak memory"), ("s", "MB"), usual, large)
    ]


if __name__ == "__main__":
    for row in run():
        print(row)
