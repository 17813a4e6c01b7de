"""`read_eeg`: one door for every source of EEG."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from kit._core import checks, files, recording
from kit._core import events as marks
from kit._core.channels import ear_reference, tidy_all
from kit._studies.mne_input import person_in
from kit._studies.recorder import recorded
from kit.io import _bids, _netcdf, _units
from kit.io._eeg import (
    _arrays,
    _edf,
    _eeg_table,
    _events,
    _headers,
    _load,
    _marked,
    _mne,
    _open,
    _positions,
    _xdf,
)
from kit.io._source import Channels, Source, Wanted
from kit.io._tables import _table

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne.channels import DigMontage
    from mne.io import BaseRaw


_SLOWEST = 20  # Hz: a slower recording cannot even hold the alpha rhythm
_IN_MICROVOLTS = (".set", ".mat", ".cnt", ".raw", ".egi", ".mff")  # by their formats' own rule


@recorded(reads="file")
def read_eeg(
    source: "files.PathLike | BaseRaw | BaseEpochs | pd.DataFrame | ArrayLike",
    *,
    sfreq: float | None = None,
    units: str | None = None,
    channels: Channels = None,
    montage: "files.PathLike | DigMontage | None" = None,
    events: files.PathLike | Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    empty_rows: str | None = None,
    reader_options: Mapping[str, Any] | None = None,
    resample: float | None = None,
    bads: str = "drop",
) -> xr.DataArray:
    """Read a recording, or trials, into the kit's data model.

    Parameters
    ----------
    source : path, mne.io.Raw, mne.Epochs, DataFrame or array
        A file that MNE reads, XDF, a table (CSV, TSV, text, xlsx; those of OpenBCI, BrainFlow,
        Muse and OpenViBE too), a NumPy or MATLAB file, or one from `kit.save`. A table has a row
        for each sample; an array is ([trial,] channel, time). A file's BIDS sidecars, inherited
        ones too, are read with it.
    sfreq : float, optional
        The rate in Hz, where neither a header nor a time column gives it.
    units : {"µV", "uV", "mV", "V", "nV"}, optional
        The unit of the source's numbers, where it states none or a wrong one. Where MNE
        turns a file's numbers into volts, it is the unit of MNE's numbers; or of the file's own,
        if MNE's would then be under 0.1 µV. So "uV" and "V" both read a file in µV rightly.
    channels : list of str or dict, optional
        The channels to keep, EEG or not; or a new name for each EEG channel; or
        ``{old name: new name}`` of those to keep. By default, every good EEG channel. A list
        may also use the names in a BIDS table of channels.
    montage : str, path or mne.channels.DigMontage, optional
        The name of one of MNE's caps, or a file of positions. By default, those of its BIDS table
        of electrodes, or the source's own, or else those that the channels' names imply.
    events : path or dict, optional
        A BIDS table of events, or an EDF+ file of annotations such as a hypnogram. They replace the
        source's own, but for its bad stretches. Or ``{old label: new label}``, which also decides
        what is a gap: ``{"bad": "unpleasant", "artefact": "BAD_artefact"}``.
    decimal : {".", ","}, optional
        A table's decimal mark. This and the next three settle a table that is ambiguous; the
        error or warning names the one to give.
    encoding : str, optional
        That of a text file, or of the annotations of EDF, BDF and BrainVision, such as "cp1252".
    sheet : str, optional
        Which sheet of a workbook to read, where several hold data.
    empty_rows : {"gap", "skip"}, optional
        Whether the empty rows of a table with no time column are lost samples, or only spacing.
    reader_options : dict, optional
        Arguments for the library that reads the file: MNE's ``read_raw_*``, ``pyxdf.load_xdf``
        or ``pymatreader.read_mat``.
    resample : float, optional
        The rate to bring it to, in Hz, as `kit.preprocess.resample` would. A continuous recording
        in one of MNE's formats is read block by block, so only the result has to fit in memory.
    bads : {"drop", "mark", "rebuild"}
        What to do with channels that the source marks as bad: leave them out, unless `channels`
        names them; read them as they are; or rebuild them from the others. Those that are read are
        listed in ``attrs["bads"]``, and `kit.preprocess.clean` rebuilds them.

    Returns
    -------
    DataArray ([trial,] channel, time)
        In µV, `time` in seconds, gaps as NaN, positions as `x`, `y`, `z` (m) where known.
        ``attrs["left_out"]`` lists the channels that were not taken,
        ``attrs["source_unit"]`` gives the source's own unit and how it was settled, and
        ``attrs["resampled_from"]`` is the source's rate if that was changed.

    Examples
    --------
    >>> import numpy as np
    >>> volts = 1e-5 * np.random.default_rng(0).normal(size=(3, 500))
    >>> eeg = kit.read_eeg(volts, sfreq=250, units="V", channels=["C3", "Cz", "C4"])
    >>> dict(eeg.sizes), round(float(eeg.std()))  # now in µV
    ({'channel': 3, 'time': 500}, 10)
    """
    import mne

    whole = (str, os.PathLike, mne.io.BaseRaw, mne.BaseEpochs)
    if isinstance(source, list | tuple) and source and isinstance(source[0], whole):
        raise TypeError("source is a list of recordings. Read each apart, or use kit.read_study.")
    if sfreq is not None:
        sfreq = checks.positive("sfreq", sfreq)
    if resample is not None:
        resample = checks.positive("resample", resample)
    if not isinstance(reader_options, Mapping | None):
        raise TypeError(f"reader_options must be a dict, not {type(reader_options).__name__}.")
    options = dict(reader_options or {})
    path = files.existing(source) if isinstance(source, str | os.PathLike) else None
    checks.one_of("bads", bads, ("drop", "mark", "rebuild"))
    channel_table = _bids.sidecar(path, "channels") if path else None
    wanted = Wanted(channels, channel_table, read_bad=bads != "drop")
    file = _open.main_file(path) if path else None
    suffix = file.suffix.lower() if file else ""
    is_table = file is not None and (suffix in _table.SUFFIXES or _open.is_plain_dat(file))
    if options and (file is None or is_table or suffix in (".nc", ".npy", ".npz")):
        raise ValueError("reader_options are for files that MNE, pyxdf or pymatreader reads.")
    if file and suffix == ".nc":
        source = _netcdf.load(file)
        if isinstance(source, list):
            raise ValueError(f"{file.name} holds a study, not one recording. Use kit.load.")
    elif file and is_table:
        source = _table.read(file, decimal=decimal, encoding=encoding, sheet=sheet)
    elif isinstance(source, pd.DataFrame):
        source = _table.from_frame(source)

    if isinstance(source, xr.DataArray | xr.Dataset):
        eeg = _load.at_rate(_from_xarray(source, sfreq, units, channels, montage), resample)
        return _marked.settle(eeg, bads, channels) if bads == "rebuild" else eeg
    if isinstance(source, _table.Table):
        parsed = _eeg_table.from_table(source, sfreq, wanted, units, empty_rows)
    elif file and suffix in _xdf.SUFFIXES:
        parsed = _xdf.read(file, options, sfreq, units, wanted)
    elif file:
        parsed = _from_file(file, options, encoding, wanted, units)
    elif isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        _edf.warn_of_closed_pauses(source)
        parsed = _mne.from_mne(source, wanted, "The recording")
        if isinstance(source, mne.io.RawArray | mne.EpochsArray):  # as from `to_mne`
            parsed.attrs |= person_in(source.info)  # a recorder may give everyone one name
    else:
        parsed = _arrays.from_array(source, wanted)

    if parsed.chosen.left_out or not isinstance(source, np.ndarray | list | tuple):
        parsed.attrs["left_out"] = parsed.chosen.left_out
    described = _bids.eeg_metadata(path) if path else {}
    if isinstance(described.get("EEGReference"), str):
        parsed.attrs["source_reference"] = described["EEGReference"]
    if path:
        if sfreq is None:
            _check_rate(parsed.sfreq, path.name, refuse=channels is None)
        parsed.attrs |= {"source": path.name, **_bids.labels(path)}
        parsed.electrodes = _bids.sidecar(path, "electrodes")
    what = path.name if path else "The data"
    rate = _rate(parsed, sfreq, what)
    _events.settle(parsed, events, path, rate, what)
    _events.part_epochs(parsed, described, rate, what)
    if parsed.unread:
        rate = _load.in_blocks(parsed, parsed.unread, rate, resample, what)
        eeg = _finish(parsed, rate, units, montage, what)
    else:
        eeg = _load.at_rate(_finish(parsed, rate, units, montage, what), resample)
    return _marked.settle(eeg, bads, channels)


def extent(path: Path, options: Mapping[str, Any]) -> tuple[int, float] | None:
    """The number of values and the rate that `read_eeg` would give, if the header alone tells."""
    file = _open.main_file(path)
    if file.suffix.lower() in (*_table.SUFFIXES, *_xdf.SUFFIXES, ".nc", ".npy", ".npz", ".mat"):
        return None
    reader_options = dict(options.get("reader_options") or {})
    try:
        with checks.holding_warnings():  # reading it will say all this again
            wanted = Wanted(options.get("channels"), _bids.sidecar(path, "channels"))
            source = _from_file(file, reader_options, options.get("encoding"), wanted)
    except (ValueError, OSError):
        return None
    if not (source.unread and source.sfreq):
        return None
    return len(source.unread.gains) * source.unread.n_samples, source.sfreq


def _from_file(
    path: Path,
    options: dict[str, Any],
    encoding: str | None,
    wanted: Wanted,
    units: str | None = None,
) -> Source:
    """Read a file of arrays, or one of MNE's formats."""
    suffix = path.suffix.lower()
    if suffix in _edf.SUFFIXES:
        return _edf.read(path, options, encoding, wanted)
    if suffix in (".npy", ".npz"):
        return _arrays.from_file(path, _arrays.load_numpy(path), wanted, units)
    if suffix == ".mat":
        content = _arrays.load_matlab(path, options)
        if not _arrays.is_eeglab(content):
            return _arrays.from_file(path, content, wanted, units)
        options = {}
    instance = _open.open_file(path, options, encoding)
    source = _mne.from_mne(instance, wanted, path.name)
    stated = _mne.stated_units(instance)
    source.file_units = _units.distinct([stated[i] for i in source.chosen.picks])
    if not source.file_units and suffix in _IN_MICROVOLTS:
        source.file_units = ["µV"]
    source.epoch_samples = _headers.segment_length(path)
    has_eeglabs_events = suffix in (".set", ".mat") and "events" not in options
    if has_eeglabs_events and source.conditions and source.sfreq:
        source.conditions = _headers.conditions_at_zero(path, source.conditions, source.sfreq)
    return source


