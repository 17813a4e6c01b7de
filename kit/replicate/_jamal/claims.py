"""The claims of Jamal et al.: three states of phase, whose switching a Markov chain predicts.

Surrogates keep a part of any effect. So the least excess that matters is half of the least effect
that bears a claim out, unless the claim says otherwise.
"""

import numpy as np
import xarray as xr

from kit._core.checks import Unsupported
from kit.extend._claim import claim
from kit.extend._evidence import CORRELATION, UNBOUNDED, Evidence, against_draws, jackknife
from kit.replicate._jamal import analysis as measure
from kit.replicate._jamal.analysis import FoldStates
from kit.replicate._nulls import compare_means

_SURROGATES = "Surrogate responses with the same spectra, as alike between folds, and no states"
_SHARE = (0.0, 1.0)


@claim(
    "The phase patterns fall into three states",
    paper="the best number is three, in every fold of both conditions (section III)",
    statistic="Fall in a fold's cost at a third centre, over the larger at a fourth or fifth",
    null=_SURROGATES,
    bears_out=(2, np.inf),
    beyond="above",
    margin=0.5,
)
def three_states(analysis: FoldStates) -> Evidence:
    """Each fold is clustered by itself, as in the paper, which gives no rule for the best number.

    So the least that could be called a knee will do: the curve's slope halves at three. A
    smooth cloud, or five states, comes near to that, so the whole interval must reach it.
    """
    analysis.require_channels()
    knees = analysis.knees(analysis.averages)
    null = np.array([analysis.by_part(analysis.knees(draw)) for draw in analysis.surrogates()])
    remark = (
        f"It is 2 or more in {(knees >= 2).sum()} of {len(knees)} folds. The paper gives no rule "
        "for the best number. The other claims take three states as given."
    )
    return analysis.qualified(compare_means(analysis.by_part(knees), null, remark, (0, np.inf)))


@claim(
    "The conditions have like maps",
    paper="nearly the same three maps, by eye (Figure 2)",
    statistic="Correlation of the conditions' matched maps, each less the mean of its three",
    null=_SURROGATES,
    bears_out=(0.7, np.inf),
    beyond="above",
    margin=0.1,
)
def like_maps(analysis: FoldStates) -> Evidence:
    """Each condition's grand average is clustered by itself, as for Figure 2.

    All maps share a pattern that comes of the electrodes' places, so unlike states correlate too
    until it is taken out. To be nearly the same, maps must share half of the variance that is left.
    An excess matters from a tenth.
    """
    analysis.require_conditions()
    analysis.require_channels()
    n_parts = analysis.folds.n_parts

    def maps_of(averages: xr.DataArray, parts: np.ndarray) -> np.ndarray:
        return analysis.maps(analysis.grand_averages(averages, parts))

    def alike(parts: np.ndarray) -> float:
        return measure.distinctive_likeness(maps_of(analysis.averages, parts))

    all_parts = np.arange(n_parts)
    null_maps = [maps_of(draw, all_parts) for draw in analysis.surrogates()]
    as_drawn = measure.likeness(maps_of(analysis.averages, all_parts))
    null_as_drawn = np.mean([measure.likeness(maps) for maps in null_maps])
    remark = (
        f"With that mean left in, as the eye sees them, they correlate at {as_drawn:.2f}, and "
        f"those of surrogates at {null_as_drawn:.2f}."
    )
    draws = [measure.distinctive_likeness(maps) for maps in null_maps]
    ours = jackknife(alike, n_parts, CORRELATION)
    return analysis.qualified(against_draws(ours, draws, n_parts, remark, CORRELATION))


@claim(
    "The folds of a condition switch alike",
    paper="the switching changes little between groups of trials (sections I and III)",
    statistic="Agreement of two folds on each moment's state (Cohen's κ; chance is 0)",
    null=_SURROGATES,
    bears_out=(0.2, np.inf),
    no_effect=0,
    beyond="above",
    margin=0.1,
)
def folds_agree(analysis: FoldStates) -> Evidence:
    """The paper's premise. It gives no figure, so the least κ that is called fair will do."""
    n_parts = analysis.folds.n_parts

    def by_condition(sequence: xr.DataArray) -> np.ndarray:
        return sequence.values.reshape(-1, n_parts, sequence.sizes["time"])

    def kappa(sequence: xr.DataArray, parts: np.ndarray) -> float:
        return measure.kappa(by_condition(sequence)[:, parts])

    codes = by_condition(analysis.sequence)
    time = analysis.sequence["time"].values
    early, late = map(measure.kappa, np.array_split(codes, 2, axis=2))
    remark = f"The states are followed from {time[0]:z.2f} to {time[-1]:.2f} s."
    if np.isfinite([early, late]).all():
        remark += f" κ is {early:z.2f} in the first half of that, and {late:z.2f} in the second."
    return analysis.against_surrogate_sequences(kappa, remark, (-np.inf, 1))


@claim(
    "The conditions switch differently",
    paper="enough to tell the stimulus, by eye (Figure 2); the steady states are 12 points apart",
    statistic="Time that two folds spend in the same state: within conditions, minus between",
    null=_SURROGATES,
    bears_out=(0.012, np.inf),
    no_effect=0,
    beyond="above",
    margin=0.006,
    form=".1%",
)
def conditions_differ(analysis: FoldStates) -> Evidence:
    """The paper's steady states put its two sequences apart for at least 12% of the time.

    Folds that agree at only κ = 0.2, the least that `folds_agree` accepts, show a fifth of that.
    The literal difference of phases shows less again, so a tenth will do.
    """
    analysis.require_conditions()
    conditions = analysis.sequence["condition"].values
    parts = analysis.sequence["part"].values

    def gap(sequence: xr.DataArray, kept_parts: np.ndarray) -> float:
        kept = np.isin(parts, kept_parts)
        agreeing = measure.agreement(sequence.values[kept])
        return measure.condition_gap(agreeing, conditions[kept], parts[kept])

    remark = "Any difference between the evoked responses makes a gap, with or without states."
    return analysis.against_surrogate_sequences(gap, remark, UNBOUNDED)


