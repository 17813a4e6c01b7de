"""What Nehaniv et al. expect of machines and attention (4.4, 8.1, 8.4), and what Song et al. found.

The report gives no figures for these. For Song et al.'s signs, a correlation of 0.1 within a person
counts: that is one percent of the behaviour's variance. For the machines 0.05 does, since most give
under 0.1 even where lapses are made of the person's real rest (see the calibration). The same is
the least excess that matters.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from kit._core.checks import Unsupported
from kit._notices import written
from kit.extend._claim import claim
from kit.extend._evidence import (
    CORRELATION,
    UNBOUNDED,
    Evidence,
    around,
    mean_interval,
    person_by_person,
)
from kit.replicate import _study
from kit.replicate._nehaniv.attention import halves
from kit.replicate._nehaniv.attention.analysis import MOMENT, AttentionStudy, Scores
from kit.replicate._nehaniv.attention.relation import Relation
from kit.replicate._nehaniv.attention.tracking import Tracking, at_rest
from kit.replicate._nulls import compare_group

_OF_MACHINES: dict[str, Any] = {"bears_out": (0.05, np.inf), "margin": 0.05}
_OF_PLAIN_SIGNS: dict[str, Any] = {"bears_out": (0.1, np.inf), "margin": 0.1}
_SHIFTED = "The same person's behaviour, shifted in time"
_SURROGATES = "Surrogates with each scan's own spectra and covariance"
_PROPOSED = "proposed, and left for the future (8.4)"
_BY_LIKELIHOOD = "Correlation of the behaviour with log-likelihood at rest minus in the task"
_BY_DISTANCE = "Correlation of the behaviour with distance from the task minus from rest"
_LEADS = (0, 5, 10, 20, 30)  # s


@claim(
    "CAPs differ between rest and a task of attention",
    paper="few of the patterns of rest are found in two reaction-time tasks (Figure 29)",
    statistic="Correlation of matched CAPs in two halves of the people: within a condition, minus "
    "between the two",
    null=f"{_SURROGATES}, and CAPs of their own",
    bears_out=(0.05, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.05,
)
def caps_differ(analysis: AttentionStudy) -> Evidence:
    """Two fits never agree in full, so the conditions must differ by more than halves of one do."""
    if not analysis.is_bold:
        raise Unsupported("This is of fMRI. For EEG, see kit.replicate.microstates.")
    real, nulls = halves.splits(
        analysis.study, analysis.settings, analysis.n_draws, analysis.max_delay
    )

    def gap(splits: list[halves.Split], people: np.ndarray) -> float:
        within, between = np.mean([split.likeness(people) for split in splits], axis=0)
        return float(within - between)

    n_people = real[0].rest[0].n_people
    within, between = np.mean([split.likeness(np.arange(n_people)) for split in real], axis=0)
    remark = (
        f"Over {len(real)} splits, CAPs correlate at {within:.2f} within a condition, and at "
        f"{between:.2f} between the two."
    )
    draws = [[split] for split in nulls]
    evidence = compare_group(gap, real, draws, n_people, remark)
    # Leaving people out does not show the luck of these splits, so that is added.
    by_split = mean_interval([gap([split], np.arange(n_people)) for split in real])
    half_width = np.hypot(evidence.ours.high - evidence.ours.mean, by_split.high - by_split.mean)
    ours = around(evidence.ours.mean, float(half_width), UNBOUNDED)
    return analysis.qualified(replace(evidence, ours=ours))


@claim(
    "Machines tell rest from the task in a person whom they have not seen",
    paper=_PROPOSED,
    statistic="Whole recordings that are likelier under the machine of their own condition",
    null=f"{_SURROGATES}, and machines of their own",
    bears_out=(0.6, 1.0),
    no_effect=0.5,
    beyond="above",
    margin=0.1,
    form=".0%",
)
def told_apart(analysis: AttentionStudy) -> Evidence:
    """Ten points above chance will do. Rest and the task weigh the same in each person."""
    study = analysis.study
    is_rest = at_rest(study)

    def balanced(shares_of_rest: Sequence[float]) -> np.ndarray:
        right_at_rest = _study.by_person(np.where(is_rest, shares_of_rest, np.nan), study)
        wrong_in_task = _study.by_person(np.where(is_rest, np.nan, shares_of_rest), study)
        return np.asarray((right_at_rest + 1 - wrong_in_task) / 2)

    def right(version: Tracking) -> np.ndarray:
        return balanced([version.is_called_rest(i) for i in range(len(study))])

    in_windows = []
    for i in range(len(study)):
        scores = analysis.real.rest_likeness(i, analysis.window)
        in_windows.append(float(np.mean(scores[np.isfinite(scores)] > 0)))
    remark = (
        f"Of windows of {analysis.window:g} s, {np.nanmean(balanced(in_windows)):.0%} are called "
        "rightly."
    )
    ours = []
    null: list[np.ndarray] = []
    for alphabet in analysis.in_each_alphabet():
        ours.append(right(alphabet.real))
        null += map(right, alphabet.surrogates)
    evidence = person_by_person(np.mean(ours, axis=0), np.array(null), remark, (0, 1))
    return analysis.qualified(evidence)


def _correlations(analysis: AttentionStudy, relations: Sequence[Relation]) -> np.ndarray:
    return analysis.by_person(relations, attrgetter("correlation"))


def _stated(analysis: AttentionStudy, scores: Scores, behaviour: Scores) -> str:
    """A correlation and its confidence interval, for a remark."""
    correlations = _correlations(analysis, analysis.related(scores, behaviour))
    return written(mean_interval(correlations), ".2f")


def _against_shifts(
    analysis: AttentionStudy,
    relations: Sequence[Relation],
    remark: str = "",
    beyond_rivals: Sequence[Relation] | None = None,
) -> Evidence:
    """The excess is of the `relations` over their shifts, or of what is left `beyond_rivals`."""
    ours = _correlations(analysis, relations)
    excess = analysis.by_person(beyond_rivals or relations, attrgetter("excess"))
    n_usable = np.isfinite(excess).sum()
    n_people = _study.people(analysis.study).max() + 1
    if n_usable < n_people:
        remark += f" Of {n_people} people, {n_usable} have enough behaviour."
    return person_by_person(ours, ours - excess, remark.strip(), CORRELATION)


def _shared_by_all(analysis: AttentionStudy, scores: Scores, window: float) -> str:
    """A remark on a rival: what all people's tasks share, such as the order of their stimuli."""
    others = analysis.of_other_people(analysis.concurrent(window))
    stated = _stated(analysis, scores, others)
    return f"The other people's mean behaviour at the same moments gives {stated}."


