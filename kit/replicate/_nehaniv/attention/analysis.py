"""A study of rest and a task, with the scores, behaviour and rivals that the claims compare."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import recording
from kit._core.checks import Unsupported
from kit.caps._fit import as_people, without_flat
from kit.extend._evidence import FEWEST_DRAWS, FEWEST_PEOPLE, Evidence
from kit.replicate import _nulls, _study
from kit.replicate._nehaniv import REPORTS_RESTARTS
from kit.replicate._nehaniv.attention import tracking
from kit.replicate._nehaniv.attention.relation import Relation, relation, residuals
from kit.replicate._nehaniv.attention.tracking import Settings, Tracking, in_windows, window_ends

MOMENT = 5.0  # s: a few responses
_PAST = (0.0, 2.0, MOMENT, 15.0, 30.0)  # s ago: the edges of the stretches of "last responses"
_EEG_BAND = (2.0, 20.0)
_EEG_RATE = 125.0
_SLOWEST = 20.0  # s: beyond a window, by which behaviour is shifted at least
_ATTENTION = "att"  # in "dorsal attention", and in Schaefer's "DorsAttn" and "SalVentAttn"
_RIDGE = 0.01  # of the mean variance: it keeps the weights of rare states small

Scores = dict[int, np.ndarray]  # by a task's position in the study, a value for each window


def _require_alike(study: Sequence[xr.DataArray], least_seconds: float) -> None:
    """A machine in clock mode mostly learns the rate, so all recordings must have one."""
    rates = [recording.sfreq(signal) for signal in study]
    if max(rates) > 1.001 * min(rates):
        raise Unsupported(
            f"The recordings run at {min(rates):g} to {max(rates):g} samples a second, which alone "
            "would tell them apart. Bring them to one rate."
        )
    for signal, rate in zip(study, rates):
        if signal.sizes["time"] < least_seconds * rate:
            raise Unsupported(
                f"A recording of {signal.attrs['subject']} is under two windows long "
                f"({least_seconds:g} s). Leave it out."
            )


@dataclass
class AttentionStudy:
    """Everything is made when a claim first asks for it."""

    given: list[xr.DataArray]
    settings: Settings
    behaviour: str
    window: float
    lag: float
    lead: float
    trend: int
    max_delay: float | None
    n_draws: int
    n_alphabets: int = 1

    def in_each_alphabet(self) -> Iterator["AttentionStudy"]:
        """This analysis, and then others with maps and surrogates of their own."""
        yield self
        for seed in _nulls.seeds(self.n_alphabets - 1, self.settings.random_state):
            yield replace(self, settings=replace(self.settings, random_state=seed))

    @property
    def is_bold(self) -> bool:
        return "region" in self.given[0].dims

    @cached_property
    def study(self) -> list[xr.DataArray]:
        is_rest = tracking.at_rest(self.given)
        if is_rest.all() or not is_rest.any():
            raise Unsupported(
                'This needs recordings whose attrs["condition"] is "rest", and others of a task.'
            )
        for chosen, who in ((is_rest, "people at rest"), (~is_rest, "people in a task")):
            _study.require_people_in([self.given[i] for i in np.flatnonzero(chosen)], who)
        person = _study.people(self.given)
        if not set(person[is_rest]) & set(person[~is_rest]):
            raise Unsupported('Nobody has both rest and a task. Name each one\'s attrs["subject"].')
        if self.is_bold:
            study = without_flat(as_people(self.given))[0]
        else:
            study = _study.filtered(self.given, _EEG_BAND, _EEG_RATE)
        _require_alike(study, 2 * self.window)
        return study

    def qualified(self, evidence: Evidence) -> Evidence:
        """Add how the fit of the CAPs departs from the report's."""
        if self.is_bold and self.settings.n_init < REPORTS_RESTARTS:
            return replace(evidence, departures=f"the report has {REPORTS_RESTARTS} restarts")
        return evidence

    @cached_property
    def _maps_of_rest(self) -> list[xr.DataArray]:
        return tracking.alphabets(self.study, tracking.at_rest(self.study), self.settings)

    @cached_property
    def real(self) -> Tracking:
        """In the alphabet of rest."""
        return Tracking(self.study, self._maps_of_rest, self.settings)

    @cached_property
    def in_both_alphabets(self) -> Tracking:
        of_task = tracking.alphabets(self.study, ~tracking.at_rest(self.study), self.settings)
        maps = list(map(tracking.joined, self._maps_of_rest, of_task))
        return Tracking(self.study, maps, self.settings)

    @cached_property
    def surrogates(self) -> list[Tracking]:
        """Written with the real maps, and with machines of their own."""
        n_draws = max(self.n_draws // 3, FEWEST_DRAWS)
        draws = _nulls.phase_draws(self.study, n_draws, self.settings.random_state, self.max_delay)
        return [Tracking(draw, self._maps_of_rest, self.settings) for draw in draws]

    @cached_property
    def tasks(self) -> list[int]:
        """The positions of the tasks in which the behaviour varies."""
        positions = []
        for i in np.flatnonzero(~tracking.at_rest(self.study)).tolist():
            course = self.study[i].coords.get(self.behaviour)
            if course is not None and len(np.unique(course.dropna("time"))) > 1:
                positions.append(i)
        n_people = len(set(_study.people(self.study)[positions]))
        if n_people < FEWEST_PEOPLE:
            raise Unsupported(
                f"This needs {FEWEST_PEOPLE} people whose task has a {self.behaviour!r} that "
                f"varies, and these data have {n_people}. Add it with kit.with_behaviour, or name "
                "another in behaviour=."
            )
        return positions

    def responses(self, i: int, window: float, start: float, stop: float) -> np.ndarray:
        """The mean behaviour from `start` to `stop` seconds after the end of each window."""
        signal = self.study[i]
        ends = window_ends(signal, window)
        return in_windows(signal[self.behaviour].values, signal, ends + start, ends + stop)

    def concurrent(self, window: float) -> Scores:
        """The behaviour that each window of the signal reflects."""
        return {i: self.responses(i, window, -window - self.lag, -self.lag) for i in self.tasks}

    def ahead(self, lead: float, window: float) -> Scores:
        return {i: self.responses(i, window, lead, lead + MOMENT) for i in self.tasks}

    def of_other_people(self, behaviour: Scores) -> Scores:
        """For each task, the mean of the other people's at the same time from its start."""
        by_task = pd.DataFrame({i: pd.Series(values) for i, values in behaviour.items()})
        standard = (by_task - by_task.mean()) / by_task.std()
        person = _study.people(self.study)
        means = {}
        for i, values in behaviour.items():
            others = [j for j in behaviour if person[j] != person[i]]
            means[i] = standard[others].mean(axis=1).to_numpy()[: len(values)]
        return means

    def last_responses(self, until: float) -> list[Scores]:
        """The behaviour in a few stretches that end `until` seconds after each window's end."""
        stretches = [(until - far, until - near) for near, far in pairwise(_PAST)]
        return [
            {i: self.responses(i, self.window, *stretch) for i in self.tasks}
            for stretch in stretches
        ]

    def rest_likeness(self, version: Tracking, by: str = "likelihood") -> Scores:
        return {i: version.rest_likeness(i, self.window, by) for i in self.tasks}

    def rest_likeness_without_order(self) -> Scores:
        return {i: self.real.rest_likeness_without_order(i, self.window) for i in self.tasks}

    def by_coverage(self, window: float) -> Scores:
        """Each window's coverage of the states, weighted as best gives other people's behaviour."""
        behaviour = self.concurrent(window)
        scores: Scores = {}
        for fold in self.real.folds:
            shares = {i: tracking.coverage(fold.texts[i], window) for i in self.tasks}
            rows = []
            for i in self.tasks:
                if not fold.is_held_out[i]:
                    standard = behaviour[i] / (np.nanstd(behaviour[i]) or 1)
                    rows.append(residuals(np.column_stack([shares[i], standard]), self.trend))
            known = np.vstack(rows)
            products = known[:, :-1].T @ known
            moments = products[:, :-1]
            ridge = _RIDGE * np.diag(moments).mean() * np.eye(len(moments))
            weights = np.linalg.lstsq(moments + ridge, products[:, -1])[0]
            scores |= {i: shares[i] @ weights for i in self.tasks if fold.is_held_out[i]}
        return scores

    def _in_network(self, name: str) -> np.ndarray:
        networks = self.study[0].coords.get("network")
        if networks is None:
            return np.zeros(len(self.study[0]), bool)
        return np.array([name in str(network).lower() for network in networks.values])

    @property
    def has_networks(self) -> bool:
        return bool(self._in_network(_ATTENTION).any() and self._in_network("default").any())

    def by_networks(self, window: float) -> Scores:
        """Each window's activity in the attention networks, minus that in the default network."""
        if not self.has_networks:
            raise Unsupported(
                "This needs fMRI with a coordinate `network` on `region`, in which some regions' "
                'names hold "default" and others "attention" or "Attn".'
            )
        scores = {}
        for i in self.tasks:
            scan = self.study[i]
            standard = ((scan - scan.mean("time")) / scan.std("time")).values
            contrast = standard[self._in_network(_ATTENTION)].mean(axis=0)
            contrast -= standard[self._in_network("default")].mean(axis=0)
            ends = window_ends(scan, window)
            scores[i] = in_windows(contrast, scan, ends - window, ends)
        return scores

    def related(
        self, scores: Scores, behaviour: Scores, rivals: Iterable[Scores] = ()
    ) -> list[Relation]:
        """For each task, how its scores go with its behaviour, beyond time and the `rivals`."""
        rivals = list(rivals)
        relations = []
        for i in self.tasks:
            least_shift = max(round((self.window + _SLOWEST) / tracking.step_of(self.study[i])), 2)
            theirs = [rival[i] for rival in rivals]
            relations.append(relation(scores[i], behaviour[i], self.trend, least_shift, theirs))
        is_known = np.isfinite([each.correlation for each in relations])
        seconds = 3 * (self.window + _SLOWEST)
        who = (
            f"people with {seconds:g} s of windows that their behaviour over half fills (see hold= "
            "in kit.with_behaviour)"
        )
        _study.require_people_in([self.study[i] for i in np.array(self.tasks)[is_known]], who)
        return relations

    def by_person(
        self, relations: Sequence[Relation], figure: Callable[[Relation], float]
    ) -> np.ndarray:
        tasks = [self.study[i] for i in self.tasks]
        return _study.by_person(list(map(figure, relations)), tasks)
