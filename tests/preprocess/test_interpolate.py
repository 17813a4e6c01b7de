"""Rebuilding electrodes, against a planted fault and against MNE."""

import mne
import numpy as np
import pytest

import kit
from kit.preprocess import interpolate
from tests.alike import assert_alike


@pytest.fixture(scope="module")
def clean():
    return kit.simulate.background(
        10, channels=mne.channels.make_standard_montage("biosemi64").ch_names
    )


def broken(eeg, names, size=50):
    eeg = eeg.copy()
    eeg.loc[names] = np.random.default_rng(0).normal(0, size, eeg.loc[names].shape)
    return eeg


@pytest.mark.parametrize("size", [50, 0], ids=["noisy", "flat"])
def test_a_planted_fault_is_found_and_mended(clean, size):
    faulty = broken(clean, ["C3"], size)
    mended = interpolate(faulty)
    assert mended.attrs["interpolated"] == ["C3"]
    assert np.corrcoef(mended.loc["C3"], clean.loc["C3"])[0, 1] > 0.9
    assert mended.drop_sel(channel="C3").equals(clean.drop_sel(channel="C3"))
    assert faulty.identical(broken(clean, ["C3"], size))


def test_it_equals_mnes(clean):
    raw = mne.io.RawArray(
        clean.values * 1e-6,
        mne.create_info(clean.channel.values.tolist(), 160, "eeg"),
        verbose="error",
    )
    raw.set_montage("spherical_1005").info["bads"] = ["Fp1", "P4"]
    theirs = raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data(units="uV")
    np.testing.assert_allclose(interpolate(clean, ["p4", "FP1"]), theirs, atol=1e-4)


def test_clean_data_are_left_alone(clean):
    assert_alike(interpolate(clean), clean.assign_attrs(interpolated=[]))


def test_gaps_and_events_stay_in_place(clean):
    faulty = kit.with_events(broken(clean, ["C3"]), 2.0, "cue")
    faulty[:, 300:400] = np.nan
    mended = interpolate(faulty)
    assert mended.attrs["interpolated"] == ["C3"]
    np.testing.assert_array_equal(np.isnan(mended), np.isnan(faulty))
    assert kit.event_table(mended)["label"].tolist() == ["cue"]


def test_a_sparse_cap_is_not_judged(clean):
    assert interpolate(broken(clean, ["C3"])[:15]).attrs["interpolated"] == []


def test_too_many_faults_are_reported_and_not_rebuilt(clean):
    faulty = broken(clean, clean.channel.values[::2])
    with pytest.warns(kit.KitWarning, match="too many"):
        assert interpolate(faulty).equals(faulty)


def test_a_channel_without_a_position_is_refused():
    values = np.random.default_rng(0).normal(0, 10, (4, 200))
    eeg = kit.read_eeg(values, sfreq=100, units="uV", channels=["C3", "Cz", "C4", "mine"])
    with pytest.raises(ValueError, match="position"):
        interpolate(eeg, "mine")
