"""Choosing the confounds of fMRI, and regressing them out."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kit._core import checks, files
from kit.io import _bids, _relay
from kit.io._tables import _table

STRATEGIES = ("simple", "scrubbing", "compcor", "ica_aroma")
_ONLY_IN_A_WHOLE_FILE = {"framewise_displacement", "std_dvars", "a_comp_cor_00", "global_signal"}
_FEWEST_DEGREES = 15
_REMEDY = "Pass denoise='simple', or the names of a few columns as denoise=[...]."


def choose(
    confounds: Any, denoise: str | Sequence[str] | None, bold: Path | None, n_volumes: int
) -> tuple[pd.DataFrame, np.ndarray]:
    """The regressors (time, confound), and the indices of the volumes to keep."""
    if isinstance(confounds, str) and confounds in STRATEGIES:
        raise ValueError(f"confounds is a table. Pass the strategy as denoise={confounds!r}.")
    if confounds is None and denoise is not None:
        confounds = _beside(bold)
    path = files.existing(confounds) if isinstance(confounds, str | os.PathLike) else None
    if path:
        table = _table.read(path)
        used = [i for i in range(len(table.columns)) if denoise is None or table.is_numeric(i)]
        titles = [table.header[i] for i in used] if table.header else used
        frame = pd.DataFrame(np.array([table.numbers(i) for i in used]).T, columns=titles)
    elif confounds is None:
        frame = pd.DataFrame(index=range(n_volumes))
    else:
        frame = pd.DataFrame(
            np.array(confounds, float), columns=getattr(confounds, "columns", None)
        )
    if len(frame) != n_volumes:
        raise ValueError(f"confounds has {len(frame)} rows for {n_volumes} volumes.")
    frame = frame.replace([np.inf, -np.inf], np.nan)
    kept = None
    if isinstance(denoise, str) and (denoise in STRATEGIES or denoise not in frame):
        checks.one_of("denoise, unless it is a list of columns,", denoise, STRATEGIES)
        frame, kept = _by_strategy(frame, denoise, path, bold)
    elif denoise is not None:
        frame = _by_name(frame, [denoise] if isinstance(denoise, str) else list(denoise))
    frame = frame.fillna(frame.mean()).dropna(axis=1)
    frame.attrs["is_whole_file"] = denoise is None and len(_ONLY_IN_A_WHOLE_FILE & {*frame}) > 2
    return frame, np.arange(n_volumes) if kept is None else kept


def _beside(bold: Path | None) -> Path:
    """fMRIPrep's table for an image: that whose name has the most of the image's entities."""
    if bold:
        tables = {
            table: set(table.name.partition("_desc-confounds")[0].split("_"))
            for table in sorted(bold.parent.glob("*_desc-confounds_*.tsv"))
        }
        fitting = [table for table, named in tables.items() if named <= _bids.entities(bold)]
        if fitting:
            return max(fitting, key=lambda table: len(tables[table]))
    raise ValueError(
        "denoise chooses among confounds, and fMRIPrep's *_desc-confounds_timeseries.tsv is not "
        "beside the source. Pass the table as confounds=."
    )


def _by_name(frame: pd.DataFrame, patterns: list[str]) -> pd.DataFrame:
    chosen = np.zeros(frame.shape[1], bool)
    for pattern in patterns:
        wildcard = str(pattern).lower()
        matching = [name == pattern or fnmatchcase(str(name).lower(), wildcard) for name in frame]
        if not any(matching):
            raise ValueError(
                f"denoise names {pattern!r}, which is no column of the confounds. They are "
                f"{', '.join(map(str, frame.columns[:12]))}, …"
            )
        chosen |= matching
    return frame.loc[:, chosen]


def _by_strategy(
    frame: pd.DataFrame, strategy: Any, path: Path | None, bold: Path | None
) -> tuple[pd.DataFrame, Any]:
    """nilearn finds a table only by an image's name, so it gets a copy under fMRIPrep's name."""
    from nilearn.interfaces.fmriprep import load_confounds_strategy

    is_aroma = bold is not None and "desc-smoothAROMAnonaggr" in bold.name
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "sub-0_desc-confounds_timeseries.tsv")
        frame.to_csv(table, sep="\t", index=False, na_rep="n/a")
        if path and path.with_suffix(".json").is_file():
            shutil.copyfile(path.with_suffix(".json"), table.with_suffix(".json"))
        elif strategy == "compcor":
            raise ValueError("denoise='compcor' needs fMRIPrep's JSON file beside its confounds.")
        image = f"sub-0_desc-{'smoothAROMAnonaggr' if is_aroma else 'preproc'}_bold.nii.gz"
        try:
            with _relay.listening() as said:
                chosen, kept = load_confounds_strategy(str(Path(folder, image)), strategy)
        except ValueError as error:
            raise ValueError(f"denoise={strategy!r} does not suit this source: {error}") from error
    _relay.pass_on(said, "nilearn", "The confounds")
    return pd.DataFrame(chosen, index=frame.index), kept


def regress(
    values: np.ndarray,
    tr: float,
    high_pass: float | None,
    nuisance: pd.DataFrame,
    kept: np.ndarray,
    global_signal: bool,
) -> np.ndarray:
    """Filter and regress (region, time) `values`. Volumes that are not `kept` become gaps."""
    from nilearn import signal

    present = ~np.isnan(values).all(axis=1)
    if not present.any() or not np.isfinite(values[present]).all():
        raise checks.Unsupported(
            "Filtering and regression need BOLD with no gap. Clean each run apart."
        )
    design = nuisance.to_numpy(float)
    if global_signal:
        design = np.c_[design, values[present].mean(axis=0)]
    cleaned = np.full(values.shape, np.nan)
    with _relay.listening() as said:
        if high_pass:
            drifts = signal.create_cosine_drift(high_pass, np.arange(len(design)) * tr)
            design = np.c_[design, drifts[:, :-1]]  # the last is a constant
        _check_freedom(design[kept], nuisance.attrs["is_whole_file"])
        cleaned[np.ix_(present, kept)] = signal.clean(
            values[np.ix_(present, kept)].T,
            detrend=False,
            standardize=None,
            confounds=design[kept] if design.size else None,
            filter=False,
        ).T
    _relay.pass_on(said, "nilearn", "The BOLD series", unless="without detrend|standardiz")
    if len(kept) < len(design):
        checks.warn(f"The strategy marks {len(design) - len(kept)} volumes, which became gaps.")
    return cleaned


def _check_freedom(design: np.ndarray, is_whole_file: bool) -> None:
    """Refuse regressors that leave next to nothing, and warn of those that take over half."""
    n_volumes = len(design)
    rank = 0
    if design.size:
        centred = design - design.mean(axis=0)
        rank = np.linalg.matrix_rank(centred / np.maximum(centred.std(axis=0), 1e-12))
    left = max(n_volumes - 1 - rank, 0)
    cause = (
        f"{design.shape[1]} regressors (confounds and the high-pass) leave {left} degrees of "
        f"freedom in {n_volumes} volumes"
    )
    if left < min(max(_FEWEST_DEGREES, n_volumes / 10), n_volumes / 2) or not left:
        raise checks.Unsupported(f"{cause}: too few to hold a signal. Use fewer. {_REMEDY}")
    if is_whole_file:
        checks.warn(
            f"fMRIPrep's confounds are to choose from, and all were used: {cause}. {_REMEDY}"
        )
    elif left < n_volumes / 2:
        checks.warn(f"{cause}, so much of the signal goes with them. Consider fewer.")
