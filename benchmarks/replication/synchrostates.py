"""Jamal et al.: the responses to faces, and simulated worlds with planted states of phase."""

from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy import signal

import kit
from benchmarks.replication._paper import Paper, World
from kit._core import channels, phases
from kit.extend._claim import claims_in
from kit.replicate._jamal import claims

FREQUENCY = 20.0  # Hz
STRENGTH = 1.0  # the rhythm's root mean square, over that of the person's own 8 to 30 Hz
DWELL = 0.09  # s
DELAY = 0.012  # s
IN_TURN = 0.9
PEOPLE_IN_A_FOLD = 4
CIRCULAR = {"difference": "circular", "n_draws": 19}
LITERAL = {"difference": "literal"}
JUDGED = [claim.name for claim in claims_in(claims) if claim.beyond]


@lru_cache(maxsize=1)
def _background() -> tuple[xr.DataArray, np.ndarray]:
    """The real responses without the slope between their ends, and their size at 8 to 30 Hz."""
    faces = kit.datasets.face_erps()
    values = faces.values
    level = values - (values[..., -1:] - values[..., :1]) * np.linspace(0, 1, values.shape[-1])
    band = signal.butter(4, (8, 30), "bandpass", fs=faces.sfreq, output="sos")
    return faces.copy(data=level), signal.sosfiltfilt(band, level).std(axis=(1, 2))


def _lags(trials: xr.DataArray, n_states: int, rng: np.random.Generator) -> np.ndarray:
    """(state, channel) lags in radians: in each state, a different third of the head is behind."""
    turn = np.pi * (rng.random() + np.arange(n_states) / n_states)
    along = np.c_[np.cos(turn), np.sin(turn)] @ channels.directions(trials)[:, :2].T
    return 1.2 * np.tanh(8 * (along - np.quantile(along, 0.35, axis=1, keepdims=True)))


def _course(n_states: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The time at which each stay ends, and its state. The next is one on, or else one back."""
    ends = np.cumsum(rng.gamma(8, DWELL / 8, 60)) - 0.5
    steps = np.where(rng.random(len(ends)) < IN_TURN, 1, -1)
    return ends, (rng.integers(n_states) + np.cumsum(steps)) % n_states


def planted(
    seed: int,
    n_states: int = 3,
    delay: float = DELAY,
    same_states: bool = True,
    same_course: bool = True,
    strength: float = STRENGTH,
) -> xr.DataArray:
    """Simulate everyone's responses: surrogates of their own, and a rhythm that switches."""
    faces, sizes = _background()
    rng = np.random.default_rng([2, seed])
    time = faces["time"].values
    lags = _lags(faces, n_states, rng)
    other_lags = lags if same_states else lags[:, rng.permutation(lags.shape[1])]
    ends, states = _course(n_states, rng)
    values = kit.stats.surrogate(faces, random_state=seed).values
    for person, rows in enumerate(np.arange(len(faces)).reshape(-1, 2)):
        if not same_course and person % PEOPLE_IN_A_FOLD == 0:
            ends, states = _course(n_states, rng)
        latency = rng.normal(scale=0.005)
        height = np.sqrt(2) * strength * sizes[rows].mean() * rng.lognormal(sigma=0.3)
        for row, pattern, wait in zip(rows, (lags, other_lags), (0, delay)):
            state = states[np.searchsorted(ends, time - latency - wait)]
            phase = 2 * np.pi * FREQUENCY * (time - latency) + pattern[state].T
            values[row] += height * np.cos(phase)
    return faces.copy(data=values).assign_attrs(simulated=True)


def without_states(seed: int) -> xr.DataArray:
    """A surrogate of all the trials at once, so that they share as much as before."""
    trials = planted(seed)
    return trials.copy(data=phases.randomised(trials.values, np.random.default_rng([3, seed])))


PAPER = Paper(
    title="Synchrostates (Jamal et al.)",
    notebook="02_synchrostates.ipynb",
    data=(
        "The paper has one adult's single trials of faces and scrambled faces, on 128 channels. We "
        "have 40 people's averaged responses to such stimuli, on 28 channels, low-passed near "
        "20 Hz. So a fold is the average of four people, intervals are over the ten groups of "
        "people, and only the low end of the beta band is there. The paper states no sampling rate, "
        "but has 400 steps to a trial; we resample our trials of one second to 400 Hz. Nor does it "
        "give the wavelets' width: ours have three cycles, which also lets in some alpha."
    ),
    replicate=kit.replicate.synchrostates,
    claims=claims_in(claims),
    load=kit.datasets.face_erps,
    cleaned=None,
    main={"difference": "literal", "n_draws": 39},
    settings={
        "wavelets of four cycles": {"n_cycles": 4},
        "13 to 20 Hz": {"band": (13, 20)},
        "the circular difference of phases": {"difference": "circular"},
        "400 steps to 0.8 s": {"sfreq": 500, "only": ["next_state", "where_to", "second_order"]},
    },
    worlds=[
        World(
            "Surrogates of each person's responses, plus a 20 Hz rhythm that is as strong as their "
            "own 8 to 30 Hz activity, give or take 30%. Its lags across the head switch between "
            "three states, about every 90 ms, and nine times in ten to the next in turn. All share "
            "this course, give or take 5 ms. For scrambled faces it runs 12 ms later, so the "
            "conditions are in different states for 13% of the time; the paper's are for 12% or "
            "more. The difference of phases is the circular one, except in the last two worlds.",
            planted,
            true=["three_states", "folds_agree"],
            faint=["like_maps", "conditions_differ", "next_state", "where_to"],
            options=CIRCULAR,
        ),
        World(
            "World 1, with a rhythm of a quarter of that strength.",
            partial(planted, strength=0.25),
            faint=["folds_agree", "conditions_differ", "next_state", "where_to"],
            options=CIRCULAR,
        ),
        World(
            "World 1, but each fold has a course of its own.",
            partial(planted, same_course=False),
            true=["next_state", "where_to"],
            false=["folds_agree"],
            options=CIRCULAR,
        ),
        World(
            "A response to each stimulus that all share, with the spectra of world 1 and no states.",
            without_states,
            rival=JUDGED,
            options=CIRCULAR,
        ),
        World(
            "World 1, with a rhythm two fifths as strong, whose course is 0.3 s later for scrambled faces.",
            partial(planted, delay=0.3, strength=0.4),
            true=["like_maps", "conditions_differ"],
            faint=["three_states"],
            options=CIRCULAR,
        ),
        World(
            "World 1, with one course for both conditions.",
            partial(planted, delay=0),
            false=["conditions_differ"],
            options=CIRCULAR,
        ),
        World(
            "World 1, with other states for scrambled faces: the same lags, on other channels.",
            partial(planted, same_states=False),
            false=["like_maps"],
            options=CIRCULAR,
        ),
        World(
            "World 3, with five states.",
            partial(planted, n_states=5, same_course=False),
            false=["three_states"],
            options=CIRCULAR,
        ),
        World(
            "World 1, with the paper's literal difference. That leaps at every wrap of a phase, and "
            "mostly misses the planted states. So under it no excess is ever called absent.",
            planted,
            faint=JUDGED,
            options=LITERAL,
        ),
        World(
            "World 4, with the literal difference.", without_states, rival=JUDGED, options=LITERAL
        ),
    ],
)
