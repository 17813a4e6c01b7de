"""Machines and lapses of attention: rest and a task of sustained attention, in 27 people."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import lfilter

import kit
from benchmarks.replication._paper import Paper, World
from kit.extend._claim import claims_in
from kit.replicate._nehaniv.attention import claims

N_PEOPLE = 24
N_VOLUMES = 500
N_REGIONS = 40
TRACKED = ["by_likelihood", "by_epsilon", "by_jaccard", "two_alphabets"]
OF_ORDER = [*TRACKED, "foreseen", "order_adds"]
OF_SONG = ["by_coverage", "by_networks"]
OF_BEHAVIOUR = [*OF_ORDER, *OF_SONG]
OF_MACHINES = ["told_apart", *OF_ORDER]
CONCURRENT = ["told_apart", *TRACKED, "order_adds"]

Scan = Callable[[bool, np.random.Generator], xr.DataArray]  # of rest, if the first is true


@lru_cache(maxsize=1)
def load(runs: tuple[str, str] = ("rest1", "faces")) -> list[xr.DataArray]:
    return kit.datasets.attention(runs=runs)


def _world(scan: Scan, seed: int) -> list[xr.DataArray]:
    rng = np.random.default_rng([8, seed])
    study = []
    for person in range(N_PEOPLE):
        for condition in ("rest", "task"):
            made = scan(condition == "rest", rng)
            study.append(made.assign_attrs(subject=person, condition=condition))
    return study


def _spliced(seed: int) -> list[xr.DataArray]:
    """The real scans, with each person's own rest in place of their task during simulated lapses."""
    rng = np.random.default_rng([9, seed])
    study = []
    for rest, task in zip(load()[::2], load()[1::2]):
        n_volumes = task.sizes["time"]
        planted, truth = kit.simulate.lapses(n_volumes, 8, random_state=int(rng.integers(2**31)))
        resting = np.roll(rest.values, rng.integers(rest.sizes["time"]), axis=1)[:, :n_volumes]
        values = np.where(np.roll(truth["lapsing"].values, 5), resting, task.values)
        behaviour = planted["rt_variability"].variable
        study += [rest, task.copy(data=values).assign_coords(rt_variability=behaviour)]
    return study


def _simulated(rng: np.random.Generator, **options: Any) -> tuple[xr.DataArray, xr.Dataset]:
    seed = int(rng.integers(2**31))
    return kit.simulate.lapses(N_VOLUMES, N_REGIONS, noise=1.5, random_state=seed, **options)


def _lapsing(is_rest: bool, rng: np.random.Generator, **options: Any) -> xr.DataArray:
    return _simulated(rng, lapsing=True if is_rest else None, **options)[0]


def _foreshadowed(is_rest: bool, rng: np.random.Generator, **options: Any) -> xr.DataArray:
    scan = _lapsing(is_rest, rng, **options)
    return scan.assign_coords(rt_variability=("time", np.roll(scan["rt_variability"], 20)))


def _tiring(is_rest: bool, rng: np.random.Generator) -> xr.DataArray:
    """The CAPs grow rest-like, and the responses erratic, each by itself."""
    tired = 1 - np.exp(-np.arange(N_VOLUMES) / rng.uniform(100, 300))
    scan, _ = _simulated(rng, lapsing=is_rest | (rng.random(N_VOLUMES) < tired), occupancy=4.0)
    variability = 0.1 * (1 + 2 * tired) * np.abs(rng.standard_normal(N_VOLUMES))
    return scan.assign_coords(rt_variability=("time", variability))


def _following(is_rest: bool, rng: np.random.Generator) -> xr.DataArray:
    """Each response turns on the last alone, and the CAPs follow the responses."""
    responses = lfilter([1], [1, -0.95], rng.standard_normal(N_VOLUMES))
    scan, _ = _simulated(rng, lapsing=is_rest | (responses > np.quantile(responses, 0.7)))
    return scan.assign_coords(rt_variability=("time", responses))


def _turned(is_rest: bool, rng: np.random.Generator, degrees: float) -> xr.DataArray:
    """In the task each pattern turns toward another, which leaves the covariance as it was."""
    scan, truth = _simulated(rng, order=1.0)
    if is_rest:
        return scan
    axes = truth["maps"].values[::2] / np.sqrt(N_REGIONS)
    cosine = np.cos(np.radians(degrees))
    sine = np.sin(np.radians(degrees))
    turn = np.kron(np.eye(2), [[cosine, -sine], [sine, cosine]])
    return scan + axes.T @ (turn - np.eye(4)) @ axes @ scan.values


def _gaussian(is_rest: bool, rng: np.random.Generator) -> xr.DataArray:
    """No states: the conditions differ in how strong each pattern is."""
    scan, truth = _simulated(rng, order=1.0)
    axes = truth["maps"].values[::2] / np.sqrt(N_REGIONS)
    gains = np.array([0.6, 0.3, 0.0, -0.3])[:: 1 if is_rest else -1]
    scan = scan + axes.T @ np.diag(gains) @ axes @ scan.values
    return kit.stats.surrogate(scan, random_state=int(rng.integers(2**31)))


