"""The claims of Nehaniv et al. about machines of microstates, and worlds in which to try them."""

from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy import linalg, stats

import kit
from benchmarks.replication import _data, _effects
from benchmarks.replication._paper import Paper, World
from kit.extend._claim import claims_in
from kit.replicate._nehaniv.machines import claims
from kit.replicate._nehaniv.machines.analysis import BAND, equal_shares
from kit.replicate._study import filtered

N_STATES = 5
SECONDS = 50
SFREQ = 125.0
SHARE = 0.7  # of the variance, in the planted maps: what the report's five maps explain
MEMORY = 0.32  # the spread of the log weights that the state before last gives to the next
JUDGED = ("memory", "similar_maps")


@lru_cache(maxsize=1)
def _base() -> tuple[list[xr.DataArray], np.ndarray]:
    """The start of each person's rest, against the average; and the group's maps."""
    rest = _data.rest_for_worlds()
    rest = filtered([eeg.sel(time=slice(0, SECONDS - 1e-6)) for eeg in rest], BAND, SFREQ)
    rest = [eeg.copy(data=eeg.values - eeg.values.mean(axis=0)) for eeg in rest]
    fit = kit.microstates.fit(equal_shares(rest), N_STATES, 10, n_peaks=500)
    return rest, fit["maps"].values


def _weights(maps: np.ndarray, memory: float, rng: np.random.Generator) -> np.ndarray:
    """The weight of each switch, over (state before last, last state, next state).

    Each map is a point, as far from the others as it is unlike them. For each last state the
    points are turned at random, and become the log weights of the states that can follow.
    """
    centring = np.eye(N_STATES) - 1 / N_STATES
    unlike = 1 - np.abs(np.corrcoef(maps))
    sizes, axes = np.linalg.eigh(-centring @ unlike**2 @ centring)
    points = (axes * np.sqrt(np.abs(sizes)))[:, -3:]
    contrasts = linalg.helmert(N_STATES - 1)
    weights = np.zeros((N_STATES,) * 3)
    for last in range(N_STATES):
        pull = points @ stats.ortho_group.rvs(3, random_state=rng) @ contrasts
        weights[:, last, np.arange(N_STATES) != last] = np.exp(memory * pull / pull.std())
    return weights


def _walk(weights: np.ndarray, n_steps: int, rng: np.random.Generator) -> np.ndarray:
    limits = weights.cumsum(axis=2) / weights.sum(axis=2, keepdims=True)
    visited = rng.choice(N_STATES, 2, replace=False).tolist()
    for draw in rng.random(n_steps):
        visited.append(limits[visited[-2], visited[-1]].searchsorted(draw))
    return np.array(visited)


def planted(seed: int, memory: float = MEMORY) -> list[xr.DataArray]:
    """A rhythm that takes on one map after another, over what the maps leave of a surrogate.

    The rhythm has the spectrum of the person's strongest component. A state lasts for one to
    three of its half waves, which makes about 100 ms.
    """
    rest, maps = _base()
    rng = np.random.default_rng(seed)
    weights = _weights(maps, memory, rng)
    study = []
    for noise in kit.stats.surrogate(rest, random_state=seed):
        strongest = np.linalg.eigh(np.cov(noise.values))[1][:, -1]
        rhythm = strongest @ noise.values
        half_wave = np.cumsum(np.diff(rhythm > 0, prepend=False))
        run = np.repeat(np.arange(len(rhythm)), rng.integers(1, 4, len(rhythm)))[half_wave]
        states = _walk(weights * rng.lognormal(0, 0.2, weights.shape[1:]), run[-1], rng)
        signal = maps[states[run]].T * rhythm
        residue = noise.values - np.linalg.pinv(maps) @ maps @ noise.values
        share = SHARE + rng.uniform(-0.1, 0.1)
        values = np.sqrt(share) * signal / signal.std()
        values += np.sqrt(1 - share) * residue / residue.std()
        values *= noise.values.std()
        study.append(noise.copy(data=values).assign_attrs(simulated=True))
    return study


def first_order(seed: int) -> list[xr.DataArray]:
    return planted(seed, memory=0.0)


def gaussian(seed: int) -> list[xr.DataArray]:
    return kit.stats.surrogate(_base()[0], random_state=seed)


def waxing(seed: int, seconds: float = 4, spread: float = 0.7) -> list[xr.DataArray]:
    rng = np.random.default_rng([3, seed])
    return [_effects.waxing(eeg, seconds * SFREQ, rng, spread) for eeg in gaussian(seed)]


PAPER = Paper(
    title="Machines of microstates (Nehaniv et al.)",
    notebook="04_epsilon_machines.ipynb",
    data="The mental arithmetic study: three minutes of rest from each of 36 people, in 19 "
    "channels. The report had eight minutes from each of 15 people, in 30 channels, with their "
    "eyes open in a scanner. As there, the EEG is filtered to 2 to 20 Hz and written in five "
    "maps from 2,000 peaks a person and 100 restarts, in event mode.",
    replicate=kit.replicate.machines,
    claims=claims_in(claims),
    load=_data.arithmetic,
    main={"n_init": 100, "n_draws": 20, "n_alphabets": 8},
    settings={
        "four maps": {"n_states": 4},
        "delays of up to 1 s": {"max_delay": 1.0, "only": JUDGED},
    },
    controls={
        "steady surrogates": {"max_delay": None, "only": "memory"},
        "surrogates that keep swells of 2 s": {"max_delay": 2.0, "only": "memory"},
        "surrogates that keep swells of 1 s": {"max_delay": 1.0, "only": "memory"},
        "during arithmetic": {"condition": "arithmetic", "only": "memory"},
    },
    worlds=[
        World(
            f"{SECONDS} s of surrogate rest from each of the 24 people. Five maps hold 70% of the "
            "variance (60% to 80% by person), and follow a second-order chain: the state before "
            f"last shifts the log weight of each switch (SD {MEMORY}), by amounts that differ as "
            "much as the maps do.",
            planted,
            true=JUDGED,
        ),
        World(
            "The same with half of that shift, which is near what real EEG shows.",
            partial(planted, memory=MEMORY / 2),
            faint=JUDGED,
        ),
        World(
            "As world 1, but each person's maps follow a first-order chain of their own.",
            first_order,
            false=JUDGED,
        ),
        World(
            "Phase surrogates of those stretches of rest, with nothing planted.",
            gaussian,
            rival=JUDGED,
        ),
        World(
            "The same, and each of the five strongest components waxes and wanes by itself, about "
            "twofold over 4 s.",
            waxing,
            rival=JUDGED,
        ),
        World(
            "The same, by about 40% over 1 s, which gives a saving near that of real EEG.",
            partial(waxing, seconds=1, spread=0.35),
            rival=JUDGED,
        ),
    ],
)
