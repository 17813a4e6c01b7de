"""Do two conditions differ in their maps, or in their switching?"""

from typing import Any

import numpy as np
import xarray as xr

from kit._core import channels, checks, symbols
from kit._core.progress import progress
from kit._core.provenance import dataset, stamp
from kit.synchrostates import _phase
from kit.synchrostates._fit import assign, conditions_of, like_fit


def compare_conditions(
    trials: Any, found: xr.Dataset, *, n_permutations: int = 99, random_state: int = 0
) -> xr.Dataset:
    """Compare two conditions against random reassignments of their trials.

    The `found` states, from `fit`, stay fixed. Each condition is cut into folds as there and
    labelled with them. Fitting the states with ``condition`` dropped from the trials keeps them
    blind to the labels that are permuted, and so makes the test exact.

    Returns
    -------
    Dataset
        `maps` (condition, state, channel): the mean pattern of the samples in each state.
        `sequence` (condition, time): the most common state across the folds.
        `observed` (measure), `null` (permutation, measure) and `p` (measure), for two measures of
        difference. "maps" is 1 − the mean correlation between the conditions' maps; "switching" is
        the total variation distance between their shares of folds in each state, as a mean over
        time.
    """
    trials, wavelets, centres = like_fit(trials, found)
    settings, n, values = found.attrs, trials.sizes["channel"], trials.values
    conditions = conditions_of(trials)
    names = list(dict.fromkeys(conditions.tolist()))
    if len(names) != 2:
        raise ValueError(f"trials must hold two conditions; it holds {', '.join(names)}.")

    def describe(group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One condition's (state, channel) maps, and its (state, time) shares of folds."""
        folds = np.array_split(group, min(settings["n_folds"], len(group)))
        features = np.array([wavelets.response(values[fold]) for fold in folds])
        labels = assign(features, centres)
        inside = np.array([labels == state for state in range(len(centres))], np.float32)
        sizes = inside.sum(axis=(1, 2))
        means = np.tensordot(inside, features, 2) / np.where(sizes > 0, sizes, np.nan)[:, None]
        return _phase.square(means, n).sum(axis=2) / (n - 1), inside.mean(axis=1)

    def compare(labels: np.ndarray) -> tuple[list[float], np.ndarray, np.ndarray]:
        maps, shares = map(np.array, zip(*(describe(np.flatnonzero(labels == c)) for c in names)))
        in_both = np.flatnonzero(np.isfinite(maps).all(axis=(0, 2)))
        likeness = [np.corrcoef(*maps[:, state])[0, 1] for state in in_both if n > 2]
        switching = np.abs(shares[0] - shares[1]).sum(axis=0).mean() / 2
        return [1 - float(np.mean(likeness or [0.0])), float(switching)], maps, shares

    rng, (observed, maps, shares) = np.random.default_rng(random_state), compare(conditions)
    rounds = progress(range(checks.whole("n_permutations", n_permutations)), "Permuting trials")
    null = np.array([compare(rng.permutation(conditions))[0] for _ in rounds])
    as_large = (null >= np.subtract(observed, 1e-9)).sum(axis=0)
    dims, time = ("condition", "time"), wavelets.time(trials)
    return dataset(
        {
            "maps": (("condition", "state", "channel"), maps, {"units": "rad"}),
            "sequence": symbols.build(
                shares.argmax(axis=1), found["state"].values, time=time, dims=dims, source=trials
            ),
            "observed": ("measure", observed),
            "null": (("permutation", "measure"), null),
            "p": ("measure", (1 + as_large) / (1 + len(null))),
        },
        coords={
            "condition": names,
            "state": found["state"].values,
            "measure": ["maps", "switching"],
            **channels.coordinates_of(trials),
        },
        attrs=stamp(trials, n_permutations=n_permutations, random_state=random_state),
    )
