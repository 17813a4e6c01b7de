"""Tozzi's analysis, done alike on a study and on its surrogates."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import xarray as xr

from kit import blankets as method
from kit._core import channels, recording
from kit._core.checks import Unsupported
from kit.blankets._entropy import evenness
from kit.extend._evidence import UNBOUNDED, Evidence, person_by_person
from kit.replicate import _nulls, _study
from kit.replicate._study import FEWEST_SECONDS

TARGETS = ["Fp1", "C3"]
BAND = (0.5, 50.0)
SFREQ = 125.0  # enough for the band
SIZE_WINDOW = 1.0
N_SIZE_WINDOWS = 15  # of each recording: every one costs a lasso, and another in each surrogate
N_RANDOM_SETS = 200  # for each draw of the surrogates
FEWEST_ELECTRODES = 12
FEWEST_WINDOWS = 5
_ALIKE = np.radians(5)  # pairs of electrodes whose distances differ by this are about as far apart


def _shared_electrodes(study: list[xr.DataArray]) -> list[str]:
    """The electrodes of the 10–20 system that every recording has."""
    shared = set(channels.TEN_TWENTY)
    for eeg in study:
        shared &= {channels.tidy(str(name)) for name in eeg["channel"].values}
    names = [name for name in channels.TEN_TWENTY if name in shared]
    if len(names) < FEWEST_ELECTRODES or not shared >= set(TARGETS):
        raise Unsupported(
            f"The paper's blankets are of Fp1 and C3 in the 10–20 system. Give recordings that "
            f"all name these two, and at least {FEWEST_ELECTRODES} of its 19 electrodes."
        )
    return names


def _can_change(eeg: xr.DataArray, window: float) -> bool:
    """Surrogates are steady only between gaps, so one stretch must hold several windows."""
    return _study.longest_stretch(eeg) >= FEWEST_WINDOWS * round(window * recording.sfreq(eeg))


def thinned(eeg: xr.DataArray, window: float, n_windows: int) -> xr.DataArray:
    """At most `n_windows` of a recording's windows, spread evenly, with gaps between them."""
    starts, length = recording.windows(eeg, window)
    chosen = np.linspace(0, len(starts) - 1, min(n_windows, len(starts))).round().astype(int)
    return eeg.isel(time=(starts[chosen, None] + np.arange(length)).ravel())


def by_distance(member: np.ndarray, names: list[str], target: str) -> np.ndarray:
    """What distance alone predicts of one blanket: (recording, neighbor).

    For each neighbor, this is the share of links among the pairs about as far apart as it is from
    the target. Pairs that include the target are not used.
    """
    directions = np.array([channels.standard_positions()[name] for name in names])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    angle = np.arccos(np.clip(directions @ directions.T, -1, 1))
    row = names.index(target)
    first, second = np.triu_indices(len(names), 1)
    elsewhere = (first != row) & (second != row)
    first = first[elsewhere]
    second = second[elsewhere]
    weights = np.exp(-0.5 * ((angle[first, second][:, None] - angle[row]) / _ALIKE) ** 2)
    return member[:, first, second] @ (weights / weights.sum(axis=0))


