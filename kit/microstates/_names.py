"""Comparing maps, and naming them after templates."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import linear_sum_assignment

from kit._core import channels, checks, symbols
from kit._core.lineage import recorded
from kit._core.provenance import stamp
from kit.io._each import stacked
from kit.microstates._kmeans import unit

_GRADIENTS = ((0.69, 0.72, 0.05), (-0.74, 0.63, 0.1), (0.0, 1.0, 0.0), (0.0, 0.6, 0.8))


def as_maps(maps: Any, argument: str = "maps") -> xr.DataArray:
    if isinstance(maps, xr.Dataset) and "maps" in maps:
        maps = maps["maps"]
    maps = checks.dims(argument, maps, ("state", "channel"), "kit.microstates.fit")
    if not np.isfinite(maps.values).all():
        raise ValueError(f"{argument} holds values that are not numbers.")
    return maps if "state" in maps.coords else maps.assign_coords(state=symbols.letters(len(maps)))


def centred(rows: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=-1, keepdims=True)


def in_common(a: xr.DataArray, b: xr.DataArray) -> tuple[list[int], list[int]]:
    first, second = channels.shared(a, b)
    if len(first) < 3:
        raise ValueError(
            f"The two share {len(first)} channel names, and at least 3 are needed. Name the "
            "channels with kit.read_eeg(..., channels=...)."
        )
    return first, second


@recorded
def templates(like: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """The built-in maps A–D, (state, channel), on those channels of `like` that have a position.

    They are linear gradients over the head, and need no download. `kit.datasets.templates` gives
    published maps.
    """
    at = channels.directions(like)
    placed = np.isfinite(at[:, 0])
    if placed.sum() < 3:
        raise ValueError(
            f"{placed.sum()} channels have a position, and 3 are needed. Give them 10–20 names "
            "with kit.read_eeg(..., channels=...)."
        )
    coords = {"state": list("ABCD"), **channels.coordinates_of(like.isel(channel=placed))}
    maps = unit(centred(np.array(_GRADIENTS) @ at[placed].T))
    return xr.DataArray(maps, coords, ("state", "channel"), "maps")


@stacked
def similarity(a: Any, b: Any, *, signed: bool = False) -> xr.DataArray:
    """Spatial correlation (state, other) between two sets of maps, on the channels they share.

    Polarity is ignored unless `signed`.
    """
    a, b = as_maps(a, "a"), as_maps(b, "b")
    first, second = in_common(a, b)
    correlation = unit(centred(a.values[:, first])) @ unit(centred(b.values[:, second])).T
    return xr.DataArray(
        correlation if signed else np.abs(correlation),
        dims=("state", "other"),
        coords={"state": a["state"].values, "other": b["state"].values},
        name="correlation",
        attrs=stamp([a, b]),
    )


@stacked
def name(found: xr.Dataset | xr.DataArray, reference: Any = None) -> Any:
    """Name maps one to one after reference maps, so that the sum of correlations is greatest.

    Parameters
    ----------
    found : Dataset or DataArray (state, channel)
        A result of `fit`, or its maps.
    reference : DataArray (state, channel), optional
        By default `templates`. Maps left over take the next free letters, in their order.

    Returns
    -------
    Dataset or DataArray
        Renamed, sorted, signed like the reference, and with `template_correlation` on `state`
        (NaN for a map left over).
    """
    maps = as_maps(found, "found")
    reference = templates(maps) if reference is None else as_maps(reference, "reference")
    correlation = similarity(reference, maps, signed=True).values
    taken, matched = linear_sum_assignment(np.abs(correlation), maximize=True)
    rest = [i for i in range(len(maps)) if i not in matched]
    known = [str(state) for state in reference["state"].values]
    free = [letter for letter in symbols.letters(len(maps) + len(known)) if letter not in known]
    best = np.r_[correlation[taken, matched], np.full(len(rest), np.nan)]
    renamed = found.isel(state=[*matched, *rest]).assign_coords(
        state=[known[i] for i in taken] + free[: len(rest)],
        template_correlation=("state", np.abs(best)),
    )
    signed = as_maps(renamed)
    signed = signed.copy(data=signed.values * np.where(best < 0, -1, 1)[:, None])
    return renamed.assign(maps=signed) if isinstance(renamed, xr.Dataset) else signed


def named_if_placed(found: Any) -> Any:
    """`name` the maps, if four or more of their channels have a position."""
    return name(found) if np.isfinite(channels.directions(found)[:, 0]).sum() >= 4 else found
