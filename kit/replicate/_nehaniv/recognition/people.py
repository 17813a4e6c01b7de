"""Recognising people by the machines of their other recordings (Nehaniv et al., section 7.3.4)."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import xarray as xr

from kit import machines, preprocess
from kit._core import recording
from kit._core.checks import Unsupported
from kit.replicate import _nulls, _study
from kit.replicate._nehaniv.recognition.epochs import Epochs, mean_by, scores_on_each_epoch, top_one

_BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 20)}


def _continues(eeg: xr.DataArray, other: xr.DataArray) -> bool:
    """Whether a recording begins where another of its person ends, as its second half would."""
    pause = eeg["time"].values[0] - other["time"].values[-1]
    return eeg.attrs["subject"] == other.attrs["subject"] and 0 <= pause < 1


def repeated(study: list[xr.DataArray]) -> list[xr.DataArray]:
    """The separate recordings of those people who have two or more."""
    separate = []
    for eeg in study:
        if not any(_continues(eeg, other) for other in study):
            separate.append(eeg)
    subjects = _study.label(separate, "subject").tolist()
    kept = [eeg for eeg, subject in zip(separate, subjects) if subjects.count(subject) > 1]
    _study.require_people_in(
        kept, "people with two separate recordings (parts of one do not count)"
    )
    return kept


def _among_the_others(scores: np.ndarray) -> np.ndarray:
    return top_one(np.where(np.eye(len(scores), dtype=bool), -np.inf, scores))


def scores(epochs: Epochs, modes: Iterable[str], histories: range) -> np.ndarray:
    """Log-likelihoods over (setting, epoch, machine), where each epoch has a machine of its own."""
    # Long histories have large tables, so none is kept.
    pools = (epochs.counted(*setting) for setting in product(modes, histories))
    return np.array([scores_on_each_epoch(pool) for pool in pools])


def matches(scored: np.ndarray) -> np.ndarray:
    """Over (epoch, other epoch), the share of settings in which that one's machine fits best."""
    shares: np.ndarray = np.mean([_among_the_others(setting) for setting in scored], axis=0)
    return shares


def matches_backing_off(epochs: Epochs, history: int) -> np.ndarray:
    """As `matches` in peak mode, with a true probability in the place of penalties."""
    texts = epochs.written["peak"]
    fitted = [machines.fit(text, history, warn=False) for text in texts]
    return _among_the_others(machines.log_likelihoods(fitted, texts, backoff=True).values)


def matches_by_band_power(epochs: Epochs) -> np.ndarray:
    """As `matches`, by the nearest log power of each channel in four bands."""
    rate = recording.sfreq(epochs.study[0])
    longest = [_study.longest_stretch(eeg) for eeg in _nulls.real(epochs.study)]
    window = min(1.0, min(longest) / rate)
    if window < 0.5:
        raise Unsupported("Supply recordings with stretches of a second or more without a gap.")
    bands = {name: band for name, band in _BANDS.items() if band[1] <= rate / 2}
    power = np.array([preprocess.band_power(eeg, bands, window=window) for eeg in epochs.study])
    features = np.log(power + 1e-12).reshape(len(power), -1)
    distances = np.array([np.linalg.norm(features - row, axis=1) for row in features])
    return _among_the_others(-distances)


def right(matched: np.ndarray, person: np.ndarray) -> np.ndarray:
    """Each person's Top 1."""
    return mean_by((matched * (person[:, None] == person)).sum(axis=1), person)


def chance(person: np.ndarray) -> np.ndarray:
    """Each person's share of the other epochs."""
    shares: np.ndarray = (np.bincount(person) - 1) / (len(person) - 1)
    return shares


def beyond_chance(scored: np.ndarray, person: np.ndarray, people: np.ndarray) -> float:
    """Top 1 among these people alone, from 0 at chance to 1 when always right."""
    kept = np.isin(person, people)
    renumbered = np.unique(person[kept], return_inverse=True)[1]
    share = right(matches(scored[:, kept][:, :, kept]), renumbered)
    expected = chance(renumbered)
    return float(np.mean((share - expected) / (1 - expected)))
