"""Everyone's folded cycles, their surrogates, and the figures that several claims share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from kit.extend._evidence import require_people
from kit.replicate._lupenko import statistics
from kit.replicate._lupenko.cycles import FEWEST_CYCLES, Person, Protocol, usable_people
from kit.replicate._nulls import surrogates

# For each surrogate, so many draws of the nulls that are quicker to make.
_TURNS = 5
_SWAPS = 33
_SHUFFLES = 2


@dataclass(frozen=True)
class Folded:
    """One person's cycles, in zones of equal length: of the chosen hand, and of either."""

    either: xr.DataArray
    is_hand: list[bool]

    @property
    def hand(self) -> xr.DataArray:
        return self.either.isel(cycle=self.is_hand)


def _places(cycles: xr.DataArray) -> list[tuple[int, int]]:
    return list(zip(cycles["run"].values, cycles["number"].values))


def _folded(person: Person) -> Folded | None:
    hand = person.fold(person.hand_edges)
    either = person.fold(person.all_edges)
    if hand is None or either is None:
        return None
    of_hand = set(_places(hand))
    return Folded(either, [place in of_hand for place in _places(either)])


def _folded_alike(surrogate: Person, real: Folded) -> Folded:
    """A surrogate keeps the events and the gaps, and so has just the cycles of the real runs."""
    either = surrogate.fold(surrogate.all_edges)
    assert either is not None
    return replace(real, either=either)


@dataclass
class CycleStudy:
    """Each person's folded cycles and their figures, made when first asked for."""

    study: list[xr.DataArray]
    protocol: Protocol
    seconds: float
    n_draws: int
    random_state: int

    @cached_property
    def _kept(self) -> list[tuple[Person, Folded]]:
        kept = []
        for person in usable_people(self.study, self.protocol):
            folded = _folded(person)
            if folded is not None:
                kept.append((person, folded))
        require_people(len(kept), f"people with {FEWEST_CYCLES} or more cycles free of gaps")
        return kept

    @property
    def people(self) -> list[Person]:
        return [person for person, _ in self._kept]

    @property
    def folded(self) -> list[Folded]:
        return [folded for _, folded in self._kept]

    def _seeds(self) -> list[int]:
        """One for each person, whose nulls are then independent."""
        rng = np.random.default_rng([2, self.random_state])
        return rng.integers(2**31, size=len(self.people)).tolist()

    @property
    def whole(self) -> list[xr.DataArray]:
        """Each person's cycles of the chosen hand."""
        return [folded.hand for folded in self.folded]

    @cached_property
    def late_folded(self) -> list[Folded]:
        """Each person's cycles, without the time in which a cue may evoke a response."""
        everyone = []
        for person, folded in self._kept:
            uncued = _folded_alike(replace(person, runs=person.uncued), folded).either
            everyone.append(replace(folded, either=statistics.after_cue(uncued, self.protocol.cue)))
        return everyone

    @property
    def late(self) -> list[xr.DataArray]:
        return [folded.hand for folded in self.late_folded]

    def in_surrogates(self, statistic: Callable[[Folded], float]) -> np.ndarray:
        """A statistic over (draw, person). The draws are not kept, to spare memory."""
        figures = []
        for (person, folded), seed in zip(self._kept, self._seeds()):
            draws = surrogates(person.runs, self.n_draws, seed)
            refolded = (_folded_alike(replace(person, runs=runs), folded) for runs in draws)
            figures.append(list(map(statistic, refolded)))
        return np.transpose(figures)

    def over_turned(
        self, statistic: Callable[[np.ndarray], float], everyone: Sequence[np.ndarray]
    ) -> np.ndarray:
        """A statistic of each person's (cycle, channel, point) values, less that when `turned`."""
        rng = np.random.default_rng([3, self.random_state])
        leads = []
        for values in everyone:
            draws = (statistics.turned(values, rng) for _ in range(_TURNS * self.n_draws))
            leads.append(statistic(values) - np.mean(list(map(statistic, draws))))
        return np.array(leads)

    def _z_scores(self, everyone: list[xr.DataArray]) -> xr.DataArray:
        results = []
        for cycles, seed in zip(everyone, self._seeds()):
            results.append(statistics.z_scores(cycles, _SWAPS * self.n_draws, seed))
        return xr.concat(results, "person")

    @cached_property
    def z_scores(self) -> xr.DataArray:
        """Over (person, moment)."""
        return self._z_scores(self.whole)

    @cached_property
    def late_z_scores(self) -> xr.DataArray:
        return self._z_scores(self.late)

    def late_shape_z_scores(self) -> np.ndarray:
        z_scores = []
        for cycles, seed in zip(self.late, self._seeds()):
            z_scores.append(statistics.shape_z_score(cycles, _SWAPS * self.n_draws, seed))
        return np.array(z_scores)

    def _detected(self, orders: Sequence[int]) -> xr.Dataset:
        """Each person's `accuracy` by detector, and the moments' `late_lead` over shuffles."""
        results = []
        for whole, late, seed in zip(self.whole, self.late, self._seeds()):
            accuracy = statistics.detection(whole, orders, 1, seed)["accuracy"]
            detected = statistics.detection(late, orders, _SHUFFLES * self.n_draws, seed)
            moments = detected.sel(detector="moments", drop=True)
            late_lead = moments["accuracy"] - moments["null"].mean()
            results.append(xr.Dataset({"accuracy": accuracy, "late_lead": late_lead}))
        return xr.concat(results, "person")

    def late_detection_beyond_power(self) -> np.ndarray:
        """Each person's accuracy at orders 3 and 4, less that in zones of random phases."""

        def accuracy(cycles: xr.DataArray) -> float:
            detected = statistics.detection(cycles, (3, 4), 1, self.random_state)
            return float(detected["accuracy"].sel(detector="moments"))

        rng = np.random.default_rng([4, self.random_state])
        leads = []
        for cycles in self.late:
            draws = (statistics.with_random_phases(cycles, rng) for _ in range(self.n_draws))
            leads.append(accuracy(cycles) - np.mean(list(map(accuracy, draws))))
        return np.array(leads)

    @cached_property
    def detected_by_higher(self) -> xr.Dataset:
        return self._detected((3, 4))

    @cached_property
    def detected_by_lower(self) -> xr.Dataset:
        return self._detected((1, 2))
