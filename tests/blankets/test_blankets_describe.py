"""What is said about blankets: overlap, centrality, entropy, and the chain of states."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from sklearn.metrics import adjusted_rand_score, cohen_kappa_score, roc_auc_score

import kit
from kit import blankets
from kit._core.channels import TEN_TWENTY


def drawn(names, links):
    """A result with the given {channel: neighbours}."""
    member = np.array([[b in links.get(a, ()) for b in names] for a in names])
    coords = {"channel": list(names), "neighbor": list(names)}
    return xr.Dataset({"member": (("channel", "neighbor"), member | member.T)}, coords)


def test_overlap_of_the_papers_own_blankets():
    shared = ["Fp2", "F7", "F3", "Fz", "T7", "T8", "P3", "O1"]
    links = {"Fp1": [*shared, "C3", "F4", "P7", "Pz", "P8"], "C3": [*shared, "C4", "F8", "Cz"]}
    found = blankets.overlap(drawn(TEN_TWENTY, links), ["FP1", "c3"])
    assert found["sizes"] == {"Fp1": 13, "C3": 12}
    assert found["shared"] == shared
    assert set(found["unique"]["C3"]) == {"C4", "F8", "Cz", "Fp1"}
    assert found["chance"] == pytest.approx(12 * 11 / 17)
    assert found["table"] == [[8, 4], [3, 2]]
    assert found["p"] == pytest.approx(stats.hypergeom.sf(7, 17, 12, 11))


def test_centrality_of_a_path():
    found = blankets.centrality(drawn("abcd", {"b": "ac", "c": "d"}))
    np.testing.assert_allclose(found["degree"], [1 / 3, 2 / 3, 2 / 3, 1 / 3])
    np.testing.assert_allclose(found["betweenness"], [0, 2 / 3, 2 / 3, 0])


def test_distance_auc_equals_scikit_learns():
    found = blankets.fit(kit.simulate.background(10.0))
    at, pairs = np.c_[found["x"], found["y"], found["z"]], np.triu_indices(19, 1)
    at /= np.linalg.norm(at, axis=1, keepdims=True)
    distance = np.linalg.norm(at[:, None] - at, axis=2)[pairs].round(9)
    expected = roc_auc_score(found["member"].values[pairs], -distance)
    assert blankets.distance_auc(found) == pytest.approx(expected)
    assert np.isnan(blankets.distance_auc(drawn("abc", {"a": "b"})))


def test_regions_by_hand():
    names = ["O1", "FP1", "AFz", "T5", "FT7", "CP3", "P3", "PO7", "EOG"]
    found = blankets.regions(xr.DataArray(np.arange(9.0), {"channel": names}))
    assert list(found.to_series().items()) == [
        *[("frontal", 1.5), ("central", 5), ("temporal", 3.5)],
        *[("parietal", 6), ("occipital", 3.5), ("other", 8)],
    ]


def test_entropy_by_hand_in_windows_of_1000_samples():
    sizes = np.sqrt([[9, 9], [2, 1], [1, 1], [1, 1], [5, 5]])
    values = np.repeat(sizes, 1000, axis=1) * np.tile([1, -1], 1000)
    eeg = xr.DataArray(values, {"channel": list("abcde"), "time": np.arange(2000) / 250})
    found = blankets.entropy(eeg[::-1], drawn("abcde", {"a": "bcd"}))
    np.testing.assert_allclose(found["window"], [0, 4])
    np.testing.assert_allclose(found["entropy"].sel(channel="a"), [1.5, np.log2(3)])
    np.testing.assert_allclose(found["normalised"].sel(channel="a"), [1.5 / np.log2(3), 1])
    np.testing.assert_array_equal(found["entropy"][0, 1:], [0, 0, 0, np.nan])
    assert found["normalised"][:, 1:].isnull().all()


def test_information_equals_the_gaussian_closed_form():
    eeg, _ = kit.simulate.network({"c": ["a", "b"], "d": []}, 600.0, weight=1.0)
    found = blankets.information(eeg, drawn("abcd", {"c": "ab", "a": "b"}))
    # Knowing the rest leaves 1/2 of a parent's variance, and 1/3 of the child's.
    np.testing.assert_allclose(found, 0.5 * np.log2([2, 2, 3, 1]), atol=0.02)
    averaged = kit.preprocess.reference(eeg)
    assert np.isinf(blankets.information(averaged, drawn("abcd", {"a": "bcd"}))[0])


def bursts(seed, gain=1.0):
    """Three channels that are loud or quiet for half a second at a time; the first two together."""
    rng = np.random.default_rng(seed)
    loud = rng.integers(0, 2, (2, 120))[[0, 0, 1]]
    values = gain * rng.standard_normal((3, 9600)) * np.repeat(1 + 19 * loud, 80, axis=1)
    coords = {"channel": ["C3", "Cz", "C4"], "time": np.arange(9600) / 160}
    return xr.DataArray(values, coords), loud


def test_planted_states_are_shared_by_people_whatever_their_gain():
    (first, a), (second, b) = bursts(0), bursts(1, gain=50.0)
    found = blankets.states([first, second[::-1]], 2)
    assert adjusted_rand_score(np.ravel([a, b]), found["sequence"].values.ravel()) > 0.98
    assert (found["sequence"].values == [a, b]).mean() > 0.99  # A is the quieter
    together = blankets.cooccurrence(found)
    rows = found["sequence"].transpose("channel", ...).values.reshape(3, -1)
    assert together["kappa"][0, 2].item() == pytest.approx(cohen_kappa_score(rows[0], rows[2]))
    assert together["same"][0, 2].item() == pytest.approx((rows[0] == rows[2]).mean())
    assert together["kappa"][0, 1] > 0.98


def test_states_keep_their_place_in_time_and_no_transition_spans_a_gap():
    eeg = bursts(0)[0][:, :800]
    eeg[0, :160] = eeg[1, 400] = np.nan
    sequence = blankets.states(eeg, 2)["sequence"][0, 0]
    assert (sequence >= 0).values.tolist() == [0, 0, 1, 1, 1, 0, 1, 1, 1, 1]
    assert kit.markov.fit(sequence)["counts"].sum() == 2 + 3


def test_the_states_clock_follows_the_windows_as_cut():
    sequence = blankets.states(bursts(0)[0], 2, window=0.33)["sequence"]
    np.testing.assert_allclose(sequence["time"], np.arange(9600 // 53) * 53 / 160)
