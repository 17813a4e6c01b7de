"""Tozzi's claims about the Markov blankets of Fp1 and C3.

The paper gives no number for any claim about entropy. The smallest effect that bears one out is
here 0.01 bit, about a tenth of the log₂(13 / 12) that one more member adds to a blanket of twelve.
Unless a claim says otherwise, the least excess that matters is the least effect that bears it out.
"""

import numpy as np
import xarray as xr

from kit import blankets as method
from kit._core import channels
from kit._core.checks import Unsupported
from kit.extend._claim import claim
from kit.extend._evidence import Evidence, mean_interval
from kit.replicate._nulls import WAXING
from kit.replicate._study import ratio
from kit.replicate._tozzi.analysis import Blankets, BlanketStudy, by_distance

_PENALTIES = (0.003, 0.01, 0.03, 0.1)
_LEAST_BITS = 0.01
_NOT_IN_ANY_SET = 0.3  # of an effect on a blanket: random sets of 12.5 in 18 have the rest too
_DISTANCE = "What distance alone predicts, going by other pairs of electrodes as far apart"
_ANY_ELECTRODES = "Steady surrogates, plus what random sets of as many electrodes gain over theirs"
_SAME_SIZES = "Random sets of as many electrodes as each blanket"


def _stated(analysis: BlanketStudy, values: np.ndarray, form: str) -> str:
    """One value for each recording, as a mean over people with its confidence interval."""
    interval = mean_interval(analysis.by_person(values))
    mean, low, high = (format(value, f"z{form}").replace("-", "−") for value in interval)
    return f"{mean} ({low} to {high})"


def _each_target(analysis: BlanketStudy, values: np.ndarray, form: str) -> str:
    frontal, motor = (_stated(analysis, column, form) for column in values.T)
    return f"Fp1: {frontal}; C3: {motor}."


@claim(
    "The blankets have 13 and 12 members",
    paper="13 for Fp1 and 12 for C3, 8 of them shared (Figure 2A)",
    statistic="Mean size of the two blankets, in electrodes",
    null="Surrogates with the same covariance",
    bears_out=(11.5, 13.5),
    beyond=None,
    figure=12.5,
    form=".1f",
    untestable="The lasso's penalty sets the sizes, and the paper does not give it.",
    no_excess="The covariance fixes a blanket.",
)
def sizes(analysis: BlanketStudy) -> Evidence:
    """Some penalty gives almost any size, so the figures of several are reported, unjudged."""
    analysis.require(channels.TEN_TWENTY)
    figures = []
    for alpha in sorted({*_PENALTIES, analysis.alpha}):
        fitted = analysis.at_penalty(alpha)
        counts = np.column_stack([fitted.sizes, fitted.n_shared])
        frontal, motor, shared = analysis.by_person(counts).mean(axis=0)
        figures.append(f"{frontal:.1f}, {motor:.1f} and {shared:.1f} at α = {alpha:g}")
    remark = f"Fp1's members, C3's and the shared ones number {'; '.join(figures)}."
    return analysis.against_surrogates(lambda fitted: fitted.sizes.mean(axis=1), remark)


def _share_in_common(fitted: Blankets) -> np.ndarray:
    return ratio(fitted.n_shared, fitted.sizes.mean(axis=1))


@claim(
    "The two blankets share members, and each has its own",
    paper="8 shared, 5 only Fp1's and 4 only C3's, read as integration (Figure 2A)",
    statistic="Shared members, as a share of the mean size of the two blankets",
    null=_SAME_SIZES,
    bears_out=(0.32, 0.82),
    beyond="above",
    margin=0.08,
    figure=8 / 12.5,
    form=".0%",
)
def shared_members(analysis: BlanketStudy) -> Evidence:
    """The paper has 64% shared and 36% not. At least half of each bears it out.

    Its two blankets hold each other, and 12 and 11 of the other 17 electrodes. Drawn at random,
    those would share 12 × 11 / 17. An excess matters from one member, which is 8%.
    """
    real = analysis.real
    chance = np.array([method.overlap(fit)["chance"] for fit in real.fits])
    remark = (
        "Large blankets must overlap. Shared members beyond those of random blankets of the same "
        f"sizes: {_stated(analysis, real.n_shared - chance, '.1f')}; "
        f"in the paper, {8 - 12 * 11 / 17:.1f}."
    )
    expected = ratio(chance, real.sizes.mean(axis=1))
    return analysis.against_expected(_share_in_common(real), expected, remark, (0, 1))


