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


def _signs(n_people: int, n_permutations: int, rng: np.random.Generator) -> np.ndarray:
    if 2**n_people <= n_permutations + 1:
        return np.array(list(product([1.0, -1.0], repeat=n_people)))
    return np.vstack([np.ones(n_people), rng.choice([1.0, -1.0], (n_permutations, n_people))])


def _splits(
    n_people: int, n_first: int, n_permutations: int, rng: np.random.Generator
) -> np.ndarray:
    """Who is in the first group, over (rearrangement, person)."""
    people = np.arange(n_people)
    if comb(n_people, n_first) <= n_permutations + 1:
        return np.array([np.isin(people, own) for own in combinations(people, n_first)])
    in_first = np.tile(people < n_first, (1 + n_permutations, 1))
    in_first[1:] = rng.permuted(in_first[1:], axis=1)
    return in_first


def paired(differences: np.ndarray, n_permutations: int, rng: np.random.Generator) -> Figures:
    """Student's t, with signs flipped. The effect size is Cohen's dz."""
    signs = _signs(len(differences), n_permutations, rng)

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
    in_first = _splits(len(values), len(first), n_permutations, rng)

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


def between_maps(
    first: np.ndarray,
    second: np.ndarray,
    is_paired: bool,
    n_permutations: int,
    rng: np.random.Generator,
) -> Figures:
    """The t tests above for (person, state, channel) maps, with squares summed over channels."""
    maps = second - first if is_paired else np.vstack([first, second])
    products = np.einsum("psc,qsc->spq", maps, maps)  # all that the statistic needs of them
    squares = np.einsum("spp->ps", products)

    def squared_length(weights: np.ndarray) -> np.ndarray:
        """Of the weighted sum of everyone's maps, over (rearrangement, state)."""
        return ((weights @ products) * weights).sum(axis=2).T

    def error_variance(members: np.ndarray) -> np.ndarray:
        n = np.abs(members[0]).sum()
        scatter = np.abs(members) @ squares - squared_length(members) / n
        return np.maximum(scatter, 0) / (n - 1) / n

    def within_people(signs: np.ndarray) -> np.ndarray:
        return _ratio(squared_length(signs / len(maps)), error_variance(signs))

    def between_people(in_first: np.ndarray) -> np.ndarray:
        difference = squared_length(in_first / len(first) - ~in_first / len(second))
        return _ratio(difference, error_variance(1.0 * in_first) + error_variance(1.0 * ~in_first))

    if is_paired:
        return _p_values(within_people, _signs(len(maps), n_permutations, rng))
    return _p_values(between_people, _splits(len(maps), len(first), n_permutations, rng))
