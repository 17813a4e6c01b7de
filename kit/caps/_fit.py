"""Clustering frames into patterns, and pairing the patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from kit._core import checks, clusters
from kit._core.kinds import Recordings, Result
from kit._core.kmeans import Clusters, best_restart
from kit._core.progress import progress
from kit._core.provenance import dataset, stamp
from kit._studies.mapping import pooled, stacked
from kit._studies.recorder import recorded


def as_people(bold: Any) -> list[xr.DataArray]:
    items = bold if isinstance(bold, list | tuple) else [bold]
    people = [checks.dims("bold", scan, ("region", "time"), "kit.read_bold") for scan in items]
    if not people:
        raise ValueError("bold is an empty list: give at least one recording.")
    for i, scan in enumerate(people):
        if not np.array_equal(scan["region"].values, people[0]["region"].values):
            raise ValueError(
                f"Recordings 0 and {i} differ in their regions. Use one atlas for all."
            )
    return people


def flat(values: np.ndarray) -> np.ndarray:
    """The rows that are constant, or missing throughout."""
    high = np.fmax.reduce(values, axis=1)
    low = np.fmin.reduce(values, axis=1)
    return ~(high - low > 1e-10 * np.maximum(np.abs(high), np.abs(low)))


def without_flat(people: list[xr.DataArray]) -> tuple[list[xr.DataArray], list[Any]]:
    """Drop from all the regions that are flat in any, with a warning; also name them."""
    is_flat = np.any([flat(scan.values) for scan in people], axis=0)
    if (~is_flat).sum() < 3:
        raise checks.Unsupported(
            f"CAPs need 3 regions that are not flat, and bold has {(~is_flat).sum()}."
        )
    dropped = people[0]["region"].values[is_flat].tolist()
    if not dropped:
        return people, dropped
    checks.warn(
        f"{len(dropped)} region(s) are flat in at least one recording and were left out of all: "
        f"{', '.join(map(str, dropped[:10]))}."
    )
    labelled = (scan.assign_coords(region=scan["region"].values) for scan in people)
    return [scan.isel(region=~is_flat) for scan in labelled], dropped


def as_frames(
    values: np.ndarray, global_signal: bool, standardise: bool = True, keep_gaps: bool = True
) -> np.ndarray:
    """Centre (region, time) values, as (time, region) frames; NaN where one is missing."""
    good = np.isfinite(values).all(axis=0)
    if good.sum() < 3:
        raise checks.Unsupported("A recording has fewer than 3 volumes with no value missing.")
    series = values[:, good].astype(float, copy=False)
    size = np.maximum(series.max(axis=1), -series.min(axis=1))[:, None]
    series -= series.mean(axis=1, keepdims=True)
    if global_signal:
        mean = series.mean(axis=0)
        series -= np.outer(series @ mean / max(mean @ mean, 1e-300), mean)
    if standardise:
        spread = series.std(axis=1, keepdims=True)
        # What is left of a constant is rounding error, which must not be scaled up.
        series /= np.where(spread > 1e-13 * size, spread, np.inf)
    if not keep_gaps:
        return series.T
    frames = np.full(values.T.shape, np.nan)
    frames[good] = series.T
    return frames


def cluster(frames: np.ndarray, n_states: int, n_init: int, random_state: int) -> np.ndarray:
    """The labels of the best restart. They run in tens, so that progress can be shown."""
    rough = frames.astype(np.float32)
    rng = np.random.default_rng(random_state)
    tol = 1e-4 * rough.var(axis=0).mean()
    rough -= rough.mean(axis=0)

    def leader(done: int) -> Clusters:
        n_restarts = min(10, n_init - done)
        generator = np.random.RandomState(rng.integers(2**31))
        return best_restart(rough, n_states, n_restarts, generator, tol, max_iter=1000)

    leaders = map(leader, progress(range(0, n_init, 10), "CAP restarts"))
    return min(leaders, key=lambda restart: restart.cost).labels


def _pairs(maps: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An order that puts partners side by side, most opposite first; and the partners in it."""
    import networkx as nx

    correlation = np.corrcoef(maps)
    n_states = len(maps)
    # A weight of 0 would be no edge, so all are made positive.
    weights = (2 + correlation) * (1 - np.eye(n_states))
    matching = nx.min_weight_matching(nx.from_numpy_array(weights))
    pairs = [sorted(pair, key=lambda state: -sizes[state]) for pair in matching]
    pairs.sort(key=lambda pair: correlation[*pair])
    order: list[int] = []
    partner = []
    for first, second in pairs:
        partner += [len(order) + 1, len(order)]
        order += [first, second]
    for state in range(n_states):
        if state not in order:  # of an odd number, one is its own partner
            partner.append(len(order))
            order.append(state)
    return np.array(order), np.array(partner)


