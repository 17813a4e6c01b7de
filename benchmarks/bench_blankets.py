"""The graphical lasso on short windows of real EEG, against scikit-learn's."""

import warnings

import numpy as np
from sklearn.covariance import graphical_lasso

import kit
from benchmarks._tools import seconds, speed_up
from kit._core.channels import TEN_TWENTY


def run() -> list[dict]:
    eeg = kit.preprocess.bandpass(kit.datasets.eegbci(1, 2, channels=TEN_TWENTY), 0.5, 50)
    eeg = eeg.isel(time=slice(60 * 160))
    finished = []

    def theirs() -> None:
        """Default settings. A window on which it gives up costs only the time until then."""
        for window in np.split(eeg.values, 60, axis=1):
            try:
                rounds = graphical_lasso(np.corrcoef(window), 0.1, return_n_iter=True)[2]
            except FloatingPointError:
                continue
            finished.append(rounds < 100)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        baseline = seconds(theirs, 1)
    converged = int(kit.blankets.fit(eeg, 0.1, 1.0)["converged"].sum())
    ours = seconds(lambda: kit.blankets.fit(eeg, 0.1, 1.0), 5)
    note = f"{converged} windows converge, against {sum(finished)}"
    note += "; simulated data" if eeg.attrs["simulated"] else ""
    name = "Graphical lasso, 60 windows of 19 channels"
    return [speed_up(name, "scikit-learn", baseline, ours, 50, note)]
