"""Comparing conditions or groups on any result, and relating a result to a score."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import checks, study
from kit._core.lineage import recorded
from kit._core.provenance import LABELS, dataset, stamp
from kit.stats import _design, _permutations

_UNITS = ("recording", "trial", "subject")
_IN_UNITS = ("difference", "low", "high")


class _Contrast(NamedTuple):
    figures: _permutations.Figures
    paired: bool
    used: dict[Any, pd.DataFrame]  # by level, the (person, cell) values that were tested


def _as_array(values: Any) -> xr.DataArray:
    """Numbers whose first dimension is `recording`."""
    if isinstance(values, list | tuple) and values and all(hasattr(v, "attrs") for v in values):
        values = study.stack(values, values, "value")
    is_xarray = isinstance(values, xr.DataArray | xr.Dataset)
    if not is_xarray or not (along := [dim for dim in _UNITS if dim in values.dims]):
        raise ValueError(
            "values must be a result over `recording`, as an analysis of a study gives; got "
            f"{tuple(values.dims) if is_xarray else type(values).__name__}. If the analysis pools "
            "a study, pass it each=True."
        )
    if isinstance(values, xr.Dataset):
        if len({frozenset(item.dims) for item in values.values()}) != 1:
            raise ValueError(
                f"The variables of values ({', '.join(map(str, values))}) lie over different "
                "dimensions. Choose one, or several that are alike."
            )
        one = next(iter(values.values()))
        units = ("variable", [item.attrs.get("units", "") for item in values.values()])
        several = values.to_dataarray("variable", "value").assign_coords(units=units)
        values = one if len(values) == 1 else several
    if values.dtype.kind not in "biuf" or "alphabet" in values.attrs:
        raise ValueError("values must be numbers. Measure a sequence first: kit.sequences.")
    if along[0] != "recording":
        values = values.swap_dims({along[0]: "recording"})
    values = values.transpose("recording", ...).astype(float)
    return values.where(np.isfinite(values))


def _warn_of_holes(levels: list[pd.DataFrame]) -> None:
    holes = pd.concat(levels).isna()
    if n_cells := (holes.any() & ~holes.all()).sum():
        checks.warn(
            f"In {n_cells} of {holes.shape[1]} cells some people have no value (NaN), and are left "
            "out there; `n` counts those who remain. If NaN means none, use .fillna(0) first."
        )


def _contrast(
    people: dict[Any, pd.DataFrame], paired: bool | None, n: int, rng: np.random.Generator
) -> _Contrast:
    """Test the second level against the first."""
    first, second, paired = _design.sides(people, paired)
    if paired:
        differences = second - first
        first, second = first.where(differences.notna()), second.where(differences.notna())
        figures = _permutations.paired(differences.to_numpy(), n, rng)
        figures["n"] = differences.count().to_numpy()
    else:
        figures = _permutations.independent(first.to_numpy(), second.to_numpy(), n, rng)
        figures["n"] = (first.count() + second.count()).to_numpy()
    return _Contrast(figures, paired, dict(zip(people, (first, second))))


@recorded
def compare(
    values: Any,
    by: Any = "condition",
    *,
    levels: Sequence[Any] | None = None,
    paired: bool | None = None,
    n_permutations: int = 9999,
    random_state: int = 0,
) -> xr.Dataset:
    """Compare conditions or groups, or correlate with a score. People are the units.

    A person's repeats are averaged first. The test is paired if the same people have both levels,
    and independent if different people do. If at least half have both, the others are left out with
    a warning. `p` is two-sided, from permutations, and exact where there are few.

    Parameters
    ----------
    values : DataArray or Dataset (recording, ...)
        With `subject` and other labels on `recording`; or labelled trials. The variables of a
        Dataset go along a dimension `variable`.
    by : str, or dict by subject
        A label. One that holds three or more different numbers, and is not `condition`, `group`,
        `session` or `run`, is a score.
    levels : list, optional
        Which levels, in which order; by default all, in order of appearance.
    paired : bool, optional
        Use only the people with both levels, or only those with one.

    Returns
    -------
    Dataset ([contrast,] ...)
        The `difference`, second level minus first; its 95% t interval, `low` to `high`;
        `effect_size` (Cohen's dz if paired, Hedges' g if not); `p`; and `p_corrected`, which allows
        for every cell of the other dimensions (by the largest statistic) and for every `contrast`
        of three or more levels (by Bonferroni's rule). `n` counts the people;
        `people` holds their values, and `mean` the mean of those.
        For a score, Pearson's `correlation` takes the place of the difference and the effect size.

    Examples
    --------
    Six people, each measured at rest and in a task:

    >>> import xarray as xr
    >>> labels = {
    ...     "subject": ("recording", [1, 2, 3, 4, 5, 6] * 2),
    ...     "condition": ("recording", ["rest"] * 6 + ["task"] * 6),
    ... }
    >>> rest, task = [10, 12, 9, 11, 14, 10], [11, 15, 11, 13, 15, 13]
    >>> values = xr.DataArray(rest + task, dims="recording", coords=labels)
    >>> found = kit.stats.compare(values, by="condition")
    >>> float(found.difference), float(found.p)  # 2 of the 64 ways to swap the labels
    (2.0, 0.03125)
    """
    values = _as_array(values)
    table, by = _design.labels(values, by)
    n, rng = checks.whole("n_permutations", n_permutations), np.random.default_rng(random_state)
    _design.check_like_conditions(table, by)
    dims, shape = values.dims[1:], values.shape[1:]
    coords = {k: v.variable for k, v in values.coords.items() if "recording" not in v.dims}
    units = {"units": values.attrs["units"]} if "units" in values.attrs else {}
    attrs = stamp(values, by=by, measure=str(values.name or "value"), **units)
    attrs |= {"n_permutations": n, "random_state": random_state}
    is_score = pd.api.types.is_numeric_dtype(table[by]) and table[by].nunique() > 2

    if is_score and by not in LABELS and levels is None:
        if table.groupby("subject")[by].nunique().max() > 1:
            raise ValueError(
                f"{by} varies within people, and a score must have one value for each. To compare "
                "its values as conditions, list them in levels=; or select one condition."
            )
        means = _design.by_person(values, table, by)
        _warn_of_holes([means])
        score = table.groupby("subject", sort=False)[by].mean().loc[means.index].to_numpy(float)
        if len(score) < 4:
            raise ValueError(f"A correlation with {by} needs 4 people, and there are {len(score)}.")
        with np.errstate(divide="ignore", invalid="ignore"):
            figures = _permutations.correlation(means.to_numpy(), score, n, rng)
        figures["n"] = means.count().to_numpy()
        found: dict[str, Any] = {k: (dims, v.reshape(shape)) for k, v in figures.items()}
        found["people"] = (("subject", *dims), means.to_numpy().reshape(-1, *shape), units)
        found["score"] = ("subject", score)
        return dataset(found, coords | {"subject": np.array(means.index.tolist())}, attrs=attrs)

    levels = _design.chosen_levels(table, by, levels)
    people = {level: _design.by_person(values, table[table[by] == level], by) for level in levels}
    pairs = list(combinations(levels, 2))
    _warn_of_holes(list(people.values()))
    with np.errstate(divide="ignore", invalid="ignore"):
        tests = [_contrast({a: people[a], b: people[b]}, paired, n, rng) for a, b in pairs]
    found = {}
    for name in tests[0].figures:
        cells = np.reshape([test.figures[name] for test in tests], (-1, *shape))
        cells = np.minimum(cells * len(pairs), 1) if name == "p_corrected" else cells
        found[name] = (("contrast", *dims), cells, units if name in _IN_UNITS else {})
    people = tests[0].used if len(tests) == 1 else people
    subjects = table["subject"][table[by].isin(levels)].unique().tolist()
    everyone = np.stack([means.reindex(subjects) for means in people.values()], axis=1)
    found["people"] = (
        ("subject", "level", *dims),
        everyone.reshape(-1, len(levels), *shape),
        units,
    )
    found["mean"] = (
        ("level", *dims),
        np.reshape([m.mean() for m in people.values()], (-1, *shape)),
        units,
    )
    coords |= {"subject": subjects, "level": levels, "contrast": [f"{b} − {a}" for a, b in pairs]}
    attrs |= {"levels": levels, "paired": all(test.paired for test in tests)}
    result = dataset(found, coords, attrs=attrs)
    return result.isel(contrast=0, drop=True) if len(pairs) == 1 else result
