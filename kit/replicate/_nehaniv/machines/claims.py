"""Nehaniv et al. on the machines of microstate sequences (2.7, 4.2, 4.3, 8.2 and 8.3)."""

from functools import partial
from itertools import combinations

import numpy as np

from kit import microstates
from kit._core.checks import Unsupported
from kit.extend._claim import claim
from kit.extend._evidence import Evidence, jackknife
from kit.replicate._nehaniv import REPORTS_RESTARTS, syntax
from kit.replicate._nehaniv.machines.analysis import MicrostateTexts
from kit.replicate._nulls import WAXING, compare_each_person

_SURROGATES = f"{WAXING}, labelled alike"
_CHAINS = "Draws from each recording's own first-order chain"
_NEEDS_BOTH = "It needs EEG and fMRI recorded at the same time."


def _savings(text: syntax.Text) -> list[float]:
    """Each person's `saving`; NaN for one who has under five observations for each 2-gram."""
    enough = text.triples.sum(axis=(1, 2, 3)) >= 5 * text.n_letters * (text.n_letters - 1)
    return [text.saving(np.array([i])) if enough[i] else np.nan for i in range(text.n_people)]


@claim(
    "First-order transitions do not capture the syntax",
    paper="pairwise transitions cannot capture a person's microstates (2.7, from earlier work)",
    statistic="Bits a letter that the microstate before last saves in a person's machine, beyond "
    "first-order shuffles",
    null=_SURROGATES,
    bears_out=(syntax.least_saving(5), np.inf),
    no_effect=0.0,
    beyond="above",
    margin=syntax.least_saving(5) / 2,
    form=".4f",
)
def memory(analysis: MicrostateTexts) -> Evidence:
    """The least effect is that of futures which differ by the smallest δ that the report uses.

    A first-order chain saves nothing. But letters read off any smooth signal are no such chain, and
    nor is a mixture of chains, which rhythms that wax and wane give. The null has both, for swells
    of a second or more. It also keeps much of a true memory, so half of the least effect matters.
    """
    remark = (
        "A first-order chain gives 0. Letters read off a smooth signal have some memory even when "
        "it is noise, and the null shows how much."
    )
    return compare_each_person(_savings, analysis.text, analysis.surrogate_texts, remark)


@claim(
    "No 1-gram states of microstates merge",
    paper="five states stay five, since each has a future of its own (Figure 21)",
    statistic=f"States that minimising takes away, at δ = {syntax.SMALLEST_DELTA}",
    null=_CHAINS,
    bears_out=(0.0, 0.0),
    beyond=None,
    figure=0.0,
    form=".0f",
    no_excess="In event mode no letter follows itself, so no two letters can have the same future.",
)
def letters_stay(analysis: MicrostateTexts) -> Evidence:
    """The report's result is exact, so ours must be. It does not turn on δ."""
    syntax.require_words(analysis.text, 1)
    return syntax.states_merged(analysis.text, analysis.chain_texts, 1, syntax.SMALLEST_DELTA)


@claim(
    "A few 2-gram states of microstates merge",
    paper="20 become 18, at a δ and by a rule that are not given (Figures 22 and 23)",
    statistic=f"States that minimising takes away, at δ = {syntax.SMALLEST_DELTA}",
    null=_CHAINS,
    bears_out=(1.0, 5.0),
    beyond=None,
    figure=2.0,
    form=".1f",
    untestable="The report gives neither its δ nor its rule for merging.",
)
def few_merge(analysis: MicrostateTexts) -> Evidence:
    """Some δ merges a few states of nearly any machine. `memory` asks the same with no δ."""
    syntax.require_words(analysis.text, 2)
    in_surrogates = [syntax.n_merged(text.machine(2)) for text in analysis.surrogate_texts]
    remark = (
        f"{syntax.first_merger(analysis.text)} At δ = {syntax.SMALLEST_DELTA}, surrogates of "
        f"the EEG lose {np.mean(in_surrogates):.1f} on average."
    )
    return syntax.states_merged(
        analysis.text, analysis.chain_texts, 2, syntax.SMALLEST_DELTA, remark
    )