def _check_rate(rate: float | None, name: str, refuse: bool) -> None:
    if rate is None or rate >= _SLOWEST:
        return
    message = (
        f"{name} runs at {rate:.3g} Hz, which is too slow for EEG. Export every sample (in Mind "
        f"Monitor, set the recording interval to Constant), or pass sfreq={rate:g} to confirm."
    )
    if refuse:
        raise checks.Unsupported(message)
    checks.warn(message)


def _rate(source: Source, sfreq: float | None, what: str) -> float:
    if source.sfreq and sfreq and abs(sfreq / source.sfreq - 1) > 0.02:
        raise ValueError(
            f"sfreq={sfreq:g} contradicts the source's own {source.sfreq:g} Hz. Leave sfreq out, "
            "and change the rate with resample=."
        )
    rate = sfreq or source.sfreq
    if rate is None:
        raise checks.Unsupported(
            f"{what} states no sampling rate and has no time column. Pass sfreq=."
        )
    return rate


def _finish(
    source: Source, rate: float, units: str | None, montage: Any, what: str
) -> xr.DataArray:
    values = source.values
    if values.shape[-1] < 2:
        raise checks.Unsupported(
            f"{what} holds {values.shape[-1]} samples: too few for a recording."
        )
    if not source.unread:  # or else each block was searched as it was read
        for row in values:
            row[np.isinf(row)] = np.nan
    size = _units.amplitude(values) / source.scale
    if source.unit == "V" and source.file_units not in ([], ["V"]):
        factor, how = _units.settle_converted(size, units, source.file_units, what)
    else:
        factor, how = _units.settle(size, units, source.unit, what)
    if factor != source.scale:
        values *= factor / source.scale
    chosen = source.chosen
    names = tidy_all(chosen.names)
    _units.warn_of_odd_scales(values, names, what)
    positions = _positions.place(source, montage, what)
    if marked := [new for old, new in zip(chosen.names, names) if old in chosen.marked]:
        source.attrs["bads"] = marked
    if chosen.reference:
        source.attrs["source_reference"] = chosen.reference
    eeg = recording.build(values, rate, names, start=source.start, source_unit=how, **source.attrs)
    axes = {axis: eeg[axis].variable.copy(data=at) for axis, at in zip("xyz", positions.T)}
    eeg = eeg.assign_coords(axes)
    references = [ear_reference(name) for name in chosen.names]
    if any(references):  # as in sleep: C3-M2 and C4-M1
        eeg = eeg.assign_coords(source_reference=("channel", references))
    if values.ndim == 3:
        return eeg.assign_coords(condition=("trial", source.conditions or ["trial"] * len(values)))
    if "resampled_from" not in source.attrs:  # or else they are gaps already
        bad = [row for row in source.events if marks.is_bad(row[2])]
        marks.blank(values, eeg["time"].values, rate, bad)
    eeg.attrs["events"] = marks.encode(*zip(*source.events)) if source.events else "[]"
    return eeg


