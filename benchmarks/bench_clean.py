"""Cleaning, against MNE's ICA as it is usually run, and against ICLabel on Picard's ICA."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import mne
import numpy as np
import xarray as xr
from mne_icalabel import label_components

import kit
from benchmarks import _planting
from benchmarks._tools import at_least, in_turn, speed_up

Cleaner = Callable[[xr.DataArray], xr.DataArray]


@contextmanager
def quietly() -> Iterator[None]:
    with mne.use_log_level("error"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def by_ica(eeg: xr.DataArray) -> None:
    raw = kit.to_mne(eeg)
    filtered = raw.copy().filter(1, 40)
    model = mne.preprocessing.ICA(20, rng=0).fit(filtered)
    model.apply(raw, exclude=model.find_bads_eog(filtered, "Fp1")[0])


def by_iclabel(eeg: xr.DataArray) -> xr.DataArray:
    """Remove what ICLabel calls the eyes, with the reference, filter and ICA that it expects."""
    raw = kit.to_mne(eeg).set_eeg_reference("average")
    filtered = raw.copy().filter(1, None)
    extended_infomax = {"ortho": False, "extended": True}
    model = mne.preprocessing.ICA(
        min(len(eeg) - 1, 20), method="picard", fit_params=extended_infomax, rng=0
    ).fit(filtered)
    labels = label_components(filtered, model, "iclabel")["labels"]
    model.apply(raw, exclude=[i for i, label in enumerate(labels) if label == "eye blink"])
    return eeg.copy(data=raw.get_data(units="uV"))


def shares_kept(clean: Cleaner, study: list[xr.DataArray]) -> dict[str, list[float]]:
    """Of each kind of planted activity, in each recording, on the average reference."""
    shares: dict[str, list[float]] = {}
    for seed, eeg in enumerate(kit.preprocess.reference(study)):
        without = clean(eeg)
        for kind, planted in _planting.brain(eeg, seed).items():
            planted = planted - planted.mean(axis=0)
            cleaned = clean(eeg.copy(data=eeg.values + planted))
            shares.setdefault(kind, []).append(_planting.share_kept(planted, without, cleaned))
    return shares


def likeness_of_maps(clean: Cleaner) -> np.ndarray:
    """How well each of Milz's four maps is matched by one of the ten resting recordings' four."""
    study = kit.preprocess.bandpass([clean(eeg) for eeg in kit.datasets.rest()], 2, 20)
    maps = kit.microstates.fit(study, n_init=20)
    return np.diag(kit.microstates.similarity(maps, kit.datasets.templates()))


def run() -> Iterator[dict]:
    eeg = kit.datasets.eegbci(1, 1)
    study = kit.datasets.arithmetic(range(10), seconds=60, resample=125)[::2]
    study += kit.datasets.imagery(runs=[12], channels=kit.preprocess.TEN_TWENTY, seconds=60)
    cleaners = (kit.preprocess.clean, by_iclabel)
    with quietly():
        time, ica_time, iclabel_time = in_turn(
            lambda: kit.preprocess.clean(eeg), lambda: by_ica(eeg), lambda: by_iclabel(eeg)
        )
        our_maps, their_maps = map(likeness_of_maps, cleaners)
        ours, theirs = (shares_kept(clean, study) for clean in cleaners)

    name = "Cleaning a minute of 64 channels"
    yield speed_up(name, "MNE's ICA alone", ica_time, time, 8)
    yield speed_up(name, "ICLabel on Picard's ICA", iclabel_time, time, 8)
    detail = f"A to D: {our_maps.round(2).tolist()}; after ICLabel {their_maps.round(2).tolist()}"
    name = "Cleaning: the least correlation of four resting maps"
    yield at_least(name, "Milz et al.'s maps", our_maps.min(), 0.85, detail)
    for kind, shares in ours.items():
        detail = (
            f"median {np.median(shares):.2f}; ICLabel keeps at least {min(theirs[kind]):.2f}, "
            f"median {np.median(theirs[kind]):.2f}"
        )
        name = f"Cleaning: the least kept of simulated {kind}, in {len(study)} real recordings"
        yield at_least(name, "what was planted", min(shares), 0.7, detail)
