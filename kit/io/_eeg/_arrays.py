"""EEG as a bare array, or in a NumPy or MATLAB file of named arrays."""

import zipfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import checks
from kit.io import _relay, _units
from kit.io._eeg import _channel_table
from kit.io._source import Source, Wanted, choose

_MAX_CHANNELS = 1024
_RECORDING = ("eeg", "data", "trial")
_NAMES = ("channels", "ch_names", "names", "channel_names", "chan_names", "label", "labels", "clab")
_RATE = ("sfreq", "fs", "srate", "sampling_rate", "samplingrate", "sample_rate", "fsample")


def from_array(
    array: Any, wanted: Wanted, names: list[str] | None = None, *, judge: bool = False
) -> Source:
    """Read ([trial,] channel, time). With `judge`, the names tell which channels are EEG."""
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
    if judge:
        chosen = _channel_table.pick(names, wanted)
    else:
        chosen = choose(names, [True] * n_channels, wanted)
    return Source(values[..., chosen.picks, :].astype(float, order="C"), chosen, None)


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


def load_matlab(path: Path, options: dict[str, Any]) -> dict[str, np.ndarray]:
    """The arrays in a .mat file, with a struct's fields as ``struct.field``."""
    from pymatreader import read_mat

    checks.fits(path.name, path.stat().st_size / 8, "Save a part of it.")
    for name in options:
        checks.one_of("Each key of reader_options", name, ("variable_names", "ignore_fields"))
    try:
        with _relay.listening() as said:
            content = read_mat(path, **options)
    except MemoryError:
        raise
    except Exception as error:  # SciPy and h5py each fail in their own ways
        raise ValueError(f"{path.name} is not a MATLAB file, or is cut off: {error}") from error
    _relay.pass_on(said, "pymatreader", path.name)
    return _flat(content)


def _flat(struct: dict[str, Any], prefix: str = "") -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    for name, value in struct.items():
        if isinstance(value, dict):
            arrays |= _flat(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            try:
                arrays[prefix + name] = np.asarray(value)
            except ValueError:  # a cell array of unequal parts
                arrays[prefix + name] = np.array(None)
    return arrays


def is_eeglab(content: dict[str, np.ndarray]) -> bool:
    return {"EEG.srate", "EEG.nbchan", "EEG.pnts", "EEG.trials"} <= content.keys()


def from_file(
    path: Path, content: dict[str, np.ndarray], wanted: Wanted, units: str | None
) -> Source:
    """Find the recording, and its names, rate and unit, among a file's arrays."""
    key = _recording_in(content, path)
    array = content[key]
    struct = key[: key.rfind(".") + 1].lower()
    fields = {name.lower(): value for name, value in content.items()}

    def beside(names: tuple[str, ...], kinds: str) -> np.ndarray | None:
        """The first array of such a name and kind: in the recording's struct, or else outside."""
        for prefix, name in product((struct, ""), names):
            field = fields.get(prefix + name)
            if field is not None and field.dtype.kind in kinds:
                return field
        return None

    is_matlab = path.suffix.lower() == ".mat"
    labels = beside(_NAMES, "US") if is_matlab else beside(_NAMES[:3], "USiuf")
    names = None if labels is None else [name.strip() for name in labels.astype(str).ravel()]
    if is_matlab and names and len(set(names)) < len(names) / 2:
        names = None  # labels of samples or trials
    if is_matlab and array.ndim == 3 and not key.endswith("trial"):  # as FieldTrip's are in order
        raise ValueError(
            f"{path.name}: {key} has the shape {array.shape}, and which axis is which is unclear. "
            "Load it with pymatreader.read_mat, and pass it as (trial, channel, time)."
        )
    if array.ndim == 2 and _rows_are_samples(array.shape, names, is_matlab):
        array = array.T
    source = from_array(array, wanted, names, judge=True)
    if (rate := beside(_RATE, "iuf")) is not None:
        source.sfreq = checks.positive("sfreq", rate.item())
    if (unit := beside(("units", "unit"), "U")) is not None:
        unit_texts = np.broadcast_to(unit, len(source.chosen.available))
        stated = [_units.parse(unit_texts[i]) for i in source.chosen.picks]
        if None not in stated:
            source.unit = _units.common(source.values, stated, path.name)
        elif units is None:
            odd = unit_texts[source.chosen.picks[stated.index(None)]]
            raise ValueError(f"{path.name} states the unit {odd}, no known voltage. Pass units=.")
    if array.ndim == 3 and is_matlab and (times := beside(("time",), "f")) is not None:
        source.start = float(times.flat[0])
    return source


def _recording_in(content: dict[str, np.ndarray], path: Path) -> str:
    """The name of the only matrix of numbers, or of the one that is called a recording."""
    numeric = [name for name, array in content.items() if array.dtype.kind in "iuf"]
    matrices = [name for name in numeric if content[name].ndim >= 2]
    signals = [name for name in numeric if content[name].size > 1]
    named = []
    for usual in _RECORDING:
        named += [name for name in signals if name.lower().split(".")[-1] == usual]
    in_struct = [name for name in named if "." in name]
    if len(matrices) == 1 and not (named and "." in matrices[0]):
        return matrices[0]
    if named and len(in_struct) < 2:
        return named[0]
    if len(signals) == 1:
        return signals[0]
    remedy = "load the right array with numpy.load and pass it to kit.read_eeg"
    if path.suffix.lower() == ".mat":
        remedy = "choose it, and its rate, with reader_options={'variable_names': [...]}"
    raise ValueError(
        f"{path.name} holds {', '.join(list(content)[:20]) or 'nothing'}. Name the recording "
        f"'eeg', or {remedy}."
    )


def _rows_are_samples(shape: tuple[int, ...], names: list[str] | None, is_matlab: bool) -> bool:
    n_rows, n_columns = shape
    if names and n_rows != len(names) == n_columns:
        return True
    if names and n_rows == len(names):
        return False
    # MATLAB's users keep either order. No montage has as many channels as the limit.
    return n_rows > n_columns if is_matlab else n_rows > _MAX_CHANNELS >= n_columns
