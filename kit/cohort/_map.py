"""`map`: hand out the recordings, keep what comes back, and report what did not."""

import importlib
import inspect
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from pathlib import Path
from typing import Any

import joblib
import xarray as xr

from kit._core import checks, files, provenance
from kit._core.progress import announce, progress
from kit._studies.mapping import warn_once_of_each_kind
from kit.cohort import _cache, _dask, _join, _one, _workers
from kit.cohort._modules import UnreadableError
from kit.io import read_eeg
from kit.io._study._find import find

Source = files.PathLike | xr.DataArray


class _NotGiven:
    def __repr__(self) -> str:
        return "False"


_NOT_GIVEN: Any = _NotGiven()


def map(
    analysis: Callable[..., Any],
    sources: Source | Iterable[Source],
    *,
    n_jobs: int = 1,
    cache: files.PathLike | None = None,
    read: Mapping[str, Any] | None = None,
    refresh: bool = _NOT_GIVEN,
    **parameters: Any,
) -> xr.Dataset:
    """Run one analysis on every recording, and stack the results.

    Parameters
    ----------
    analysis : callable
        Called as ``analysis(eeg, **parameters)``. It returns a Dataset, a DataArray, a dict of
        numbers or a number. A number or an unnamed DataArray becomes the variable `value`.
    sources : folder, or iterable of paths and DataArrays
        A folder is searched with `find`; for its table's labels too, give
        ``find(folder, labels=True)``. A file is read, and a generator is drawn from, only as a
        worker comes free, so the study need not fit in memory.
    n_jobs : int
        The number of processes; -1 is one for each core. Inside
        ``joblib.parallel_config(backend="dask")`` the cluster's workers are used instead.
        A worker that dies costs only its own recording. In workers, every random generator that
        the analysis uses gives each recording its own draws, which follow from the seed.
        Threads share the global generators, so give Dask ``threads_per_worker=1`` to repeat those.
    cache : folder, optional
        Each result is kept here as it arrives, so that a stopped run resumes. See the notes.
    read : dict, optional
        Arguments for `kit.read_eeg`, which reads the paths. As in a study, `bads` is "rebuild" by
        default. A DataArray is passed on as it is.
    refresh : bool
        Compute every result again, and replace those in the cache. An analysis that takes a
        `refresh` of its own, or any keyword, is given this one like any other parameter.
    **parameters
        For `analysis`. They are noted in the result's attrs.

    Returns
    -------
    Dataset
        With a new dimension `recording`, labelled by `subject`, `run`, `condition` and `source`,
        and by `session`, `group` and the extra labels of `kit.read_study` if any recording has
        them. A result's own ``condition`` and so on are renamed ``result_condition``; but its own
        ``group`` or extra label stays, and the recording's is then ``recording_group``. Where
        labels differ between recordings all are kept, and what a recording lacks is NaN (empty in
        text, a gap in a sequence). A recording that fails, or whose result has another form than
        most, draws a warning and is left out; ``attrs["failed"]`` maps its name to the cause.
        With a cache, ``attrs["n_cached"]`` counts the results that came from it. The kit's
        warnings come at the end, each kind once with its recordings' names. The cache keeps none.

    Raises
    ------
    ValueError
        If no recording gives a result. It is `kit.extend.Unsupported` if each was refused as
        unable to support the analysis.

    Notes
    -----
    A cached result is used only if none of these has changed:

    - the recording, Python, the kit, and the version of any installed library;
    - the analysis, its arguments, and every variable, function and class that they use;
    - any module of yours among those or imported by them: its file, its variables and, in turn,
      the modules of yours that it imports;
    - any file or folder that one of those values names, as text or as a path.

    If one of them cannot be read (an open file, a lock, a call of ``eval``), a warning says so and
    nothing is cached. A file whose name is only written out in a function's body, or is put
    together there, is not watched: pass it, or its folder, as an argument.

    Examples
    --------
    >>> def spread(eeg):
    ...     return float(eeg.std())
    >>> study = [kit.simulate.background(duration=5, amplitude=size) for size in (10, 20)]
    >>> kit.cohort.map(spread, study)["value"].round().values.tolist()
    [10.0, 21.0]
    """
    read = dict(read or {})
    _check(analysis, n_jobs, read)
    if refresh is not _NOT_GIVEN and _takes_refresh(analysis):
        parameters["refresh"] = refresh
    elif refresh is not _NOT_GIVEN:
        checks.one_of("refresh", refresh, (True, False))
        refresh = bool(refresh)
    items = _as_items(sources)
    importlib.invalidate_caches()  # a module of the user's may have been written just now
    in_workers = _dask.active_client() is not None or joblib.effective_n_jobs(n_jobs) > 1
    store = None
    if cache is not None:
        try:
            store = _cache.Cache(cache, analysis, read, parameters, in_workers)
        except UnreadableError as error:
            checks.warn(f"The cache is not used, since a change could go unseen: {error}.")
    names: list[str] = []
    plain_paths: dict[int, Path] = {}
    keys: dict[int, str] = {}
    outcomes: dict[int, _workers.Outcome] = {}
    cached: list[int] = []
    unsaved: list[str] = []
    warned: list[tuple[int, str]] = []
    shared_files = _join.SharedFiles()
    renew = refresh is True

    def tasks() -> Iterator[tuple[int, Any]]:
        total = len(items) if isinstance(items, Sized) else None
        for index, source in enumerate(progress(items, "Recordings", total)):
            names.append(_name(source, index))
            if isinstance(source, str | Path):
                plain_paths[index] = Path(source)
            try:
                if store:
                    keys[index] = store.key(source)
            except UnreadableError as error:
                unsaved.append(f"In {names[index]}, {error}.")
            except (OSError, ValueError) as error:
                outcomes[index] = _one.describe(error)
                continue
            kept = None
            if store and index in keys and not renew:
                kept = store.get(keys[index])
            if kept is None:
                yield index, source
            else:
                shared_files.take_from(kept)
                outcomes[index] = kept
                cached.append(index)

    if in_workers:
        recipe = store.recipe if store else None
        computed = _workers.run(tasks(), analysis, read, parameters, n_jobs, recipe)
    else:
        computed = _workers.run_here(tasks(), analysis, read, parameters)
    try:
        for index, outcome, messages in computed:
            outcomes[index] = outcome
            warned += [(index, message) for message in messages]
            if store and index in keys:
                try:
                    store.put(keys[index], outcome)
                except (OSError, TypeError, ValueError) as error:
                    unsaved.append(_one.describe(error))
            shared_files.take_from(outcome)
    finally:
        if store:
            store.note_imports()

    names = _distinct(names)
    warn_once_of_each_kind([(names[index], message) for index, message in sorted(set(warned))])
    results, failed = _sort_out({name: outcomes[i] for i, name in enumerate(names)})
    for name, cause in failed.items():
        checks.warn(f"{name} is left out of the cohort. {cause}")
    if unsaved:
        checks.warn(f"{len(unsaved)} of the results could not be cached. {unsaved[0]}")
    _join.warn_of_namesakes({names[i]: path for i, path in plain_paths.items()}, results)
    cohort = _join.labelled(results)
    call = {"analysis": analysis, **parameters, "read": read}
    cohort.attrs = _attrs(cohort, list(results.values()), failed, call)
    shared_files.give_to(cohort)
    if cache is not None:
        cohort.attrs["n_cached"] = sum(names[index] in results for index in cached)
        if cohort.attrs["n_cached"]:
            share = f"{cohort.attrs['n_cached']} of {len(results)} results"
            announce(f"{share} came from the cache; refresh=True computes them anew.", "cache")
    return cohort