@pooled(grows_with_length=["z", "n_frames", "explained_variance"])
def fit(
    bold: Recordings,
    n_states: int = 8,
    n_init: int = 100,
    random_state: int = 0,
    *,
    global_signal: bool = False,
    standardise: bool = True,
    seed: ArrayLike | None = None,
    threshold: float = 1.0,
) -> xr.Dataset:
    """Find co-activation patterns by k-means on the frames of BOLD.

    Parameters
    ----------
    bold : DataArray (region, time), or a list of them
        Each is centred by itself. A region that is flat in any is dropped, with a warning.
    n_states, n_init : int
        The number of patterns, and of restarts.
    random_state : int
        Seeds the restarts.
    global_signal : bool
        First regress the mean over regions out of each recording, as the report does.
    standardise : bool
        Scale each region of each recording to unit variance, so that all have the same say. This
        is the kit's departure: the report names no scaling.
    seed : region label or list of them, optional
        Cluster only the frames in which this seed region is active.
    threshold : float
        By how many standard deviations the seed's mean must exceed zero in those frames.

    Returns
    -------
    Dataset
        `maps` (state, region), the mean frame, in SD if standardised; `z`, that over its standard
        error, as if frames were independent; `partner` (state), by the matching with the least
        total correlation (of an odd number, one is its own partner); `partner_correlation`;
        `n_frames`; and `explained_variance`. States count from 0, partners side by side.

    References
    ----------
    Liu and Duyn (2013), PNAS 110, 4392–4397.
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, section 3.2.4 and Figure 13.

    Examples
    --------
    >>> bold, truth = kit.simulate.bold(n_regions=50, n_states=4)
    >>> found = kit.caps.fit(bold, n_states=4, n_init=5)
    >>> found.partner.values.tolist()  # two pairs of opposites
    [1, 0, 3, 2]
    """
    people, dropped = without_flat(as_people(bold))
    regions = people[0]["region"].values
    parts = [as_frames(scan.values, global_signal, standardise, keep_gaps=False) for scan in people]
    if seed is not None:
        if not np.size(seed):
            raise ValueError(f"seed={seed!r} must name regions that are present and not flat.")
        if not np.isin(seed, regions).all():
            raise checks.Unsupported(
                f"seed={seed!r} must name regions that are present and not flat."
            )
        inside = np.isin(regions, seed)
        means = [part[:, inside].mean(axis=1) for part in parts]
        parts = [part[mean > threshold * np.nanstd(mean)] for part, mean in zip(parts, means)]
    frames = np.concatenate(parts) if len(parts) > 1 else np.ascontiguousarray(parts[0])
    del parts  # as large as the frames
    if len(frames) < 2 * checks.whole("n_states", n_states, 2):
        raise checks.Unsupported(f"{len(frames)} frames are too few for n_states={n_states}.")
    labels = cluster(frames, n_states, checks.repeats("n_init", n_init), random_state)
    sizes = np.bincount(labels, minlength=n_states)
    maps = np.array([frames[labels == k].mean(axis=0) for k in range(n_states)])
    spread = np.array([frames[labels == k].std(axis=0) for k in range(n_states)])
    z = maps * np.sqrt(sizes - 1)[:, None] / np.where(spread > 0, spread, np.nan)
    left = sizes @ (spread**2).sum(axis=1) / len(frames)
    order, partner = _pairs(maps, sizes)
    dims = ("state", "region")
    states = np.arange(n_states)
    prepared = {"global_signal": global_signal, "standardise": standardise}
    units = "SD" if standardise else people[0].attrs.get("units", "a.u.")
    return dataset(
        {
            "maps": (dims, maps[order], stamp(people, units=units, **prepared)),
            "z": (dims, z[order], stamp(people)),
            "partner": ("state", partner),
            "partner_correlation": ("state", np.corrcoef(maps[order])[states, partner]),
            "n_frames": ("state", sizes[order]),
            "explained_variance": 1 - left / frames.var(axis=0).sum(),
        },
        coords={"state": states, "region": regions},
        attrs=stamp(
            people,
            n_states=n_states,
            n_init=n_init,
            random_state=random_state,
            **prepared,
            seed=None if seed is None else np.atleast_1d(seed).tolist(),
            threshold=threshold,
            flat_regions=dropped,
        ),
    )


