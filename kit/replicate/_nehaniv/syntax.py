"""What the report asks of a group's event-mode machines, whether of microstates or of CAPs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.sparse.csgraph import connected_components
from scipy.special import xlogy

from kit import holonomy, machines, sequences
from kit._core import graphs, ngrams, symbols
from kit._core.checks import Unsupported
from kit.extend._evidence import Evidence, Interval, against_draws, jackknife

SMALLEST_DELTA = 0.05  # the step of the report's sweeps over δ (section 6.2.4)
HISTORIES = (1, 2, 3)
ALWAYS_RESET = "Any n letters reset a machine of n-grams, as section 8.3 suspects."
_N_SHUFFLES = 10
_DELTAS = np.arange(1, 41) / 200


def least_saving(n_letters: int) -> float:
    """The bits that telling two 2-grams apart saves, if they differ by the report's least δ.

    The two are equally common, all other letters are about equally likely to follow, and δ of
    probability has moved from one of these to another. The saving is then χ² / (2 ln 2).
    """
    return round((n_letters - 1) * (SMALLEST_DELTA / 2) ** 2 / np.log(2), 3)


@dataclass(frozen=True)
class Text:
    """A study in event mode: the codes of each recording, and the position of its person."""

    parts: Sequence[np.ndarray]
    person: np.ndarray
    n_letters: int
    random_state: int

    @property
    def n_people(self) -> int:
        return int(self.person.max()) + 1

    def sequence(self, people: np.ndarray | None = None) -> xr.DataArray:
        """The recordings of these people, or of all, with a gap after each."""
        kept = []
        for part, person in zip(self.parts, self.person):
            if people is None or person in people:
                kept.append(np.append(part, symbols.GAP))
        return sequences.make(np.concatenate(kept), symbols.letters(self.n_letters), mode="event")

    def machine(self, history: int, people: np.ndarray | None = None) -> xr.Dataset:
        return machines.fit(self.sequence(people), history, warn=False)

    @cached_property
    def pairs(self) -> np.ndarray:
        """Counts of switches over (person, from, to)."""
        counts = np.zeros((self.n_people, self.n_letters, self.n_letters))
        for part, person in zip(self.parts, self.person):
            start = ngrams.starts(part, 2)
            np.add.at(counts[person], (part[start], part[start + 1]), 1)
        return counts

    @cached_property
    def _words(self) -> np.ndarray:
        """Every 3-gram, as rows of: recording, first letter, middle letter, last letter."""
        rows = []
        for recording, part in enumerate(self.parts):
            start = ngrams.starts(part, 3)
            letters = [part[start], part[start + 1], part[start + 2]]
            rows.append([np.full(len(start), recording), *letters])
        return np.concatenate(rows, axis=1)

    def _count(self, first: np.ndarray) -> np.ndarray:
        recording, _, middle, last = self._words
        shape = (self.n_people, self.n_letters, self.n_letters, self.n_letters)
        cell = np.ravel_multi_index((self.person[recording], first, middle, last), shape)
        return np.bincount(cell, minlength=np.prod(shape)).reshape(shape)

    @cached_property
    def triples(self) -> np.ndarray:
        """Counts of 3-grams over (person, first, middle, last)."""
        return self._count(self._words[1])

    @cached_property
    def _shuffled_triples(self) -> np.ndarray:
        """`triples` over shuffles that keep each recording's transitions, and no more memory."""
        recording, first, middle, _ = self._words
        block = recording * self.n_letters + middle
        places = np.argsort(block, kind="stable")
        rng = np.random.default_rng([2, self.random_state])
        counts = []
        for _ in range(_N_SHUFFLES):
            dealt = np.empty_like(first)
            dealt[places] = first[np.argsort(block + rng.random(len(block)))]
            counts.append(self._count(dealt))
        return np.array(counts)

    def saving(self, people: np.ndarray) -> float:
        """The bits that the letter before last saves in these people's machine, beyond chance.

        Chance is what it saves in the shuffles, by fitting noise or by hinting whose text it is.
        """
        real = bits_saved(self.triples[people].sum(axis=0))
        chance = bits_saved(self._shuffled_triples[:, people].sum(axis=1))
        return float(real - chance.mean())


