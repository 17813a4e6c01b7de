"""The microstates of Nehaniv et al.: the real data, the open settings and the simulated worlds."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import xarray as xr

import kit
from benchmarks.replication import _data, _effects
from benchmarks.replication._paper import Paper, World
from kit.extend._claim import claims_in
from kit.replicate._nehaniv.microstates import claims

SECONDS = 20
SFREQ = 125.0
DWELL = 0.16  # seconds
FEWER_PEAKS = {"n_peaks": 100}
JUDGED = [claim.name for claim in claims_in(claims) if claim.beyond]


@lru_cache(maxsize=1)
def _openings() -> list[xr.DataArray]:
    rest = _data.rest_for_worlds()
    openings = [eeg.isel(time=slice(round(SECONDS * eeg.attrs["sfreq"]))) for eeg in rest]
    filtered = kit.preprocess.bandpass(kit.preprocess.resample(openings, SFREQ), 1, 30)
    return kit.preprocess.reference(filtered)


@lru_cache(maxsize=1)
def _slow_openings() -> list[xr.DataArray]:
    """Slower and smoother, so that their surrogates reach the report's figures with no classes."""
    smoother = []
    for eeg in kit.preprocess.bandpass(_openings(), 1, 13):
        axes, sizes, courses = np.linalg.svd(eeg.values, full_matrices=False)
        smoother.append(eeg.copy(data=(axes * sizes * (sizes / sizes[0]) ** 0.4) @ courses))
    return smoother


def _unit(maps: np.ndarray) -> np.ndarray:
    centred = maps - maps.mean(axis=1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=1, keepdims=True)


@lru_cache(maxsize=3)
def _published(name: str, n_states: int = 4) -> np.ndarray:
    return _effects.published_maps(_openings()[0], name, n_states)


def _positions() -> np.ndarray:
    """(axis, channel), as directions from the centre of the head."""
    at = np.array([_openings()[0][axis].values for axis in "xyz"])
    return at / np.linalg.norm(at, axis=0)


def _planted(eeg: xr.DataArray, maps: np.ndarray, rng: np.random.Generator) -> xr.DataArray:
    """Let a recording's strongest component switch between `maps` as it crosses zero.

    Its other components stay as the background, with their sizes evened out: real EEG is so
    smooth that five maps would explain more of the background alone than the report's figure.
    """
    axes, sizes, courses = np.linalg.svd(eeg.values, full_matrices=False)
    wave = courses[0]
    background = (axes[:, :-1] * sizes[1:] ** 0.3) @ courses[1:]
    half_wave = np.r_[0, np.cumsum(np.diff(wave > 0))]
    starts = np.searchsorted(half_wave, half_wave) / SFREQ
    ends = np.cumsum(rng.gamma(4, DWELL * rng.uniform(0.85, 1.15) / 4, 20 * SECONDS))
    states = np.cumsum(rng.integers(1, len(maps), len(ends))) % len(maps)
    signal = maps[states[np.searchsorted(ends, starts)]].T * wave
    share = rng.uniform(0.45, 0.65)
    values = np.sqrt(share) * signal + np.sqrt(1 - share) * background / np.linalg.norm(background)
    return eeg.copy(data=values * np.linalg.norm(sizes)).assign_attrs(simulated=True)


def _with_classes(seed: int, maps: np.ndarray) -> list[xr.DataArray]:
    """Each person tilts the maps in a way of their own."""
    rng = np.random.default_rng([2, seed])
    world = []
    for eeg in kit.stats.surrogate(_openings(), random_state=seed):
        tilt = 0.2 * _unit(rng.standard_normal((len(maps), 3)) @ _positions())
        world.append(_planted(eeg, _unit(maps + tilt), rng))
    return world


def _five_classes(seed: int) -> list[xr.DataArray]:
    across, forward, up = _positions()
    further = _unit(np.array([up - 0.3 * forward, across**2 - forward**2]))
    return _with_classes(seed, np.vstack([_published("koenig")[:3], further]))


def _no_classes(seed: int) -> list[xr.DataArray]:
    rng = np.random.default_rng([3, seed])
    world = []
    for eeg in kit.stats.surrogate(_slow_openings(), random_state=seed):
        world.append(_effects.waxing(eeg, 4 * SFREQ, rng))
    return world


def _in_two_conditions(make: Callable[[int], list[xr.DataArray]], seed: int) -> list[xr.DataArray]:
    task = [eeg.assign_attrs(condition="task") for eeg in make(10_000 + seed)]
    return make(seed) + task


def _with_e(seed: int) -> list[xr.DataArray]:
    return _with_classes(seed, np.vstack([_published("milz"), _published("meta", 5)[-1]]))


def _canonical_classes(seed: int) -> list[xr.DataArray]:
    return _with_classes(seed, _published("milz"))


PAPER = Paper(
    title="Microstates (Nehaniv et al.)",
    notebook="03_microstates_and_caps.ipynb",
    data=(
        "Three minutes of rest, and a minute of mental arithmetic, of 36 people on 19 electrodes. "
        "The report had 15 people on 30 electrodes inside an fMRI scanner, with their eyes open, at "
        "rest and in two reaction-time tasks. As there, each person gives 2,000 peaks, or all that "
        "the task has, and k-means has 100 restarts. Scaling each recording to the same mean GFP "
        "is our departure. States are labelled at the peaks, as in its second study. The "
        "criterion's charge for a map depends on the number of channels. We apply the charge for "
        "30 to what the maps leave unexplained on our 19, which is not quite the report's test."
    ),
    replicate=kit.replicate.microstates,
    claims=claims_in(claims),
    load=_data.arithmetic,
    main={"duration": None, "n_peaks": 2000, "n_init": 100, "n_draws": 16},
    settings={
        "1 to 20 Hz": {"band": (1.0, 20.0)},
        "runs under 30 ms smoothed away": {"min_duration": 0.03, "only": ["lasting"]},
        "labels by sample, and runs under 30 ms smoothed away": {
            "at_peaks": False,
            "min_duration": 0.03,
            "only": ["lasting"],
        },
    },
    worlds=[
        World(
            "Surrogates of 20 s of each person's rest, as in every world here, with 100 peaks "
            "taken from each. The strongest component switches among five maps, which each person "
            "tilts a little, and holds 45% to 65% of the variance; the others are evened out into "
            "a background. Five maps then explain about 70%. A state lasts about 160 ms, which "
            "labelling at the peaks reads as about 100 ms. A task has the same maps.",
            partial(_in_two_conditions, _five_classes),
            true=["five_best", "explained", "lasting", "across_tasks"],
            options=FEWER_PEAKS,
        ),
        World(
            "The same with four maps, the published A to D.",
            _canonical_classes,
            true=["canonical"],
            options=FEWER_PEAKS,
        ),
        World(
            "The same with those four and the published E.",
            _with_e,
            true=["fifth_map"],
            options=FEWER_PEAKS | {"n_draws": 16},
        ),
        World(
            "No classes and no states. The surrogates are made slower and smoother, so that they "
            "reach the report's variance and duration, and each of their five strongest components "
            "waxes and wanes by itself, about twofold over 4 s.",
            partial(_in_two_conditions, _no_classes),
            rival=JUDGED,
            options=FEWER_PEAKS,
        ),
    ],
)
