"""Nehaniv et al., sections 6 to 8 and appendix C: telling conditions and people apart."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kit._core.checks import Unsupported
from kit.extend._claim import claim
from kit.extend._evidence import (
    FEWEST_DRAWS,
    FEWEST_GROUP_DRAWS,
    Evidence,
    against_draws,
    jackknife,
)
from kit.replicate import _study
from kit.replicate._nehaniv.recognition import people, words
from kit.replicate._nehaniv.recognition.analysis import Designs
from kit.replicate._nehaniv.recognition.conditions import Conditions
from kit.replicate._nehaniv.recognition.epochs import (
    MODES,
    mean_by,
    top_one,
)
from kit.replicate._nulls import WAXING, compare_each_person, compare_group, compare_means

_SHUFFLED = "Conditions shuffled within each person"
_SURROGATES = f"{WAXING}, under the true labels"
_REPORTS_PEOPLE = 25
_CLEAR_GAIN = 0.05  # the report's true pairings lead its wrong ones by 0.08


@claim(
    "Group machines of one condition lie together",
    paper="56% of comparisons on average (35%, 57% and 77% for its three conditions), and 48% for "
    "wrong pairings (section 6.2.4)",
    statistic="Percentage of separation between the machines of two halves of the people",
    null=_SURROGATES,
    bears_out=(0.56, np.inf),
    no_effect=0.5,
    beyond="above",
    margin=_CLEAR_GAIN,
    figure=0.563,
    form=".0%",
)
def separated(analysis: Designs) -> Evidence:
    """The report's own mean over its settings bears it out. Chance is one half."""
    data = analysis.conditions

    def share(version: Conditions, kept: np.ndarray) -> float:
        return float(version.separation(kept, data.histories).mean())

    epsilon, jaccard = data.separation(data.everyone, data.histories).mean(axis=(0, 1))
    remark = (
        f"Averaged over the modes and histories 1 to {data.histories[-1]}, unminimised, with "
        f"{data.epochs.seconds:.0f} s of each recording. The epsilon distance gives {epsilon:.0%} "
        f"and Jaccard {jaccard:.0%}."
    )
    return analysis.against_surrogates(share, remark, (0, 1))


@claim(
    "Peak and event modes separate conditions better than clock mode",
    paper="clock mode is generally poor (section 6.3, Figures 53 to 55)",
    statistic="Percentage of separation in peak and event mode, minus that in clock mode",
    null=_SURROGATES,
    bears_out=(_CLEAR_GAIN, np.inf),
    no_effect=0,
    beyond="above",
    margin=_CLEAR_GAIN,
    form=".0%",
)
def modes(analysis: Designs) -> Evidence:
    """The report gives no figure. Five points is less than its lead over wrong pairings."""
    data = analysis.conditions

    def gain(version: Conditions, kept: np.ndarray) -> float:
        shares = version.separation(kept, data.histories)
        return float(shares[1:].mean() - shares[0].mean())

    clock, peak, event = data.separation(data.everyone, data.histories).mean(axis=(1, 2))
    remark = f"Clock mode gives {clock:.0%}, peak mode {peak:.0%} and event mode {event:.0%}."
    return analysis.against_surrogates(gain, remark)