def bits_saved(triples: np.ndarray) -> np.ndarray:
    """What the first letter says of the last, given the middle, from (..., 3-gram) counts."""

    def total(counts: np.ndarray) -> np.ndarray:
        return xlogy(counts, counts).sum(axis=(-3, -2, -1))

    before = triples.sum(axis=-1, keepdims=True)
    after = triples.sum(axis=-3, keepdims=True)
    middle = before.sum(axis=-3, keepdims=True)
    nats = total(triples) + total(middle) - total(before) - total(after)
    return nats / np.maximum(triples.sum(axis=(-3, -2, -1)), 1) / np.log(2)


def require_words(text: Text, history: int) -> None:
    """A machine needs five observations a state, on average, as `kit.machines.fit` advises."""
    needed = 5 * ngrams.possible(text.n_letters, history, "event")
    seen = sum(len(ngrams.starts(part, history + 1)) for part in text.parts)
    if seen < needed:
        raise Unsupported(
            f"A machine of {history}-grams needs {needed:,} changes of state, away from gaps, and "
            f"these data give {seen:,}. Supply longer recordings, or more people."
        )


def n_merged(machine: xr.Dataset, delta: float = SMALLEST_DELTA) -> int:
    return machine.sizes["state"] - machines.minimise(machine, delta).sizes["state"]


def states_merged(
    text: Text, nulls: Sequence[Text], history: int, delta: float, remark: str = ""
) -> Evidence:
    """How many states minimising takes from the group's machine, and from each null's."""

    def merged(version: Text, people: np.ndarray) -> float:
        return n_merged(version.machine(history, people), delta)

    bounds = (0, np.inf)
    ours = jackknife(lambda people: merged(text, people), text.n_people, bounds, n_groups=10)
    draws = [merged(null, np.arange(text.n_people)) for null in nulls]
    return against_draws(ours, draws, text.n_people, remark, bounds)


def first_merger(text: Text) -> str:
    """A sentence on the least δ at which any of the group's 2-gram states merge."""
    machine = text.machine(2)
    states = f"the {machine.sizes['state']} states"
    for delta in _DELTAS:
        if n_merged(machine, delta):
            return f"The first of {states} merge at δ = {delta:g}."
    return f"None of {states} merge up to δ = {_DELTAS[-1]:g}."


def recurrent_part(machine: xr.Dataset) -> list[list[int]]:
    """Where each letter takes each state that recurs. Any other step leads to a last state, a sink.

    A word that is seen only as a recording starts or ends would otherwise add a level.
    """
    leads = machine["next_state"].values
    steps = graphs.transition_matrix(machine["probability"].values, leads)
    component = connected_components(steps, connection="strong")[1]
    kept = np.flatnonzero(component == np.bincount(component).argmax())
    sink = len(kept)
    position = np.full(len(leads), sink)
    position[kept] = np.arange(sink)
    images = np.where(leads[kept] >= 0, position[leads[kept]], sink)
    return [[*image, sink] for image in images.T.tolist()]


def _levels_and_groups(text: Text) -> tuple[list[int], int]:
    """The levels of the machine of each history, and the groups in them all."""
    results = [holonomy.decompose(recurrent_part(text.machine(n))) for n in HISTORIES]
    levels = [result["n_levels"].item() for result in results]
    n_groups = sum(int((result["group_order"] > 1).sum()) for result in results)
    return levels, n_groups


def departures_from_simplest(text: Text, nulls: Sequence[Text]) -> Evidence:
    """Levels other than n + 1, plus groups. It is exact for a machine, and so has no interval."""
    require_words(text, max(HISTORIES))

    def departures(levels: list[int], n_groups: int) -> int:
        return n_groups + sum(abs(count - n - 1) for count, n in zip(levels, HISTORIES))

    levels, n_groups = _levels_and_groups(text)
    ours = departures(levels, n_groups)
    remark = (
        f"The levels are {', '.join(map(str, levels))}, with {n_groups} groups. Words seen only "
        "at a recording's ends are left out."
    )
    draws = [departures(*_levels_and_groups(null)) for null in nulls]
    return against_draws(Interval(ours, ours, ours), draws, text.n_people, remark, (0, np.inf))
