"""Aristov et al.: eyes open and closed, and simulated worlds with fragments that recur."""

from functools import lru_cache

import numpy as np
import xarray as xr

import kit
from benchmarks.replication import _effects
from benchmarks.replication._paper import Paper, World
from kit.extend._claim import claims_in
from kit.replicate._aristov import claims
from kit.replicate._aristov.analysis import stretch

CHANNELS = ["F3", "F4", "T7", "Cz", "P3", "P4", "O1", "O2"]
N_SAMPLES = 2560  # 16 s
OF_EULER = [
    "hidden_cycles",
    "channels_differ",
    "states_differ",
    "quality_chooses",
    "settings_matter",
]
OF_COUNTING = ["measures_agree", "time_varies", "time_informs"]
JUDGED = OF_EULER[:3]
FRAGMENT = 128  # samples


@lru_cache(maxsize=2)
def load(clean: bool = True, people: range = range(1, 6)) -> list[xr.DataArray]:
    study = kit.datasets.rest(people, channels=kit.preprocess.TEN_TWENTY)
    return kit.preprocess.clean(study) if clean else study


@lru_cache(maxsize=1)
def _base() -> list[xr.DataArray]:
    study = kit.preprocess.bandpass(kit.preprocess.pick(load(), CHANNELS), 1, 45)
    return [stretch(eeg, N_SAMPLES) for eeg in study]


def without_structure(seed: int) -> list[xr.DataArray]:
    return kit.stats.surrogate(_base(), random_state=seed)


def _replay(signal: np.ndarray, n_words: float, rng: np.random.Generator) -> None:
    """Play fragments of the first half again in the second, so that `n_words` more words recur.

    That is at L = −1 and N = 6. A quiet channel's words mostly recur already, so it needs more
    fragments, and may fall short.
    """
    weights = kit.wordgraphs.graph(signal, -1, 6)["node_weight"].values
    share_unique = (weights == 1).sum() / weights.sum()
    first, second = signal.reshape(2, -1, FRAGMENT)
    n_copied = min(round(n_words / share_unique / (FRAGMENT - 5)), len(first))
    second[rng.choice(len(second), n_copied, replace=False)] = first[:n_copied]


def _strengths(seed: int) -> tuple[np.ndarray, np.random.Generator]:
    """For each recording, its person's own multiple of the effect."""
    rng = np.random.default_rng([2, seed])
    return np.repeat(rng.uniform(0.75, 1.25, len(_base()) // 2), 2), rng


def replays(seed: int) -> list[xr.DataArray]:
    study = without_structure(seed)
    strengths, rng = _strengths(seed)
    occipital = np.isin(CHANNELS, ["O1", "O2"])
    for eeg, strength in zip(study, strengths):
        euler = kit.wordgraphs.measure(eeg, -1, 6, cycles=False)["euler_repeated"].values
        planted = occipital & (eeg.attrs["condition"] == "eyes open")
        planted[np.where(occipital, -1, euler).argsort()[-2:]] = True
        for channel in np.flatnonzero(planted):
            _replay(eeg.values[channel], 400 * strength, rng)
    return study


def waxing(seed: int) -> list[xr.DataArray]:
    rng = np.random.default_rng([3, seed])
    return [_effects.waxing(eeg, 4 * eeg.sfreq, rng) for eeg in without_structure(seed)]


PAPER = Paper(
    title="Word graphs (Aristov et al.)",
    notebook="07_graph_cycles.ipynb",
    data="Sixteen seconds with eyes open and sixteen with eyes closed, from each of five people in "
    "PhysioNet's motor imagery set: 19 channels at 160 Hz, cleaned. The authors had ten people, "
    "apparently at 1 kHz, and call their study a pilot. They name no unit for L, so their own "
    "functional chooses ours, at N = 6; their 150 samples would last as long as 24 of ours. With "
    "five people the intervals are wide.",
    replicate=kit.replicate.wordgraphs,
    claims=claims_in(claims),
    load=load,
    main={"n_draws": 12},
    settings={
        "N = 4": {"length": 4},
        "N = 10": {"length": 10},
        "N = 24": {"length": 24},
        "32 s": {"seconds": 32},
        "rounding to the nearest": {"rounding": "round"},
        "distinct edges": {"repeats": False, "only": OF_EULER},
        "undirected graphs": {"directed": False, "only": OF_COUNTING},
    },
    worlds=[
        World(
            "Phase surrogates of eight channels of the real recordings, at 1–45 Hz. Channels and "
            "conditions differ in amplitude and spectrum as they really do, and in nothing else.",
            without_structure,
            rival=JUDGED,
        ),
        World(
            "The same, with fragments of 0.8 s played again, so that up to 300 to 500 more of the 2,555 "
            "words recur, by person: at O1 and O2 while the eyes are open, and always in the two "
            "other channels with the largest Euler numbers. The paper gives no size for any effect.",
            replays,
            true=JUDGED,
        ),
        World(
            "As world 1, and each of the five strongest components waxes and wanes by itself, about "
            "twofold over 4 s.",
            waxing,
            rival=JUDGED,
        ),
    ],
)
