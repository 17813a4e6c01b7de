"""Permutation tests over many cells at once, with people as the units.

Values are (person, cell), with NaN where a person has none. Each test gives the estimate, its 95%
interval, and the statistic under every rearrangement, of which the first is the real one.
"""

from collections.abc import Callable
from itertools import combinations, permutations, product
from math import comb, factorial

import numpy as np
from scipy import stats

Figures = dict[str, np.ndarray]
_BATCH_VALUES = 2_000_000


def _p_values(statistic: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> Figures:
    """Two-sided p for each cell, alone and against the largest statistic of any cell."""
    observed = np.abs(statistic(rows[:1]))[0]
    reached, step = np.zeros((2, len(observed))), max(1, _BATCH_VALUES // len(observed))
    for at in range(0, len(rows), step):
        null = np.nan_to_num(np.abs(statistic(rows[at : at + step])))
        least = np.minimum(observed, 1e6) * (1 - 1e-9) - 1e-12  # equal, up to rounding
        reached += [(null >= least).sum(axis=0), (null.max(axis=1)[:, None] >= least).sum(axis=0)]
    p, corrected = np.where(np.isnan(observed), np.nan, reached / len(rows))
    return {"p": p, "p_corrected": corrected}


def _moments(values: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, ...]:
    """The number, mean and variance of each row's `members`. A member of −1 has its sign turned."""
    n, filled = np.abs(members) @ np.isfinite(values), np.nan_to_num(values)
    mean = members @ filled / n
    squares = np.maximum(np.abs(members) @ filled**2 - n * mean**2, 0)
    return n, mean, squares / np.where(n > 1, n - 1, np.nan)


def _ratio(top: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """No difference is 0 even where there is no spread."""
    return np.where((top == 0) & (spread == 0), 0.0, top / spread)


def _interval(estimate: np.ndarray, error: np.ndarray, dof: np.ndarray) -> Figures:
    half = np.where(error == 0, 0.0, stats.t.ppf(0.975, dof) * error)
    return {"difference": estimate, "low": estimate - half, "high": estimate + half}


def paired(differences: np.ndarray, n_permutations: int, rng: np.random.Generator) -> Figures:
    """Student's t, with signs flipped. The effect size is Cohen's dz."""
    n_people = len(differences)
    if 2**n_people <= n_permutations + 1:
        signs = np.array(list(product([1.0, -1.0], repeat=n_people)))
    else:
        signs = np.vstack([np.ones(n_people), rng.choice([1.0, -1.0], (n_permutations, n_people))])

    def t(rows: np.ndarray) -> np.ndarray:
        n, mean, variance = _moments(differences, rows)
        return _ratio(mean, np.sqrt(variance / n))

    n, mean, variance = _moments(differences, signs[0])
    size = {"effect_size": _ratio(mean, np.sqrt(variance))}
    return _interval(mean, np.sqrt(variance / n), n - 1) | size | _p_values(t, signs)


def independent(
    first: np.ndarray, second: np.ndarray, n_permutations: int, rng: np.random.Generator
) -> Figures:
    """Welch's t, which holds its level for unlike sizes and spreads. The effect is Hedges' g."""
    values = np.vstack([first, second])
    values = values - np.nan_to_num(_moments(values, np.ones(len(values)))[1])
    people = np.arange(len(values))
    if comb(len(values), len(first)) <= n_permutations + 1:
        in_first = np.array([np.isin(people, own) for own in combinations(people, len(first))])
    else:
        in_first = np.tile(people < len(first), (1 + n_permutations, 1))
        in_first[1:] = rng.permuted(in_first[1:], axis=1)

    def t(rows: np.ndarray) -> np.ndarray:
        (n, mean, variance), (m, other, spread) = (_moments(values, 1.0 * r) for r in (rows, ~rows))
        return _ratio(other - mean, np.sqrt(variance / n + spread / m))

    n, first_mean, first_variance = _moments(values, 1.0 * in_first[0])
    m, second_mean, second_variance = _moments(values, 1.0 * ~in_first[0])
    a, b, difference = first_variance / n, second_variance / m, second_mean - first_mean
    dof = (a + b) ** 2 / (a**2 / (n - 1) + b**2 / (m - 1))
    spread = np.sqrt(((n - 1) * first_variance + (m - 1) * second_variance) / (n + m - 2))
    size = {"effect_size": _ratio(difference, spread) * (1 - 3 / (4 * (n + m) - 9))}
    return _interval(difference, np.sqrt(a + b), dof) | size | _p_values(t, in_first)


def correlation(
    values: np.ndarray, score: np.ndarray, n_permutations: int, rng: np.random.Generator
) -> Figures:
    """Pearson's r, with the scores dealt to other people. The interval is Fisher's."""
    score = score - score.mean()
    if factorial(min(len(score), 20)) <= n_permutations + 1:
        scores = np.array(list(permutations(score)))
    else:
        scores = np.tile(score, (1 + n_permutations, 1))
        scores[1:] = rng.permuted(scores[1:], axis=1)
    present, (n, mean, _) = np.isfinite(values), _moments(values, np.ones(len(values)))
    centred = np.nan_to_num(values - mean)

    def r(rows: np.ndarray) -> np.ndarray:
        squares = rows**2 @ present - (rows @ present) ** 2 / n
        return np.where(n > 2, rows @ centred / np.sqrt(squares * (centred**2).sum(axis=0)), np.nan)

    observed = r(scores[:1])[0].clip(-1, 1)
    half = stats.norm.ppf(0.975) / np.sqrt(n - 3)
    low, high = np.tanh(np.arctanh(observed) + np.array([-half, half]))
    return {"correlation": observed, "low": low, "high": high} | _p_values(r, scores)
