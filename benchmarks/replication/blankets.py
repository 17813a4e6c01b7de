"""Tozzi's blankets: the real data, the open settings and the simulated worlds."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
import xarray as xr

import kit
from benchmarks.replication import _data, _effects
from benchmarks.replication._paper import Paper, World
from kit._core import channels
from kit.extend._claim import claims_in
from kit.replicate._tozzi import claims
from kit.replicate._tozzi.analysis import SFREQ, TARGETS

PERIOD = 20.0  # seconds
OF_CHANGE = ["entropy_changes", "fp1_varies_more", "low_start"]
OF_REGIONS = ["frontal_over_motor", "frontal_over_occipital"]
OF_ANATOMY = ["fp1_anatomy", "c3_anatomy"]
OF_ENTROPY = [*OF_CHANGE, *OF_REGIONS]
NAMES = list(channels.TEN_TWENTY)
SHARED = ["Fp2", "T8", "Fz", "O1", "P3", "F7", "T7", "F3"]
IN_THE_PAPER = {
    "Fp1": [*SHARED, "C3", "F4", "P7", "Pz", "P8"],
    "C3": [*SHARED, "C4", "F8", "Cz", "Fp1"],
}
IS_FRONTAL = np.char.startswith(NAMES, "F")
LOUD = NAMES.index("Pz")
CLEAR_LINKS = {"alpha": 0.04}  # three times the sampling noise of a correlation in a minute

Plant = Callable[[xr.DataArray, np.random.Generator], np.ndarray]


@lru_cache(maxsize=1)
def _resting_minutes() -> list[xr.DataArray]:
    rest = _data.rest_for_worlds()
    minutes = [eeg.isel(time=slice(round(60 * eeg.attrs["sfreq"]))) for eeg in rest]
    return kit.preprocess.resample(minutes, SFREQ)


def _world(plant: Plant, seed: int) -> list[xr.DataArray]:
    """A stationary surrogate of each person's first minute of rest, with an effect planted."""
    rng = np.random.default_rng([2, seed])
    steady = kit.stats.surrogate(_resting_minutes(), random_state=seed)
    return [eeg.copy(data=plant(eeg, rng)).assign_attrs(simulated=True) for eeg in steady]


def _wave(eeg: xr.DataArray, rng: np.random.Generator) -> np.ndarray:
    """A slow swing between 0 and 1, from a random phase."""
    return (1 + np.sin(2 * np.pi * (eeg["time"].values / PERIOD + rng.random()))) / 2


def _swell(eeg: xr.DataArray, rng: np.random.Generator) -> np.ndarray:
    return 1 + rng.uniform(0.4, 0.8) * _wave(eeg, rng)


def _changing_links(eeg: xr.DataArray, rng: np.random.Generator) -> np.ndarray:
    level = rng.uniform(0.3, 0.6) * eeg.values.std(axis=1, keepdims=True)
    is_on = (rng.random(61) < 0.5)[eeg["time"].values.astype(int)]
    return eeg.values + level * is_on * rng.standard_normal(eeg.shape)


def _waxing_sources(eeg: xr.DataArray, rng: np.random.Generator) -> np.ndarray:
    return _effects.waxing(eeg, 4 * SFREQ, rng, spread=0.35).values