@claim(
    "The chain is regular",
    paper="Pⁿ settles on one steady state in both conditions (Figure 3)",
    statistic="Share of the conditions whose chain is irreducible and aperiodic",
    null=_SURROGATES,
    bears_out=(1, 1),
    beyond=None,
    figure=1,
    form=".0%",
    no_excess="States that last a while and reach each other always give a regular chain.",
)
def regular(analysis: FoldStates) -> Evidence:
    """The paper finds it so in every condition."""

    def share(sequence: xr.DataArray, parts: np.ndarray) -> float:
        is_regular = analysis.scores(lambda folds: measure.is_regular(folds[parts]), sequence)
        return float(is_regular.mean())

    n_parts = analysis.folds.n_parts
    ours = jackknife(lambda parts: share(analysis.sequence, parts), n_parts, _SHARE)
    draws = [share(null, np.arange(n_parts)) for null in analysis.null_sequences]
    return analysis.qualified(against_draws(ours, draws, n_parts, bounds=_SHARE))


@claim(
    "The next state is predicted about 90% of the time",
    paper="91.6% for faces and 89.3% for scrambled faces, with 400 steps to a trial (Figure 4)",
    statistic="Steps of a held-out fold at which a guess drawn from the chain is right",
    null=_SURROGATES,
    bears_out=(0.85, np.inf),
    beyond="above",
    margin=0.01,
    figure=0.905,
    form=".1%",
)
def next_state(analysis: FoldStates) -> Evidence:
    """Five points under the paper's figure is still about 90%, and more is no mark against it.

    To go beyond the null is to avoid a tenth of the paper's errors, which is one point.
    """
    accuracies = analysis.scores(measure.accuracy, analysis.sequence).mean(axis=1)
    named = [f"{name} {value:.1%}" for name, value in zip(analysis.folds.conditions, accuracies)]
    in_each = f"By condition: {', '.join(named)}. " if len(named) > 1 else ""
    staying = (np.diff(analysis.sequence.values) == 0).mean()
    remark = (
        f"{in_each}The figure rises with the sampling rate, which is set to {analysis.sfreq:g} Hz. "
        f"To guess that the state stays as it is scores {staying:.1%}."
    )
    return analysis.against_surrogates(measure.accuracy, remark, _SHARE)


@claim(
    "The chain predicts where a switch goes",
    paper="it predicts the switching between states, judged by that accuracy (section IV)",
    statistic="Switches of a held-out fold whose new state is the chain's likeliest",
    null=_SURROGATES,
    bears_out=(0.6, np.inf),
    no_effect=0.5,
    beyond="above",
    margin=0.05,
    form=".0%",
)
def where_to(analysis: FoldStates) -> Evidence:
    """A chain cannot know when a switch comes, but it can know which of two states is next.

    The paper's steady state for faces alone gives 60% for a switch out of its commonest state,
    and more for the others.
    """
    n_switches = np.count_nonzero(np.diff(analysis.sequence.values))
    if n_switches < 2 * len(analysis.sequence):
        raise Unsupported(
            f"The {len(analysis.sequence)} folds switch only {n_switches} times in all. "
            "Cut longer trials, or lower n_cycles."
        )
    remark = (
        f"There are {n_switches} switches, and a coin would get half of them. Mere slices of one "
        "cloud can do better, since a path through it meets them in order."
    )
    return analysis.against_surrogates(measure.destination, remark, _SHARE)


@claim(
    "Order 2 predicts about as well as order 1",
    paper="errors of 8.49 and 8.37% for faces, and 10.68 and 10.7% for scrambled faces (Figure 4)",
    statistic="Accuracy at order 2, minus that at order 1",
    null=_SURROGATES,
    bears_out=(-0.01, 0.01),
    beyond=None,
    figure=0.0005,
    form=".2%",
    no_excess="The state before last counts only just after a switch, which is rare at this rate.",
)
def second_order(analysis: FoldStates) -> Evidence:
    """One point is a tenth of the paper's error, and eight times its larger change."""

    def gain(folds: xr.DataArray) -> np.ndarray:
        return measure.accuracy(folds, 2) - measure.accuracy(folds, 1)

    remark = "This does not show that the switching is of first order."
    return analysis.against_surrogates(gain, remark, (-1, 1))


@claim(
    "The error grows with the horizon",
    paper="forecasts from the first state get worse as time goes on (Figure 5)",
    statistic="Error of a forecast from the first state: in the second half, minus at one step",
    null=_SURROGATES,
    bears_out=(0.1, np.inf),
    no_effect=0,
    beyond=None,
    form=".0%",
    no_excess="Every regular chain forgets where it began.",
)
def horizon(analysis: FoldStates) -> Evidence:
    """The paper gives no figure. Ten points would double its error at one step."""

    def growth(folds: xr.DataArray) -> np.ndarray:
        first, late = measure.forecast_errors(folds)
        return late - first

    first, late = analysis.scores(measure.forecast_errors, analysis.sequence).mean(axis=(0, 2))
    remark = f"It goes from {first:.0%} to {late:.0%}."
    return analysis.against_surrogates(growth, remark, (-1, 1))
