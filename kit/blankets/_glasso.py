"""The graphical lasso by block coordinate descent (Friedman, Hastie and Tibshirani 2008).

scikit-learn's solver fails on the near-singular correlation matrices of short EEG windows. This
one starts from a matrix that is both positive definite and feasible, which every step preserves.
"""

import numpy as np
from numba import njit


@njit(cache=True, fastmath=True)
def _column(
    s: np.ndarray, w: np.ndarray, beta: np.ndarray, j: int, alpha: float, tol: float
) -> float:
    """Solve column `j`'s lasso in place, update `w`, and return how far `w` moved."""
    p = len(s)
    fitted = np.zeros(p)
    for k in range(p):
        if beta[k] != 0.0:
            for i in range(p):
                fitted[i] += beta[k] * w[k, i]
    for _ in range(10_000):
        largest = 0.0
        for k in range(p):
            if k == j:
                continue
            free = s[j, k] - fitted[k] + beta[k]
            step = max(free - alpha, 0.0) + min(free + alpha, 0.0) - beta[k]
            if step != 0.0:
                beta[k] += step
                largest = max(largest, abs(step))
                for i in range(p):
                    fitted[i] += step * w[k, i]
        if largest < tol:
            break
    moved = 0.0
    for i in range(p):
        if i != j:
            moved = max(moved, abs(fitted[i] - w[j, i]))
            w[j, i] = w[i, j] = fitted[i]
    return moved


@njit(cache=True)
def _violation(s: np.ndarray, precision: np.ndarray, alpha: float) -> float:
    """The largest breach of the conditions that hold at the optimum."""
    gap = np.linalg.inv(precision) - s
    worst = 0.0
    for i in range(len(s)):
        worst = max(worst, abs(gap[i, i]))
        for j in range(i):
            if precision[i, j] == 0.0:
                worst = max(worst, abs(gap[i, j]) - alpha)
            else:
                worst = max(worst, abs(gap[i, j] - alpha * np.sign(precision[i, j])))
    return worst


@njit(cache=True)
def solve(
    correlations: np.ndarray, alpha: float, tol: float, max_sweeps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Precision matrices for a stack of correlation matrices, and each one's `_violation`."""
    n, p, _ = correlations.shape
    precisions, violations = np.zeros((n, p, p)), np.full(n, np.inf)
    for m in range(n):
        s, precision = correlations[m], precisions[m]
        shrink = min(1.0, alpha / max(np.abs(s - np.eye(p)).max(), 1e-300))
        w = (1 - shrink) * s + shrink * np.eye(p)
        betas = np.zeros((p, p))
        inner, enough = 0.03 * min(alpha, 0.1), 3 * tol
        for sweep in range(max_sweeps):
            moved = 0.0
            for j in range(p):
                moved = max(moved, _column(s, w, betas[j], j, alpha, inner))
            inner = max(min(inner, 0.02 * moved), 1e-13)
            if moved > enough and sweep < max_sweeps - 1:
                continue
            for j in range(p):
                scale = 1 / (1 - (betas[j] * w[j]).sum())
                precision[j] = -scale * betas[j]
                precision[j, j] = scale
            for i in range(p):
                for j in range(i):
                    both = precision[i, j] != 0.0 and precision[j, i] != 0.0
                    mean = (precision[i, j] + precision[j, i]) / 2
                    precision[i, j] = precision[j, i] = mean if both else 0.0
            if np.isfinite(precision).all():
                violations[m] = _violation(s, precision, alpha)
            if violations[m] < tol:
                break
    return precisions, violations


@njit(cache=True)
def misfit_without_penalty(s: np.ndarray, linked: np.ndarray) -> float:
    """tr(SΘ) − log det Θ for the likeliest Θ that has only these links.

    This is the same descent with plain regressions (Hastie, Tibshirani and Friedman 2009, 17.3.1).
    """
    p, w = len(s), s.copy()
    for _ in range(500):
        moved = 0.0
        for j in range(p):
            near = np.flatnonzero(linked[j])
            fitted = np.zeros(p)
            if len(near):
                fitted = np.linalg.solve(w[near][:, near], s[j][near]) @ w[near]
            fitted[j] = s[j, j]
            moved = max(moved, np.abs(fitted - w[j]).max())
            w[j], w[:, j] = fitted, fitted
        if moved < 1e-7:
            break
    return p + np.linalg.slogdet(w)[1]
