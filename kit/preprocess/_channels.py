"""Finding electrodes that have lost contact, and rebuilding them from the others."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy import special

from kit._core import blocks, checks, recording
from kit._core import channels as montage
from kit._core.to_mne import to_mne
from kit._studies.mapping import mapped

FEWEST = 16  # on a sparser cap, neighbours are too far apart to vouch for each other


def _some_samples(eeg: xr.DataArray) -> np.ndarray:
    good = np.flatnonzero(blocks.complete(eeg.values))
    if len(good) < 3:
        return recording.good_samples(eeg)  # which says what is wrong
    return eeg.values[:, good[:: 1 + len(good) // 5000]].astype(float, order="C")


def robust_spread(values: np.ndarray) -> np.ndarray:
    """The standard deviation along the last axis, from the median absolute deviation.

    SciPy's gives the same, but spends a sixth of all cleaning on checking its arguments.
    """
    deviations = np.abs(values - np.median(values, axis=-1, keepdims=True))
    return np.median(deviations, axis=-1) / special.ndtri(0.75)


def usual_size(eeg: xr.DataArray) -> np.ndarray:
    """Each channel's standard deviation, by an estimate that artefacts do not reach."""
    return robust_spread(_some_samples(eeg))


def _correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Row by row; 0 for a flat one."""
    a = a - a.mean(axis=1, keepdims=True)
    b = b - b.mean(axis=1, keepdims=True)
    return (a * b).mean(axis=1) / np.maximum(a.std(axis=1) * b.std(axis=1), 1e-300)


def _strangers(eeg: xr.DataArray, threshold: float, times: float = 0) -> np.ndarray:
    """Which channels of a full cap are unlike the median of their four nearest neighbours.

    They correlate `threshold` or less with it, and are at least this many `times` as far from it
    as is usual. Suspects are heard again without each other, which clears a bad one's neighbours.
    """
    at = montage.directions(eeg)
    placed = np.isfinite(at[:, 0])
    if placed.sum() < FEWEST:
        return np.zeros(len(at), bool)
    values = _some_samples(eeg)
    suspect = placed.copy()
    witness = placed
    for _ in range(2):
        nearness = np.where(witness & ~np.eye(len(at), dtype=bool), at @ at.T, -np.inf)
        four = values[np.argsort(-nearness, axis=1)[:, :4]]
        others = (four.sum(axis=1) - four.max(axis=1) - four.min(axis=1)) / 2  # their median
        apart = robust_spread(values - others)
        suspect &= _correlation(values, others) <= threshold
        suspect &= apart >= times * np.median(apart[placed])
        witness = placed & ~suspect
        if not suspect.any() or witness.sum() < 5:
            break
    return suspect


def _unlike_neighbours(eeg: xr.DataArray, threshold: float) -> list[int]:
    placed = np.flatnonzero(np.isfinite(montage.directions(eeg)[:, 0]))
    unlike = np.flatnonzero(_strangers(eeg, threshold)).tolist()
    if len(unlike) > len(placed) / 3:
        checks.warn(
            f"{len(unlike)} of {len(placed)} channels are unlike their neighbours: too many to "
            "rebuild, so none was. Check the channels' names, or name the bad ones in channels=."
        )
        return []
    return unlike


def neighbours(eeg: xr.DataArray, n_neighbours: int) -> np.ndarray | None:
    """(channel, neighbour) indices of the nearest; −1 for an unplaced one. None on a sparse cap."""
    at = montage.directions(eeg)
    placed = np.isfinite(at[:, 0])
    if placed.sum() < FEWEST:
        return None
    nearness = np.where(placed & ~np.eye(len(at), dtype=bool), at @ at.T, -np.inf)
    return np.where(placed[:, None], np.argsort(-nearness, axis=1)[:, :n_neighbours], -1)


def _size_nearby(eeg: xr.DataArray, size: np.ndarray) -> np.ndarray:
    """The median size of each channel's four neighbours, or 0 where it has none."""
    nearest = neighbours(eeg, 4)
    if nearest is None:
        return np.zeros(len(size))
    return np.median(np.where(nearest < 0, 0, size[nearest]), axis=1)


def is_flat(size: np.ndarray) -> np.ndarray:
    return size <= 0.01 * np.median(size) + 1e-9


