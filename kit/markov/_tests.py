"""Is a sequence Markov? Likelihood-ratio tests, dwell times and autoinformation.

Where counts are small, as switches are in clock mode, G does not follow the chi-squared law and
would reject too often. So p comes from that law scaled to G's own mean and variance under the null.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components
from scipy.special import expit, log_expit, xlogy

from kit._core import checks, ngrams, symbols
from kit._core.provenance import dataset, stamp
from kit.markov._chain import fit, history_keys, power
from kit.sequences._runs import run_arrays

_ENOUGH = 5  # the least expected count at which G has the moments of the chi-squared law
_N_TABLES = 400  # below that, they come from this many random tables with the same margins
_FEW_STEPS = 5000  # in fewer than this, a block may hold too few runs for random tables to serve


def _verdict(statistic: float, dof: int, mean: float, variance: float) -> dict[str, Any]:
    statistic, p = max(float(statistic), 0.0), 1.0
    if dof > 0 and variance > 1e-9:
        p = float(stats.gamma.sf(statistic, mean**2 / variance, scale=variance / mean))
    return {"statistic": statistic, "dof": int(dof), "p": p}


def _g(tables: np.ndarray) -> np.ndarray:
    """The likelihood-ratio statistic of independence, for each of a stack of two-way tables."""
    margins = (tables.sum(axis=axis, keepdims=True) for axis in ((), (1, 2), 1, 2))
    cells, total, columns, rows = (xlogy(counts, counts).sum(axis=(1, 2)) for counts in margins)
    return 2 * (cells + total - rows - columns)


def _independence(tables: np.ndarray) -> dict[str, Any]:
    """Test that rows and columns are independent in every one of a stack of tables."""
    rng, dof, mean, variance = np.random.default_rng(0), 0, 0.0, 0.0
    for table in tables.astype(np.int64):
        rows, columns = (margin[margin > 0] for margin in (table.sum(axis=1), table.sum(axis=0)))
        if min(len(rows), len(columns)) < 2:
            continue
        dof += (free := (len(rows) - 1) * (len(columns) - 1))
        if rows.min() * columns.min() >= _ENOUGH * rows.sum():
            mean, variance = mean + free, variance + 2 * free
        else:
            null = _g(stats.random_table.rvs(rows, columns, size=_N_TABLES, random_state=rng))
            mean, variance = mean + null.mean(), variance + null.var()
    return _verdict(_g(tables).sum(), dof, mean, variance)


def order_test(sequence: Any, order: int = 1) -> xr.Dataset:
    """Test a chain of this `order` against one of the next. A small `p` says: more memory.

    Returns
    -------
    Dataset
        The scalars `statistic` (G), `dof` (for the rows and columns that occur) and `p`, which
        allows for small counts.
    """
    coded = symbols.parse(sequence)
    size, order = len(coded.alphabet), checks.whole("order", order, 0)
    keys, counts = ngrams.followers(coded.joined(), size, order + 1)
    if not len(keys):
        raise ValueError(f"order={order} needs a gap-free stretch of {order + 2} symbols or more.")
    recent, context = np.unique(keys % size**order, return_inverse=True)
    checks.fits("The order test", float(len(recent)) * size**2, "Lower order.")
    tables = np.zeros((len(recent), size, size))
    tables[context, (keys // size**order).astype(int)] = counts
    return dataset(_independence(tables), attrs=stamp(coded.sources, order=order))


def _shuffled_g(step: np.ndarray, block: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """G after shuffling the round trips from one history, whose order no single chain minds."""
    shape, rng, null = observed.shape, np.random.default_rng(0), []
    visits = observed.sum(axis=2)
    home = np.lexsort((visits.sum(axis=0), visits.min(axis=0)))[-1]  # common in every block
    trip = np.cumsum(step // shape[2] == home)
    for _ in range(_N_TABLES // 2):
        place = np.r_[0, 1 + rng.permutation(trip[-1] - 1), trip[-1]]  # the two ends are no trips
        moved = step[np.argsort(place[trip], kind="stable")]
        counts = np.bincount(block * shape[1] * shape[2] + moved, minlength=np.prod(shape))
        null.append(_g(counts.reshape(shape).swapaxes(0, 1)).sum())
    return np.array(null)


def stationarity_test(sequence: Any, n_blocks: int = 4, order: int = 1) -> xr.Dataset:
    """Test that `n_blocks` successive parts of each sequence share one chain. See `order_test`."""
    coded = symbols.parse(sequence)
    size, order = len(coded.alphabet), checks.whole("order", order, 0)
    keys = history_keys(coded.joined(), size, order)
    pieces = [np.array_split(part, checks.whole("n_blocks", n_blocks, 2)) for part in coded.parts]
    counts = np.sum([ngrams.followers_each(own, size, order, keys) for own in pieces], axis=0)
    if not counts.any():
        raise ValueError(f"n_blocks={n_blocks} leaves no block with a transition. Lower it.")
    found = _independence(counts.swapaxes(0, 1))
    if counts.sum() < _FEW_STEPS:
        words = [ngrams.keys(piece, size, order + 1) for own in pieces for piece in own]
        block = np.repeat(np.arange(len(words)) % n_blocks, [len(own) for own in words])
        word = np.concatenate(words)
        step = ngrams.find(keys, word // size) * size + (word % size).astype(int)
        null = _shuffled_g(step, block, counts)
        found = _verdict(found["statistic"], found["dof"], null.mean(), null.var())
    return dataset(found, attrs=stamp(coded.sources, n_blocks=n_blocks, order=order))


def _toss_moments(n: int) -> tuple[float, float]:
    """The mean and variance of G for `n` tosses of a fair coin."""
    if n > 100:
        return 1.0, 2.0
    heads = np.arange(n + 1)
    g = 2 * (xlogy(heads, 2 * heads / n) + xlogy(n - heads, 2 * (n - heads) / n))
    chance = stats.binom.pmf(heads, n, 0.5)
    return chance @ g, chance @ (g - chance @ g) ** 2


def symmetry_test(sequence: Any) -> xr.Dataset:
    """Test that in the long run i → j is as frequent as j → i. See `order_test`.

    In the long run each state is entered as often as it is left, so only circulation round loops
    can break the symmetry, and the degrees of freedom are the number of independent loops. The
    imbalance that comes from where stretches start and end is fitted first (quasi-symmetry).
    With under about five switches for each pair of states, the test rejects too often.
    """
    chain = fit(sequence)
    counts = chain["counts"].values * (1 - np.eye(chain.sizes["symbol"]))
    both = counts + counts.T

    def misfit(height: np.ndarray) -> tuple[float, np.ndarray]:
        """G and its gradient, if the odds of i → j against j → i are exp(height i − height j)."""
        drop = height[:, None] - height
        half = xlogy(counts, counts) - xlogy(counts, both) - counts * log_expit(drop)
        return 2 * half.sum(), 2 * (both * expit(drop) - counts).sum(axis=1)

    statistic = optimize.minimize(misfit, np.zeros(len(both)), jac=True).fun
    loops = np.count_nonzero(both) // 2 - len(both) + connected_components(both)[0]
    moments = [_toss_moments(int(n)) for n in both[np.triu(both) > 0]]
    mean, variance = loops * np.mean(moments, axis=0) if loops else (0.0, 0.0)
    return dataset(_verdict(statistic, loops, mean, variance), attrs=stamp(chain))


def dwell_times(sequence: Any) -> xr.Dataset:
    """Compare how long states last with the geometric law that a first-order chain implies.

    The test asks whether the chance of leaving is the same at every age of a run. A run cut by a
    gap counts for as long as it was seen; one whose start was not seen does not count.

    Returns
    -------
    Dataset
        `observed` and `geometric` (state, length): the probability that a run lasts that many
        symbols. `statistic`, `dof` and `p` over `state`.
    """
    coded, found = symbols.parse(sequence), run_arrays(sequence)
    usable = (found["code"] >= 0) & found["began"]
    if coded.mode == "event" or not usable.any():
        raise ValueError("Dwell times need a clock- or peak-mode sequence that switches state.")
    code, length, ended = (found[name][usable] for name in ("code", "length", "ended"))
    left, seen = np.zeros((2, len(coded.alphabet), length.max()))
    np.add.at(left, (code, length - 1), ended)
    np.add.at(seen, (code, length - 1), 1)
    stayed = np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] - seen
    hazard = left / np.maximum(left + stayed, 1)
    survived = np.cumprod(np.c_[np.ones(len(left)), 1 - hazard[:, :-1]], axis=1)
    rate = (left.sum(axis=1) / np.maximum((left + stayed).sum(axis=1), 1))[:, None]
    tests = []
    for leaving, staying, chance in zip(left, stayed, rate[:, 0]):
        # Pool neighbouring ages until each group expects about ten of the rarer outcome.
        expected = (leaving + staying) * min(chance, 1 - chance)
        group = np.minimum((np.cumsum(expected) - expected) // 10, max(expected.sum() // 10 - 1, 0))
        table = [np.bincount(group.astype(int), counts) for counts in (leaving, staying)]
        tests.append(_independence(np.array([table])))
    dims, ages = ("state", "length"), np.arange(left.shape[1])
    return dataset(
        {
            "observed": (dims, survived * hazard),
            "geometric": (dims, rate * (1 - rate) ** ages),
            **{name: ("state", [test[name] for test in tests]) for name in tests[0]},
        },
        coords={
            "state": np.array(coded.alphabet),
            "length": ("length", ages + 1, {"units": "symbols"}),
        },
        attrs=stamp(coded.sources),
    )


def autoinformation(sequence: Any, max_lag: int = 50) -> xr.Dataset:
    """The mutual information, in bits, between symbols 1 to `max_lag` steps apart.

    Returns
    -------
    Dataset (lag)
        `observed`, and `markov`: what the fitted first-order chain implies.
    """
    coded, chain = symbols.parse(sequence), fit(sequence)
    codes, size = coded.joined().astype(int), len(coded.alphabet)
    lags = np.arange(1, checks.whole("max_lag", max_lag) + 1)

    def bits(table: np.ndarray) -> float:
        total = table.sum()
        return _g(table[None])[0] / (2 * total * np.log(2)) if total else np.nan

    observed = []
    for lag in lags.tolist():
        at = ngrams.starts(codes, lag + 1)
        pairs = np.bincount(codes[at] * size + codes[at + lag], minlength=size**2)
        observed.append(bits(pairs.reshape(size, size)))
    share = chain["counts"].values.sum(axis=1, keepdims=True)
    implied = [bits(share * matrix) for matrix in power(chain, max_lag).values]
    return dataset(
        {
            "observed": ("lag", observed, {"units": "bits"}),
            "markov": ("lag", implied, {"units": "bits"}),
        },
        coords={"lag": ("lag", lags, {"units": "symbols"})},
        attrs=stamp(coded.sources, max_lag=max_lag),
    )
