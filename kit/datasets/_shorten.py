"""Less of a recording, for a study that has to be small in memory."""

import numpy as np
import xarray as xr

from kit import preprocess
from kit._core import checks


def shortened(eeg: xr.DataArray, seconds: float | None, resample: float | None) -> xr.DataArray:
    """The first `seconds`, at `resample` Hz, holding on to nothing that was cut off."""
    if seconds is not None:
        eeg = preprocess.crop(eeg, seconds)
    if resample is not None:
        eeg = preprocess.resample(eeg, checks.positive("resample", resample))
    return eeg.copy(data=np.ascontiguousarray(eeg.values))
