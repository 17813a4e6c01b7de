"""`map`: hand out the recordings, keep what comes back, and report what did not."""

import inspect
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import xarray as xr

from kit._core import checks, files, provenance, stacking
from kit._core.progress import progress
from kit.cohort import _join, _one
from kit.cohort._cache import Cache
from kit.cohort._find import find
from kit.io import read_eeg

Source = files.PathLike | xr.DataArray


def map(
    analysis: Callable[..., Any],
    sources: Source | Iterable[Source],
    *,
    n_jobs: int = 1,
    cache: files.PathLike | None = None,
    read: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Run one analysis on every recording, and stack the results.

    Parameters
    ----------
    analysis : callable
        Called as ``analysis(eeg, **parameters)``. It returns a Dataset, a DataArray, a dict of
        numbers or a number. A number or an unnamed DataArray becomes the variable `value`.
    sources : folder, or iterable of paths and DataArrays
        A folder is searched with `find`. A generator is drawn from only as workers come free.
    n_jobs : int
        The number of processes; -1 is one for each core. Inside
        ``joblib.parallel_config(backend="dask")`` the cluster's workers are used instead.
    cache : folder, optional
        Each result is kept here as it arrives, so that a stopped run resumes. It is used again
        until the recording, the arguments, the kit or `analysis` changes: its code, its defaults,
        or a variable or function of yours that it uses. Files that it opens itself are not watched.
    read : dict, optional
        Arguments for `kit.read_eeg`, which reads the paths. A DataArray is passed on as it is.

    Returns
    -------
    Dataset
        With a new dimension `recording`, labelled by `subject`, `run`, `condition` and `source`
        (and `session`, if any has one); a result's own ``condition`` and so on are renamed
        ``result_condition``. Where labels differ between recordings all are kept, and what a
        recording lacks is NaN (empty in text, a gap in a sequence). A recording that fails draws a
        warning and is left out; ``attrs["failed"]`` maps its name to the cause.

    Raises
    ------
    ValueError
        If no recording gives a result.
    """
    read = dict(read or {})
    _check(analysis, n_jobs, read)
    items = _as_items(sources)
    store = None if cache is None else Cache(cache, analysis, read, parameters)
    names: list[str] = []
    keys: dict[int, str] = {}
    outcomes: dict[int, xr.Dataset | str] = {}

    def jobs() -> Iterator[Any]:
        total = len(items) if isinstance(items, Sized) else None
        for index, source in enumerate(progress(items, "Recordings", total)):
            names.append(_name(source, index))
            if store:
                try:
                    keys[index] = store.key(source)
                except (OSError, ValueError) as error:
                    outcomes[index] = _one.describe(error)
                    continue
                if (kept := store.get(keys[index])) is not None:
                    outcomes[index] = kept
                    continue
            yield joblib.delayed(_one.run)(index, analysis, source, read, parameters)

    # One recording a task and none in reserve: each is saved at once, and the bar stays true.
    parallel = joblib.Parallel(
        n_jobs,
        return_as="generator_unordered",
        batch_size=1,
        pre_dispatch="n_jobs",
        max_nbytes=None,
    )
    unsaved = []
    for index, outcome in parallel(jobs()):
        outcomes[index] = outcome
        if store and isinstance(outcome, xr.Dataset):
            try:
                store.put(keys[index], outcome)
            except (OSError, TypeError, ValueError) as error:
                unsaved.append(_one.describe(error))

    results, failed = _sort_out({name: outcomes[i] for i, name in enumerate(_distinct(names))})
    for name, cause in failed.items():
        checks.warn(f"{name} is left out of the cohort. {cause}")
    if unsaved:
        checks.warn(f"{len(unsaved)} of the results could not be cached. {unsaved[0]}")
    cohort = _labelled(results)
    cohort.attrs |= _one.plain({"analysis": analysis, **parameters, "read": read})
    cohort.attrs |= provenance.stamp(list(results.values()), failed=failed)
    cohort.attrs = {k: v for k, v in cohort.attrs.items() if k not in _one.LABELS or len(str(v))}
    return cohort


def _check(analysis: Any, n_jobs: int, read: dict[str, Any]) -> None:
    if not callable(analysis):
        raise TypeError(
            f"analysis must be a function of one recording, not {type(analysis).__name__}. "
            "It comes first: kit.cohort.map(analysis, sources)."
        )
    if checks.whole("n_jobs", n_jobs, minimum=None) == 0:
        raise ValueError("n_jobs must not be 0: give a number of processes, or -1 for every core.")
    for name in read:
        checks.one_of("Each key of read", name, list(inspect.signature(read_eeg).parameters)[1:])


def _as_items(sources: Any) -> Iterable[Any]:
    if isinstance(sources, str | os.PathLike):
        path = files.existing(sources)
        if not path.is_dir():
            return [path]
        if found := find(path):
            return found
        raise ValueError(f"sources: there is no recording in {path}, or in a folder below it.")
    if isinstance(sources, xr.DataArray):
        return [sources]
    if isinstance(sources, Mapping) or not isinstance(sources, Iterable):
        raise TypeError(
            "sources must be a folder, or a list of paths and recordings; "
            f"got {type(sources).__name__}."
        )
    return sources


def _name(source: Any, index: int) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(getattr(source, "attrs", {}).get("source") or f"recording {index}")


def _distinct(names: list[str]) -> list[str]:
    """A file's name where that tells it apart; or else its path; or else with its place added."""
    counts = Counter(Path(name).name for name in names)
    names = [Path(name).name if counts[Path(name).name] == 1 else name for name in names]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({i})" for i, name in enumerate(names)]


def _sort_out(
    outcomes: dict[str, xr.Dataset | str],
) -> tuple[dict[str, xr.Dataset], dict[str, str]]:
    results, failed = {}, {}
    layout: _join.Layout = {}
    for name, outcome in outcomes.items():
        if isinstance(outcome, str):
            failed[name] = outcome
            continue
        try:
            _join.admit(outcome, layout)
            results[name] = outcome
        except ValueError as error:
            failed[name] = _one.describe(error)
    if not outcomes:
        raise ValueError("sources is empty: give at least one recording.")
    if not results:
        name, cause = next(iter(failed.items()))
        raise ValueError(f"No recording gave a result ({len(failed)} tried). {name}: {cause}")
    return results, failed


def _labelled(results: dict[str, xr.Dataset]) -> xr.Dataset:
    cohort = stacking.stack(list(results.values()))
    cohort.coords["recording"] = np.array(list(results))
    for label in _one.LABELS:
        values = [result.attrs[label] for result in results.values()]
        if label != "session" or any(values):
            cohort.coords[label] = ("recording", np.array(values))
    return cohort
