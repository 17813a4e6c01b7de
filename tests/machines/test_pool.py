"""Machines regrouped from counts, and separation between different people's machines."""

import numpy as np
import pytest
import xarray as xr

from kit import machines, sequences
from kit._core import symbols
from kit.machines._pool import Pool


@pytest.mark.parametrize("mode", ["peak", "event"])
@pytest.mark.parametrize("history", [1, 4])
def test_a_pool_gives_the_distances_and_scores_of_fitted_machines(mode, history):
    codes = np.random.default_rng(0).choice([-1, 0, 1, 2], (4, 120), p=[0.04, 0.5, 0.3, 0.16])
    texts = [sequences.make(row, list("ABC"), mode="peak") for row in codes]
    texts = sequences.events(texts) if mode == "event" else texts
    groups = [[0], [1, 2], [3], [0, 3]]
    fitted = [machines.fit([texts[i] for i in group], history, warn=False) for group in groups]
    pool = Pool(symbols.parse_each(texts), history)
    chosen = np.array([[np.isin(range(4), group) for group in groups]])
    across = pool.distances(chosen[:, :2], chosen[:, 2:])[:, 0]
    for metric, values in zip(("epsilon", "jaccard"), across):
        np.testing.assert_allclose(values, machines.distances(fitted, metric)[:2, 2:], rtol=1e-5)
    scores = pool.scores([pool.machine(group) for group in groups])
    np.testing.assert_allclose(scores, machines.log_likelihoods(fitted, texts, warn=False))


def test_separation_can_leave_out_distances_within_a_person():
    places = np.array([[0, 0], [0, 1], [3, 0], [3, 1]])  # people differ more than conditions
    values = np.linalg.norm(places[:, None] - places, axis=-1)
    distances = xr.DataArray(values, dims=("machine", "other"))
    assert (machines.separation(distances, list("abab")).percentage == 50).all()
    apart = machines.separation(distances, list("abab"), people=[1, 1, 2, 2])
    assert (apart.percentage == 100).all()
    np.testing.assert_allclose(apart.ratio, 1)
    with pytest.raises(ValueError, match="each of the 4 machines"):
        machines.separation(distances, list("abab"), people=[1, 2])
    with pytest.raises(ValueError, match="at least two of them"):
        machines.separation(distances, list("abab"), people=[1, 2, 1, 2])
