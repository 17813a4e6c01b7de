"""`read_eeg`: one door for every source of EEG."""

import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import channels as montage
from kit._core import checks, files, recording
from kit._core import events as marks
from kit._core.lineage import recorded
from kit.io import _bids, _eeg_table, _mne, _netcdf, _table, _units
from kit.io._source import Channels, Source, choose

_MAX_CHANNELS = 1024


@recorded
def read_eeg(
    source: Any,
    *,
    sfreq: float | None = None,
    units: str | None = None,
    channels: Channels = None,
    events: files.PathLike | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    empty_rows: str | None = None,
) -> xr.DataArray:
    """Read a recording, or trials, into the kit's data model.

    Parameters
    ----------
    source : path, mne.io.Raw, mne.Epochs, DataFrame or array
        A file that MNE reads, a table (CSV, TSV, text, xlsx; OpenBCI and Muse too), a NumPy file
        or one from `kit.save`. A table has a row for each sample; an array is
        ([trial,] channel, time). BIDS event and channel tables beside a file are read with it.
    sfreq : float, optional
        The rate in Hz, where neither a header nor a time column gives it.
    units : {"µV", "uV", "mV", "V", "nV"}, optional
        The unit of the source's numbers, where it states none or a wrong one.
    channels : list of str or dict, optional
        The channels to keep, EEG or not; or a new name for each EEG channel; or
        ``{old name: new name}`` of those to keep. By default, every good EEG channel.
    events : path, optional
        A BIDS table of events, which replace the source's own (its bad stretches stay).
    decimal : {".", ","}, optional
    encoding, sheet : str, optional
    empty_rows : {"gap", "skip"}, optional
        These four settle a table that is ambiguous. The error or warning names the one to give.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, `time` in seconds, gaps as NaN, positions as `x`, `y`, `z` (m) where known.
        ``attrs["left_out"]`` lists the channels that were not taken.
    """
    import mne

    whole = (str, os.PathLike, mne.io.BaseRaw, mne.BaseEpochs)
    if isinstance(source, list | tuple) and source and isinstance(source[0], whole):
        raise TypeError("source is a list of recordings. Read each apart, or use kit.read_study.")
    if sfreq is not None:
        sfreq = checks.positive("sfreq", sfreq)
    path = files.existing(source) if isinstance(source, str | os.PathLike) else None
    listed = _bids.channel_table(path) if path else {}
    if path and path.suffix.lower() == ".nc":
        source = _netcdf.load(path)
        if isinstance(source, list):
            raise ValueError(f"{path.name} holds a study, not one recording. Use kit.load.")
    elif path and path.suffix.lower() in _table.SUFFIXES:
        source = _table.read(path, decimal=decimal, encoding=encoding, sheet=sheet)
    elif path and path.suffix.lower() not in (".npy", ".npz"):
        source = _mne.open_file(path)

    if isinstance(source, xr.DataArray | xr.Dataset):
        return _from_xarray(source, sfreq, units, channels)
    if isinstance(source, pd.DataFrame):
        source = _table.from_frame(source)
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        found = _mne.from_mne(source, channels, listed)
    elif isinstance(source, _table.Table):
        found = _eeg_table.from_table(source, sfreq, channels, units, empty_rows, listed)
    elif path:
        found = _from_numpy_file(path, channels)
    else:
        found = _from_array(source, channels)

    if path:
        found.attrs |= {"source": path.name, **_bids.labels(path)}
        events = events or _bids.sidecar(path, "events")
    if events is not None:
        found.events = [row for row in found.events if marks.is_bad(row[2])]
        found.events += _bids.event_rows(events)
    return _finish(found, sfreq, units, path.name if path else "The data")


def _finish(found: Source, sfreq: float | None, units: str | None, what: str) -> xr.DataArray:
    if found.sfreq and sfreq and abs(sfreq / found.sfreq - 1) > 0.02:
        raise ValueError(
            f"sfreq={sfreq:g} contradicts the source's own {found.sfreq:g} Hz. Leave sfreq out, "
            "and change the rate with kit.preprocess.resample."
        )
    rate = sfreq or found.sfreq
    if rate is None:
        raise ValueError(f"{what} states no sampling rate and has no time column. Pass sfreq=.")
    values = found.values
    if values.shape[-1] < 2:
        raise ValueError(f"{what} holds {values.shape[-1]} samples: too few for a recording.")
    values[np.isinf(values)] = np.nan
    unit, how = _units.settle(values, units, found.unit, what)
    values *= _units.TO_MICROVOLTS[unit]
    eeg = recording.build(
        values,
        rate,
        montage.tidy_all(found.names),
        positions=found.positions,
        start=found.start,
        source_unit=how,
        **found.attrs,
    )
    if values.ndim == 3:
        return eeg.assign_coords(condition=("trial", found.conditions or ["trial"] * len(values)))
    bad = [row for row in found.events if marks.is_bad(row[2])]
    marks.blank(values, eeg["time"].values, rate, bad)
    eeg.attrs["events"] = marks.encode(*zip(*found.events)) if found.events else "[]"
    return eeg