@claim(
    "Longer histories separate conditions better",
    paper="in peak and event mode, the percentage and the ratio rise up to history 7 (section 6.3)",
    statistic="Percentage of separation at the two longest histories that the data fill, minus "
    "that at 1 and 2",
    null=_SURROGATES,
    bears_out=(_CLEAR_GAIN, np.inf),
    no_effect=0,
    beyond="above",
    margin=_CLEAR_GAIN,
    form=".0%",
)
def histories(analysis: Designs) -> Evidence:
    """Five points, as for the modes. A history is judged only where the data fill it."""
    data = analysis.conditions
    longest = data.histories[-1]
    amount = (
        f"A machine has {data.n_peaks:,} peaks, where the report's have about 72,000. At four "
        f"peaks a word, as in its history 7, that fills histories up to {longest}."
    )
    if longest < 4:
        raise Unsupported(f"{amount} Supply more people or longer recordings, to reach 4.")

    def gain(version: Conditions, kept: np.ndarray) -> float:
        shares = version.separation(kept, data.histories)[1:]
        return float(shares[:, -2:].mean() - shares[:, :2].mean())

    short = np.mean([data.ratio(shuffle, 1) for shuffle in data.shuffles])
    long = np.mean([data.ratio(shuffle, longest) for shuffle in data.shuffles])
    remark = (
        f"{amount} Over those the separation ratio goes from {data.ratio(data.truth, 1):.2f} to "
        f"{data.ratio(data.truth, longest):.2f}; with the conditions shuffled, from {short:.2f} to "
        f"{long:.2f}."
    )
    return analysis.against_surrogates(gain, remark)


@claim(
    "Merging states at a δ above 0.4 harms the separation",
    paper="generally, though not always, in peak and event mode (section 6.3, Figure 32)",
    statistic="Percentage of separation at δ = 0.05 and 0.2, minus that at 0.5 and 0.8",
    null=_SHUFFLED,
    bears_out=(_CLEAR_GAIN, np.inf),
    no_effect=0,
    beyond=None,
    form=".0%",
    untestable="What δ does turns on the rule for merging states, which the report does not "
    "publish. The figure is by our rule.",
)
def threshold(analysis: Designs) -> Evidence:
    data = analysis.conditions
    small = (0.05, 0.2)
    large = (0.5, 0.8)

    def loss(labelling: np.ndarray, kept: np.ndarray) -> float:
        before, _ = data.after_merging(labelling, kept, small, n_splits=4)
        after, _ = data.after_merging(labelling, kept, large, n_splits=4)
        return before - after

    _, many = data.after_merging(data.truth, data.everyone, small, n_splits=1)
    _, few = data.after_merging(data.truth, data.everyone, large, n_splits=1)
    remark = (
        f"With {data.n_peaks:,} peaks a machine and histories up to {data.histories[-1]}, the "
        f"small thresholds leave {many:.0%} of the states, and the large ones {few:.0%}."
    )
    # Merging is slow, so there are few groups and few shuffles.
    ours = jackknife(lambda kept: loss(data.truth, kept), data.epochs.n_people, (-1, 1), n_groups=6)
    draws = [loss(shuffle, data.everyone) for shuffle in data.shuffles]
    return against_draws(ours, draws, data.epochs.n_people, remark)


@claim(
    "An epoch's condition is recognised when its own machine competes",
    paper="100% in every mode and at every history (Figure 39)",
    statistic="Top 1 among the machines of all the epochs, over three modes and seven histories",
    null=_SHUFFLED,
    bears_out=(0.95, np.inf),
    beyond=None,
    figure=1.0,
    form=".0%",
    no_excess="No machine fits an epoch better than its own, whatever the epoch is called.",
)
def seen(analysis: Designs) -> Evidence:
    """The report's figure, give or take five points."""
    data = analysis.conditions
    matched = top_one(people.scores(data.epochs, MODES, range(1, 8))).mean(axis=0)

    def right(labelling: np.ndarray) -> np.ndarray:
        same_condition = labelling[:, None] == labelling
        return mean_by((matched * same_condition).sum(axis=1), data.epochs.person)

    meaningless = np.mean([data.seen(shuffle) for shuffle in data.shuffles[:4]])
    remark = (
        "Group machines of history 7, in peak and event mode, recognise "
        f"{data.seen(data.truth):.0%} of the epochs that built them; with the conditions shuffled, "
        f"{meaningless:.0%}."
    )
    return compare_each_person(right, data.truth, data.shuffles, remark, (0, 1))