def random_sets(member: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each channel, sets of others as large as its blanket: (set, channel, neighbor)."""
    is_other = ~np.eye(len(member), dtype=bool)
    others = np.tile(member[is_other].reshape(len(member), -1), (N_RANDOM_SETS, 1, 1))
    sets = np.zeros((N_RANDOM_SETS, *member.shape), bool)
    sets[:, is_other] = rng.permuted(others, axis=2).reshape(N_RANDOM_SETS, -1)
    return sets


class Blankets:
    """The blankets of every recording of a study, or of one draw of its surrogates."""

    def __init__(
        self, study: Sequence[xr.DataArray], alpha: float, segment: float, random_state: int = 0
    ) -> None:
        self.study = study
        self.random_state = random_state
        self.alpha = alpha
        self.segment = segment
        self.names: list[str] = _nulls.real(study)[0]["channel"].values.tolist()
        self.targets = [self.names.index(name) for name in TARGETS]

    def with_sets_of(self, other: "Blankets") -> "Blankets":
        """The same blankets, with the random sets of electrodes that `other` draws."""
        twin = copy.copy(self)
        twin.random_state = other.random_state
        return twin

    @cached_property
    def fits(self) -> list[xr.Dataset]:
        return [method.fit(eeg, self.alpha) for eeg in self.study]

    @cached_property
    def member(self) -> np.ndarray:
        """(recording, channel, neighbor)"""
        return np.array([fit["member"].values for fit in self.fits])

    @property
    def sizes(self) -> np.ndarray:
        """(recording, target)"""
        return self.member[:, self.targets].sum(axis=2)

    @property
    def n_shared(self) -> np.ndarray:
        """(recording,)"""
        return self.member[:, self.targets].all(axis=1).sum(axis=1)

    @cached_property
    def size_spread(self) -> np.ndarray:
        """The standard deviation of size over one-second windows: (recording, target)."""
        spread = np.full((len(self.study), len(TARGETS)), np.nan)
        for i in self._long_enough(SIZE_WINDOW):
            windows = thinned(self.study[i], SIZE_WINDOW, N_SIZE_WINDOWS)
            sizes = method.fit(windows, self.alpha, SIZE_WINDOW)["size"].values
            spread[i] = sizes[:, self.targets].std(axis=0, ddof=1)
        return spread

    @cached_property
    def _variances(self) -> dict[int, np.ndarray]:
        """For each usable recording, over (segment, channel)."""
        variances = {}
        for i in self._long_enough(self.segment):
            eeg = self.study[i]
            variances[i] = recording.cut(eeg, *recording.windows(eeg, self.segment)).var(axis=2)
        return variances

    def entropy(
        self, summary: Callable[[np.ndarray], np.ndarray], of_random_sets: bool = False
    ) -> np.ndarray:
        """A `summary` over the segments of each channel's entropy: (recording, channel)."""
        summaries = np.full((len(self.study), len(self.names)), np.nan)
        for i, variances in self._variances.items():
            sets = self.member[i][None]
            if of_random_sets:
                sets = random_sets(self.member[i], np.random.default_rng([2, self.random_state, i]))
            bits = evenness(variances, np.concatenate(sets))
            summaries[i] = summary(bits.reshape(len(variances), len(sets), -1)).mean(axis=0)
        return summaries

    def _long_enough(self, window: float) -> list[int]:
        recordings = _nulls.real(self.study)
        usable = [i for i, eeg in enumerate(recordings) if _can_change(eeg, window)]
        who = f"people with {FEWEST_WINDOWS * window:g} s free of gaps"
        _study.require_people_in([recordings[i] for i in usable], who)
        return usable


# From the blankets, and whether to take random sets in their place, to a figure for each recording.
OfEntropy = Callable[[Blankets, bool], np.ndarray]


class BlanketStudy:
    """A study's `real` blankets and its surrogates' `steady` ones, fitted when first asked for."""

    def __init__(
        self,
        given: list[xr.DataArray],
        alpha: float,
        segment: float,
        duration: float | None,
        n_draws: int,
        random_state: int,
        max_delay: float | None,
    ) -> None:
        self.max_delay = max_delay
        self.given = [recording.end_to_end(eeg) for eeg in given]
        self.alpha = alpha
        self.segment = segment
        self.duration = duration
        self.n_draws = n_draws
        self.random_state = random_state

    @cached_property
    def study(self) -> list[xr.DataArray]:
        _study.require_people_in(self.given)
        names = _shared_electrodes(self.given)
        usable = []
        for eeg in self.given:
            picked = recording.on_channels(eeg, names)
            named = picked.reset_coords(drop=True).assign_coords(channel=names)
            is_complete = np.isfinite(named.values).all(axis=0)
            opening = _study.opening(named, is_complete, self.duration)
            if opening is not None:
                usable.append(opening)
        _study.require_people_in(usable, f"people with {FEWEST_SECONDS} s of EEG")
        return _study.filtered(usable, BAND, SFREQ)

    @cached_property
    def real(self) -> Blankets:
        return Blankets(self.study, self.alpha, self.segment, self.random_state)

    def _surrogates(self, max_delay: float | None) -> list[Blankets]:
        draws = _nulls.phase_draws(self.study, self.n_draws, self.random_state, max_delay)
        seeds = _nulls.seeds(self.n_draws, self.random_state)
        return [Blankets(draw, self.alpha, self.segment, seed) for draw, seed in zip(draws, seeds)]

    @cached_property
    def steady(self) -> list[Blankets]:
        return self._surrogates(None)

    def at_penalty(self, alpha: float) -> Blankets:
        return self.real if alpha == self.alpha else Blankets(self.study, alpha, self.segment)

    def require(self, names: Sequence[str]) -> None:
        if missing := [name for name in names if name not in self.real.names]:
            raise Unsupported(f"This needs {', '.join(missing)} in every recording.")

    def by_person(self, values: np.ndarray) -> np.ndarray:
        return _study.by_person(values, self.study)

    def against_surrogates(
        self,
        statistic: Callable[[Blankets], np.ndarray],
        remark: str = "",
        bounds: tuple[float, float] = UNBOUNDED,
    ) -> Evidence:
        """Set a `statistic` of each recording against the same in surrogates that wax alike."""

        def of_each_person(fitted: Blankets) -> np.ndarray:
            return self.by_person(statistic(fitted))

        waxing = self._surrogates(self.max_delay)
        return _nulls.compare_each_person(of_each_person, self.real, waxing, remark, bounds)

    def against_expected(
        self,
        ours: np.ndarray,
        expected: np.ndarray,
        remark: str,
        bounds: tuple[float, float] = UNBOUNDED,
    ) -> Evidence:
        """Set each recording's figure against what a rival explanation predicts of it."""
        return person_by_person(self.by_person(ours), self.by_person(expected), remark, bounds)

    def against_any_electrodes(self, statistic: OfEntropy, remark: str) -> Evidence:
        """Set a `statistic` of the entropy's course against that of any set of electrodes.

        Neighbours rise and fall together, so a blanket's entropy has another sampling noise than a
        random set's. The null is therefore the blanket's own figure in steady surrogates, plus
        what random sets gain over theirs. Each surrogate has sets of its own.
        """

        def gain(of_random_sets: bool) -> np.ndarray:
            gains = []
            for draw in self.steady:
                real = self.real.with_sets_of(draw)
                gains.append(statistic(real, of_random_sets) - statistic(draw, of_random_sets))
            return np.asarray(np.mean(gains, axis=0))

        ours = statistic(self.real, False)
        of_blankets = gain(False)
        of_any = gain(True)
        gains = [np.nanmean(self.by_person(values)) for values in (of_blankets, of_any)]
        remark += " Over steady surrogates, blankets gain {:z.3f}, and random sets {:z.3f}."
        expected = ours - of_blankets + of_any
        return self.against_expected(ours, expected, remark.format(*gains).replace("-", "−"))
