"""Units of voltage: reading them from text, and inferring them from amplitude."""

import re
from collections.abc import Sequence

import numpy as np

from kit._core import checks

TO_MICROVOLTS = {"nV": 1e-3, "µV": 1.0, "mV": 1e3, "V": 1e6}
_SPELLINGS = {
    "nV": "nv|nanovolts?",
    "µV": "[uµμ]v|micro ?v(?:olts?)?",
    "mV": "mv|milli ?v(?:olts?)?",
    "V": "v|volts?",
}
ANY_UNIT = "|".join(_SPELLINGS.values())
# Units that are surely no voltage. One that is neither here nor above counts as not stated.
OTHER_UNITS = (
    r"[muµμ]?s|sec|seconds?|min|%|per ?cent|m?g|[cm]?m|m/s\S*|(?:deg|°|rad)\w*(?:/s\w*)?|dps|c|k"
    r"|celsius|bpm|k?hz|k?(?:ohms?|Ω)|m?l(?:/\w+)?|mmhg|cmh2o|[hk]?pa|mbar|[fnpuµμ]t|db|lux|bool\w*"
)
# Typical amplitudes, in the file's own numbers, that only one unit makes into an EEG.
_BEYOND_DOUBT = {"V": (8e-7, 3e-4), "mV": (2e-3, 0.2), "µV": (0.8, 500.0)}
_PLAUSIBLE = (0.1, 3000.0)
_FAR = 50  # times the usual channel: a poor contact is seldom that far off, and a wrong unit is


def parse(text: str) -> str | None:
    for unit, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, text.strip(), re.I):
            return unit
    return None


def is_other(text: str) -> bool:
    """Whether `text` is a unit of something other than voltage."""
    return bool(re.fullmatch(OTHER_UNITS, text.strip(), re.I))


def require(units: str) -> str:
    if (unit := parse(str(units))) is None:
        raise ValueError(f"units must be 'V', 'mV', 'µV' (or 'uV') or 'nV', not {units!r}.")
    return unit


def _spread(rows: np.ndarray) -> np.ndarray:
    """Standard deviations (block, row) in short blocks, which offsets and drifts do not reach."""
    length = min(256, rows.shape[1])
    starts = np.linspace(0, rows.shape[1] - length, 40).astype(int)
    return np.array([rows[:, start : start + length].std(axis=1) for start in starts])


def amplitude(values: np.ndarray) -> float:
    """The typical standard deviation of all channels together."""
    rows = values.reshape(-1, values.shape[-1])
    spread = _spread(rows)
    usable = spread[spread > 0]
    if not usable.size and (finite := rows[np.isfinite(rows)]).size:
        return float(finite.std())
    return float(np.median(usable)) if usable.size else 0.0


def infer(size: float) -> str | None:
    for unit, (low, high) in _BEYOND_DOUBT.items():
        if low <= size <= high:
            return unit
    return None


def settle(size: float, given: str | None, stated: str | None, what: str) -> tuple[float, str]:
    """The factor to µV for numbers whose `amplitude` is `size`, and how their unit was decided."""
    if given is not None:
        unit = require(given)
        how = "given"
    elif stated == "V" and infer(size) == "µV":
        unit = "µV"
        how = "inferred"
        checks.warn(
            f"{what} claims amplitudes of about {size:.3g} V, a million times an EEG's, so its "
            "numbers were taken as µV. Pass units= to confirm or change that."
        )
    elif stated is not None:
        unit = stated
        how = "stated by the source"
    elif guess := infer(size):
        unit = guess
        how = "inferred"
        checks.warn(
            f"{what} states no unit. Its amplitude, about {size:.3g}, fits only {unit}, so {unit} "
            "was assumed. Pass units= to confirm or change that."
        )
    else:
        raise checks.Unsupported(
            f"{what} states no unit, and its amplitude (about {size:.3g}) does not settle it. "
            "Pass units='µV', 'mV' or 'V'."
        )
    microvolts = size * TO_MICROVOLTS[unit]
    if size and not _PLAUSIBLE[0] <= microvolts <= _PLAUSIBLE[1]:
        checks.warn(
            f"{what}, read as {unit}, has an amplitude of about {microvolts:.3g} µV, which is "
            "implausible for an EEG (usually 5 to 100 µV). Check units=."
        )
    return TO_MICROVOLTS[unit], f"{unit}, {how}"


def distinct(stated: Sequence[str]) -> list[str]:
    """The units of voltage among those that the channels state."""
    return list(dict.fromkeys(filter(None, map(parse, stated))))


def settle_converted(
    size: float, given: str | None, file_units: list[str], what: str
) -> tuple[float, str]:
    """As `settle`, for numbers that MNE has turned from `file_units` into volts.

    `given` may be the unit of MNE's numbers or of the file's own. It is the file's only where
    MNE's would be too small for an EEG.
    """
    unit = None if given is None else require(given)
    file_unit = unit if unit is not None and unit in file_units else file_units[0]
    per_volt = TO_MICROVOLTS["V"] / TO_MICROVOLTS[file_unit]
    as_stated = TO_MICROVOLTS["V"], f"{' and '.join(file_units)}, stated by the source"
    if unit is None and infer(size) != "µV":
        settle(size * per_volt, None, file_unit, what)  # for its warning
        return as_stated
    if unit is not None:
        microvolts = size * TO_MICROVOLTS[unit]
        fits_file = _PLAUSIBLE[0] <= microvolts * per_volt <= _PLAUSIBLE[1]
        if microvolts < _PLAUSIBLE[0] and (unit == file_unit or fits_file):
            factor, how = settle(size * per_volt, unit, file_unit, what)
            return per_volt * factor, how
        if fits_file and per_volt > 1 and microvolts < _BEYOND_DOUBT["µV"][0]:
            checks.warn(
                f"{what}: units={given!r} was applied after MNE had turned {file_unit} into volts, "
                f"and gives an amplitude of {microvolts:.3g} µV. If the file is in {file_unit}, "
                "as it states, leave units= out."
            )
    factor, how = settle(size, given, "V", what)
    return as_stated if unit == "V" else (factor, how)


def common(
    values: np.ndarray, stated: Sequence[str | None], what: str, base: str = "µV"
) -> str | None:
    """The one unit of the channels; where theirs differ, `values` are scaled to `base` in place."""
    if len(set(stated)) == 1:
        return stated[0]
    if None in stated:
        raise checks.Unsupported(f"{what} states a unit for only some channels. Pass units=.")
    values *= np.array([TO_MICROVOLTS[str(unit)] / TO_MICROVOLTS[base] for unit in stated])[:, None]
    return base


def warn_of_odd_scales(values: np.ndarray, names: list[str], what: str) -> None:
    """Name the channels whose amplitude is far from the others'. A flat one has none to compare."""
    spread = _spread(values.reshape(-1, values.shape[-1])).reshape(-1, len(names))
    sizes = {}
    for name, by_block in zip(names, spread.T):
        varying = by_block[by_block > 1e-9]
        if varying.size:
            sizes[name] = float(np.median(varying))
    if not sizes:
        return
    usual = sorted(sizes.values())[(len(sizes) - 1) // 2]
    odd = []
    for name, size in sizes.items():
        if not usual / _FAR < size < usual * _FAR:
            odd.append(f"{name} ({size:.3g} µV)")
    if odd:
        checks.warn(
            f"{what}: the amplitude of {', '.join(odd)} is far from the other channels' "
            f"{usual:.3g} µV. If it is no EEG, or in another unit, leave it out with channels=."
        )
