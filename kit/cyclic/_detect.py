"""Using the features for detection, which the paper leaves for later."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.utils.validation import check_is_fitted

from kit._core import checks
from kit._core.provenance import dataset, stamp
from kit.cyclic._moments import checked, raised
from kit.cyclic._spectra import n_coefficients
from kit.preprocess._quality import power_in_bands


class MomentFeatures(TransformerMixin, BaseEstimator):
    """A scikit-learn transformer from single zones, (zone, channel, phase), to moment features.

    One zone's estimate of the initial moment of order k is its k-th power. The features are the
    logarithms of the sizes of that power's leading Fourier coefficients.

    Parameters
    ----------
    orders : list of int
    n_coefficients : int, optional
        For each order and channel. The paper's is 20. With None, `fit` takes as many as hold
        `share` of the energy of the training set's moment function.
    share : float
    """

    def __init__(
        self,
        orders: Sequence[int] = (2, 3, 4),
        n_coefficients: int | None = 20,
        share: float = 0.95,
    ) -> None:
        self.orders = orders
        self.n_coefficients = n_coefficients
        self.share = share

    def _powers(self, zones: Any) -> list[np.ndarray]:
        values = np.asarray(zones, dtype=float)
        if values.ndim != 3 or values.shape[1:] != getattr(self, "shape_", values.shape[1:]):
            raise ValueError(f"X must be (zone, channel, phase), as in fit; got {values.shape}.")
        return [raised(values, checks.whole("orders", order)) for order in self.orders]

    def fit(self, X: Any, y: Any = None) -> "MomentFeatures":
        """Settle how many coefficients to keep for each order, as `n_kept_`."""
        self.shape_ = np.shape(X)[1:]
        moments = [xr.DataArray(p.mean(axis=0), dims=("channel", "phase")) for p in self._powers(X)]
        if self.n_coefficients is None:
            self.n_kept_ = [int(n_coefficients(one, self.share).max()) for one in moments]
        else:
            self.n_kept_ = [checks.whole("n_coefficients", self.n_coefficients)] * len(moments)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Give the (zone, feature) array."""
        check_is_fitted(self)
        spectra = (np.abs(np.fft.rfft(p))[..., :n] for p, n in zip(self._powers(X), self.n_kept_))
        return np.log(np.hstack([one.reshape(len(one), -1) for one in spectra]) + 1e-300)


def detect(cycles: xr.DataArray, features: MomentFeatures | None = None) -> xr.Dataset:
    """Tell the zones apart on held-out runs, with moment features and with two standard rivals.

    Each method feeds a shrinkage LDA: `features` (by default `MomentFeatures`), log band power,
    and MNE's common spatial patterns. A single run is cut into three blocks of cycles.

    Returns
    -------
    Dataset
        `correct` (detector, cycle, zone), and its mean, `accuracy` (detector).
    """
    import mne
    from mne.decoding import CSP

    cycles = checked(cycles)
    n, n_zones, n_channels, n_points = cycles.shape
    runs = cycles["run"].values
    groups = runs if len(set(runs)) > 1 else np.arange(n) * 3 // n
    if n_zones < 2 or n - np.bincount(groups).max() < 3:
        raise ValueError("Detection needs two zones, and 3 cycles left when any run is held out.")
    zones, labels = cycles.values.reshape(-1, n_channels, n_points), np.tile(np.arange(n_zones), n)
    rate = n_points / float(cycles["duration"].mean())
    methods = {
        "moments": features or MomentFeatures(),
        "band power": FunctionTransformer(
            lambda part: np.log(power_in_bands(part, rate)[0] + 1e-300).reshape(len(part), -1)
        ),
        "CSP": CSP(min(n_channels, 4), reg=1e-6),
    }
    correct = []
    with mne.use_log_level("error"):
        for method in methods.values():
            model = make_pipeline(
                method, StandardScaler(), LinearDiscriminantAnalysis("lsqr", "auto")
            )
            split: dict[str, Any] = {"groups": np.repeat(groups, n_zones), "cv": LeaveOneGroupOut()}
            correct.append(cross_val_predict(model, zones, labels, **split) == labels)
    return dataset(
        {
            "correct": (("detector", "cycle", "zone"), np.reshape(correct, (-1, n, n_zones))),
            "accuracy": ("detector", np.mean(correct, axis=1)),
        },
        coords={"detector": list(methods), "zone": cycles["zone"].values},
        attrs=stamp(cycles),
    )
