"""Reading fMRI as region time series."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from kit._core import checks, files
from kit._studies.recorder import recorded
from kit.io import _bids, _netcdf
from kit.io._bold import _confounds, _image, _matrix
from kit.io._tables import _table

if TYPE_CHECKING:
    from nibabel import Nifti1Image


_TIME = re.compile(r"(time(stamps?)?|t|seconds)([\W_]+(m?s|sec|seconds)\W*)?", re.I)
_NOT_REGIONS = ("", "tr", "volume", "frame", "index", "scan", "file", "sub-brick", "marker")
_LONGEST_TR = 50  # seconds; a larger number is in milliseconds


@recorded(reads="file")
def read_bold(
    source: "files.PathLike | Nifti1Image | pd.DataFrame | ArrayLike",
    *,
    tr: float | None = None,
    atlas: "files.PathLike | Nifti1Image | None" = None,
    mask: "files.PathLike | Nifti1Image | None" = None,
    smoothing: float | None = None,
    high_pass: float | None = None,
    confounds: files.PathLike | pd.DataFrame | ArrayLike | None = None,
    denoise: str | Sequence[str] | None = None,
    global_signal: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    empty_rows: str | None = None,
    rows: str | None = None,
    variable: str | None = None,
) -> xr.DataArray:
    """Read fMRI that is already motion-corrected and registered (by fMRIPrep or FSL, say).

    Parameters
    ----------
    source : path, image, DataFrame or array
        A table with a row for each volume and a column for each region, with or without a
        header; a 4-D NIfTI image; a matrix in a .mat or .npy file; or a (region, time) array.
    tr : float, optional
        Seconds between volumes. By default from the JSON sidecar, or else from an image's
        header or a time column.
    atlas, mask : path or image, optional
        For an image: average within the atlas's labels, or keep every voxel of the mask. NaN
        voxels are left out of averages.
    smoothing : float, optional
        For an image: the full width at half maximum of a Gaussian, in mm.
    high_pass : float, optional
        Cut-off in Hz.
    confounds : path, DataFrame or array (time, confound), optional
        Signals to regress out. Missing values, as in fMRIPrep's first row, take the mean.
    denoise : {"simple", "scrubbing", "compcor", "ica_aroma"} or list of str, optional
        Which confounds to use: one of nilearn's strategies, or columns (``"rot_?"`` matches
        three). Without `confounds`, they are fMRIPrep's beside the source. Volumes that a
        strategy marks become gaps.
    global_signal : bool
        Regress out the mean over regions too.
    decimal, encoding, sheet, empty_rows : str, optional
        As for `read_eeg`.
    rows : {"volumes", "regions"}, optional
        What the rows of a matrix are: by default volumes in a .mat file, and regions in a .npy
        file or an array. A file that looks to be the other way round draws a warning.
    variable : str, optional
        The matrix to read, of a .mat file that holds several.

    Returns
    -------
    DataArray (region, time)
        `region` holds the header's names, the atlas's labels or 1, 2, …; `time` is in seconds.

    Examples
    --------
    >>> import numpy as np
    >>> bold = kit.read_bold(np.random.default_rng(0).normal(size=(20, 100)), tr=2.0)
    >>> dict(bold.sizes), float(bold.time[-1])
    ({'region': 20, 'time': 100}, 198.0)
    """
    path = files.existing(source) if isinstance(source, str | os.PathLike) else None
    name = path.name.lower() if path else ""
    attrs: dict[str, Any] = {"source": path.name, **_bids.labels(path)} if path else {}
    what = path.name if path else "The source"
    regions: Any = None
    stated_tr = None
    further_coords = {}
    if high_pass:
        checks.positive("high_pass", high_pass)
    checks.one_of("rows", rows, (None, "volumes", "regions"))
    is_matrix = name.endswith(_matrix.SUFFIXES) or isinstance(source, np.ndarray | list)
    if (rows and not is_matrix) or (variable and not name.endswith(".mat")):
        raise ValueError("rows applies to a bare matrix, and variable to a .mat file.")
    if path and name.endswith(".nc"):
        source = _netcdf.load(path)
    if name.endswith((".nii", ".nii.gz", ".img")) or hasattr(source, "affine"):
        values, regions, stated_tr = _image.series(path or source, atlas, mask, smoothing, what)
    elif atlas is not None or mask is not None or smoothing is not None:
        raise ValueError("atlas, mask and smoothing apply to images, and the source is not one.")
    elif isinstance(source, xr.DataArray | xr.Dataset):
        bold = checks.dims("source", source, ("region", "time"), "kit.read_bold")
        values = bold.values.astype(float)
        regions = bold["region"]
        further_coords = {k: v.variable for k, v in bold.coords.items() if k not in bold.dims}
        stated_tr = bold.attrs.get("tr")
        if stated_tr and tr is None:
            _warn_if_sliced(bold["time"].values, stated_tr)
        attrs |= {key: value for key, value in bold.attrs.items() if key != "tr"}
    elif path and is_matrix:
        values = _matrix.read(path, rows, variable)
    elif path or isinstance(source, pd.DataFrame):
        options: dict[str, Any] = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
        table = _with_header(_table.read(path, **options)) if path else _from_frame(source)
        values, regions, stated_tr = _from_table(table, empty_rows)
    else:
        values = np.array(source, dtype=float)
        values = values.T if rows == "volumes" else values
    if values.ndim != 2 or min(values.shape) < 2:
        refusal = checks.Unsupported if values.ndim == 2 else ValueError
        raise refusal(f"BOLD needs two or more regions and volumes; the shape is {values.shape}.")
    values[np.isinf(values)] = np.nan
    tr = _settle_tr(tr, stated_tr, None if name.endswith(".nc") else path, what)
    if high_pass is not None or confounds is not None or denoise is not None or global_signal:
        nuisance, kept = _confounds.choose(confounds, denoise, path, values.shape[1])
        values = _confounds.regress(values, tr, high_pass, nuisance, kept, global_signal)
    return xr.DataArray(
        values,
        dims=("region", "time"),
        coords={
            "region": np.arange(1, len(values) + 1) if regions is None else np.array(regions),
            "time": ("time", np.arange(values.shape[1]) * tr, {"units": "s"}),
            **further_coords,
        },
        name="bold",
        attrs={"tr": tr, **attrs},
    )


def _settle_tr(given: float | None, stated: float | None, path: Path | None, what: str) -> float:
    """The argument prevails over the JSON sidecar, and that over the source itself."""
    in_sidecar = _bids.metadata(path).get("RepetitionTime") if path else None
    if in_sidecar is not None:
        in_sidecar = checks.positive(f"RepetitionTime in the sidecar of {what}", in_sidecar)
        other = stated if given is None else checks.positive("tr", given)
        if other and abs(other / in_sidecar - 1) > 1e-3:
            used = "The sidecar's" if given is None else "tr"
            checks.warn(
                f"The JSON sidecar of {what} gives a TR of {in_sidecar:g} s, against {other:g} s "
                f"in {'the file itself' if given is None else 'tr='}. {used} was used."
            )
    if given is not None:
        return checks.positive("tr", given)
    tr = in_sidecar or stated
    if tr is None:
        raise checks.Unsupported(
            "The source does not state the time between volumes. Pass tr= (seconds)."
        )
    if tr > _LONGEST_TR:
        checks.warn(f"{what} states a TR of {tr:g} s, taken as ms. Pass tr= to confirm or change.")
        tr /= 1000
    return checks.positive("tr", tr)


def _warn_if_sliced(time: np.ndarray, tr: float) -> None:
    """Slicing leaves ``attrs["tr"]`` as it was."""
    if time.dtype.kind == "f" and not np.allclose(np.diff(time), tr, rtol=0.25):
        checks.warn(
            f"The source's times are not {tr:g} s apart, as its attrs['tr'] says, and were laid "
            "out anew. If it was thinned, pass tr=; if its time jumps, read each part apart."
        )


def _from_frame(frame: pd.DataFrame) -> _table.Table:
    """Numbered columns are an atlas's labels, unless they are pandas' own 0, 1, 2, …."""
    is_unnamed = frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    return _table.from_frame(frame if is_unnamed else frame.rename(columns=str))


def _with_header(table: _table.Table) -> _table.Table:
    """Take a first row of whole numbers for an atlas's labels, if it is unlike the volumes."""
    if table.header is not None or len(table.lines) < 3:
        return table
    is_first = np.arange(len(table.lines)) == 0
    top = table.rows(is_first)
    body = table.rows(~is_first)
    titles = [top.texts(i)[0].removesuffix(".0") for i in range(len(table.columns))]
    numbered = [i for i, title in enumerate(titles) if top.is_numeric(i)]
    if not all(titles[i].isdecimal() and body.is_numeric(i) for i in numbered):
        return table
    labels = np.array([int(titles[i]) for i in numbered])
    if len(set(labels)) <= max(1, len(labels) / 2):
        return table
    volumes = np.array([body.numbers(i) for i in numbered])
    centres = np.nanmedian(volumes, axis=1)
    reach = np.maximum(np.abs(centres) / 2, 10 * np.nanstd(volumes, axis=1))
    has_fractions = np.mean(volumes % 1 > 0) > 0.5
    is_far = np.mean(np.abs(labels - centres) > reach) > 0.5
    return replace(body, header=titles) if has_fractions or is_far else table


