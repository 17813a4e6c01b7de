"""Tests of level and power: seeded, on nulls that are coloured, correlated and unequal."""

import numpy as np
import pytest
from scipy import stats

import kit


@pytest.fixture(scope="session")
def holds_level():
    """Assert that independent p values reject no more often than a test at 5% may."""

    def check(p):
        p = np.ravel(p)
        assert np.isfinite(p).all()
        assert (p <= 0.05).sum() <= stats.binom.ppf(0.995, len(p), 0.05), (p <= 0.05).mean()

    return check


@pytest.fixture(scope="session")
def people():
    """First-order, reversible sequences: each person has their own chain and length."""

    def draw(seed, n_people=5, length=1500, stay=4.0):
        rng, drawn = np.random.default_rng(seed), []
        for person in range(n_people):
            weights = rng.gamma(1.0, size=(4, 4)) + 0.05
            weights = weights + weights.T + np.diag(stay * rng.uniform(0.3, 3, 4))
            n, own = round(length * rng.uniform(0.5, 1.5)), rng.integers(2**31)
            chain = kit.simulate.chain(weights / weights.sum(1, keepdims=True), n, random_state=own)
            drawn.append(chain.assign_attrs(subject=person))
        return drawn

    return draw
