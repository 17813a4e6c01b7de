"""Each cleaning step removes a planted artefact, and leaves the EEG under it."""

import numpy as np
import pytest

import kit
from kit import preprocess

RATE = 250
TIME = np.arange(40 * RATE) / RATE
SPREAD = np.array([[1.0], [0.9], [0.5], [0.4], [0.2], [0.15], [0.05], [0.05]])


def bumps(centres, width):
    return np.exp(-0.5 * ((TIME - np.reshape(centres, (-1, 1))) / width) ** 2).sum(axis=0)


BLINKS = 200 * bumps(np.arange(1, 39, 2.3), 0.08)


@pytest.fixture(scope="module")
def clean():
    names = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"]
    eeg = preprocess.bandpass(kit.simulate.background(40.0, RATE, names), 1, 40)
    eeg = eeg.copy(data=10 * eeg.values / eeg.values.std())
    return kit.with_events(eeg, [5, 20], ["go", "BAD_x"], [0, 0.2])


def left_of(artefact, clean, step):
    """The error after `step`, as a share of the artefact's size."""
    dirty = clean.copy(data=clean.values + artefact)
    before = dirty.copy(deep=True)
    done = step(dirty)
    assert dirty.identical(before)
    assert done.isnull().equals(clean.isnull())
    assert done.attrs["events"] == clean.attrs["events"]
    return float((done - clean).std("time").mean() / (dirty - clean).std("time").mean())


def test_eye_regression(clean):
    assert left_of(SPREAD * BLINKS, clean, lambda e: preprocess.regress_eyes(e, BLINKS)) < 0.05
    with pytest.raises(ValueError, match="samples"):
        preprocess.regress_eyes(clean, BLINKS[1:])


def test_ica(clean):
    assert left_of(SPREAD * BLINKS, clean, lambda eeg: preprocess.ica(eeg, BLINKS)) < 0.25
    untouched = preprocess.ica(clean, BLINKS)
    assert untouched.attrs["ica_removed"] == []
    np.testing.assert_allclose(untouched, clean, atol=1e-6)
    with pytest.raises(ValueError, match="what to remove"):
        preprocess.ica(clean)


def test_pulse_removal(clean):
    beats = np.cumsum(np.random.default_rng(0).uniform(0.85, 0.95, 43))
    ecg = 1000 * bumps(beats, 0.012)
    pulse = 300 * SPREAD * (bumps(beats + 0.15, 0.04) - bumps(beats + 0.27, 0.04))
    assert left_of(pulse, clean, lambda eeg: preprocess.remove_pulse(eeg, ecg)) < 0.35


def test_a_stretch_with_too_few_heartbeats_becomes_a_gap(clean):
    eeg = kit.with_events(clean, 21.5, "BAD_y")
    with pytest.warns(kit.KitWarning, match="heartbeats"):
        done = preprocess.remove_pulse(eeg, 1000 * bumps(np.arange(0.5, 40, 0.9), 0.012))
    assert done.sel(time=slice(20, 21.5)).isnull().all()
    assert done.sel(time=slice(21.51, None)).notnull().all()
    with pytest.raises(ValueError, match="heartbeats"):
        preprocess.remove_pulse(clean[:, :500], bumps([0.5, 1.4], 0.012)[:500])


def test_gradient_removal(clean):
    volume = np.random.default_rng(0).normal(0, 2000, (8, 125))
    gradient = np.tile(volume, 80) * (TIME >= 4)
    left = left_of(gradient, clean, lambda eeg: preprocess.remove_gradient(eeg, 0.5, start=4))
    assert left < 0.002  # a mean of 21 repetitions holds 10 / √21 µV of the EEG
    with pytest.raises(ValueError, match="whole number"):
        preprocess.remove_gradient(clean, 0.501)


def test_a_drifting_sinusoid_is_removed(clean):
    hum = (40 + TIME) * np.sin(2 * np.pi * 17.02 * TIME + 6 * SPREAD)
    assert left_of(hum, clean, preprocess.remove_sinusoid) < 0.05


def test_large_stretches_become_gaps(clean):
    dirty = clean.copy()
    dirty[3, 1000:1010] = -400
    marked = preprocess.mark_gaps(dirty, 150, margin=0.1)
    expected = clean.values.copy()
    expected[:, 975:1035] = np.nan
    np.testing.assert_array_equal(marked, expected)
    with pytest.raises(ValueError, match="whole recording"):
        preprocess.mark_gaps(clean + 1000)


def test_asr_repairs_a_burst(clean):
    burst = 500 * SPREAD * bumps([10.2, 30.35], 0.2) * np.sin(2 * np.pi * 9 * TIME)
    assert left_of(burst, clean, preprocess.asr) < 0.25
    with pytest.raises(ValueError, match="full rank"):
        preprocess.asr(preprocess.reference(clean))


def test_asr_takes_a_short_stretch_between_gaps(clean):
    eeg = kit.with_events(clean, 20.208, "BAD_y")
    done = preprocess.asr(eeg)
    np.testing.assert_allclose(done[:, :4000], eeg[:, :4000], atol=1e-6)
    assert done.sel(time=slice(20.22, None)).notnull().all()


@pytest.mark.parametrize(
    "scans", [[(0, 30.2)], [(5.3, 40)], [(0.2, 39.8)], [(3, 9)], [(2.1, 15.37), (21.05, 36.6)]]
)
def test_nothing_is_subtracted_outside_a_scan(clean, scans):
    volume = np.random.default_rng(0).normal(0, 2000, (8, 125))
    gradient, scanning = np.zeros(clean.shape), np.zeros(len(TIME), bool)
    for start, stop in scans:
        during = (start <= TIME) & (stop > TIME)
        gradient[:, during] = np.tile(volume, 80)[:, : during.sum()]
        scanning |= during
    cleaned = preprocess.remove_gradient(clean + gradient + 300, 0.5)
    np.testing.assert_allclose(cleaned[:, ~scanning], clean[:, ~scanning] + 300)
    assert abs(cleaned - clean)[:, scanning].max() < 2 * clean.std()


def test_a_weak_gradient_stops_where_it_is_told(clean):
    gradient = np.tile(np.random.default_rng(0).normal(0, 10, (8, 125)), 80) * (TIME < 20)
    cleaned = preprocess.remove_gradient(clean + gradient, 0.5, stop=20)
    np.testing.assert_array_equal(cleaned[:, TIME >= 20], clean[:, TIME >= 20])
    assert (cleaned - clean).std() < 0.4 * gradient.std()