def _from_xarray(
    data: Any, sfreq: float | None, units: str | None, channels: Channels, montage: Any
) -> xr.DataArray:
    data = recording.check_signal(data)
    names = [str(name) for name in data["channel"].values]
    source = _arrays.from_array(data.values, Wanted(channels), names)
    timed = "time" in data.coords or "sfreq" in data.attrs
    source.sfreq = recording.sfreq(data) if timed else None
    source.unit = _units.parse(data.attrs.get("units", ""))
    picks = source.chosen.picks
    is_renamed = [source.chosen.available[i] for i in picks] != source.chosen.names
    if "x" in data.coords and not is_renamed:
        source.positions = np.stack([data[axis].values[picks] for axis in "xyz"], axis=1)
        source.positions_are_final = source.chosen.reference is None
    eeg = _finish(source, _rate(source, sfreq, "The data"), units, montage, "The data")
    kept = {k: v.variable for k, v in data.coords.items() if "channel" not in v.dims}
    if "source_reference" in data.coords:
        kept["source_reference"] = data["source_reference"].variable[picks]
    attrs = data.attrs | source.attrs | {"units": "µV", "sfreq": eeg.attrs["sfreq"]}
    if montage is not None:
        attrs.pop("head_centre", None)
    return eeg.assign_coords(kept).assign_attrs(attrs)