def kinship(triples: np.ndarray, similarity: np.ndarray) -> float:
    """How far 2-grams that end alike have closer futures when their first maps are more alike.

    It is a correlation over all such pairs of 2-grams. Futures are as far apart as the largest
    difference between their probabilities, which is what δ is set against.
    """
    totals = triples.sum(axis=2, keepdims=True)
    futures = triples / np.maximum(totals, 1)
    alike = []
    apart = []
    for first, other in combinations(range(len(triples)), 2):
        for last in np.flatnonzero(totals[first] * totals[other]):
            alike.append(similarity[first, other])
            apart.append(np.abs(futures[first, last] - futures[other, last]).max())
    if len(alike) < 3 or not np.ptp(alike) or not np.ptp(apart):
        return np.nan
    return float(-np.corrcoef(alike, apart)[0, 1])


@claim(
    "2-grams that begin with similar maps have similar futures",
    paper="offered as the reason why BA merges with EA, and BD with ED (8.2, Figure 43)",
    statistic="Correlation between the likeness of two 2-grams' first maps and the closeness of "
    "their futures",
    null=_SURROGATES,
    bears_out=(0.3, 1.0),
    no_effect=0.0,
    beyond="above",
    margin=0.3,
)
def similar_maps(analysis: MicrostateTexts) -> Evidence:
    """The report gives no figure. To explain mergers, the correlation must be moderate: 0.3.

    The surrogates are of the same people, so each person is left out of data and null together.
    """
    syntax.require_words(analysis.text, 2)
    of_data = []
    of_surrogates = []
    for alphabet in analysis.in_each_alphabet():
        similarity = microstates.similarity(alphabet.maps, alphabet.maps).values
        of_data.append((alphabet.text.triples, similarity))
        of_surrogates += [(text.triples, similarity) for text in alphabet.surrogate_texts]

    def mean_kinship(texts: list[tuple[np.ndarray, np.ndarray]], people: np.ndarray) -> float:
        each = [kinship(triples[people].sum(axis=0), similarity) for triples, similarity in texts]
        return float(np.mean(each))

    real = partial(mean_kinship, of_data)
    null = partial(mean_kinship, of_surrogates)
    n_people = analysis.text.n_people
    departures = ""
    if analysis.n_init < REPORTS_RESTARTS:
        departures = (
            f"this turns on the maps, which the report fits with {REPORTS_RESTARTS} restarts"
        )
    return Evidence(
        jackknife(real, n_people, bounds=(-1, 1)),
        jackknife(null, n_people, bounds=(-1, 1)),
        jackknife(lambda people: real(people) - null(people), n_people),
        n_people,
        "The report puts this forward as a guess, to be confirmed.",
        departures,
    )


@claim(
    "Machines of microstates have n + 1 levels and no group",
    paper="so for 1-, 2- and 3-grams in event mode (4.3)",
    statistic="Groups, and levels more or fewer than n + 1, in the three holonomy decompositions",
    null=_CHAINS,
    bears_out=(0.0, 0.0),
    beyond=None,
    figure=0.0,
    form=".0f",
    no_excess=syntax.ALWAYS_RESET,
)
def levels(analysis: MicrostateTexts) -> Evidence:
    """The report's result is exact, so ours must be."""
    return syntax.departures_from_simplest(analysis.text, analysis.chain_texts)


@claim(
    "Microstate n-grams differ from one CAP to another",
    paper="in their duration, more so as n grows (Figure 20; 8.2 calls for confirmation)",
    statistic="Spread of the n-grams' durations between CAPs",
    null="The CAP sequence shifted in time",
    bears_out=(0.0, np.inf),
    beyond=None,
    untestable=_NEEDS_BOTH,
)
def during_caps(analysis: MicrostateTexts) -> Evidence:
    raise Unsupported(f"{_NEEDS_BOTH} With such data, use kit.sequences.ngrams_during.")
