"""Labels that other tools gave: pycrostates' segmentations, and labels that mean no state."""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, events, symbols
from kit._studies.mne_input import person_in
from kit.io._eeg import _mne
from kit.io._tables import _layout

_ENOUGH_RUNS = 20  # for it to be no chance that a state is never within a stretch
_ENOUGH_ROWS = 20  # to judge which way a matrix lies


def from_pycrostates(segmentation: Any, mode: str) -> xr.DataArray:
    codes = np.array(segmentation.labels, dtype=float)
    eeg = segmentation.raw if codes.ndim == 1 else segmentation.epochs
    coords = {}
    if codes.ndim == 1:
        bad = [row for row in _mne.annotations(eeg) if events.is_bad(row[2])]
        events.blank(codes, eeg.times, eeg.info["sfreq"], bad)
    else:
        coords["condition"] = ("trial", _mne.conditions(eeg))
    codes = np.nan_to_num(codes, nan=symbols.GAP)
    dims = ("trial", "time")[-codes.ndim :]
    sequence = symbols.build(codes, segmentation.cluster_names, mode, time=eeg.times, dims=dims)
    return sequence.assign_coords(coords).assign_attrs(person_in(eeg.info))


def without(sequence: xr.DataArray, unassigned: Any) -> xr.DataArray:
    """Make gaps of these labels, and take them out of the alphabet."""
    if unassigned is None:
        return sequence
    given = np.ravel(np.array(unassigned, dtype=object))
    labels = {_layout.without_zero_decimals(str(label)) for label in given}
    before = sequence.attrs["alphabet"]
    alphabet = [name for name in before if name not in labels]
    lookup = [symbols.GAP if name in labels else alphabet.index(name) for name in before]
    codes = np.array([*lookup, symbols.GAP], sequence.dtype)[sequence.values]
    return sequence.copy(data=codes).assign_attrs(alphabet=alphabet)


def zero_is_no_state(sequence: xr.DataArray, name: str) -> bool:
    """Whether 0 stands only at the ends of stretches. Say so, and also if it nearly does."""
    if sequence.attrs["alphabet"][0] != "0":
        return False
    codes = np.r_[symbols.GAP, symbols.parse(sequence).joined(), symbols.GAP]
    runs = codes[np.r_[True, codes[1:] != codes[:-1]]]
    is_within = (runs[:-2] != symbols.GAP) & (runs[2:] != symbols.GAP)
    within = runs[1:-1][is_within]
    if (within > 0).sum() >= _ENOUGH_RUNS and not (within == 0).any():
        checks.warn(
            f"In {name}, 0 stands only at the ends, as MICROSTATELAB's label for no state does, "
            "and became a gap. Pass unassigned=0 to confirm, or unassigned=[] if it is a state."
        )
        return True
    if runs[1] == runs[-2] == 0 and len(sequence.attrs["alphabet"]) > 3:
        checks.warn(
            f"{name} begins and ends with 0, which was kept as a state. If it means none, as in "
            "MICROSTATELAB, pass unassigned=0; to confirm, unassigned=[]."
        )
    return False


def warn_if_turned(rows: list[list[str]], name: str) -> None:
    """MICROSTATELAB keeps an epoch in each column. States then last down them, and not along."""
    if len(rows) < _ENOUGH_ROWS or len(set(map(len, rows))) > 1 or len(rows[0]) < 2:
        return
    grid = np.array(rows)
    down = np.mean(grid[1:] == grid[:-1])
    along = np.mean(grid[:, 1:] == grid[:, :-1])
    if down > max(along, 0.5):
        checks.warn(
            f"Each row of {name} was read as a stretch, but its labels last down the columns. If "
            "each column is an epoch, as in MICROSTATELAB, transpose it."
        )