def _attrs(
    cohort: xr.Dataset, results: list[xr.Dataset], failed: dict[str, str], call: dict[str, Any]
) -> dict[Any, Any]:
    """What a cohort remembers: the attrs that its results share, the call, and what failed."""
    stamp = provenance.stamp(results, failed=failed)
    attrs = cohort.attrs | stamp | _one.plain(call)
    for name in ("failed", "simulated", "kit_version"):  # no parameter may hide these
        attrs[name] = stamp[name]
    for label in _one.TEXT_LABELS:
        if label in attrs and not str(attrs[label]):
            del attrs[label]
    return attrs


def _takes_refresh(analysis: Callable[..., Any]) -> bool:
    try:
        arguments = inspect.signature(analysis).parameters
        of_wrapper = inspect.signature(analysis, follow_wrapped=False).parameters
    except (TypeError, ValueError):  # a built-in that states no signature
        return False
    takes_any = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
    return takes_any or "refresh" in arguments or "refresh" in of_wrapper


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
        if paths := find(path):
            return paths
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
    outcomes: dict[str, _workers.Outcome],
) -> tuple[dict[str, xr.Dataset], dict[str, str]]:
    """The results that can be stacked, and the cause for each of the others."""
    if not outcomes:
        raise ValueError("sources is empty: give at least one recording.")
    results = {name: item for name, item in outcomes.items() if isinstance(item, xr.Dataset)}
    outcomes = outcomes | _join.misfits(results)
    failed = {name: str(item) for name, item in outcomes.items() if isinstance(item, str)}
    if not results:
        name, cause = next(iter(failed.items()))
        message = f"No recording gave a result ({len(failed)} tried). {name}: {cause}"
        if all(isinstance(outcome, _one.Refusal) for outcome in outcomes.values()):
            raise checks.Unsupported(message)
        raise ValueError(message)
    stackable = {name: result for name, result in results.items() if name not in failed}
    return stackable, failed
