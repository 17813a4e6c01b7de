"""Reading fMRI as region time series."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from kit._core import checks, files
from kit._core.lineage import recorded
from kit.io import _bids, _netcdf, _table
from kit.io._eeg import load_numpy

_TIME = re.compile(r"(time(stamps?)?|t|seconds)([\W_]+(m?s|sec|seconds)\W*)?", re.I)
_NOT_REGIONS = ("", "tr", "volume", "frame", "index", "scan", "file", "sub-brick")


@recorded
def read_bold(
    source: Any,
    *,
    tr: float | None = None,
    atlas: Any = None,
    mask: Any = None,
    smoothing: float | None = None,
    high_pass: float | None = None,
    confounds: Any = None,
    global_signal: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    empty_rows: str | None = None,
) -> xr.DataArray:
    """Read fMRI that is already motion-corrected and registered (by fMRIPrep or FSL, say).

    Parameters
    ----------
    source : path, image, DataFrame or array
        A table with a row for each volume and a column for each region, with or without a
        header; a 4-D NIfTI image; or a (region, time) array.
    tr : float, optional
        Seconds between volumes. Needed unless an image's header or a time column gives it.
    atlas, mask : path or image, optional
        For an image: average within the atlas's labels, or keep every voxel of the mask.
    smoothing : float, optional
        For an image: the full width at half maximum of a Gaussian, in mm.
    high_pass : float, optional
        Cut-off in Hz.
    confounds : path, DataFrame or array (time, confound), optional
        Signals to regress out. Missing values, as in fMRIPrep's first row, take the mean.
    global_signal : bool
        Regress out the mean over regions too.
    decimal, encoding, sheet, empty_rows : str, optional
        As for `read_eeg`.

    Returns
    -------
    DataArray (region, time)
        `region` holds the header's names, the atlas's labels or 1, 2, …; `time` is in seconds.
    """
    path = files.existing(source) if isinstance(source, str | os.PathLike) else None
    name = path.name.lower() if path else ""
    attrs: dict[str, Any] = {"source": path.name, **_bids.labels(path)} if path else {}
    regions: Any = None
    stated = None
    if path and name.endswith(".nc"):
        source = _netcdf.load(path)
    if name.endswith((".nii", ".nii.gz", ".img")) or hasattr(source, "affine"):
        values, regions, stated = _from_image(source, atlas, mask, smoothing)
    elif atlas is not None or mask is not None or smoothing is not None:
        raise ValueError("atlas, mask and smoothing apply to images, and the source is not one.")
    elif isinstance(source, xr.DataArray | xr.Dataset):
        bold = checks.dims("source", source, ("region", "time"), "kit.read_bold")
        values, regions, stated = bold.values.astype(float), bold["region"], bold.attrs.get("tr")
        attrs |= {key: value for key, value in bold.attrs.items() if key != "tr"}
    elif path and name.endswith(".npy"):
        values = np.array(load_numpy(path)["data"], dtype=float)
    elif path or isinstance(source, pd.DataFrame):
        options: dict[str, Any] = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
        table = _table.read(path, **options) if path else _table.from_frame(source)
        values, regions, stated = _from_table(table, empty_rows)
    else:
        values = np.array(source, dtype=float)
    if values.ndim != 2 or min(values.shape) < 2:
        raise ValueError(
            f"BOLD needs two or more regions and volumes; the shape is {values.shape}."
        )
    values[np.isinf(values)] = np.nan
    if tr is None and stated is None:
        raise ValueError("The source does not state the time between volumes. Pass tr= (seconds).")
    tr = checks.positive("tr", stated if tr is None else tr)
    if high_pass is not None or confounds is not None or global_signal:
        values = _clean(values, tr, high_pass, confounds, global_signal)
    return xr.DataArray(
        values,
        dims=("region", "time"),
        coords={
            "region": np.arange(1, len(values) + 1) if regions is None else np.array(regions),
            "time": ("time", np.arange(values.shape[1]) * tr, {"units": "s"}),
        },
        name="bold",
        attrs={"tr": tr, **attrs},
    )


def _from_table(
    table: _table.Table, empty_rows: str | None
) -> tuple[np.ndarray, Any, float | None]:
    header = table.header or [str(i + 1) for i in range(len(table.columns))]
    clock = next((i for i, name in enumerate(header) if _TIME.fullmatch(name)), None)
    table = _table.without_empty_rows(table, clock is not None, empty_rows)
    named = [i for i, name in enumerate(header) if i != clock and name.lower() not in _NOT_REGIONS]
    _table.warn_of_empty(table, [header[i] for i in named if table.is_empty(i)])
    keep = [i for i in named if table.is_numeric(i)]
    names = [header[i] for i in keep]
    if len(set(names)) < len(names):
        raise ValueError(f"{table.name} names a region twice. Make the header's names differ.")
    values = np.array([table.numbers(i) for i in keep])
    regions = [int(name) for name in names] if all(map(str.isdecimal, names)) else names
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
    return None if usual == 1 else round(usual / 1000 if usual > 50 else usual, 6)


def _from_image(
    source: Any, atlas: Any, mask: Any, smoothing: float | None
) -> tuple[np.ndarray, Any, float | None]:
    import nibabel
    from nilearn import maskers

    if atlas is None and mask is None:
        raise ValueError("An image needs atlas= (regions to average within) or mask= (voxels).")
    options: dict[str, Any] = {"mask_img": mask, "smoothing_fwhm": smoothing, "reports": False}
    try:
        image: Any = source if hasattr(source, "affine") else nibabel.load(Path(source))
        if len(image.shape) != 4:
            raise ValueError(
                f"The image must have 4 dimensions (x, y, z, time), not {image.shape}."
            )
        checks.fits("The image", float(np.prod(image.shape, dtype=float)), "Split it in time.", 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # nilearn narrates its resampling
            if atlas is None:
                values, regions = maskers.NiftiMasker(**options).fit_transform(image), None
            else:
                masker = maskers.NiftiLabelsMasker(atlas, **options)
                values = masker.fit_transform(image)
                regions = [int(masker.region_ids_[i]) for i in range(values.shape[1])]
    except (nibabel.filebasedimages.ImageFileError, EOFError, OSError) as error:
        raise ValueError(f"The image is not NIfTI, or is cut off: {error}") from error
    per_second = {"sec": 1, "msec": 1000}.get(image.header.get_xyzt_units()[1])
    step = round(float(image.header.get_zooms()[3]) / per_second, 6) if per_second else None
    return np.asarray(values, dtype=float).T, regions, step


def _clean(
    values: np.ndarray, tr: float, high_pass: float | None, confounds: Any, global_signal: bool
) -> np.ndarray:
    from nilearn import signal

    if not np.isfinite(values).all():
        raise ValueError("Filtering and regression need BOLD with no gap. Clean each run apart.")
    n_volumes = values.shape[1]
    if isinstance(confounds, str | os.PathLike):
        table = _table.read(files.existing(confounds))
        confounds = np.array([table.numbers(i) for i in range(len(table.columns))]).T
    nuisance = pd.DataFrame(
        np.empty((n_volumes, 0)) if confounds is None else np.array(confounds, float)
    )
    if len(nuisance) != n_volumes:
        raise ValueError(f"confounds has {len(nuisance)} rows for {n_volumes} volumes.")
    nuisance = nuisance.fillna(nuisance.mean()).dropna(axis=1)
    if global_signal:
        nuisance["global"] = values.mean(axis=0)
    return signal.clean(
        values.T,
        detrend=False,
        standardize=None,
        confounds=nuisance.to_numpy() if nuisance.size else None,
        filter="cosine" if high_pass else False,
        high_pass=high_pass,
        t_r=tr,
    ).T