def _restless(
    eeg: xr.DataArray, rng: np.random.Generator, swelling: int, early: int, strength: float
) -> np.ndarray:
    values = eeg.values.copy()
    values[swelling] *= _swell(eeg, rng) ** (2 * strength)
    values[early, : values.shape[1] // 10] *= rng.uniform(1.3, 1.9) ** strength
    return values


def _strongest_members(eeg: xr.DataArray) -> tuple[int, int]:
    """The member with most variance among those of Fp1 alone, and among those shared with C3."""
    frontal, motor = kit.blankets.fit(eeg, 0.01)["member"].sel(channel=TARGETS).values
    variance = eeg.values.var(axis=1)
    return int(np.argmax(variance * (frontal & ~motor))), int(np.argmax(variance * frontal * motor))


def _restless_members(eeg: xr.DataArray, rng: np.random.Generator, strength: float = 1):
    return _restless(eeg, rng, *_strongest_members(eeg), strength)


def _restless_shared_member(eeg: xr.DataArray, rng: np.random.Generator, strength: float = 1):
    _, shared = _strongest_members(eeg)
    return _restless(eeg, rng, shared, shared, strength)


def _restless_anywhere(eeg: xr.DataArray, rng: np.random.Generator) -> np.ndarray:
    others = np.flatnonzero(~np.isin(eeg["channel"], TARGETS))
    return _restless(eeg, rng, *rng.choice(others, 2), strength=1)


def _network(
    chances: Callable[..., np.ndarray], seed: int, loudness: float = 1
) -> list[xr.DataArray]:
    """Minutes of white noise, whose links are drawn with these (channel, neighbor) chances."""
    rng = np.random.default_rng([3, seed])
    study = []
    for eeg in _resting_minutes():
        is_linked = np.triu(rng.random((len(NAMES),) * 2) < chances(rng), 1)
        partial_correlation = 0.1 * is_linked * rng.choice([-1, 1], is_linked.shape)
        precision = np.eye(len(NAMES)) - partial_correlation - partial_correlation.T
        white = rng.standard_normal(eeg.shape)
        values = np.linalg.cholesky(np.linalg.inv(precision)) @ white
        values[LOUD] *= loudness
        made = eeg.copy(data=values).assign_coords(channel=NAMES).reset_coords(drop=True)
        study.append(made.assign_attrs(simulated=True))
    return study


def _with_blankets(blankets: dict[str, Sequence[str]]) -> np.ndarray:
    chances = np.full((len(NAMES),) * 2, 0.6)
    for target, members in blankets.items():
        row = NAMES.index(target)
        chances[row] = chances[:, row] = np.where(np.isin(NAMES, members), 0.95, 0.05)
    return chances


def _as_in_the_paper(rng: np.random.Generator) -> np.ndarray:
    return _with_blankets(IN_THE_PAPER)


def _overlapping(rng: np.random.Generator) -> np.ndarray:
    others = rng.permutation([name for name in NAMES if name not in TARGETS]).tolist()
    return _with_blankets({"Fp1": ["C3", *others[:11]], "C3": ["Fp1", *others[2:13]]})


def _by_distance(rng: np.random.Generator) -> np.ndarray:
    at = np.array([channels.standard_positions()[name] for name in NAMES]) / channels.HEAD_RADIUS
    return 1 - np.arccos(np.clip(at @ at.T, -1, 1)) / np.pi


def _frontal_apart_from_the_loud(rng: np.random.Generator) -> np.ndarray:
    chances = np.full((len(NAMES),) * 2, 0.6)
    chances[LOUD] = chances[:, LOUD] = np.where(IS_FRONTAL, 0.2, 0.9)
    return chances


def _larger_in_front(rng: np.random.Generator) -> np.ndarray:
    return 0.5 + 0.3 * np.outer(IS_FRONTAL, IS_FRONTAL)


PAPER = Paper(
    title="Markov blankets (Tozzi)",
    notebook="01_markov_blankets.ipynb",
    data=(
        "The first minute of rest and the minute of mental arithmetic of 36 people, on the 19 "
        "electrodes that the paper's results name. The paper had ten people and a 64-channel cap, "
        "and gives no task, reference or rate. It gives no penalty either: we take α = 0.01, the "
        "default of the software that it names. Its entropy segments of 1000 samples are 2 s at "
        "the rate of our files. It reports no result of its Markov chain, so that has no row."
    ),
    replicate=kit.replicate.blankets,
    claims=claims_in(claims),
    load=_data.arithmetic,
    main={"n_draws": 40},
    settings={
        "α = 0.007": {"alpha": 0.007},
        "α = 0.015": {"alpha": 0.015},
        "segments of 1 s": {"segment": 1.0, "only": OF_ENTROPY},
        "segments of 4 s, in whole recordings": {
            "segment": 4.0,
            "duration": None,
            "only": OF_ENTROPY,
        },
    },
    worlds=[
        World(
            "Surrogates of a minute of each person's rest, as in worlds 2 to 5. In half of the seconds, "
            "at random, each electrode gains white noise of its own, of 30% to 60% of its amplitude. That "
            "changes the links.",
            partial(_world, _changing_links),
            true=["size_changes"],
        ),
        World(
            "Each of the five strongest components waxes and wanes by itself, by about 40% over 4 s.",
            partial(_world, _waxing_sources),
            rival=["size_changes"],
        ),
        World(
            "A member of Fp1's blanket alone swells two- to threefold every 20 s, and a member of both "
            "blankets is 30% to 90% stronger in the first 6 s.",
            partial(_world, _restless_members),
            true=["fp1_varies_more", "low_start"],
        ),
        World(
            "Both happen to a member of both blankets.",
            partial(_world, _restless_shared_member),
            true=["entropy_changes"],
        ),
        World(
            "They happen to two electrodes taken at random, whether members or not.",
            partial(_world, _restless_anywhere),
            rival=OF_CHANGE,
        ),
        World(
            "White noise with partial correlations of ±0.1, as in the "
            "worlds below. Fp1 and C3 have the paper's own blankets, but for one "
            "link in twenty. Other pairs are linked at random, however far apart.",
            partial(_network, _as_in_the_paper),
            true=OF_ANATOMY,
            options=CLEAR_LINKS,
        ),
        World(
            "The chance of a link falls with distance, and nothing else counts.",
            partial(_network, _by_distance),
            rival=OF_ANATOMY,
            options=CLEAR_LINKS,
        ),
        World(
            "Two blankets of twelve share nine members, where chance gives seven.",
            partial(_network, _overlapping),
            true=["shared_members"],
            options=CLEAR_LINKS,
        ),
        World(
            "Links are at random, but Pz is 2.5 times as loud as the rest, and mostly in blankets "
            "that are not frontal.",
            partial(_network, _frontal_apart_from_the_loud, loudness=2.5),
            true=OF_REGIONS,
            options=CLEAR_LINKS,
        ),
        World(
            "Links are at random, but commoner between frontal electrodes, whose blankets are larger.",
            partial(_network, _larger_in_front),
            rival=["shared_members", *OF_REGIONS],
            options=CLEAR_LINKS,
        ),
        World(
            "World 3 at two fifths of its strength.",
            partial(_world, partial(_restless_members, strength=0.4)),
            faint=["fp1_varies_more", "low_start"],
        ),
        World(
            "World 4 at a quarter of its strength.",
            partial(_world, partial(_restless_shared_member, strength=0.25)),
            faint=["entropy_changes", "low_start"],
        ),
        World(
            "World 9, with Pz 1.9 times as loud.",
            partial(_network, _frontal_apart_from_the_loud, loudness=1.9),
            faint=OF_REGIONS,
            options=CLEAR_LINKS,
        ),
        World(
            "World 4 at a third of its strength.",
            partial(_world, partial(_restless_shared_member, strength=0.33)),
            faint=["entropy_changes"],
        ),
    ],
)
