"""The graphical lasso on short windows of real EEG, against scikit-learn's and the Fortran one."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from sklearn.covariance import graphical_lasso

import kit
from benchmarks._tools import seconds, speed_up
from kit._core.channels import TEN_TWENTY
from kit.blankets import _fit, _glasso

ALPHA = 0.1
# It replaces the correlations in a file by the precisions, and prints the processor time.
R_CODE = """
given <- commandArgs(TRUE); p <- as.integer(given[2]); n <- as.integer(given[3])
alpha <- as.numeric(given[4]); threshold <- as.numeric(given[5])
s <- array(readBin(given[1], "double", p * p * n), c(p, p, n))
library(glasso)
solve <- function(i) glasso(s[, , i], alpha, thr = threshold, penalize.diagonal = FALSE)$wi
invisible(solve(1))
time <- system.time(found <- sapply(1:n, solve))
writeBin(c(found), given[1])
cat(time[[1]] + time[[2]])
"""


def against_scikit_learn() -> dict:
    eeg = kit.preprocess.bandpass(kit.datasets.eegbci(1, 2, channels=TEN_TWENTY), 0.5, 50)
    eeg = eeg.isel(time=slice(60 * 160))
    finished = []

    def theirs() -> None:
        """Default settings. A window on which it gives up costs only the time until then."""
        for window in np.split(eeg.values, 60, axis=1):
            try:
                rounds = graphical_lasso(np.corrcoef(window), ALPHA, return_n_iter=True)[2]
            except FloatingPointError:
                continue
            finished.append(rounds < 100)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        baseline = seconds(theirs, 1)
    converged = int(kit.blankets.fit(eeg, ALPHA, 1.0)["converged"].sum())
    ours = seconds(lambda: kit.blankets.fit(eeg, ALPHA, 1.0), 5)
    note = f"{converged} windows converge, against {sum(finished)}"
    note += "; simulated data" if eeg.attrs["simulated"] else ""
    name = "Graphical lasso, 60 windows of 19 channels"
    return speed_up(name, "scikit-learn", baseline, ours, 50, note)


def has_fortran() -> bool:
    """Whether R's glasso is there: Debian's r-cran-glasso, say."""
    command = ["Rscript", "-e", "library(glasso)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def by_fortran(correlations: np.ndarray, threshold: float) -> tuple[np.ndarray, float]:
    """The precision matrices, and the seconds that they took within R."""
    n, p, _ = correlations.shape
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrices")
        correlations.tofile(path)
        command = ["Rscript", "-e", R_CODE.strip().replace("\n", "; ")]
        done = subprocess.run(
            [*command, *map(str, (path, p, n, ALPHA, threshold))], capture_output=True, check=True
        )
        found = np.fromfile(path).reshape(n, p, p)
    both = (found != 0) & (found.swapaxes(1, 2) != 0)
    return both * (found + found.swapaxes(1, 2)) / 2, float(done.stdout)


def against_fortran(channels: list[str] | None, n_seconds: int) -> dict:
    """Both sides start from correlations. Theirs stops as early as meets our optimality."""
    eeg = kit.preprocess.bandpass(kit.datasets.eegbci(1, 2, channels=channels), 0.5, 50)
    eeg = eeg.isel(time=slice(n_seconds * 160))
    versions = [eeg, *kit.stats.surrogate([eeg] * 3)]
    windows = [window for one in versions for window in np.split(one.values, n_seconds, axis=1)]
    correlations = np.array([np.corrcoef(window) for window in windows])
    for threshold in 1e-3 / 2.0 ** np.arange(12):
        theirs, baseline = by_fortran(correlations, threshold)
        if _glasso._violation(correlations, theirs, ALPHA).max() < _fit._TOLERANCE:
            break
    else:
        raise RuntimeError(f"glasso is not optimal even at thr={threshold:g}.")
    ours = seconds(lambda: _fit._solve(correlations, ALPHA))
    same = (_fit._solve(correlations, ALPHA)[0] != 0) == (theirs != 0)
    note = f"thr={threshold:.1g}; {same.mean():.2%} of pairs are linked alike"
    note += "; simulated data" if eeg.attrs["simulated"] else ""
    name = f"Graphical lasso, {len(windows)} real and surrogate windows of {len(eeg)} channels"
    return speed_up(name, "R's glasso (Fortran)", baseline, ours, 6, note)


def run() -> list[dict]:
    sizes = [(TEN_TWENTY, 60), (None, 8)] if has_fortran() else []
    return [against_scikit_learn(), *(against_fortran(*size) for size in sizes)]