@claim(
    "The condition of an unseen epoch is recognised above chance",
    paper="33.8% over all settings and 36% at the five best, where chance is 33.3% (Table 4)",
    statistic="Top 1 on other people's group machines, from 0 at chance to 1 when always right",
    null=_SURROGATES,
    bears_out=(0.007, np.inf),
    no_effect=0,
    beyond="above",
    margin=0.04,
    figure=0.007,
    form=".3f",
)
def unseen(analysis: Designs) -> Evidence:
    """Table 4 is of one group machine for each condition, as here.

    Its mean is 0.007 of the way from chance. An excess matters from the 0.04 of its best settings.
    """
    data = analysis.conditions
    chance = 1 / data.n_conditions

    def beyond_chance(version: Conditions) -> np.ndarray:
        right = version.unseen(data.truth, data.histories)
        return (mean_by(right, data.epochs.person) - chance) / (1 - chance)

    ours = beyond_chance(data)
    null = np.array([beyond_chance(draw) for draw in analysis.null_conditions])
    remark = (
        f"That is {chance + ours.mean() * (1 - chance):.0%} right, where chance is {chance:.0%}, "
        f"over the modes and histories 1 to {data.histories[-1]}."
    )
    return compare_means(ours, null, remark, (-chance / (1 - chance), 1))


@claim(
    "The words absent in everyone are just very brief microstates",
    paper="in clock mode, all are one short run between other letters (appendix C.2)",
    statistic="Share of clock mode's shortest absent words, common to everyone, that are one run",
    null="Letters shuffled among the GFP peaks, which keep their times",
    bears_out=(0.9, np.inf),
    beyond=None,
    figure=1.0,
    form=".0%",
    no_excess="A sample takes the letter of the nearest peak, so the peaks' spacing sets this.",
)
def brief_states(analysis: Designs) -> Evidence:
    """Nine in ten will do for all."""
    epochs = analysis.any_epochs
    condition = _study.label(epochs.study, "condition")
    everyone = np.ones(len(condition), bool)

    def absent(texts: Iterable[np.ndarray]) -> list[words.Words]:
        return [words.absent([codes], len(epochs.maps), range(3, 9)) for codes in texts]

    clock = epochs.written["clock"]
    peak = epochs.written["peak"]
    of_each_epoch = absent(text.values for text in clock)
    common = words.in_everyone(of_each_epoch, condition, everyone)
    if not any(common):
        raise Unsupported("No word is absent in everyone. The report's data are at 250 Hz.")

    def share(kept: np.ndarray) -> float:
        is_kept = np.isin(epochs.person, kept)
        return words.share_brief(words.in_everyone(of_each_epoch, condition, is_kept))

    rng = np.random.default_rng([4, analysis.random_state])
    draws = []
    for _ in range(FEWEST_GROUP_DRAWS):
        shuffled = absent(words.with_peaks_shuffled(*texts, rng) for texts in zip(clock, peak))
        draws.append(words.share_brief(words.in_everyone(shuffled, condition, everyone)))
    at_peaks = words.in_everyone(absent(text.values for text in peak), condition, everyone)
    remark = (
        f"There are {len(set.union(*common))} such words of up to 8 letters in clock mode, and "
        f"{len(set.union(*at_peaks))} in peak mode, where the report finds none."
    )
    return against_draws(
        jackknife(share, epochs.n_people, (0, 1)), draws, epochs.n_people, remark, (0, 1)
    )


@claim(
    "A person's absent words differ from one condition to another",
    paper="0.9 to 1 in one person, in peak mode, which it says may be noise (Tables 69 to 74)",
    statistic="Jaccard distance between a person's sets of absent words, over lengths 5 to 10",
    null=_SURROGATES,
    bears_out=(0.9, np.inf),
    beyond=None,
    figure=0.99,
    no_excess="These words lie at the edge of what a sample holds, so any two samples share few.",
)
def absent_words(analysis: Designs) -> Evidence:
    """The least distance in the report's tables is 0.9."""

    def distances(version: Conditions) -> list[float]:
        epochs = version.epochs
        by_person = []
        for person in version.everyone:
            absent = []
            for condition in range(version.n_conditions):
                first = np.argmax((epochs.person == person) & (version.truth == condition))
                codes = epochs.written["peak"][first].values
                absent.append(words.absent([codes], len(epochs.maps), range(5, 11)))
            by_person.append(words.mean_distance(absent))
        return by_person

    nulls = analysis.null_conditions[:FEWEST_DRAWS]
    return compare_each_person(distances, analysis.conditions, nulls, bounds=(0, 1))


