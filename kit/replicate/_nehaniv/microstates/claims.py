"""The claims of Nehaniv et al. about the microstates themselves.

The null is a surrogate of each recording. It has no classes and no states, but it has the person's
spectra and covariance, and rhythms that wax and wane as theirs do.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from kit import microstates as method
from kit._core.checks import Unsupported
from kit._core.clusters import matched
from kit.extend._claim import claim
from kit.extend._evidence import CORRELATION, UNBOUNDED, Evidence, require_people
from kit.replicate._nehaniv.microstates.analysis import (
    N_STATES,
    REPORTS_CHANNELS,
    SCANNED,
    Maps,
    RestAndTask,
    likeness,
)
from kit.replicate._nulls import WAXING, compare_each_person

_ALIKE = 0.8
_MORE_ALIKE = 0.02  # half of what surrogates of the published maps themselves fall short by


def _lead_of_five(maps: Maps) -> np.ndarray:
    """Each person's part in how far the criterion of the best other number lies above five's."""
    criterion = maps.criterion()
    at_five = criterion[:, SCANNED == N_STATES][:, 0]
    others = criterion[:, SCANNED != N_STATES]
    rival = others[:, others.mean(axis=0).argmin()]
    return (rival - at_five) / max(at_five.mean(), 1e-12)


@claim(
    "Five maps are best",
    paper="of 3 to 8 maps, the criterion is lowest at five, with 30 channels (Figure 11; 4.4)",
    statistic="Lead of five maps over the best other number, by the criterion for 30 channels",
    null=WAXING,
    bears_out=(0.0, np.inf),
    beyond="above",
    margin=0.01,
    form=".1%",
)
def five_best(analysis: RestAndTask) -> Evidence:
    """The criterion's charge for a map depends on the number of channels, so the report's is used.

    With 30 channels a fifth map must remove 8% of the unexplained variance, and with 19, 14%.
    Any lead bears the report out. The margin allows for restarts that miss the best maps.
    """
    rest = analysis.rest
    n_channels = rest.study[0].sizes["channel"]
    in_noise = sorted({draw.best() for draw in analysis.surrogates})
    remark = (
        f"The criterion is lowest at {rest.best()} maps, and in the surrogates at "
        f"{' or '.join(map(str, in_noise))}. Charged for these data's {n_channels} channels, it "
        f"is lowest at {rest.best(n_channels)}."
    )
    try:
        remark += f" In the task, charged as for 30, it is lowest at {analysis.task.best()}."
    except Unsupported:
        remark += " There is no task to repeat this in."
    evidence = compare_each_person(_lead_of_five, analysis.rest, analysis.surrogates, remark)
    if n_channels >= REPORTS_CHANNELS:
        return analysis.qualified(evidence)
    fewer = f"the best number turns on the channels: {n_channels} here, and 30 in the report"
    return analysis.qualified(evidence, fewer)


@claim(
    "Five maps explain about 70% of the variance, or more",
    paper="69.5% (4.1.1); its first analysis, with other software, gave 81% for four maps (3.1.2)",
    statistic="Share of the variance at a person's GFP peaks that the group's five maps explain",
    null=WAXING,
    bears_out=(0.645, np.inf),
    beyond="above",
    margin=0.01,
    figure=0.695,
    form=".1%",
)
def explained(analysis: RestAndTask) -> Evidence:
    """Up to five points less bears the report out, and so does more: it recorded in a scanner.

    The excess over the surrogates is the test of its premise, that the maps fall into classes.
    """
    remark = (
        f"Four maps explain {analysis.rest.explained(4).mean():.1%}. Only the excess over the "
        "surrogates is evidence that the maps fall into classes."
    )
    return analysis.qualified(
        compare_each_person(
            Maps.explained, analysis.rest, analysis.surrogates, remark, bounds=(0, 1)
        )
    )


def _of_resting_maps(
    analysis: RestAndTask,
    statistic: Callable[[np.ndarray], float],
    remark: str,
    bounds: tuple[float, float] = CORRELATION,
) -> Evidence:
    """Set a `statistic` of the group's five maps at rest against that of the surrogates'."""
    rest = analysis.rest
    return analysis.against_refits(
        statistic(rest.of_group()),
        lambda subjects: statistic(rest.of_people(subjects)),
        list(dict.fromkeys(rest.subjects.tolist())),
        [statistic(maps) for maps in analysis.null_rest],
        remark,
        bounds,
    )


@claim(
    "Four of the five resemble the canonical maps",
    paper="similar by eye to A to D of Milz et al. (4.1.1; Figures 1 and 12)",
    statistic="Mean correlation of the published A to D with the group's maps, matched one to one",
    null=WAXING,
    bears_out=(_ALIKE, np.inf),
    beyond="above",
    margin=_MORE_ALIKE,
)
def canonical(analysis: RestAndTask) -> Evidence:
    """0.8 lies between two published sets (0.95) and maps of different letters (0.6)."""
    published = analysis.published("milz", 4)

    def correlations(maps: np.ndarray) -> np.ndarray:
        return matched(method.similarity(published, analysis.rest.labelled(maps)).values)

    by_letter = zip(published["state"].values, correlations(analysis.rest.of_group()))
    listed = ", ".join(f"{letter} at {value:.2f}" for letter, value in by_letter)
    remark = f"The published maps are matched: {listed}."
    return _of_resting_maps(analysis, lambda maps: float(correlations(maps).mean()), remark)


def of_the_fifth(similarity: np.ndarray) -> np.ndarray:
    """From (A to E, fitted map) correlations, those of the map that A to D leave unmatched."""
    _, taken = linear_sum_assignment(similarity[:4], maximize=True)
    (fifth,) = set(range(N_STATES)) - set(taken)
    return similarity[:, fifth]


@claim(
    "The fifth is the map E of earlier studies",
    paper="by eye (4.1.1, 8.1)",
    statistic="Correlation of the fifth map with the published E, minus that with the nearest of "
    "A to D, in Fisher's z",
    null=WAXING,
    bears_out=(0.0, np.inf),
    beyond="above",
    margin=0.2,
)
def fifth_map(analysis: RestAndTask) -> Evidence:
    """The meta-maps' E correlates 0.88 with their C, so to resemble E is to be nearest to it.

    An excess matters from 0.2, which takes a correlation from 0.88 to 0.92.
    """
    published = analysis.published("meta", 5)

    def correlations(maps: np.ndarray) -> np.ndarray:
        return of_the_fifth(method.similarity(published, analysis.rest.labelled(maps)).values)

    def lead(maps: np.ndarray) -> float:
        *others, with_e = np.arctanh(np.minimum(correlations(maps), 0.9999))
        return float(with_e - max(others))

    by_letter = zip(published["state"].values, correlations(analysis.rest.of_group()))
    listed = ", ".join(f"{letter} at {value:.2f}" for letter, value in by_letter)
    remark = f"The map that A to D leave over correlates with the meta-maps' {listed}."
    return _of_resting_maps(analysis, lead, remark, UNBOUNDED)


@claim(
    "A microstate lasts about 100 ms",
    paper="around 100 ms (Figure 12), and 80 to 120 ms in general (abstract)",
    statistic="Mean duration of a state, in ms",
    null=WAXING,
    bears_out=(80.0, 120.0),
    beyond="above",
    margin=4.0,
    figure=100.0,
    form=".1f",
    untestable="The duration turns on how brief runs are smoothed, which the report does not say.",
)
def lasting(analysis: RestAndTask) -> Evidence:
    """The margin is one sample at the report's rate.

    The excess over the surrogates is the test of its premise, that the maps are quasi-stable.
    """
    by_sample = analysis.rest.duration(at_peaks=False, min_duration=0.0).mean()
    at_peaks = analysis.rest.duration(at_peaks=True, min_duration=0.0).mean()
    smoothed = analysis.rest.duration(at_peaks=True, min_duration=0.05).mean()
    remark = (
        f"The figure depends on the labelling: {by_sample:.0f} ms sample by sample, as 4.1.1 "
        f"describes; {at_peaks:.0f} ms at the peaks, as in 6.1.4; and {smoothed:.0f} ms if runs "
        "under 50 ms are then smoothed away."
    )

    def duration(maps: Maps) -> np.ndarray:
        return maps.duration(analysis.at_peaks, analysis.min_duration)

    if not np.isfinite([by_sample, at_peaks, smoothed]).all():
        remark = ""
    return compare_each_person(duration, analysis.rest, analysis.surrogates, remark)


@claim(
    "The peaks of field power come about 50 ms apart",
    paper="50.2 ± 3.4 ms with the eyes closed, put down to the alpha rhythm (6.1.4)",
    statistic="Mean time from one GFP peak to the next, in ms",
    null=WAXING,
    bears_out=(43.4, 57.0),
    beyond=None,
    figure=50.2,
    form=".1f",
    no_excess="The report itself puts this down to the spectrum.",
)
def peak_interval(analysis: RestAndTask) -> Evidence:
    """The range is two of the report's standard deviations each way."""
    return compare_each_person(Maps.peak_interval, analysis.rest, analysis.surrogates)


@claim(
    "The maps keep their shape across tasks",
    paper="high correlations between the five maps at rest and in each of two tasks (Figure 26)",
    statistic="Mean correlation of the group's maps at rest and in the task, matched one to one",
    null=WAXING,
    bears_out=(_ALIKE, np.inf),
    beyond="above",
    margin=_MORE_ALIKE,
)
def across_tasks(analysis: RestAndTask) -> Evidence:
    """The group is fitted once in each condition, as in the report. The bar is `canonical`'s."""
    rest = analysis.rest
    task = analysis.task
    in_both = [name for name in dict.fromkeys(rest.subjects.tolist()) if name in task.subjects]
    require_people(len(in_both), "people with both rest and a task")

    def of_people(subjects: Sequence[str]) -> float:
        return likeness(rest.of_people(subjects), task.of_people(subjects))

    pairs = np.sort(matched(np.abs(rest.of_group() @ task.of_group().T)))[::-1]
    remark = f"The five pairs correlate at {', '.join(f'{value:.2f}' for value in pairs)}."
    draws = [likeness(*maps) for maps in zip(analysis.null_rest, analysis.null_task)]
    return analysis.against_refits(float(pairs.mean()), of_people, in_both, draws, remark)
