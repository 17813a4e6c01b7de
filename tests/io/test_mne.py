import mne
import numpy as np
import pytest

import kit

NAMES = list(kit.preprocess.TEN_TWENTY)
VOLTS = np.random.default_rng(0).normal(0, 20e-6, (19, 1000))


@pytest.fixture
def raw():
    raw = mne.io.RawArray(VOLTS, mne.create_info(NAMES, 100.0, "eeg"), 300, verbose="error")
    raw.set_montage("easycap-M1")
    return raw.set_annotations(mne.Annotations([1, 4], [0.5, 1], ["go", "BAD_blink"]))


def test_a_raw_that_starts_late_keeps_events_and_gaps(raw):
    raw.info["bads"] = ["O2"]
    eeg = kit.read_eeg(raw)
    expected = VOLTS[:18] * 1e6
    expected[:, 400:500] = np.nan
    np.testing.assert_allclose(eeg, expected)
    assert kit.event_table(eeg).values.tolist() == [[1, 0.5, "go"], [4, 1, "BAD_blink"]]
    assert eeg.attrs["left_out"] == ["O2"]
    np.testing.assert_array_equal(raw.get_data(), VOLTS)


def test_the_way_back_keeps_samples_positions_and_events(raw):
    eeg = kit.read_eeg(raw)
    back = kit.to_mne(eeg)
    np.testing.assert_allclose(
        *(r.get_data(reject_by_annotation="NaN", verbose="error") for r in (back, raw))
    )
    np.testing.assert_allclose(
        *([c["loc"][:3] for c in r.info["chs"]] for r in (back, raw)), atol=1e-9
    )
    assert kit.event_table(kit.read_eeg(back)).equals(kit.event_table(eeg))


def test_a_slice_with_an_unmarked_gap_goes_back(raw):
    eeg = kit.read_eeg(raw).sel(time=slice(1.2, None)).copy()
    eeg[0, 600:610] = np.nan
    back = kit.to_mne(eeg)
    assert list(back.annotations.description) == ["go", "BAD_blink", "BAD_gap"]
    np.testing.assert_allclose(back.annotations.onset, [0, 2.8, 6])
    np.testing.assert_allclose(back.annotations.duration, [0.3, 1, 0.1])
    np.testing.assert_allclose(kit.read_eeg(back)[0], eeg[0])


def test_epochs_both_ways_and_from_a_file(raw, tmp_path):
    marks = np.array([[400, 0, 1], [550, 0, 2], [720, 0, 1], [1000, 0, 1]])
    epochs = mne.Epochs(raw, marks, {"a": 1, "b": 2}, -0.1, 0.3, baseline=None, verbose="error")
    trials = kit.read_eeg(epochs)
    assert trials["condition"].values.tolist() == ["a", "b", "a"]  # the third touches the blink
    np.testing.assert_allclose(trials[2], VOLTS[:, 690:731] * 1e6)
    kit.to_mne(trials).save(tmp_path / "a-epo.fif", fmt="double", verbose="error")
    again = kit.read_eeg(tmp_path / "a-epo.fif")
    np.testing.assert_allclose(again, trials)
    np.testing.assert_allclose(again["time"], epochs.times, atol=1e-9)
    assert again["condition"].equals(trials["condition"])


@pytest.mark.parametrize("label", ["BAD boundary", "EDGE boundary", "boundary", "New Segment/"])
def test_a_join_is_a_gap_of_one_sample(label):
    eeg = kit.with_events(kit.read_eeg(VOLTS, sfreq=100, units="V"), [0, 3], label)
    assert np.flatnonzero(eeg[0].isnull()).tolist() == [300]
