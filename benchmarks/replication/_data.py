"""The real studies that several papers share, and what is done to any study to try a verdict."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

import kit
from kit._core.relabel import relabel

HELD_BACK = range(24, 36)


@lru_cache(maxsize=2)
def arithmetic(clean: bool = True, subjects: range = range(24)) -> list[xr.DataArray]:
    """Rest and mental arithmetic, at 250 Hz."""
    study = kit.preprocess.resample(kit.datasets.arithmetic(subjects), 250)
    return kit.preprocess.clean(study) if clean else study


def arithmetic_held_back() -> list[xr.DataArray]:
    return arithmetic(subjects=HELD_BACK)


def _labels(data: Any, name: str) -> np.ndarray:
    """A label of each recording of a study, or of each trial."""
    if isinstance(data, xr.DataArray):
        return data[name].values
    return np.array([str(member.attrs.get(name, "")) for member in data])


def without_a_fifth(data: Any, which: int) -> Any:
    """Leave out every fifth person, starting from the one at position `which`."""
    subjects = _labels(data, "subject")
    left_out = list(dict.fromkeys(subjects))[which::5]
    kept = np.flatnonzero(~np.isin(subjects, left_out))
    return data.isel(trial=kept) if isinstance(data, xr.DataArray) else [data[i] for i in kept]


def noise(data: Any, seed: int) -> Any:
    """Surrogates of the data, with the conditions shuffled within each person."""
    made = kit.stats.surrogate(data, random_state=seed)
    rng = np.random.default_rng(seed)
    conditions = relabel(_labels(data, "condition"), _labels(data, "subject"), rng).tolist()
    if isinstance(made, xr.DataArray):
        return made.assign_coords(condition=("trial", conditions))
    return [
        member.assign_attrs(condition=condition) if condition else member
        for member, condition in zip(made, conditions)
    ]


def as_if_real(data: Any) -> Any:
    """Lift the ban on verdicts from simulated data, so that the rules can be tried on them."""
    if isinstance(data, xr.DataArray):
        return data.assign_attrs(simulated=False)
    return [as_if_real(member) for member in data]
