"""Least squares for many cells at once, with errors that allow for people's repeats and spreads.

The covariance is the bias-reduced sandwich, CR2, with people as the clusters (Bell and McCaffrey
2002). Each stratum of people has its own part in it, with degrees of freedom that follow from the
design (Pustejovsky and Tipton 2018), and the parts are joined as Johansen (1980) does. Where
Welch's t, Welch's analysis of variance or the paired t applies, this is that test exactly.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, sparse, stats

_TINY = 1e-9


class Test(NamedTuple):
    """Each is over cells. Of several sums at once, the statistic is F and there is no estimate."""

    estimate: np.ndarray
    error: np.ndarray
    statistic: np.ndarray
    dof: np.ndarray
    p: np.ndarray


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    eigenvalues, vectors = np.linalg.eigh(matrix)
    kept = eigenvalues > _TINY
    return vectors[:, kept] / np.sqrt(eigenvalues[kept]) @ vectors[:, kept].T


def _summing_by_person(people: np.ndarray) -> sparse.csr_array:
    """The (person, row) matrix that adds up each person's rows."""
    return sparse.csr_array((np.ones(len(people)), (people, np.arange(len(people)))))


def changes(rows: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each of the rows less its person's mean. `people` numbers the persons from 0."""
    sums = _summing_by_person(people) @ rows
    return rows - (sums / np.bincount(people)[:, None])[people]


def design_of_changes(design: np.ndarray, people: np.ndarray) -> np.ndarray:
    """The `changes` of a design, in which what is constant in each person is exactly zero."""
    design = changes(design, people)
    return np.where(np.abs(design) < _TINY, 0, design)


def unit_covariance(design: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The (sum, sum) covariance of these sums of the coefficients, in white noise."""
    of_values = weights @ linalg.pinv(design, rtol=_TINY)
    return of_values @ of_values.T


class Fit:
    """The fit of (row, cell) `values` to the (row, coefficient) `design`.

    `people` and `strata` number each row's person, and the stratum of that person. If `within`,
    everyone has an intercept of their own, and only their changes count.
    """

    def __init__(
        self,
        design: np.ndarray,
        values: np.ndarray,
        people: np.ndarray,
        strata: np.ndarray,
        within: bool,
    ) -> None:
        _, first_rows, people = np.unique(people, return_index=True, return_inverse=True)
        n_rows = len(people)
        self._by_person = _summing_by_person(people)
        self._strata = strata[first_rows]
        rounding = 1e-12 * np.abs(values).max(axis=0)
        if within:
            design = design_of_changes(design, people)
            values = changes(values, people)

        self._design = design
        self._solver = linalg.pinv(design, rtol=_TINY)
        self._basis = linalg.orth(design, rcond=_TINY)
        self.coefficients = self._solver @ values
        self._residuals = values - design @ self.coefficients
        squares = (self._residuals**2).sum(axis=0)
        self._has_noise = np.sqrt(squares / n_rows) > rounding
        self.spread = np.sqrt(squares / max(n_rows - self._basis.shape[1], 1))

        # A person's residuals are too small by as much as the fit has followed that person.
        rows_of = pd.Series(people).groupby(people).indices.values()
        hats = [self._basis[rows] @ self._basis[rows].T for rows in rows_of]
        blocks = [_inverse_root(np.eye(len(hat)) - hat) for hat in hats]
        place = np.argsort(np.concatenate(list(rows_of)))
        self._enlarging = sparse.csr_array(sparse.block_diag(blocks))[place][:, place]

    def can_estimate(self, weights: np.ndarray) -> bool:
        """Whether the design tells these (sum, coefficient) `weights` from all others."""
        return np.allclose(weights @ self._solver @ self._design, weights, atol=1e-6)

    def _scores(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (sum, row) weights of the values in sums of unit variance, and of the residuals."""
        of_values = linalg.orth((weights @ self._solver).T).T
        return of_values, of_values @ self._enlarging

    def _expected_products(self, of_residuals: np.ndarray) -> "_Products":
        fitted = np.array([self._by_person @ (w[:, None] * self._basis) for w in of_residuals])
        unfitted = np.array([self._by_person @ (w * of_residuals).T for w in of_residuals])
        return _Products(unfitted, fitted)

    def can_test(self, weights: np.ndarray) -> bool:
        """Whether the error of these sums can be estimated: not if one person decides any."""
        if not self.can_estimate(weights):
            return False
        products = self._expected_products(self._scores(weights)[1])
        return np.allclose(products.within_people().sum(axis=1), np.eye(len(weights)), atol=1e-6)

    def test(self, weights: np.ndarray) -> Test:
        """Test that all these sums of the coefficients are zero. They must pass `can_test`."""
        n_sums = len(weights)
        of_values, of_residuals = self._scores(weights)
        products = self._expected_products(of_residuals)
        scores = np.array([self._by_person @ (w[:, None] * self._residuals) for w in of_residuals])
        parts = []  # each stratum's (cell, sum, sum) part in the covariance, and its freedom
        for stratum in np.unique(self._strata):
            members = self._strata == stratum
            if dof := products.of(members).degrees_of_freedom():
                part = np.einsum("spc,tpc->cst", scores[:, members], scores[:, members])
                parts.append((part, dof))
        covariance = np.sum([part for part, _ in parts], axis=0)
        precision = np.linalg.pinv(covariance, hermitian=True)

        doubt = np.zeros(len(covariance))  # Johansen's A
        for part, dof in parts:
            share = part @ precision
            trace = np.einsum("css->c", share)
            trace_of_square = np.einsum("cst,cts->c", share, share)
            doubt += (trace_of_square + trace**2) / (2 * dof)
        has_full_rank = np.linalg.matrix_rank(covariance, hermitian=True) == n_sums
        doubt[~(self._has_noise & has_full_rank)] = np.nan
        sums = of_values @ self._design @ self.coefficients
        wald = np.einsum("sc,cst,tc->c", sums, precision, sums)
        f = wald / (n_sums + 2 * doubt - 6 * doubt / (n_sums + 2))
        dofs = n_sums * (n_sums + 2) / (3 * doubt)
        p = stats.f.sf(f, n_sums, dofs)
        if n_sums > 1:
            return Test(np.full_like(p, np.nan), np.full_like(p, np.nan), f, dofs, p)
        estimate = weights[0] @ self.coefficients
        error = np.linalg.norm(weights @ self._solver) * np.sqrt(covariance[:, 0, 0])
        return Test(estimate, error, np.sign(estimate) * np.sqrt(f), dofs, p)


class _Products(NamedTuple):
    """The (sum, person, sum, person) covariance of people's scores in white noise, in two parts.

    It is `unfitted` where the two people are one, less the inner product of their `fitted`. Written
    out, it would grow with the square of their number.
    """

    unfitted: np.ndarray  # (sum, person, sum)
    fitted: np.ndarray  # (sum, person, axis of the design)

    def of(self, members: np.ndarray) -> "_Products":
        return _Products(self.unfitted[:, members], self.fitted[:, members])

    def within_people(self) -> np.ndarray:
        """Each person's (sum, person, sum) covariance with themselves."""
        return np.asarray(self.unfitted - np.einsum("spk,tpk->spt", self.fitted, self.fitted))

    def degrees_of_freedom(self) -> float:
        """Of the Wishart matrix with the mean and the total variance of these people's part."""
        within = self.within_people()
        mean = within.sum(axis=1)
        if np.trace(mean) < _TINY:
            return 0.0
        # Count `fitted` alone for every pair; then put right each person's pair with themselves.
        moments = np.einsum("spk,tpl->sktl", self.fitted, self.fitted)
        variance = np.einsum("sktl,tksl->", moments, moments) + (moments**2).sum()
        variance += _total_variance(within) - _total_variance(self.unfitted - within)
        return float(_total_variance(mean[:, None]) / variance)


def _total_variance(covariances: np.ndarray) -> float:
    """Of the products of Gaussian scores with these (sum, person, sum) covariances."""
    return float((covariances**2).sum() + (np.einsum("sps->p", covariances) ** 2).sum())


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's (1979) correction, over all of `p` that are not NaN."""
    order = np.argsort(p, axis=None)
    n_left = np.isfinite(p).sum() - np.arange(p.size)
    corrected = np.empty(p.size)
    corrected[order] = np.minimum(np.maximum.accumulate(p.ravel()[order] * n_left), 1)
    return corrected.reshape(p.shape)
