"""The two general kernels that the kit has of its own, against the libraries that they replace."""

import numpy as np
from scipy import signal
from sklearn.cluster import KMeans, kmeans_plusplus

import kit
from benchmarks._tools import seconds, speed_up
from kit._core.kmeans import lloyd


def filtering() -> dict:
    eeg = kit.preprocess.resample(kit.datasets.eegbci(1, 4), 1000)
    sections = signal.butter(4, (2, 20), "bandpass", fs=1000, output="sos")
    theirs = seconds(lambda: signal.sosfiltfilt(sections, eeg.values))
    ours = seconds(lambda: kit.preprocess.bandpass(eeg, 2, 20))
    return speed_up("Filtering two minutes of 64 channels at 1 kHz", "SciPy", theirs, ours, 1)


def clustering() -> dict:
    """Both sides go from the same starts until no point moves."""
    frames = np.vstack([scan.values.T for scan in kit.datasets.abide()[:10]]).astype(np.float32)
    frames = (frames - frames.mean(axis=0)) / frames.std(axis=0)
    starts = np.array([kmeans_plusplus(frames, 8, random_state=seed)[0] for seed in range(10)])
    labels = {}

    def by_library() -> None:
        labels["theirs"] = [KMeans(8, init=start, tol=0).fit(frames).labels_ for start in starts]

    theirs = seconds(by_library)
    ours = seconds(lambda: labels.update(ours=lloyd(frames, starts)[1]))
    note = f"{np.mean(labels['ours'] == labels['theirs']):.1%} of the labels agree"
    name = f"k-means, 10 restarts on {len(frames):,} frames of fMRI"
    return speed_up(name, "scikit-learn", theirs, ours, 1, note)


def run() -> list[dict]:
    return [filtering(), clustering()]
