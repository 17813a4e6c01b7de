"""The claims of Lupenko et al. about moments by phase.

The plainest rival of them all is the response to the cue that opens a zone. So each figure is taken
on whole zones, as in the paper, and its excess is what remains above chance once that response is
over. The least excess that matters is the least effect that bears the claim out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from kit._core.checks import Unsupported
from kit._notices import written
from kit.extend._claim import claim
from kit.extend._evidence import UNBOUNDED, Evidence, person_by_person, require_people
from kit.replicate._lupenko import statistics as figures
from kit.replicate._lupenko.analysis import CycleStudy
from kit.replicate._lupenko.statistics import HIGHER, LOWER

_CUE = "Chance and the response to the cue: all but what remains once that is over"
_LEAST_IRREGULARITY = 0.05


def _with_excess(
    ours: ArrayLike, remaining: ArrayLike, remark: str, bounds: tuple[float, float] = UNBOUNDED
) -> Evidence:
    """Each person's figure, of which the rival accounts for all but the `remaining` part."""
    return person_by_person(ours, np.subtract(ours, remaining), remark, bounds)


@claim(
    "The EEG's statistics repeat with the task's cycle",
    paper="the premise of its model (section 3)",
    statistic="Correlation of the expectation, and of the dispersion, between odd and even cycles",
    null=_CUE,
    bears_out=(0.05, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.05,
)
def repeats(analysis: CycleStudy) -> Evidence:
    """At 0.05 between sets of eleven cycles, a fifth of a curve from the paper's 50 is no noise."""
    everyone = [figures.whole_cycles(cycles) for cycles in analysis.whole]
    late = [figures.whole_cycles(cycles) for cycles in analysis.late]
    n_runs = sum(len(person.runs) for person in analysis.people)
    n_cycles = np.mean([len(cycles) for cycles in everyone])
    remark = (
        f"From {len(everyone)} people and {n_runs} of "
        f"{len(analysis.study)} recordings, with {n_cycles:.0f} cycles a person."
    )
    ours = [figures.repetition(values) for values in everyone]
    return _with_excess(ours, analysis.over_turned(figures.repetition, late), remark)


def _repetition(cycles: xr.DataArray) -> float:
    return figures.repetition(figures.whole_cycles(cycles))


@claim(
    "Following the rhythm beats assuming a fixed period",
    paper="an advantage of its model, argued and not measured (Table 1, Figure 9)",
    statistic="That correlation when folded by the rhythm, minus that at a fixed period",
    null=_CUE,
    bears_out=(0.05, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.05,
)
def rhythm_helps(analysis: CycleStudy) -> Evidence:
    """The gain must be as large as the least repetition that counts. Every cycle is used."""
    irregularity = np.median([figures.irregularity(person) for person in analysis.people])
    if irregularity < _LEAST_IRREGULARITY:
        raise Unsupported(
            f"These cycles are evenly paced: their edges lie {irregularity:.1%} of a zone from a "
            "fixed period. Supply cycles of varying length, as when paced by voice."
        )
    gains = []
    late_gains = []
    for person in analysis.people:
        even_edges = [figures.at_fixed_period(edges) for edges in person.all_edges]
        followed = person.fold(person.all_edges, equal=False)
        fixed = person.fold(even_edges, equal=False)
        if followed is None or fixed is None:
            continue
        gains.append(_repetition(followed) - _repetition(fixed))
        followed = person.fold(person.all_edges, equal=False, uncued=True)
        fixed = person.fold(even_edges, equal=False, uncued=True)
        assert followed is not None  # the gaps are the same
        assert fixed is not None
        late = figures.after_cue(followed, analysis.protocol.cue)
        late_gains.append(_repetition(late) - _repetition(fixed.sel(phase=late["phase"])))
    require_people(len(gains))
    return _with_excess(gains, late_gains, "")


def _listed(names: Sequence[str], values: Any, form: str) -> str:
    parts = [f"{name} {value:{form}}" for name, value in zip(names, np.asarray(values))]
    return ", ".join(parts).replace("-", "−")


@claim(
    "Higher-order moments are sensitive to the task",
    paper="significantly so, above the second order, in ten people (abstract, section 6)",
    statistic="Distance between zones at orders 3 and 4, in standard deviations above swapped "
    "zones",
    null="The cue, the mean and the variance: all but what skewness and kurtosis show later on",
    bears_out=(0.2, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.2,
)
def sensitive(analysis: CycleStudy) -> Evidence:
    """The paper gives no size that is free of units, so the customary small effect, 0.2, will do.

    A change of the mean or of the variance moves every higher moment, so both are taken out.
    """
    higher = analysis.z_scores.sel(moment=HIGHER)
    late = analysis.late_z_scores.sel(moment=HIGHER).values.mean()
    remark = (
        f"By moment: {_listed(HIGHER, higher.mean('person'), '.2f')}. After the cue, with the mean "
        f"and variance left in: {written([late], '.2f')}."
    )
    return _with_excess(higher.mean("moment").values, analysis.late_shape_z_scores(), remark)


@claim(
    "In µV, higher orders have the largest distances between zones",
    paper="in all three channels of both people shown (Tables 2 and 3)",
    statistic="Channels in which each distance at orders 3 and 4 exceeds each at orders 1 and 2",
    null="Surrogates with the same spectra and the same zones",
    bears_out=(0.8, 1.0),
    beyond=None,
    figure=1.0,
    form=".0%",
    no_excess="A distance at order k is in µVᵏ, so any signal of a few µV gives this ranking.",
)
def largest_distances(analysis: CycleStudy) -> Evidence:
    """The paper shows six cases of six, so four in five must agree."""
    ours = [figures.share_ranked(folded.hand) for folded in analysis.folded]
    in_millivolts = [figures.share_ranked(folded.hand / 1000) for folded in analysis.folded]
    null = analysis.in_surrogates(lambda folded: figures.share_ranked(folded.hand))
    remark = f"Each order has its own unit. With the same EEG in mV: {np.mean(in_millivolts):.0%}."
    return person_by_person(ours, null, remark, bounds=(0, 1))


@claim(
    "Higher orders are more sensitive than lower ones",
    paper="the most sensitive, as read from Tables 2 and 3",
    statistic="Sensitivity at orders 3 and 4 minus that at orders 1 and 2, in standard deviations",
    null=_CUE,
    bears_out=(0.2, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.2,
)
def more_sensitive(analysis: CycleStudy) -> Evidence:
    """The lead must be as large as the least sensitivity that counts."""

    def lead(z_scores: xr.DataArray) -> np.ndarray:
        higher = z_scores.sel(moment=HIGHER).mean("moment")
        return (higher - z_scores.sel(moment=LOWER).mean("moment")).values

    lower = analysis.z_scores.sel(moment=LOWER).mean("person")
    remark = f"The lower orders: {_listed(LOWER, lower, '.2f')}."
    return _with_excess(lead(analysis.z_scores), lead(analysis.late_z_scores), remark)


@claim(
    "The channels share the structure of their moments",
    paper="seen by eye in the task zone, and read as regularities in common (section 5)",
    statistic="Correlation between channels of the six moment functions, in the task zone",
    null=_CUE,
    bears_out=(0.5, 1.0),
    beyond="above",
    margin=0.01,
)
def shared_structure(analysis: CycleStudy) -> Evidence:
    """Curves look alike from about 0.5, and a gain of under 0.01 would not show in a plot.

    Neighbouring electrodes are alike at any time, and share their bursts. So chance is each
    task zone rotated by a random time, with its channels together.
    """
    if analysis.folded[0].hand.sizes["channel"] < 2:
        raise Unsupported("This compares channels. Name two or more in channels=.")
    ours = [figures.likeness(cycles.values[:, 1]) for cycles in analysis.whole]
    late = [cycles.values[:, 1] for cycles in analysis.late]
    remark = "Neighbouring electrodes are alike at any time, whatever the task."
    return _with_excess(ours, analysis.over_turned(figures.likeness, late), remark, (-1, 1))


@claim(
    "20 coefficients hold 95% of a higher-order moment's energy",
    paper="20 in place of 500 values, which at its 250 Hz may be 2 s (abstract, section 5)",
    statistic="Leading coefficients needed at orders 3 and 4, in the first seconds of a zone",
    null=_CUE,
    bears_out=(-np.inf, 20),
    beyond="below",
    margin=2,
    figure=20,
    form=".1f",
    untestable="The count grows with the length of a zone, which the paper does not give.",
)
def few_coefficients(analysis: CycleStudy) -> Evidence:
    """To come near the paper's 50 cycles, those of either hand are used. A tenth fewer matters."""
    everyone = [folded.either for folded in analysis.folded]
    seconds = analysis.seconds
    counts = np.array(
        [figures.coefficients(figures.opening(cycles, seconds)) for cycles in everyone]
    )
    late = [figures.opening(folded.either, seconds) for folded in analysis.late_folded]
    remaining = analysis.over_turned(lambda values: figures.coefficients(values).mean(), late)
    length = np.mean([cycles["duration"].mean() for cycles in everyone])
    n_cycles = np.mean([min(len(cycles), figures.PAPER_CYCLES) for cycles in everyone])
    remark = (
        f"By moment: {_listed(HIGHER, counts.mean(axis=0), '.0f')}. That is for "
        f"{min(seconds, length):.1f} s of each zone, and {n_cycles:.0f} cycles of either hand "
        "against the paper's 50."
    )
    apart = np.array([figures.coefficients_by_label(cycles, seconds) for cycles in everyone])
    if np.isfinite(apart).any():
        remark += f" One hand at a time needs {np.nanmean(apart):.0f}."
    if length > seconds:
        whole = np.mean(
            [figures.coefficients(figures.opening(cycles, np.inf)) for cycles in everyone]
        )
        remark += f" Whole zones of {length:.1f} s need {whole:.0f}."
    return _with_excess(counts.mean(axis=1), remaining, remark)


@claim(
    "Features of higher-order moments detect the task",
    paper="proposed, with the classifier left for later (sections 6 and 7)",
    statistic="Held-out zones rightly called rest or task, from 20 coefficients at orders 3 and 4",
    null="The cue and a change of power: all but the later lead over zones of random phases",
    bears_out=(0.55, 1.0),
    no_effect=0.5,
    beyond="above",
    margin=0.05,
    form=".0%",
)
def detects(analysis: CycleStudy) -> Evidence:
    """The paper gives no accuracy, so five points above chance will do: far short of usable.

    A change of power moves every higher moment, so the null keeps each zone's own spectra.
    """
    detected = analysis.detected_by_higher
    rivals = ["band power", "CSP"]
    accuracies = detected["accuracy"].sel(detector=rivals).mean("person")
    remark = f"The classifier is our choice. Standard rivals: {_listed(rivals, accuracies, '.0%')}."
    ours = detected["accuracy"].sel(detector="moments").values
    return _with_excess(ours, analysis.late_detection_beyond_power(), remark, bounds=(0, 1))


@claim(
    "Higher orders detect the task better than lower ones",
    paper="expected, in supplementing or replacing them (section 6)",
    statistic="Accuracy from orders 3 and 4, minus that from as many features at orders 1 and 2",
    null=_CUE,
    bears_out=(0.02, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.02,
    form=".0%",
)
def detects_better(analysis: CycleStudy) -> Evidence:
    """The paper gives no size. Two points are one more cycle called rightly in its 50."""
    higher = analysis.detected_by_higher.sel(detector="moments")
    lower = analysis.detected_by_lower.sel(detector="moments")
    gain = higher - lower
    remark = f"Orders 1 and 2 reach {lower['accuracy'].values.mean():.0%}."
    return _with_excess(gain["accuracy"].values, gain["late_lead"].values, remark)