def as_maps(caps: Any, argument: str = "caps") -> xr.DataArray:
    maps = caps["maps"] if isinstance(caps, xr.Dataset) and "maps" in caps else caps
    return checks.dims(argument, maps, ("state", "region"), "kit.caps.fit")


@stacked
def similarity(a: Result, b: Result | None = None) -> xr.DataArray:
    """Spatial correlation (state, other) between two sets of patterns, or within one.

    Parameters
    ----------
    a : DataArray (state, region), or a result of `fit`
        The patterns along `state`.
    b : DataArray (state, region), or a result of `fit`, optional
        Those along `other`; by default `a` again.

    Returns
    -------
    DataArray (state, other)
        Pearson's r over the regions that both sets have.

    References
    ----------
    Nehaniv et al. (2023), report AFRL-AFOSR-UK-TR-2023-0038, Figure 14.
    """
    first = as_maps(a, "a")
    second = first if b is None else as_maps(b, "b")
    shared = np.intersect1d(first["region"].values, second["region"].values)
    if len(shared) < 3:
        raise checks.Unsupported("The two sets share fewer than 3 regions. Use one atlas for both.")
    values = np.corrcoef(first.sel(region=shared).values, second.sel(region=shared).values)
    coords = {"state": first["state"].values, "other": second["state"].values}
    attrs = stamp([first, second])
    return xr.DataArray(
        values[: len(first), len(first) :], coords, list(coords), "correlation", attrs
    )


@recorded
def stability(
    bold: Sequence[xr.DataArray],
    n_states: int = 8,
    *,
    n_splits: int = 5,
    n_init: int = 10,
    random_state: int = 0,
    **options: Any,
) -> xr.DataArray:
    """Fit two random halves of the group apart, and match their patterns one to one.

    Parameters
    ----------
    bold : list of DataArray (region, time)
        Two or more recordings, on one atlas.
    n_states : int
        The number of patterns in each half.
    n_splits : int
        How many random splits to make.
    n_init : int
        Restarts of k-means in each fit.
    random_state : int
        Seeds the splits and the restarts.
    **options
        Passed to `fit`.

    Returns
    -------
    DataArray (split, match)
        The correlations of the matched patterns, best first: their split-half reliability.

    References
    ----------
    Liu and Duyn (2013), PNAS 110, 4392–4397.
    """
    people, _ = without_flat(as_people(bold))
    rng = np.random.default_rng(random_state)
    if len(people) < 2:
        raise checks.Unsupported("Stability across halves needs a list of two or more recordings.")
    matched = []
    for _ in progress(range(checks.repeats("n_splits", n_splits)), "Split halves"):
        fits = []
        for half in np.array_split(rng.permutation(len(people)), 2):
            members = [people[i] for i in half]
            fits.append(fit(members, n_states, n_init, random_state, **options))
        best = clusters.matched(similarity(*fits).values)
        matched.append(np.sort(best)[::-1])
    attrs = stamp(people, n_states=n_states, n_init=n_init, random_state=random_state)
    return xr.DataArray(np.array(matched), dims=("split", "match"), name="correlation", attrs=attrs)
