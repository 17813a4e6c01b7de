"""Which results can be stacked together, and their stack with the recordings' labels."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from pathlib import Path

import xarray as xr

from kit._studies import lineage, stacking, study
from kit.cohort import _one
from kit.io._study import _members

Layout = dict[Hashable, str]  # what each variable holds, in words


class SharedFiles:
    """The files behind an argument such as group maps, kept once until the results are stacked.

    Every result lists them all, which would take memory by the square of the study's size.
    """

    def __init__(self) -> None:
        self._of_step: dict[str, set[str]] = defaultdict(set)

    def take_from(self, outcome: xr.Dataset | str) -> None:
        def own_files(step: lineage.Step) -> list[str]:
            if len(step["files"]) <= 1:
                return list(step["files"])
            self._of_step[step["id"]].update(step["files"])
            return []

        if isinstance(outcome, xr.Dataset):
            lineage.rewrite_files(outcome, own_files)

    def give_to(self, cohort: xr.Dataset) -> None:
        def all_files(step: lineage.Step) -> list[str]:
            return sorted({*step["files"], *self._of_step[step["id"]]})

        lineage.rewrite_files(cohort, all_files)


def misfits(results: dict[str, xr.Dataset]) -> dict[str, str]:
    """Why each result that cannot be stacked with the rest is left out.

    The form that most results have prevails. A result that is all NaN has no say.
    """
    layouts = {name: _layout(result) for name, result in results.items()}
    with_values = [name for name, result in results.items() if _has_values(result)]
    votes = Counter(frozenset(layouts[name].items()) for name in with_values)

    def support(name: str) -> int:
        return sum(n for other, n in votes.items() if not _clash(layouts[name], dict(other)))

    accepted: Layout = {}
    causes = {}
    for name in sorted(results, key=support, reverse=True):
        if cause := _clash(layouts[name], accepted):
            causes[name] = f"ValueError: {cause}"
        else:
            accepted |= layouts[name]
    return causes


def _layout(result: xr.Dataset) -> Layout:
    return {
        name: f"{stacking.kind(item.values)} over {sorted(map(str, item.dims))}"
        for name, item in result.variables.items()
    }


def _has_values(result: xr.Dataset) -> bool:
    return any(item.notnull().any() for item in result.data_vars.values())


def _clash(layout: Layout, others: Layout) -> str | None:
    for name, held in layout.items():
        if others.get(name, held) != held:
            return f"Its {name!r} holds {held}, but that of other recordings holds {others[name]}."
    return None


def warn_of_namesakes(paths: dict[str, Path], results: dict[str, xr.Dataset]) -> None:
    """A plain path is labelled by its name alone, so patients/01.edf is controls/01.edf."""
    members = []
    for name in filter(results.__contains__, paths):
        labels = results[name].attrs[_one.LABELS_KEY] | {"source": ""}
        members.append(_members.Member(paths[name], name, labels))
    advice = "If they are not, label or choose them with kit.cohort.find: labels= or select=."
    _members.warn_of_unlike_repeats(members, advice)


def labelled(results: dict[str, xr.Dataset]) -> xr.Dataset:
    """Stack the results, with a coordinate on `recording` for each of their labels."""
    all_labels = [result.attrs[_one.LABELS_KEY] for result in results.values()]
    cohort = study.labelled_stack(list(results.values()), list(results), all_labels)
    cohort.attrs.pop(_one.LABELS_KEY, None)
    if not any(labels["session"] for labels in all_labels):
        cohort = cohort.drop_vars("session")
    return cohort