def _numbered_apart(names: list[str]) -> list[str]:
    """Call the second region of one name ``name (2)``, and so on."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in names:
            seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def _from_table(
    table: _table.Table, empty_rows: str | None
) -> tuple[np.ndarray, Any, float | None]:
    header = table.header or [str(i + 1) for i in range(len(table.columns))]
    clock = next((i for i, name in enumerate(header) if _TIME.fullmatch(name)), None)
    table = _table.without_empty_rows(table, clock is not None, empty_rows)
    named = [i for i, name in enumerate(header) if i != clock and name.lower() not in _NOT_REGIONS]
    _table.warn_of_empty(table, [header[i] for i in named if table.is_empty(i)])
    keep = [i for i in named if table.is_numeric(i)]
    names = _numbered_apart([header[i] for i in keep])
    values = np.array([table.numbers(i) for i in keep])
    labels = [name.removesuffix(".0") for name in names]
    regions = [int(label) for label in labels] if all(map(str.isdecimal, labels)) else names
    return values, regions, None if clock is None else _step(table, clock)


def _step(table: _table.Table, clock: int) -> float | None:
    """Seconds between volumes; None where the time column may only count them."""
    if not table.is_numeric(clock) or len(table.lines) < 2:
        return None
    steps = np.diff(table.numbers(clock))
    usual = float(np.nanmedian(steps))
    if not usual > 0 or np.nanmax(np.abs(steps / usual - 1)) > 0.25:
        raise ValueError(
            f"{table.name} skips or repeats volumes. Give each a row; empty cells are a gap."
        )
    return None if usual == 1 else round(usual / 1000 if usual > _LONGEST_TR else usual, 6)