def _rest_like_is_erratic(
    analysis: AttentionStudy, version: Tracking, by: str, remark: str = ""
) -> Evidence:
    scores = analysis.rest_likeness(version, by)
    relations = analysis.related(scores, analysis.concurrent(analysis.window))
    return analysis.qualified(_against_shifts(analysis, relations, remark))


@claim(
    "Stretches that are likelier at rest are the erratic ones",
    paper=_PROPOSED,
    statistic=_BY_LIKELIHOOD,
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def by_likelihood(analysis: AttentionStudy) -> Evidence:
    behaviour = analysis.concurrent(analysis.window)
    in_surrogates = []
    for version in analysis.surrogates:
        relations = analysis.related(analysis.rest_likeness(version), behaviour)
        in_surrogates.append(_correlations(analysis, relations))
    stated = written(mean_interval(np.mean(in_surrogates, axis=0)), ".2f")
    shared = _shared_by_all(analysis, analysis.rest_likeness(analysis.real), analysis.window)
    remark = f"This is concurrent, and no forecast. Surrogates give {stated}. {shared}"
    return _rest_like_is_erratic(analysis, analysis.real, "likelihood", remark)


@claim(
    "Stretches nearer to rest by the epsilon distance are the erratic ones",
    paper=_PROPOSED,
    statistic=_BY_DISTANCE,
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def by_epsilon(analysis: AttentionStudy) -> Evidence:
    return _rest_like_is_erratic(analysis, analysis.real, "epsilon")


@claim(
    "Stretches nearer to rest by the Jaccard distance are the erratic ones",
    paper=_PROPOSED,
    statistic=_BY_DISTANCE,
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def by_jaccard(analysis: AttentionStudy) -> Evidence:
    remark = (
        "Counts are first made shares of all steps, which the report does not say. Otherwise a "
        "window is nearest to the machine that has seen its words least."
    )
    return _rest_like_is_erratic(analysis, analysis.real, "jaccard", remark)


@claim(
    "With states for each condition, rest-like stretches are the erratic ones",
    paper="raised as a possibility (8.1)",
    statistic=_BY_LIKELIHOOD,
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def two_alphabets(analysis: AttentionStudy) -> Evidence:
    remark = (
        "The two sets make one alphabet, since likelihoods in different alphabets cannot be "
        "compared."
    )
    return _rest_like_is_erratic(analysis, analysis.in_both_alphabets, "likelihood", remark)


@claim(
    "A lapse can be foreseen from earlier volumes alone",
    paper="the aim in its title, left for the future (8.4)",
    statistic=f"Correlation of a window's rest-likeness with {MOMENT:g} s of later behaviour",
    null="What the person's own last responses foretell, and the behaviour shifted in time",
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def foreseen(analysis: AttentionStudy) -> Evidence:
    """A signal that only follows the behaviour seems to foretell it, if the behaviour is slow."""
    scores = analysis.rest_likeness(analysis.real)
    behaviour = analysis.ahead(analysis.lead, analysis.window)
    by_lead = []
    for lead in _LEADS:
        stated = _stated(analysis, scores, analysis.ahead(lead, analysis.window))
        by_lead.append(f"{stated} at {lead} s")
    remark = (
        f"The lead is {analysis.lead:g} s. By lead, it is {'; '.join(by_lead)}. A filter that was "
        "run over the whole recording lets later values into earlier ones."
    )
    relations = analysis.related(scores, behaviour)
    beyond_the_past = analysis.related(scores, behaviour, analysis.last_responses(until=0))
    return analysis.qualified(_against_shifts(analysis, relations, remark, beyond_the_past))


@claim(
    "The order of the states adds to plainer signs of a lapse",
    paper="the premise of using machines (8.2, 8.4)",
    statistic="Partial correlation of the behaviour with rest-likeness, given how often each state "
    "comes, the networks, time on task and the last responses",
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_MACHINES,
)
def order_adds(analysis: AttentionStudy) -> Evidence:
    """The last responses are those before the stretch that is scored."""
    window = analysis.window
    behaviour = analysis.concurrent(window)
    last_responses = analysis.last_responses(until=-window - analysis.lag)
    rivals = {
        "machines that know no order": analysis.rest_likeness_without_order(),
        "coverage, weighted on other people": analysis.by_coverage(window),
    }
    if analysis.has_networks:
        rivals["the attention networks minus the default"] = analysis.by_networks(window)
    alone = [f"{name}, {_stated(analysis, score, behaviour)}" for name, score in rivals.items()]
    alone.append(f"the last 2 s of responses, {_stated(analysis, last_responses[0], behaviour)}")
    remark = f"Each rival alone: {'; '.join(alone)}."
    if not analysis.has_networks:
        remark += " These data name no networks."
    scores = analysis.rest_likeness(analysis.real)
    relations = analysis.related(scores, behaviour, [*rivals.values(), *last_responses])
    return analysis.qualified(_against_shifts(analysis, relations, remark))


def _of_a_moment(analysis: AttentionStudy, scores: Scores) -> Evidence:
    forecast = _stated(analysis, scores, analysis.ahead(analysis.lead, MOMENT))
    remark = (
        "This is concurrent, and may be the brain's response to one slow reaction. As a forecast "
        f"it gives {forecast}. {_shared_by_all(analysis, scores, MOMENT)}"
    )
    relations = analysis.related(scores, analysis.concurrent(MOMENT))
    return _against_shifts(analysis, relations, remark)


@claim(
    "Which state is present goes with the behaviour (Song et al.)",
    paper="in four hidden Markov states, fitted to the very people whom they score (Figure 5C)",
    statistic=f"Correlation of the behaviour with the states' coverage of {MOMENT:g} s, weighted "
    "on other people",
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_PLAIN_SIGNS,
)
def by_coverage(analysis: AttentionStudy) -> Evidence:
    """They go volume by volume, and smooth the behaviour over about as long as this window."""
    return analysis.qualified(_of_a_moment(analysis, analysis.by_coverage(MOMENT)))


@claim(
    "Attention networks exceed the default one in a lapse (Song et al.)",
    paper="the default network's state goes with steady responses, and the dorsal attention "
    "network's with erratic ones (Figure 5C)",
    statistic=f"Correlation of the behaviour with the attention networks minus the default, over "
    f"{MOMENT:g} s",
    null=_SHIFTED,
    no_effect=0.0,
    beyond="above",
    **_OF_PLAIN_SIGNS,
)
def by_networks(analysis: AttentionStudy) -> Evidence:
    """This needs no state and no machine."""
    return _of_a_moment(analysis, analysis.by_networks(MOMENT))
