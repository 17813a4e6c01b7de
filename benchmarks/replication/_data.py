"""The real studies that several papers share."""

from functools import lru_cache
from typing import Any

import xarray as xr

import kit

IMAGERY_PEOPLE = range(1, 11)
SEALED_PEOPLE = range(11, 24)


@lru_cache(maxsize=2)
def arithmetic(clean: bool = True) -> list[xr.DataArray]:
    """Rest and mental arithmetic of all 36 people, at 250 Hz."""
    study = kit.datasets.arithmetic(range(36), resample=250)
    return kit.preprocess.clean(study) if clean else study


@lru_cache(maxsize=1)
def rest_for_worlds() -> list[xr.DataArray]:
    """The rest of the 24 people whom `make data` fetches, so that the tests can build any world."""
    study = kit.datasets.arithmetic(resample=250)
    return [eeg for eeg in study if eeg.attrs["condition"] == "rest"]


def as_if_real(data: Any) -> Any:
    """Lift the ban on verdicts from simulated data, so that the rules can be tried on them."""
    if isinstance(data, xr.DataArray):
        return data.assign_attrs(simulated=False)
    return [as_if_real(member) for member in data]