def _preference(blanket: np.ndarray, names: list[str], target: str, named: list[str]) -> np.ndarray:
    """In each (recording, neighbor) blanket, the share of the `named` minus that of the rest."""
    is_named = np.isin(names, named)
    is_other = ~np.isin(names, [target, *named])
    return blanket[:, is_named].mean(axis=1) - blanket[:, is_other].mean(axis=1)


def _anatomy(analysis: BlanketStudy, target: str, named: list[str]) -> Evidence:
    analysis.require(named)
    real = analysis.real
    row = real.names.index(target)
    shares = analysis.by_person(real.member[:, row]).mean(axis=0)
    listed = ", ".join(f"{name} {shares[real.names.index(name)]:.0%}" for name in named)
    ours = _preference(real.member[:, row], real.names, target, named)
    expected = _preference(by_distance(real.member, real.names, target), real.names, target, named)
    remark = f"How often each is a member: {listed}."
    return analysis.against_expected(ours, expected, remark, (-1, 1))


@claim(
    "Fp1's blanket favours Fp2, F3 and Fz",
    paper="all three are members, as are 10 of the other 15 electrodes (Figures 1 and 2A)",
    statistic="Share of these three that are members, minus the share of the other electrodes",
    null=_DISTANCE,
    bears_out=(1 / 6, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=1 / 6,
    figure=1 - 10 / 15,
    form=".0%",
)
def fp1_anatomy(analysis: BlanketStudy) -> Evidence:
    """A large blanket holds any three, so we subtract the rest. Half the paper's lead will do."""
    return _anatomy(analysis, "Fp1", ["Fp2", "F3", "Fz"])


@claim(
    "C3's blanket favours C4, Cz and P3",
    paper="all three are members, as are 9 of the other 15 electrodes (Figures 1 and 2A)",
    statistic="Share of these three that are members, minus the share of the other electrodes",
    null=_DISTANCE,
    bears_out=(1 / 5, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=1 / 5,
    figure=1 - 9 / 15,
    form=".0%",
)
def c3_anatomy(analysis: BlanketStudy) -> Evidence:
    """As for Fp1, half the paper's lead will do."""
    return _anatomy(analysis, "C3", ["C4", "Cz", "P3"])


@claim(
    "The size of a blanket changes over time",
    paper="it varies notably between one-second windows, read as changes of state (Figure 2B)",
    statistic="Standard deviation of size over 1 s windows, in electrodes; mean of Fp1 and C3",
    null=WAXING,
    bears_out=(0.5, np.inf),
    beyond="above",
    margin=0.1,
)
def size_changes(analysis: BlanketStudy) -> Evidence:
    """The least change that a plot can show is between two sizes, whose deviation is a half.

    Added to the sampling noise of about 1.5, such a change raises the deviation by a tenth.
    """
    each = _each_target(analysis, analysis.real.size_spread, ".2f")
    remark = (
        f"{each} Any source that comes and goes changes the size, so only quicker changes count."
    )
    return analysis.against_surrogates(
        lambda fitted: fitted.size_spread.mean(axis=1), remark, (0, np.inf)
    )


def _entropy_spread(fitted: Blankets, of_random_sets: bool = False) -> np.ndarray:
    return fitted.entropy(lambda bits: bits.std(axis=0, ddof=1), of_random_sets)[:, fitted.targets]


@claim(
    "The entropy of a blanket changes over time",
    paper="it varies significantly, with peaks read as reorganisation (Figure 2C)",
    statistic="Standard deviation of entropy over segments, in bits; mean of Fp1 and C3",
    null=_ANY_ELECTRODES,
    bears_out=(_LEAST_BITS, np.inf),
    beyond="above",
    margin=_LEAST_BITS * _NOT_IN_ANY_SET,
    form=".3f",
)
def entropy_changes(analysis: BlanketStudy) -> Evidence:
    """The members stay fixed, as in the paper, and only their variances are taken afresh."""
    remark = (
        "The members are fixed, so this measures how their amplitudes shift against each other, "
        "and needs no link to change."
    )

    def spread(fitted: Blankets, of_random_sets: bool) -> np.ndarray:
        return _entropy_spread(fitted, of_random_sets).mean(axis=1)

    return analysis.against_any_electrodes(spread, remark)


def _fp1_lead(fitted: Blankets, of_random_sets: bool = False) -> np.ndarray:
    frontal, motor = _entropy_spread(fitted, of_random_sets).T
    return ratio(frontal - motor, (frontal + motor) / 2)


@claim(
    "Fp1's entropy varies more than C3's",
    paper="so by eye, read as flexibility against stability (abstract, Figure 2C)",
    statistic="Standard deviation of Fp1's entropy minus that of C3's, as a share of their mean",
    null=_ANY_ELECTRODES,
    bears_out=(0.1, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=0.1 * _NOT_IN_ANY_SET,
    form=".0%",
)
def fp1_varies_more(analysis: BlanketStudy) -> Evidence:
    """The paper reads this from two curves, in which less than a tenth more would not show."""
    each = _each_target(analysis, _entropy_spread(analysis.real), ".3f")
    return analysis.against_any_electrodes(_fp1_lead, f"In bits, {each}")


def _start_minus_rest(bits: np.ndarray) -> np.ndarray:
    n_first = max(1, round(len(bits) / 10))
    return bits[:n_first].mean(axis=0) - bits[n_first:].mean(axis=0)


def _dip(fitted: Blankets, of_random_sets: bool = False) -> np.ndarray:
    return fitted.entropy(_start_minus_rest, of_random_sets)[:, fitted.targets]


@claim(
    "Entropy is lower in the first segments",
    paper="so for both electrodes, by eye (Figure 2C)",
    statistic="Entropy in the first tenth of the time minus the rest, in bits; mean of Fp1 and C3",
    null=_ANY_ELECTRODES,
    bears_out=(-np.inf, -_LEAST_BITS),
    no_effect=0.0,
    beyond="below",
    margin=_LEAST_BITS * _NOT_IN_ANY_SET,
    form=".3f",
)
def low_start(analysis: BlanketStudy) -> Evidence:
    """The paper does not say how many segments are the first. We take a tenth."""
    remark = _each_target(analysis, _dip(analysis.real), ".3f")

    def dip(fitted: Blankets, of_random_sets: bool) -> np.ndarray:
        return _dip(fitted, of_random_sets).mean(axis=1)

    return analysis.against_any_electrodes(dip, remark)


def _frontal_lead(analysis: BlanketStudy, region: str) -> Evidence:
    def lead(of_random_sets: bool) -> np.ndarray:
        means = analysis.real.entropy(lambda bits: bits.mean(axis=0), of_random_sets)
        labelled = xr.DataArray(means, {"channel": analysis.real.names}, ("recording", "channel"))
        regional = method.regions(labelled)
        if region not in regional["region"].values:
            raise Unsupported(f"This needs a channel of the {region} region in every recording.")
        return regional.sel(region="frontal").values - regional.sel(region=region).values

    return analysis.against_expected(lead(False), lead(True), "A larger blanket has more entropy.")


@claim(
    "Frontal blankets have more entropy than motor ones",
    paper="higher on average, read as flexibility (caption of Figure 2, conclusions)",
    statistic="Mean entropy at the frontal electrodes minus that at C3, Cz and C4, in bits",
    null=_SAME_SIZES,
    bears_out=(_LEAST_BITS, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=_LEAST_BITS,
    form=".3f",
)
def frontal_over_motor(analysis: BlanketStudy) -> Evidence:
    """The paper gives no figure, so the least effect on entropy will do."""
    return _frontal_lead(analysis, "central")


@claim(
    "Frontal blankets have more entropy than occipital ones",
    paper="higher on average, read as flexibility (caption of Figure 2)",
    statistic="Mean entropy at the frontal electrodes minus that at O1 and O2, in bits",
    null=_SAME_SIZES,
    bears_out=(_LEAST_BITS, np.inf),
    no_effect=0.0,
    beyond="above",
    margin=_LEAST_BITS,
    form=".3f",
)
def frontal_over_occipital(analysis: BlanketStudy) -> Evidence:
    """Each region has its own row, since the higher of two noisy means is biased upward."""
    return _frontal_lead(analysis, "occipital")
