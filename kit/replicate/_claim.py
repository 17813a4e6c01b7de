"""A claim, and the one rule by which every claim is judged."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from kit import claims
from kit._core.checks import KitWarning
from kit._core.lineage import recorded
from kit._core.progress import progress
from kit.replicate._evidence import Evidence, Interval, Untestable

_ROUNDING = 1e-9  # an excess below this is the same figure, computed twice


@dataclass(frozen=True)
class Claim:
    """One claim of a paper. The words of its rule are written from these fields.

    Attributes
    ----------
    test : callable
        From the paper's analysis to `Evidence`, or it raises `Untestable`. Its name is the claim's
        short name.
    wording, paper : str
        The claim; and what the paper reports, with the figure or section.
    statistic, null : str
        What is measured, with its unit; and what the null is.
    bears_out : (float, float)
        The values of the statistic that would bear the paper out. One end may be infinite.
    no_effect : float, optional
        For a claim of an effect, the value that means none: our figure must lie in `bears_out`
        and its interval exclude this. Without it, the whole interval must lie in `bears_out`.
    beyond : {"above", "below", None}
        On which side of the null our figure must lie to hold. None is for a figure that the null
        must give too, by the construction; such a claim can never be said to hold.
    margin : float
        The least excess over the null that counts, in the statistic's unit.
    figure : float, optional
        The paper's own value of the statistic.
    form : str
        The format of the statistic, such as ".1%".
    untestable : str
        Why no data can test this claim, if that is so. Our figure is still reported.
    """

    test: Callable[[Any], Evidence]
    wording: str
    paper: str
    statistic: str
    null: str
    bears_out: tuple[float, float]
    beyond: Literal["above", "below"] | None
    no_effect: float | None = None
    margin: float = 0.0
    figure: float | None = None
    form: str = ".2f"
    untestable: str = ""

    @property
    def name(self) -> str:
        return self.test.__name__

    @property
    def can_hold(self) -> bool:
        return self.beyond is not None and not self.untestable

    def written(self, value: float) -> str:
        text = format(value, self.form)
        rounds_to_zero = not any(digit in text for digit in "123456789")
        return text.lstrip("-") if rounds_to_zero else text.replace("-", "−")

    def with_interval(self, interval: Interval) -> str:
        mean, low, high = map(self.written, interval)
        return mean if low == high else f"{mean} ({low} to {high})"

    @property
    def rule(self) -> str:
        if self.untestable:
            return f"None. {self.untestable}"
        low, high = self.bears_out
        if low == high:
            wanted = self.written(low)
        elif np.isinf(high):
            wanted = f"at least {self.written(low)}"
        elif np.isinf(low):
            wanted = f"at most {self.written(high)}"
        else:
            wanted = f"between {self.written(low)} and {self.written(high)}"
        if self.no_effect is None:
            shown = f"The whole interval is {wanted}"
        else:
            shown = f"Ours is {wanted}, and its interval excludes {self.written(self.no_effect)}"
        if self.beyond is None:
            return f"{shown}. The null must give the same, so at best it holds in noise too."
        by = f", by {self.written(self.margin)} or more" if self.margin else ""
        return f"{shown}; and ours is clearly {self.beyond} the null{by}."

    def verdict(self, evidence: Evidence) -> str:
        ours, (low, high) = evidence.ours, self.bears_out
        if self.untestable:
            return claims.UNTESTABLE
        if ours.high < low or ours.low > high:
            return claims.FAILS
        if self.no_effect is None:
            reproduced = low <= ours.low and ours.high <= high
        else:
            reproduced = low <= ours.mean <= high and not ours.low <= self.no_effect <= ours.high
        if not reproduced:
            return claims.INCONCLUSIVE
        if self._goes_beyond(evidence.excess):
            return claims.HOLDS
        return claims.NOISE_TOO if low <= evidence.null.mean <= high else claims.INCONCLUSIVE

    def _goes_beyond(self, excess: Interval) -> bool:
        if self.beyond == "above":
            return excess.low > _ROUNDING and excess.mean >= self.margin
        return self.beyond == "below" and excess.high < -_ROUNDING and -excess.mean >= self.margin


def claim(wording: str, **fields: Any) -> Callable[[Callable[[Any], Evidence]], Claim]:
    """Declare the decorated function to be the test of a claim. See `Claim` for the fields."""
    return lambda test: Claim(test, wording, **fields)


def _chosen(listed: Sequence[Claim], only: str | Iterable[str] | None) -> list[Claim]:
    if only is None:
        return list(listed)
    by_name = {one.name: one for one in listed} | {one.wording: one for one in listed}
    names = [only] if isinstance(only, str) else list(only)
    if unknown := [name for name in names if name not in by_name]:
        known = ", ".join(one.name for one in listed)
        raise ValueError(f"only names no claim called {unknown[0]!r}. The claims are: {known}.")
    return [by_name[name] for name in names]


def _tested(one: Claim, analysis: Any) -> Evidence:
    evidence = one.test(analysis)
    if np.isnan([*evidence.ours, *evidence.null, *evidence.excess]).any():
        raise Untestable("These data are too short or too uniform to give this figure.")
    return evidence


@recorded  # as one step, so that the thousands of calls within keep no record of their own
def judge(
    listed: Sequence[Claim], analysis: Any, data: Any, only: str | Iterable[str] | None = None
) -> claims.Table:
    """Test the claims on one `analysis` of `data`, which holds whatever work they share."""
    table = claims.Table(data)
    for one in progress(_chosen(listed, only), "claims"):
        row: dict[str, Any] = {"name": one.name, "paper": one.paper, "rule": one.rule}
        try:
            with warnings.catch_warnings():  # of the nulls, each would be said many times over
                warnings.simplefilter("ignore", KitWarning)
                evidence = _tested(one, analysis)
        except Untestable as reason:
            row |= {"ours": str(reason), "control": "", "verdict": claims.UNTESTABLE}
        else:
            ends = [float(end) if np.isfinite(end) else None for end in one.bears_out]
            excess = one.with_interval(evidence.excess)
            row |= {
                "ours": f"{one.statistic}: {one.with_interval(evidence.ours)}.",
                "control": f"{one.null}: {one.with_interval(evidence.null)}. "
                f"Ours minus this: {excess}.",
                "remark": evidence.remark,
                "verdict": one.verdict(evidence),
                "figures": {
                    "statistic": one.statistic,
                    "ours": [float(value) for value in evidence.ours],
                    "null": [float(value) for value in evidence.null],
                    "paper": one.figure,
                    "bears_out": [] if one.untestable else ends,
                    "form": one.form,
                },
            }
        table._put(one.wording, row)
    return table
