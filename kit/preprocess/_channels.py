"""Finding electrodes that have lost contact, and rebuilding them from the others."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from kit._core import channels as montage
from kit._core import checks, recording
from kit.io._mne import to_mne

_FEWEST = 16  # on a sparser cap, neighbours are too far apart to vouch for each other


def _unlike_neighbours(eeg: xr.DataArray, threshold: float) -> list[int]:
    at = montage.directions(eeg)
    placed = np.flatnonzero(np.isfinite(at[:, 0]))
    if len(placed) < _FEWEST:
        return []
    values = recording.good_samples(eeg)
    values = values[:, :: 1 + values.shape[1] // 5000]
    nearest = placed[np.argsort(-at[placed] @ at[placed].T, axis=1)[:, 1:5]]
    found = []
    for own, others in zip(placed, nearest):
        pair = np.cov(values[own], np.median(values[others], axis=0))
        if pair[0, 1] <= threshold * np.sqrt(pair[0, 0] * pair[1, 1]):
            found.append(int(own))
    if len(found) > len(placed) / 3:
        checks.warn(
            f"{len(found)} of {len(placed)} channels are unlike their neighbours: too many to "
            "rebuild, so none was. Check the channels' names, or name the bad ones in channels=."
        )
        return []
    return found


def interpolate(
    eeg: xr.DataArray, channels: str | Sequence[str] | None = None, *, threshold: float = 0.5
) -> xr.DataArray:
    """Rebuild bad electrodes from the others, with MNE's spherical splines.

    Do this after filtering and before an average reference, which would spread their noise.

    Parameters
    ----------
    eeg : DataArray (channel, time)
    channels : str or list of str, optional
        By default, on a cap of 16 or more placed channels, those whose correlation with the median
        of their four nearest neighbours is `threshold` or less.

    Returns
    -------
    DataArray (channel, time)
        ``attrs["interpolated"]`` lists the channels that were rebuilt.
    """
    eeg = recording.check(eeg)
    names, placed = eeg["channel"].values, np.isfinite(montage.directions(eeg)[:, 0])
    if channels is None:
        bad = _unlike_neighbours(eeg, checks.fraction("threshold", threshold))
    else:
        bad = montage.locate(names, channels)
    good = np.setdiff1d(np.flatnonzero(placed), bad)
    if bad and (len(good) < 3 or not placed[bad].all()):
        raise ValueError("Interpolation needs a position for each bad channel and 3 good ones.")
    values = eeg.values.astype(float)
    if bad:
        # Interpolation is linear, so passing the identity through MNE gives its weights.
        used = np.r_[good, bad]
        positions = montage.HEAD_RADIUS * montage.directions(eeg)[used]
        labels = [str(name) for name in names[used]]
        probe = to_mne(recording.build(1e6 * np.eye(len(used)), 1.0, labels, positions=positions))
        probe.info["bads"] = labels[len(good) :]
        weights = probe.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()
        values[bad] = weights[len(good) :, : len(good)] @ values[good]
    return eeg.copy(data=values).assign_attrs(interpolated=[str(name) for name in names[bad]])
