"""Each method at ten times the length: its time and its peak memory must grow in proportion."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

import kit
from benchmarks import _long
from benchmarks._tools import growth

MINUTES = 2


def _blankets(eeg: xr.DataArray) -> None:
    kit.blankets.fit(eeg, window=2)
    kit.blankets.entropy(eeg, kit.blankets.fit(eeg), window=2)


def _synchrostates(eeg: xr.DataArray) -> None:
    """The whole recording as one long trial."""
    found = kit.synchrostates.fit(eeg.expand_dims("trial"), n_states=3, n_folds=1)
    kit.markov.fit(found.sequence)


def _microstates(eeg: xr.DataArray) -> None:
    kit.microstates.measure(eeg, kit.microstates.fit(eeg, 4, 20))


def _machines(eeg: xr.DataArray) -> None:
    text = kit.microstates.backfit(eeg, kit.datasets.templates())
    kit.machines.measures(kit.machines.fit(text, 3, delta=0.1))
    kit.machines.cssr(text, 3)


def _moments(eeg: xr.DataArray) -> None:
    edges = np.arange(0, float(eeg["time"][-1]), 4.0)
    kit.cyclic.paper_moments(kit.cyclic.fold(eeg, edges[: len(edges) - 1 + len(edges) % 2]))


METHODS = {
    "`clean`": kit.preprocess.clean,
    "Blankets and their entropy": _blankets,
    "Synchrostates and their chain": _synchrostates,
    "Microstates": _microstates,
    "Machines": _machines,
    "Cyclic moments": _moments,
    "Word graphs": partial(kit.wordgraphs.measure, decimals=-1, length=4, cycles=False),
    "A surrogate": kit.stats.surrogate,
}


def _of_eeg() -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        path = _long.write(Path(folder, "long.edf"), 10 * MINUTES)
        long = kit.read_eeg(path, channels=kit.preprocess.TEN_TWENTY, resample=250)
    long = kit.preprocess.bandpass(long, 1, 40)
    short = kit.preprocess.crop(long, 60 * MINUTES).copy()
    return [
        growth(f"{name}, {MINUTES} minutes of 19 channels", method, short, long)
        for name, method in METHODS.items()
    ]


def _of_bold() -> dict:
    short, long = (kit.simulate.bold(n_volumes)[0] for n_volumes in (1000, 10_000))
    return growth("CAPs, 1,000 simulated volumes", partial(kit.caps.fit, n_init=10), short, long)


def _of_tables() -> dict:
    names = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
    header = ",".join(["time", *(f"{name} (uV)" for name in names)])
    with tempfile.TemporaryDirectory() as folder:
        paths = {n_rows: Path(folder, f"{n_rows}.csv") for n_rows in (30_000, 300_000)}
        for n_rows, path in paths.items():
            values = np.random.default_rng(0).normal(0, 20, (n_rows, len(names)))
            table = np.c_[np.arange(n_rows) / 250, values]
            np.savetxt(path, table, "%.3f", ",", header=header, comments="")
        return growth("Reading a table of 30,000 rows", kit.read_eeg, *paths.values())


def run() -> list[dict]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", kit.KitWarning)
        return [*_of_eeg(), _of_bold(), _of_tables()]
