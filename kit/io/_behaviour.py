"""Giving a scan or a recording a measure of behaviour, as a coordinate along its time."""

import os
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from kit._core import checks, events, files, recording, steps
from kit._studies.mapping import mapped
from kit.io import _bids
from kit.io._tables import _table

_LEEWAY = 0.1  # the share of a recording by which its behaviour may be longer or shorter
_TRUTHS = {"true": 1.0, "false": 0.0, "": np.nan}

_Spans = tuple[np.ndarray, np.ndarray]  # the start and the end of each


def _numbers(table: _table.Table, column: int) -> np.ndarray:
    """True and False are 1 and 0, and a span of time is its seconds."""
    cells = table.columns[column]
    if cells.dtype.kind == "m":
        return np.asarray(cells / np.timedelta64(1, "s"))
    texts = [text.lower() for text in table.texts(column)]
    if set(texts) <= _TRUTHS.keys():
        return np.array([_TRUTHS[text] for text in texts])
    return table.numbers(column)


def _from_table(table: _table.Table, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """The values in the column `name`, and the onsets if the table has them."""
    header = table.header or []
    column = header.index(name) if name in header else table.find(name.lower())
    if column is None:
        listed = ", ".join(header or ["unnamed ones"])
        raise ValueError(
            f"{table.name} has no column {name!r}, only {listed}. Give the behaviour's as name."
        )
    clock = table.find("onset")
    return _numbers(table, column), None if clock is None else _numbers(table, clock)


def _table_in(
    source: files.PathLike | pd.DataFrame, data: xr.DataArray, name: str, **options: Any
) -> _table.Table:
    if isinstance(source, pd.DataFrame):
        return _table.from_frame(source)
    path = files.existing(source)
    theirs = _bids.labels(path).get("subject")
    ours = str(data.attrs.get("subject", theirs)).removeprefix("sub-")
    if theirs is not None and theirs.lstrip("0") != ours.lstrip("0"):
        checks.warn(f"{path.name} was given to subject {ours}. Are the tables in the right order?")
    return _table.read(path, header=name.lower(), **options)


def _as_values(behaviour: Any, missing: ArrayLike, deviance: bool) -> np.ndarray:
    try:
        values: np.ndarray = np.ma.filled(np.ma.array(behaviour, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError):
        raise ValueError(
            "behaviour must be numbers, a table, or one of those for each recording. Leave out "
            "the recordings that have none."
        ) from None
    if values.ndim != 1:
        raise ValueError(f"behaviour must be one row of values; its shape is {values.shape}.")
    values[np.isinf(values) | np.isin(values, missing)] = np.nan
    if np.isfinite(values).sum() < 2:
        raise checks.Unsupported("The behaviour has fewer than two values that are not missing.")
    if not deviance:
        return np.asarray(values)
    if (values <= 0).any():
        checks.warn(
            "Some reaction times are 0 or less. If they mark a miss, name them in missing=."
        )
    return np.asarray(np.abs(values - np.nanmean(values)))


def _even_onsets(n_values: int, sfreq: float, samples: _Spans) -> np.ndarray:
    start = samples[0][0]
    seconds = samples[1][-1] - start
    lasting = n_values / checks.positive("sfreq", sfreq)
    lengths = (
        f"{n_values} values of behaviour at {sfreq:g} Hz last {lasting:g} s, and the recording "
        f"{seconds:g} s."
    )
    if abs(lasting - seconds) > _LEEWAY * seconds:
        raise ValueError(f"{lengths} Correct sfreq=, or give each value's time in onset=.")
    if abs(lasting - seconds) > max(1 / sfreq, samples[1][0] - start):
        checks.warn(f"{lengths} They were taken to start together; if not, give onset=.")
    return np.asarray(start + np.arange(n_values) / sfreq)


def _check_onsets(onsets: np.ndarray, rows: np.ndarray, samples: _Spans) -> None:
    is_in_order = np.isfinite(onsets) & (np.diff(onsets, prepend=-np.inf) > 0)
    if not is_in_order.all():
        first = is_in_order.argmin()
        raise ValueError(
            f"Value {rows[first] + 1} has the onset {onsets[first]:g}. Each must be a number, and "
            "later than the one before. A table may hold only one run."
        )
    start = samples[0][0]
    end = samples[1][-1]
    leeway = _LEEWAY * (end - start)
    spans = (
        f"The onsets run from {onsets[0]:g} to {onsets[-1]:g}, and the recording from {start:g} to "
        f"{end:g} s."
    )
    if onsets[0] < start - leeway or onsets[-1] > end + leeway:
        raise ValueError(
            f"{spans} Give them in seconds, on the recording's clock, and before it is cropped."
        )
    if onsets[-1] - onsets[0] < (end - start) * 2 / 3:
        checks.warn(f"{spans} The rest has no behaviour. Are the onsets in seconds?")


def _at_each_sample(
    values: np.ndarray, onsets: np.ndarray, hold: float | None, samples: _Spans
) -> np.ndarray:
    if onsets.shape != values.shape:
        raise ValueError(f"There are {len(values)} values of behaviour, and {onsets.size} onsets.")
    rows = np.flatnonzero(np.isfinite(values))
    onsets = onsets[rows]
    _check_onsets(onsets, rows, samples)
    longest = np.median(np.diff(onsets)) if hold is None else checks.positive("hold", hold)
    ends = np.minimum(np.r_[onsets[1:], np.inf], onsets + longest)
    course = steps.means(values[rows], (onsets, ends), samples)
    if not np.isfinite(course).any():
        raise checks.Unsupported("No value of the behaviour falls within the recording.")
    return course


@mapped(per_recording=["behaviour", "onset"])
def with_behaviour(
    data: xr.DataArray,
    behaviour: files.PathLike | pd.DataFrame | ArrayLike,
    name: str = "rt_variability",
    *,
    onset: ArrayLike | None = None,
    sfreq: float | None = None,
    hold: float | None = None,
    missing: ArrayLike = (),
    deviance: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> xr.DataArray:
    """Return a scan or a recording with a measure of behaviour, such as reaction times or errors.

    It stays with the data when they are sliced, filtered, cleaned, resampled or saved, but not
    when they are cut into trials.

    Parameters
    ----------
    data : DataArray (region or channel, time)
        A scan, or a continuous recording.
    behaviour : array (response), path or DataFrame
        The values, with NaN for a missing one. Or a table that has them in the column `name`, and
        may have a column ``onset``, as BIDS's tables of events do. For a study, a list with one
        of these for each recording.
    name : str
        What to call the measure.
    onset : array (response), optional
        The time of each value, in seconds on the data's `time`.
    sfreq : float, optional
        Or, for values that run evenly from the first sample, their rate in Hz. With no onsets and
        no rate, there must be one value for each volume or sample.
    hold : float, optional
        A value stands until the next, but for at most this many seconds. By default that is the
        median time from one to the next, so a missed response leaves a gap.
    missing : float or list of float
        Values that stand for no response, such as 0 or -1.
    deviance : bool
        Replace each value by its distance from their mean. That turns reaction times into a
        measure of how erratic they are.
    decimal, encoding, sheet : str, optional
        For a table in a file, as for `read_eeg`.

    Returns
    -------
    DataArray (region or channel, time)
        With the coordinate `name` on `time`: the mean of the values that stand during each sample,
        and NaN where there is none. No value is moved to allow for the lag of BOLD.

    References
    ----------
    Esterman et al. (2013), Cerebral Cortex 23, 2712–2723, for the deviance.

    Examples
    --------
    >>> bold, truth = kit.simulate.bold(n_volumes=3, tr=2.0)
    >>> errors = kit.with_behaviour(bold, [0, 0, 0, 1, 1, 1], "error", sfreq=1)
    >>> errors.error.values.tolist()
    [0.0, 0.5, 1.0]
    """
    rows = "region" if "region" in getattr(data, "dims", ()) else "channel"
    data = checks.dims("data", data, (rows, "time"), "kit.read_bold or kit.read_eeg")
    if name in data.coords and (name == "time" or data[name].dims != ("time",)):
        raise ValueError(f"The data use {name!r} for something else. Choose another name.")
    if isinstance(behaviour, str | os.PathLike | pd.DataFrame):
        table = _table_in(behaviour, data, name, decimal=decimal, encoding=encoding, sheet=sheet)
        behaviour, listed_onsets = _from_table(table, name)
        onset = listed_onsets if onset is None else onset
        if onset is None and sfreq is None and len(table.columns) > 1:
            raise ValueError(
                f"{table.name} has no column called onset. Rename the one that holds the times in "
                "seconds; or, if its rows run evenly, give their rate in sfreq=."
            )
    values = _as_values(behaviour, missing, deviance)

    samples = steps.of_samples(data["time"].values, recording.sfreq(data))
    if onset is not None and sfreq is not None:
        raise ValueError("The behaviour has both onsets and sfreq=. Leave one out.")
    if sfreq is not None:
        onset = _even_onsets(len(values), sfreq, samples)
        hold = hold or 1 / sfreq
    if onset is not None:
        events.warn_of_parted_epochs(data)
        values = _at_each_sample(values, np.asarray(onset, dtype=float), hold, samples)
    elif len(values) != data.sizes["time"]:
        raise ValueError(
            f"There are {len(values)} values of behaviour for {data.sizes['time']} volumes or "
            "samples. Give their rate in sfreq=, or each one's time in onset=."
        )
    return data.assign_coords({name: ("time", values)})
