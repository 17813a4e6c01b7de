"""Predicting held-out sequences, as Jamal et al. do, beside the baselines that they lack."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from kit._core import checks, graphs, ngrams, symbols
from kit._core.provenance import stamp
from kit.markov._chain import count_each, estimate, history_keys

PREDICTORS = ("sampled chain", "expected", "likeliest", "stay", "most frequent")


class _Folds:
    """The folds of a cross-validation, counted once; iterating gives each with its training fit."""

    def __init__(self, sequences: Any, order: int, average: bool) -> None:
        self.coded, self.order, self.average = symbols.parse(sequences), order, average
        self.size, parts = len(self.coded.alphabet), self.coded.parts
        first = self.coded.sources[0]
        self.relabelled = "held_out" in first.dims
        if self.relabelled:
            first = checks.dims("sequences", sequences, ("held_out", "fold", "time"), "held_out")
            parts = symbols.parse(first).parts
        self.n = first.sizes["fold"] if self.relabelled else len(parts)
        if self.n < 2:
            raise ValueError(
                "Cross-validation needs two or more sequences. Cut one into folds with "
                "kit.preprocess.split."
            )
        self.part = first["part"].values if self.relabelled else np.arange(self.n)
        self.labelling = (
            [first["held_out"].values.tolist().index(p) for p in self.part]
            if self.relabelled
            else [0] * self.n
        )
        self.keys = history_keys(self.coded.joined(), self.size, order)
        self.parts = parts
        self.counts = count_each(parts, self.size, order, self.keys)

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Yield a fold's codes and counts, and the others' matrix and symbol frequencies."""
        for fold in range(self.n):
            offset = self.labelling[fold] * self.n
            training = self.counts[offset : offset + self.n][self.part != self.part[fold]]
            own = self.counts[offset + fold]
            if not own.any() or not training.any():
                raise ValueError(f"Fold {fold} or all the others are too short for this order.")
            frequency = training.sum(axis=(0, 1)) / training.sum()
            probability = estimate(training, self.average)
            probability = np.where(np.isnan(probability), frequency, probability)
            yield self.parts[offset + fold], own, probability, frequency


def cross_validate(
    sequences: Any,
    order: int = 1,
    *,
    average: bool = True,
    n_realisations: int = 100,
    random_state: int = 0,
) -> xr.Dataset:
    """Predict each next symbol of each fold with a chain fitted to the other folds.

    Parameters
    ----------
    sequences : list of sequences, DataArray (fold, time) or DataArray (held_out, fold, time)
        The last form, from `kit.synchrostates.held_out`, also keeps each fold out of its states.
    order : int
        A history that the training folds never leave is predicted by their symbol frequencies.
    average : bool
        Average the training folds' matrices (the paper's step 1), or else pool their counts.
    n_realisations : int
        Draws at each step. Their number of hits is drawn as one binomial, which has the same law.

    Returns
    -------
    Dataset (fold, predictor)
        `accuracy` over all steps, and `switch_accuracy` over those where the state changes. The
        predictors are the paper's "sampled chain"; its exact mean, "expected"; the chain's
        "likeliest" symbol; "stay" as you are; and the "most frequent" symbol.
    """
    folds = _Folds(sequences, checks.whole("order", order), average)
    n_draws, rng = (
        checks.whole("n_realisations", n_realisations),
        np.random.default_rng(random_state),
    )
    _, counts, probability, frequency = map(list, zip(*folds))
    steps, chance, symbol = np.array(counts), np.array(probability), np.arange(folds.size)
    stays = (folds.keys % folds.size).astype(int)[:, None] == symbol
    hits = np.array(
        [
            rng.binomial(steps * n_draws, np.minimum(chance, 1)) / n_draws,
            steps * chance,
            steps * (chance.argmax(axis=2)[..., None] == symbol),
            steps * stays,
            steps * (np.argmax(frequency, axis=1)[:, None, None] == symbol),
        ]
    )
    n_steps, n_switches = steps.sum(axis=(1, 2)), (steps * ~stays).sum(axis=(1, 2))
    at_switches = (hits * ~stays).sum(axis=(2, 3)) / np.where(n_switches > 0, n_switches, np.nan)
    return xr.Dataset(
        {
            "accuracy": (("fold", "predictor"), (hits.sum(axis=(2, 3)) / n_steps).T),
            "switch_accuracy": (("fold", "predictor"), at_switches.T),
            "n_steps": ("fold", n_steps),
            "n_switches": ("fold", n_switches),
        },
        coords={"fold": np.arange(folds.n), "predictor": list(PREDICTORS)},
        attrs=stamp(
            folds.coded.sources,
            order=order,
            average=average,
            n_realisations=n_draws,
            random_state=random_state,
        ),
    )


def horizon(
    sequences: Any,
    order: int = 1,
    *,
    average: bool = True,
    n_realisations: int = 100,
    random_state: int = 0,
) -> xr.Dataset:
    """Predict each fold from its first state alone, ever further ahead. See `cross_validate`.

    Returns
    -------
    Dataset (fold, step, predictor)
        `error`, for the predictors of `cross_validate`, up to the fold's first gap; then NaN.
    """
    folds = _Folds(sequences, checks.whole("order", order), average)
    n_draws, rng = (
        checks.whole("n_realisations", n_realisations),
        np.random.default_rng(random_state),
    )
    successor = ngrams.find(folds.keys, ngrams.shifted(folds.keys, folds.size, order))
    error = np.full((folds.n, max(map(len, folds.parts)) - order, len(PREDICTORS)), np.nan)
    for row, (codes, _, probability, frequency) in zip(error, folds):
        codes = codes[ngrams.starts(codes, order + 1)[0] :]
        future = codes[order : np.argmax(np.r_[codes, symbols.GAP] < 0)]
        forward = graphs.transition_matrix(probability, successor).T.tocsr()
        weights = (folds.keys == ngrams.encode(codes[None, :order], folds.size)[0]).astype(float)
        forecast = np.empty((len(future), folds.size))
        for step in range(len(future)):
            # What flowed to a history that was never seen is forecast by the frequencies.
            forecast[step] = weights @ probability + (1 - weights.sum()) * frequency
            weights = forward @ weights
        right = forecast[np.arange(len(future)), future].clip(0, 1)
        guesses = (forecast.argmax(axis=1), codes[order - 1], frequency.argmax())
        hits = [rng.binomial(n_draws, right) / n_draws, right, *(future == g for g in guesses)]
        row[: len(future)] = 1 - np.transpose(hits)
    steps = np.arange(1, error.shape[1] + 1)
    return xr.Dataset(
        {"error": (("fold", "step", "predictor"), error)},
        coords={"fold": np.arange(folds.n), "step": steps, "predictor": list(PREDICTORS)},
        attrs=stamp(folds.coded.sources, order=order, average=average, random_state=random_state),
    )
