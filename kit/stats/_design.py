"""Who is compared with whom: the labels of the recordings, and each person's mean."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from kit._core import checks


def labels(values: xr.DataArray, by: Any) -> tuple[pd.DataFrame, str]:
    """A row of labels for each recording, with None for a missing one; and the name of `by`."""
    along = {k: v.values for k, v in values.coords.items() if v.dims == ("recording",)}
    table = pd.DataFrame(along, range(len(values))).replace("", None)
    if "subject" not in table:
        checks.warn("The recordings have no `subject`, so each was taken for a different person.")
        table["subject"] = along.get("recording", table.index)
    if table["subject"].isna().any():
        raise ValueError("Some recordings have a subject and some have none. Give each one.")
    if isinstance(by, Mapping | pd.Series):
        name = str(getattr(by, "name", None) or "score")
        table[name] = table["subject"].astype(str).map({str(k): v for k, v in by.items()})
        if table[name].isna().all():
            raise ValueError(f"by names none of the people, such as {table['subject'][0]!r}.")
        by = name
    if not isinstance(by, str) or by not in table or by == "subject":
        have = ", ".join(str(name) for name in table if name not in ("recording", "subject"))
        raise ValueError(
            f"by must be a label of the recordings ({have or 'they have none'}), or a dict with a "
            f"value for each subject; not {by!r}."
        )
    if (missing := table[by].isna()).any():
        names = ", ".join(map(str, table["subject"][missing].unique()[:8]))
        checks.warn(f"{missing.sum()} recordings have no {by}, and were left out ({names}).")
    return table[~missing], by


def by_person(values: xr.DataArray, table: pd.DataFrame, by: str) -> pd.DataFrame:
    """The (person, cell) means of these recordings. Each condition of a person counts equally."""
    cells = pd.DataFrame(values.values.reshape(len(values), -1)).loc[table.index]
    if "condition" in table and by != "condition":
        keys = [table["subject"], table["condition"]]
        cells = cells.groupby(keys, sort=False, dropna=False).mean()
        return cells.groupby(level=0, sort=False).mean()
    return cells.groupby(table["subject"], sort=False).mean()


def check_like_conditions(table: pd.DataFrame, by: str) -> None:
    if "condition" in table and by != "condition":
        recorded = table.groupby("subject")["condition"].agg(frozenset)
        if recorded.nunique() > 1 and max(map(len, recorded)) > 1:
            checks.warn(
                f"Not everyone has the same conditions, so a difference by {by} may be one of "
                "condition. Select one condition first."
            )


def chosen_levels(table: pd.DataFrame, by: str, levels: Sequence[Any] | None) -> list[Any]:
    present = table[by].unique().tolist()
    levels = present if levels is None else list(levels)
    if len(set(levels)) < max(len(levels), 2) or set(levels) - set(present):
        raise ValueError(f"A comparison needs two or more of the levels of {by}; it has {present}.")
    return levels


def sides(
    people: dict[Any, pd.DataFrame], paired: bool | None
) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    """The people to use at each of two levels, and whether they are the same ones."""
    (a, first), (b, second) = people.items()
    both, everyone = first.index.intersection(second.index), first.index.union(second.index)
    if paired is None and 0 < len(both) < len(everyone) / 2:
        raise ValueError(
            f"The design is partly paired: {len(both)} of {len(everyone)} people have both {a!r} "
            f"and {b!r}. Pass paired=True to use only those, or paired=False for the rest."
        )
    paired = len(both) > 0 if paired is None else paired
    if paired:
        first, second, left_out = first.loc[both], second.loc[both], everyone.difference(both)
    else:
        first, second, left_out = first.drop(both), second.drop(both), both
    if min(len(first), len(second)) < 2:
        kind = "with both" if paired else "with only one of them"
        raise ValueError(
            f"Comparing {a!r} and {b!r} needs 2 people {kind} on each side, and there are "
            f"{len(first)} and {len(second)}. Repeats of one person are not independent."
        )
    if len(left_out):
        checks.warn(
            f"{len(left_out)} of {len(everyone)} people have {'only one' if paired else 'both'} of "
            f"{a!r} and {b!r}, and were left out ({', '.join(map(str, left_out[:8]))})."
        )
    return first, second, paired
