"""What a claim is judged on: our figure, the same figure under a null, and their difference."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from kit._core.checks import Unsupported

FEWEST_PEOPLE = 5
FEWEST_DRAWS = 3  # for each person
FEWEST_GROUP_DRAWS = 8
UNBOUNDED = (-np.inf, np.inf)
CORRELATION = (-1.0, 1.0)


class Interval(NamedTuple):
    """A figure and its 95% confidence interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Evidence:
    """`excess` is ours minus the null's. A `remark` gives further figures, in whole sentences.

    `departures` says why the paper's authors would not accept these data or settings, if they would
    not. Such evidence can bear them out, but cannot rule their claim out. `blind` says why this
    analysis is known to miss planted effects, if it is. It then cannot show an excess to be absent.
    """

    ours: Interval
    null: Interval
    excess: Interval
    n_people: int
    remark: str = ""
    departures: str = ""
    blind: str = ""


def require_people(n_people: int, what: str = "people") -> None:
    if n_people < FEWEST_PEOPLE:
        raise Unsupported(
            f"An interval needs at least {FEWEST_PEOPLE} {what}, and these data give {n_people}."
        )


def around(centre: float, half_width: float, bounds: tuple[float, float]) -> Interval:
    lowest, highest = bounds
    return Interval(centre, max(centre - half_width, lowest), min(centre + half_width, highest))


def mean_interval(values: ArrayLike, bounds: tuple[float, float] = UNBOUNDED) -> Interval:
    """Student's confidence interval for the mean of one value a person. NaN values are left out."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    require_people(len(values))
    mean = float(values.mean())
    half = float(stats.t.ppf(0.975, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values)))
    return around(mean, half, bounds)


def jackknife(
    statistic: Callable[[np.ndarray], float],
    n_people: int,
    bounds: tuple[float, float] = UNBOUNDED,
    n_groups: int | None = None,
) -> Interval:
    """The confidence interval of a figure of the whole group, from leaving people out.

    `statistic` takes the positions of the people to keep. With `n_groups`, people are left out in
    that many interleaved groups, which is quicker and gives a somewhat wider interval.
    """
    require_people(n_people)
    everyone = np.arange(n_people)
    n_groups = min(n_groups or n_people, n_people)
    without = np.array([statistic(everyone[everyone % n_groups != i]) for i in range(n_groups)])
    error = np.sqrt((n_groups - 1) * without.var())
    half = stats.t.ppf(0.975, n_groups - 1) * error
    return around(float(statistic(everyone)), half, bounds)


def _matched_by_subject(ours: Any, null: Any) -> tuple[np.ndarray, np.ndarray]:
    """Both as plain arrays. If they are labelled, each has one value a person, in one order."""
    is_list = isinstance(null, list | tuple)
    draws = list(null) if is_list else [null]
    if not all("subject" in getattr(values, "coords", ()) for values in (ours, *draws)):
        return np.asarray(ours, dtype=float), np.asarray(null, dtype=float)
    ours = ours.groupby("subject").mean()
    draws = [draw.groupby("subject").mean().reindex(subject=ours["subject"]) for draw in draws]
    null = np.array([draw.transpose(..., "subject") for draw in draws], dtype=float)
    return ours.values.astype(float), null if is_list else null[0]


def person_by_person(
    ours: ArrayLike, null: ArrayLike, remark: str = "", bounds: tuple[float, float] = UNBOUNDED
) -> Evidence:
    """Set each person's figure against their own null: what the test of a claim returns.

    Parameters
    ----------
    ours : array (person,)
        One figure for each person. NaN leaves one out. If this and `null` are labelled by
        `subject`, they are matched by that, and each person's recordings are averaged.
    null : array (draw, person) or (person,)
        The same figure in three or more draws of the null; or its exact expectation.
    remark : str
        Further figures for the table, in whole sentences.
    bounds : (float, float)
        The least and greatest possible figure, at which confidence intervals are cut.

    Returns
    -------
    Evidence
        `ours`, `null` and their paired difference, the `excess`: each a mean over people, with
        Student's 95% confidence interval. That of the excess allows for the noise of the draws.

    Raises
    ------
    Unsupported
        With fewer than five people.
    """
    ours, null = _matched_by_subject(ours, null)
    if ours.ndim != 1 or null.ndim not in (1, 2) or null.shape[-1] != len(ours):
        raise ValueError(
            f"ours must be over (person,), and null over (draw, person); their shapes are "
            f"{ours.shape} and {null.shape}. Average over any channels or states first."
        )
    if null.ndim == 2:
        if len(null) < FEWEST_DRAWS:
            raise ValueError(f"A null needs at least {FEWEST_DRAWS} draws; this has {len(null)}.")
        null = null.mean(axis=0)
    known = np.isfinite(ours) & np.isfinite(null)
    ours = ours[known]
    null = null[known]
    excess = mean_interval(ours - null)
    return Evidence(
        mean_interval(ours, bounds), mean_interval(null, bounds), excess, len(ours), remark
    )


def _range_of_draws(draws: np.ndarray, bounds: tuple[float, float]) -> Interval:
    """Where one more draw would fall 95 times in 100, by Student's prediction.

    Near ±1 the range of a correlation is lopsided, so it is found on Fisher's scale.
    """
    n_draws = len(draws)
    if n_draws < FEWEST_GROUP_DRAWS:
        raise ValueError(f"A null needs at least {FEWEST_GROUP_DRAWS} draws; this has {n_draws}.")
    if bounds == CORRELATION:
        stretched = np.arctanh(np.clip(draws, -1 + 1e-12, 1 - 1e-12))
        _, low, high = np.tanh(_range_of_draws(stretched, UNBOUNDED)).tolist()
        return Interval(float(draws.mean()), low, high)
    half = stats.t.ppf(0.975, n_draws - 1) * draws.std(ddof=1) * np.sqrt(1 + 1 / n_draws)
    return around(float(draws.mean()), float(half), bounds)


def against_draws(
    ours: Interval,
    draws: ArrayLike,
    n_people: int,
    remark: str = "",
    bounds: tuple[float, float] = UNBOUNDED,
    paired: Interval | None = None,
) -> Evidence:
    """Set a figure of the whole group against the same figure in each draw of a null.

    The excess has an interval over people: the `paired` one, or else that of `ours`. But leaving
    people out does not show the luck that they share, such as that of a clustering. The draws do,
    so the interval is widened wherever their range is wider.
    """
    null = _range_of_draws(np.asarray(draws, dtype=float), bounds)
    over_people = paired or Interval(*(end - null.mean for end in ours))
    low = min(over_people.low, ours.mean - null.high)
    high = max(over_people.high, ours.mean - null.low)
    return Evidence(ours, null, Interval(ours.mean - null.mean, low, high), n_people, remark)