def failed_electrodes(eeg: xr.DataArray) -> np.ndarray:
    """Which channels of a filtered recording are flat, far too large, or unlike their neighbours.

    A channel near the reference is small, and so correlates poorly, without being bad. So one must
    also differ from its neighbours by far more µV than the others do.
    """
    size = usual_size(eeg)
    # Focal slow waves can be as large, but then the electrodes around are large too.
    is_huge = (size > 6 * np.median(size)) & (size > 4 * _size_nearby(eeg, size))
    bad = is_flat(size) | is_huge
    if len(size) >= 32:
        return bad | _strangers(eeg, 0.5, times=2)
    # Far neighbours are less alike, so a sparse cap needs more of one sign or of the other.
    return bad | _strangers(eeg, 0.3, times=2) | _strangers(eeg, 0.5, times=3)


def among(eeg: xr.DataArray, names: str | Sequence[str]) -> np.ndarray:
    """Which channels have one of these names. A name that the recording lacks is passed over."""
    keys = {montage.key(name) for name in np.atleast_1d(names)}
    return np.array([montage.key(name) in keys for name in eeg["channel"].values])


def marked(eeg: xr.DataArray) -> np.ndarray:
    """Which channels their file, or the user, marks as bad."""
    return among(eeg, eeg.attrs.get("bads", []))


def can_rebuild(eeg: xr.DataArray, bad: np.ndarray) -> np.ndarray:
    """Which of the `bad` channels are placed, on a cap that is dense and good enough."""
    placed = np.isfinite(montage.directions(eeg)[:, 0])
    if placed.sum() < FEWEST or bad.sum() > placed.sum() / 3:
        return np.zeros(len(bad), bool)
    return bad & placed


def warn_if_many(rebuilt: list[str], n_channels: int) -> None:
    if len(rebuilt) > max(0.1 * n_channels, 2):
        checks.warn(
            f"{len(rebuilt)} of {n_channels} channels were rebuilt from the others "
            f"({', '.join(rebuilt)}). They add nothing of their own, so maps and networks are "
            "smoother there. Consider leaving this recording out."
        )


@lru_cache(maxsize=16)
def _spline_weights(positions: bytes, n_good: int) -> np.ndarray:
    """(bad, good), from the positions of the good channels and then of the bad.

    Interpolation is linear, so passing the identity through MNE gives its weights.
    """
    places = np.frombuffer(positions).reshape(-1, 3)
    labels = [str(i) for i in range(len(places))]
    probe = to_mne(recording.build(1e6 * np.eye(len(places)), 1.0, labels, positions=places))
    probe.info["bads"] = labels[n_good:]
    weights = probe.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()
    return np.asarray(weights[n_good:, :n_good])


def rebuild(eeg: xr.DataArray, channels: str | Sequence[str]) -> xr.DataArray:
    names = eeg["channel"].values
    placed = np.isfinite(montage.directions(eeg)[:, 0])
    bad = montage.locate(names, channels)
    good = np.setdiff1d(np.flatnonzero(placed), bad)
    if bad and (len(good) < 3 or not placed[bad].all()):
        raise checks.Unsupported(
            "Interpolation needs a position for each bad channel and 3 good ones."
        )
    values = eeg.values.astype(float, copy=bool(bad))
    if bad:
        positions = montage.HEAD_RADIUS * montage.directions(eeg)[np.r_[good, bad]]
        weights = _spline_weights(positions.astype(float).tobytes(), len(good))
        values[bad] = blocks.over_time(lambda block: weights @ block[good], values)
    return eeg.copy(data=values).assign_attrs(interpolated=[str(name) for name in names[bad]])


@mapped
def interpolate(
    eeg: xr.DataArray, channels: str | Sequence[str] | None = None, *, threshold: float = 0.5
) -> xr.DataArray:
    """Rebuild bad electrodes from the others, with MNE's spherical splines.

    Do this after filtering and before an average reference, which would spread their noise.

    Parameters
    ----------
    eeg : DataArray ([trial,] channel, time)
        A recording or trials, in µV.
    channels : str or list of str, optional
        The electrodes to rebuild. By default those marked in ``attrs["bads"]``; and, on a cap of 16
        or more placed channels, those that `threshold` finds. If that is over a tenth of them, a
        warning says so.
    threshold : float
        A channel is bad if its correlation with the median of its four nearest neighbours is this
        or less. It applies only without `channels`.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV. ``attrs["interpolated"]`` lists the channels that were rebuilt.

    References
    ----------
    Perrin et al. (1989), Electroencephalography and Clinical Neurophysiology 72, 184–187.
    """
    given = eeg
    eeg = recording.end_to_end(given)
    if channels is None:
        bad = _unlike_neighbours(eeg, checks.fraction("threshold", threshold))
        channels = eeg["channel"].values[sorted({*bad, *np.flatnonzero(marked(eeg))})].tolist()
        warn_if_many(channels, len(eeg))
    return recording.shaped_like(given, rebuild(eeg.copy(), channels))
