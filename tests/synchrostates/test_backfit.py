"""States from one set of trials label others."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import kit
from kit import synchrostates

FEW = ["Fp1", "F8", "T7", "Cz", "P8", "O1"]


@pytest.fixture(scope="module")
def fitted():
    trials, truth = kit.simulate.phase_states(10, channels=FEW)
    return synchrostates.fit(trials, n_states=3, n_folds=1), truth


def test_planted_states_are_recovered_under_the_same_labels(fitted):
    found, old_truth = fitted
    old = found["sequence"][0]
    old_truth = old_truth.sel(time=old["time"], method="nearest").values
    label = np.array([np.bincount(old.values[old_truth == k]).argmax() for k in range(3)])
    # Other timing, and other again in the second trial, so that neither can be copied.
    (trials, first), (other, second) = (
        kit.simulate.phase_states(2, channels=FEW, dwell=dwell, noise=1, random_state=1)
        for dwell in (0.9, 1.3)
    )
    trials[1] = other[1]
    sequence = synchrostates.backfit(trials.assign_coords(condition=("trial", ["a", "b"])), found)
    assert sequence.dims == ("trial", "time")
    assert sequence["condition"].values.tolist() == ["a", "b"]
    assert sequence.attrs["simulated"]
    for row, truth in zip(sequence.values, (first, second)):
        planted = truth.sel(time=sequence["time"], method="nearest").values
        assert np.mean(row == label[planted]) > 0.9
        assert adjusted_rand_score(planted, row) > 0.75


def test_channels_are_matched_by_name(fitted):
    trials, _ = kit.simulate.phase_states(2, channels=[*FEW, "Pz"], random_state=1)
    expected = synchrostates.backfit(trials[:, :6], fitted[0])
    assert synchrostates.backfit(trials[:, ::-1], fitted[0]).equals(expected)
    with pytest.raises(ValueError, match="Fp1"):
        synchrostates.backfit(trials[:, 1:], fitted[0])
