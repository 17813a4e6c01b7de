"""Cleaning a minute of 64 channels, against MNE's ICA as it is usually run."""

import warnings

import mne

import kit
from benchmarks._tools import seconds, speed_up


def run() -> list[dict]:
    eeg = kit.datasets.eegbci(1, 1)
    raw = kit.to_mne(eeg)

    def theirs() -> None:
        with mne.use_log_level("error"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            filtered = raw.copy().filter(1, 40)
            model = mne.preprocessing.ICA(20, rng=0).fit(filtered)
            model.apply(raw.copy(), exclude=model.find_bads_eog(filtered, "Fp1")[0])

    ours = seconds(lambda: kit.preprocess.clean(eeg))
    return [
        speed_up("Cleaning a minute of 64 channels", "MNE's ICA alone", seconds(theirs), ours, 1)
    ]