PAPER = Paper(
    title="Lapses of attention (Nehaniv et al., Song et al.)",
    notebook="11_attention.ipynb",
    data="Song, Shim and Rosenberg's 27 people, in 200 cortical parcels at a volume a second: ten "
    "minutes of rest, and eight and a half of pressing a button for most of the faces that fade "
    "into each other. 26 have behaviour. The report had a choice reaction task, 1,054 regions and "
    "a volume every 2 s. We standardise each region, which the report does not. The sealed runs "
    "are the same people's second rest, and a task with scenes and two buttons, from the same "
    "sitting. The authors filtered each scan as a whole, and filled in missed and wrong responses "
    "from those on either side.",
    replicate=kit.replicate.attention,
    claims=claims_in(claims),
    load=load,
    cleaned=None,
    sealed=partial(load, ("rest2", "scenes")),
    prediction="The primary analysis is the tracker with states for each condition, in the main "
    "analysis, since it alone finds real rest that is spliced into the task. In the second rest "
    "and the scenes we expect its correlation with the behaviour to be zero or negative, against "
    "the report. We are right if its whole interval lies below 0.05, and wrong if it is "
    "reproduced; anything else is undecided. We would be shown right about five times in six if "
    "the truth is −0.05, as in the faces, and once in three if it is zero. All other rows are "
    "secondary. Song et al.'s paper, which we had read, reports its own states in the scenes too.",
    main={"n_init": 100, "n_draws": 9, "n_alphabets": 8},
    settings={
        "six CAPs": {"n_states": 6, "only": ["told_apart", *OF_BEHAVIOUR]},
        "ten CAPs": {"n_states": 10, "only": ["told_apart", *OF_BEHAVIOUR]},
        "six CAPs and 20 restarts": {"n_states": 6, "n_init": 20, "only": "caps_differ"},
        "ten CAPs and 20 restarts": {"n_states": 10, "n_init": 20, "only": "caps_differ"},
        "a history of 2": {"history": 2, "only": OF_MACHINES},
        "windows of 10 s": {"window": 10.0, "only": OF_ORDER},
        "windows of 40 s": {"window": 40.0, "only": OF_ORDER},
    },
    worlds=[
        World(
            "24 people, with 500 volumes of 40 regions in each condition. At rest, and five "
            "seconds after a lapse, CAPs go round their pairs one way, and otherwise the other "
            "way. In a lapse the responses are three times as erratic.",
            partial(_world, _lapsing),
            true=CONCURRENT,
        ),
        World(
            "The same, but the favoured way is twice as likely, not eight times, and the responses "
            "are 1.2 times as erratic.",
            partial(_world, partial(_lapsing, order=2.0, erratic=1.2)),
            faint=CONCURRENT,
        ),
        World(
            "Lapses make the responses erratic, and leave no mark on the scans.",
            partial(_world, partial(_lapsing, order=1.0)),
            false=["caps_differ", "told_apart", *OF_BEHAVIOUR],
        ),
        World(
            "Time on task: the CAPs grow rest-like and the responses erratic over a few minutes, "
            "with no other link.",
            partial(_world, _tiring),
            rival=OF_BEHAVIOUR,
        ),
        World(
            "No order: at rest and in a lapse, one CAP is four times as likely to come.",
            partial(_world, partial(_lapsing, order=1.0, occupancy=4.0)),
            true=OF_SONG,
            rival=["order_adds"],
        ),
        World(
            "The same, with three times the chance, and responses 2.5 times as erratic.",
            partial(_world, partial(_lapsing, order=1.0, occupancy=3.0, erratic=2.5)),
            faint=OF_SONG,
        ),
        World(
            "World 1, but the responses follow each lapse 20 s late, so that it can be foreseen.",
            partial(_world, _foreshadowed),
            true=["foreseen"],
        ),
        World(
            "The same, with the favoured way twice as likely, and responses 1.5 times as erratic.",
            partial(_world, partial(_foreshadowed, order=2.0, erratic=1.5)),
            faint=["foreseen"],
        ),
        World(
            "The CAPs only follow the responses, which are slow: each correlates 0.95 with the last.",
            partial(_world, _following),
            rival=["foreseen"],
        ),
        World(
            "The task has CAPs of its own, turned by 45° from those of rest, with one covariance.",
            partial(_world, partial(_turned, degrees=45)),
            true=["caps_differ"],
        ),
        World(
            "The same, turned by 22°.",
            partial(_world, partial(_turned, degrees=22)),
            faint=["caps_differ"],
        ),
        World(
            "Gaussian noise with no states, whose covariance differs between the conditions.",
            partial(_world, _gaussian),
            rival=["caps_differ", "told_apart"],
        ),
        World(
            "The real scans of the 27 people, with simulated lapses and responses as in world 1. "
            "In a lapse, the person's own rest takes the place of their task. This is a strong "
            "form of the report's idea. It was added after the real answers "
            "had been seen, and the machines' threshold was then halved: with the alphabet of rest "
            "alone, even this gives under 0.1.",
            _spliced,
            faint=TRACKED,
        ),
        World(
            "World 1, with the favoured way only 1.3 times as likely.",
            partial(_world, partial(_lapsing, order=1.3)),
            faint=["told_apart"],
        ),
    ],
)