def _from_array(array: Any, channels: Channels, names: list[str] | None = None) -> Source:
    values = np.asarray(array)
    if values.dtype.kind not in "iuf" or not 1 <= values.ndim <= 3:
        raise TypeError(
            "source must be a path, an MNE Raw or Epochs, a DataFrame or a (channel, time) array "
            f"of real numbers; got {type(array).__name__} ({values.dtype}, shape {values.shape})."
        )
    values = np.atleast_2d(values)
    n_channels, n_times = values.shape[-2:]
    if n_channels > _MAX_CHANNELS or n_channels > max(n_times, 256) or n_channels == 0:
        raise ValueError(
            f"The array's shape {values.shape} would mean {n_channels} channels of {n_times} "
            "samples. It must be (channel, time): transpose it with .T."
        )
    checks.fits("The array", values.size, "Pass a part of it.", copies=2)
    names = names or [f"ch{i + 1}" for i in range(n_channels)]
    if len(names) != n_channels:
        raise ValueError(f"There are {len(names)} channel names for {n_channels} channels.")
    picks, names = choose(names, [True] * n_channels, channels)
    return Source(values[..., picks, :].astype(float, order="C"), names, None)


def _from_numpy_file(path: Path, channels: Channels) -> Source:
    content = load_numpy(path)
    fields = {name.lower(): value for name, value in content.items()}

    def first(*names: str) -> Any:
        return next((fields[name] for name in names if name in fields), None)

    tables = [name for name, value in fields.items() if value.ndim >= 2 or len(fields) == 1]
    array = fields[tables[0]] if len(tables) == 1 else first("eeg", "data")
    if array is None:
        raise ValueError(
            f"{path.name} holds {', '.join(content)}. Name the recording 'eeg', or load the right "
            "array with numpy.load and pass it to kit.read_eeg."
        )
    if array.ndim == 2 and array.shape[0] > _MAX_CHANNELS >= array.shape[1]:
        array = array.T  # no montage has that many channels, so the rows are samples
    names = first("channels", "ch_names", "names")
    found = _from_array(array, channels, None if names is None else [str(n) for n in names])
    if (rate := first("sfreq", "fs", "srate", "sampling_rate")) is not None:
        found.sfreq = checks.positive("sfreq", rate.item())
    if (unit := first("units", "unit")) is not None:
        found.unit = _units.require(unit.item())
    return found


def load_numpy(path: Path) -> dict[str, np.ndarray]:
    """The arrays in a .npy or .npz file. Pickled objects are refused."""
    try:
        if not zipfile.is_zipfile(path):
            return {"data": np.load(path, mmap_mode="r")}
        with zipfile.ZipFile(path) as archive:
            size = sum(item.file_size for item in archive.infolist())
        checks.fits(path.name, size / 8, "Save a part of it.")
        with np.load(path) as content:
            return dict(content)
    except (ValueError, EOFError, OSError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"{path.name} is not a NumPy file of plain numbers, or is cut off."
        ) from error


def _from_xarray(
    data: Any, sfreq: float | None, units: str | None, channels: Channels
) -> xr.DataArray:
    data = recording.check_signal(data)
    found = _from_array(data.values, channels, [str(name) for name in data["channel"].values])
    timed = "time" in data.coords or "sfreq" in data.attrs
    found.sfreq = recording.sfreq(data) if timed else None
    found.unit = _units.parse(data.attrs.get("units", ""))
    eeg = _finish(found, sfreq, units, "The data")
    if channels is None and "x" in data.coords:
        eeg = eeg.assign_coords({axis: data[axis].variable for axis in "xyz"})
    kept = {k: v.variable for k, v in data.coords.items() if "channel" not in v.dims}
    return eeg.assign_coords(kept).assign_attrs(data.attrs, units="µV", sfreq=eeg.attrs["sfreq"])
