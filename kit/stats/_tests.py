"""Small tests for small groups."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from kit._core import checks

_SIDES = ("two-sided", "greater", "less")


class Estimate(NamedTuple):
    """A mean over `n` people, its 95% interval, and a p value; NaN where too few allow none."""

    mean: float
    low: float
    high: float
    p: float
    n: int

    def __format__(self, spec: str) -> str:
        mean, low, high = (format(value, spec or ".3g") for value in self[:3])
        return f"{mean} (95% CI {low} to {high})" if self.n > 1 else mean

    def __str__(self) -> str:
        return format(self)


def across_people(
    values: Any,
    null: float = 0.0,
    alternative: str = "two-sided",
    *,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Estimate:
    """Test whether one value for each person, such as a paired difference, departs from `null`.

    The interval is Student's, cut off at `bounds`: (0, 1) for an accuracy, say. The p value is from
    flipping signs, exactly up to 13 people; with five it cannot fall below 1/32 one-sided. NaN
    values are left out.

    Returns
    -------
    Estimate
        A named tuple of `mean`, `low`, `high`, `p` and `n`, which prints with its interval.
    """
    checks.one_of("alternative", alternative, _SIDES)
    values = np.asarray(values, dtype=float)
    if values.ndim > 1:
        raise ValueError(
            f"values must hold one number for each person; its shape is {values.shape}."
        )
    values = values[np.isfinite(values)]
    n = len(values)
    if n < 2:
        return Estimate(float(values[0]) if n else np.nan, np.nan, np.nan, np.nan, n)
    mean = float(values.mean())
    half = float(stats.t.ppf(0.975, n - 1) * values.std(ddof=1) / np.sqrt(n))
    options: dict[str, Any] = {"permutation_type": "samples", "alternative": alternative, "rng": 0}
    p = stats.permutation_test((values - null,), np.mean, **options).pvalue
    return Estimate(mean, max(mean - half, bounds[0]), min(mean + half, bounds[1]), float(p), n)


def p_value(observed: Any, null: Any, alternative: str = "greater") -> float:
    """The share of the `null` draws, counting the observation, that are at least as extreme."""
    checks.one_of("alternative", alternative, _SIDES)
    observed, null = float(observed), np.asarray(null, dtype=float).ravel()
    if np.isnan(observed) or np.isnan(null).any() or not len(null):
        return float("nan")
    greater, less = (
        (1 + side.sum()) / (1 + len(null)) for side in (null >= observed, null <= observed)
    )
    sides = {"greater": greater, "less": less, "two-sided": min(1.0, 2 * min(greater, less))}
    return float(sides[alternative])