def _people_against_surrogates(
    analysis: Designs, modes: Iterable[str], histories: range, remark: str
) -> Evidence:
    epochs = analysis.repeated

    def recognised(scored: np.ndarray, kept: np.ndarray) -> float:
        return people.beyond_chance(scored, epochs.person, kept)

    ours = people.scores(epochs, modes, histories)
    nulls = [people.scores(draw, modes, histories) for draw in analysis.null_repeated]
    remark += f" The figure falls as there are more people to choose from: {epochs.n_people} here."
    return compare_group(recognised, ours, nulls, epochs.n_people, remark, (-np.inf, 1))


@claim(
    "People are recognised in a recording that no machine has seen",
    paper="10% at histories 1 to 3, and 7% over all seven, where chance is 4% (Table 7)",
    statistic="Top 1 among other recordings' machines at histories 1 to 3, from 0 at chance to 1",
    null=_SURROGATES,
    bears_out=(0.03, np.inf),
    no_effect=0,
    beyond="above",
    margin=0.066,
    figure=0.066,
    form=".3f",
)
def identified(analysis: Designs) -> Evidence:
    """The mean of all Table 7 is 0.03 of the way from chance, and the report counts that.

    An excess matters if it is as large as the report's whole figure at these histories.
    """
    epochs = analysis.repeated
    right = people.right(people.matches(people.scores(epochs, MODES, range(1, 4))), epochs.person)
    by_power = people.right(people.matches_by_band_power(epochs), epochs.person)
    remark = (
        f"That is {right.mean():.0%} right over the three modes (from {right.min():.0%} to "
        f"{right.max():.0%}, by person), where chance is {people.chance(epochs.person).mean():.0%}."
        f" Plain band power gets {by_power.mean():.0%}."
    )
    evidence = _people_against_surrogates(analysis, MODES, range(1, 4), remark)
    if evidence.excess.high < 0:
        return replace(evidence, blind="surrogates do better, as when they smear out artefacts")
    return evidence


@claim(
    "At long histories, peak and event machines fail to match people",
    paper="1% at histories 4 to 7, where chance is 4% (Table 7)",
    statistic="Top 1 among other recordings' machines at histories 4 to 7, from 0 at chance to 1",
    null=_SURROGATES,
    bears_out=(-np.inf, 0.066),
    beyond=None,
    figure=-0.027,
    form=".3f",
    no_excess="Long words are seldom seen twice, so the penalties decide, in any signal.",
)
def lost_at_length(analysis: Designs) -> Evidence:
    """A claim of no effect: anything under the report's figure at short histories bears it out."""
    epochs = analysis.repeated
    by_penalty = people.right(
        people.matches(people.scores(epochs, ["peak"], range(7, 8))), epochs.person
    )
    backing_off = people.right(people.matches_backing_off(epochs, 7), epochs.person)
    remark = (
        f"A machine has {epochs.seconds:.0f} s of EEG, and the report's have 180 s. In peak mode "
        f"at history 7, the report's penalties get {by_penalty.mean():.0%} right, and the same "
        f"machines backing off to shorter histories {backing_off.mean():.0%}."
    )
    evidence = _people_against_surrogates(analysis, MODES[1:], range(4, 8), remark)
    if epochs.n_people < _REPORTS_PEOPLE:
        return replace(evidence, departures=f"the report chooses among {_REPORTS_PEOPLE} people")
    return evidence
