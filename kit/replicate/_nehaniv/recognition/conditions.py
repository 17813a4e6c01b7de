"""Telling conditions apart by group machines (Nehaniv et al., sections 6.2 and 7.2)."""

from collections.abc import Iterable
from functools import cached_property
from itertools import product

import numpy as np
import xarray as xr

from kit._core.relabel import relabel
from kit.extend._evidence import FEWEST_GROUP_DRAWS
from kit.machines import _distance
from kit.machines._minimise import minimised
from kit.machines._pool import Pool
from kit.replicate import _study
from kit.replicate._nehaniv.recognition.epochs import MODES, Epochs, top_one

_N_SPLITS = 32
_N_FOLDS = 6
_PEAKS_PER_WORD = 4  # the report's group machines have 72,000 peaks for the 4⁷ longest words


def balanced(study: list[xr.DataArray]) -> list[xr.DataArray]:
    """Of each person, equally many recordings of every condition; none if one is missing."""
    names = _study.conditions(study)
    condition = _study.label(study, "condition")
    person = _study.people(study)
    kept: list[int] = []
    for who in range(person.max() + 1):
        recordings = [np.flatnonzero((person == who) & (condition == name)) for name in names]
        fewest = min(map(len, recordings))
        for positions in recordings:
            kept.extend(positions[:fewest])
    chosen = [study[position] for position in kept]
    _study.require_people_in(chosen, "people with a recording in every condition")
    return chosen


def share_separated(across: np.ndarray) -> np.ndarray:
    """The percentage of separation, as a share, from distances between two teams' machines.

    `across` is over (..., first team's condition, second team's condition).
    """
    within = np.diagonal(across, axis1=-2, axis2=-1)
    passed = (within[..., :, None] < across).astype(int) + (within[..., None, :] < across)
    n_conditions = across.shape[-1]
    share: np.ndarray = passed.sum(axis=(-2, -1)) / (2 * n_conditions * (n_conditions - 1))
    return share


class Conditions:
    """Epochs of people who each have every condition.

    A repetition is a *team*: half of the people. A *labelling* gives each epoch's condition as a
    number, and is either the `truth` or one of the `shuffles` of it within each person.
    """

    def __init__(self, epochs: Epochs, random_state: int) -> None:
        self.epochs = epochs
        self.random_state = random_state
        names, self.truth = np.unique(_study.label(epochs.study, "condition"), return_inverse=True)
        self.n_conditions = len(names)
        self.everyone = np.arange(epochs.n_people)
        rng = np.random.default_rng([2, random_state])
        self.shuffles = [relabel(self.truth, epochs.person, rng) for _ in range(FEWEST_GROUP_DRAWS)]
        self._orders = np.array([rng.permutation(self.everyone) for _ in range(_N_SPLITS)])
        self._separations: dict[tuple[bytes, range], np.ndarray] = {}

    def teams(self, labelling: np.ndarray, people: np.ndarray) -> np.ndarray:
        """Which epochs build each machine, over (team, split, condition, epoch)."""
        orders = self._orders[np.isin(self._orders, people)].reshape(_N_SPLITS, -1)
        size = len(people) // 2
        members = np.array([orders[:, :size], orders[:, -size:]])
        in_team = (members[..., None] == self.epochs.person).any(axis=2)
        in_condition = labelling == np.arange(self.n_conditions)[:, None]
        chosen: np.ndarray = in_team[:, :, None] & in_condition
        return chosen

    @cached_property
    def n_peaks(self) -> int:
        """How many GFP peaks a team's machine is built from, on average."""
        peaks = [(text.values >= 0).sum() for text in self.epochs.written["peak"]]
        return round((self.teams(self.truth, self.everyone) @ peaks).mean())

    @cached_property
    def histories(self) -> range:
        """Those that have about as many peaks for each word as the report's longest has."""
        n_maps = len(self.epochs.maps)
        filled = [n for n in range(1, 8) if self.n_peaks >= _PEAKS_PER_WORD * n_maps**n]
        return range(1, max(filled, default=1) + 1)

    def separation(self, people: np.ndarray, histories: range) -> np.ndarray:
        """The share separated, over (mode, history, metric), averaged over splits into teams."""
        key = (people.tobytes(), histories)
        if key not in self._separations:
            first, second = self.teams(self.truth, people)
            pools = self.epochs.pools(MODES, histories)
            across = np.array([pool.distances(first, second) for pool in pools])
            shares = share_separated(across).mean(axis=-1)
            self._separations[key] = shares.reshape(len(MODES), len(histories), -1)
        return self._separations[key]

    def after_merging(
        self, labelling: np.ndarray, people: np.ndarray, deltas: Iterable[float], n_splits: int
    ) -> tuple[float, float]:
        """In peak and event mode, the share separated and the share of states that are left."""
        teams = self.teams(labelling, people)
        pools = self.epochs.pools(MODES[1:], self.histories)
        across = []
        left = []
        for pool, split in product(pools, range(n_splits)):
            tables = [pool.machine(chosen) for chosen in np.concatenate(teams[:, split])]
            places = _distance.align(tables)
            for delta in deltas:
                merged = [minimised(table, delta) for table in tables]
                distances = _distance.matrices(merged, places)
                across.append(distances[:, : self.n_conditions, self.n_conditions :])
                left += [len(table.counts) / len(table.keys) for table in merged]
        return float(share_separated(np.array(across)).mean()), float(np.mean(left))

    def ratio(self, labelling: np.ndarray, history: int) -> float:
        """The separation ratio in peak and event mode, of distances between the teams."""
        first, second = self.teams(labelling, self.everyone)[:, :4]
        pools = self.epochs.pools(MODES[1:], [history])
        across = np.array([pool.distances(first, second) for pool in pools])
        nearest = across[..., ~np.eye(self.n_conditions, dtype=bool)].min(axis=-1)
        return float(np.mean(nearest / np.maximum(across.max(axis=(-2, -1)), 1e-12)))

    def _right(self, labelling: np.ndarray, known: np.ndarray, pools: list[Pool]) -> np.ndarray:
        """Each epoch's Top 1 on group machines of the `known` epochs, averaged over settings."""
        members = [known & (labelling == condition) for condition in range(self.n_conditions)]
        wins = []
        for pool in pools:
            wins.append(top_one(pool.scores([pool.machine(chosen) for chosen in members])))
        right: np.ndarray = np.mean(wins, axis=0)[np.arange(len(labelling)), labelling]
        return right

    def seen(self, labelling: np.ndarray) -> float:
        """Top 1 on group machines of all the epochs, in peak and event mode at history 7."""
        everything = np.ones(len(labelling), bool)
        return float(self._right(labelling, everything, self.epochs.pools(MODES[1:], [7])).mean())

    def unseen(self, labelling: np.ndarray, histories: range) -> np.ndarray:
        """Each epoch's Top 1 on group machines of other people."""
        fold = np.argsort(self._orders[0])[self.epochs.person] % _N_FOLDS
        # Scoring leaves large tables in a pool, so these are not kept.
        pools = [self.epochs.counted(*setting) for setting in product(MODES, histories)]
        right = np.empty(len(labelling))
        for number in np.unique(fold):
            tested = fold == number
            right[tested] = self._right(labelling, ~tested, pools)[tested]
        return right
