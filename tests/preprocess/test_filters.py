import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import kit
from kit import preprocess

TIME = np.arange(4000) / 200
NOISE = np.random.default_rng(0).normal(0, 10, (2, 4000))


def recording(values):
    return kit.read_eeg(np.ones((2, 1)) * values, sfreq=200, units="uV", channels=["C3", "T7"])


def wave(frequency, time=TIME):
    return 10 * np.sin(2 * np.pi * frequency * time)


def test_the_band_pass_keeps_its_band_in_phase_and_halves_its_edges():
    eeg = preprocess.bandpass(recording(wave(10) + wave(20) + wave(70) + 1000), 2, 20)
    np.testing.assert_allclose(eeg[0, 600:-600], (wave(10) + wave(20) / 2)[600:-600], atol=0.05)


def test_the_notch_takes_only_the_mains():
    eeg = preprocess.notch(recording(wave(45) + wave(50)), 50)
    np.testing.assert_allclose(eeg[0, 600:-600], wave(45)[600:-600], atol=0.05)


@pytest.mark.parametrize(
    "step",
    [
        lambda eeg: preprocess.bandpass(eeg, 2, 20),
        lambda eeg: preprocess.notch(eeg, 50),
        lambda eeg: preprocess.resample(eeg, 128),
        preprocess.remove_sinusoid,
    ],
)
@pytest.mark.parametrize("gap", ["marked", "cut out"])
def test_nothing_reaches_across_a_gap(step, gap):
    def run(values):
        eeg = kit.with_events(recording(values), [3, 10], ["go", "BAD_x"], [0, 0.5])
        eeg = eeg.dropna("time") if gap == "cut out" else eeg
        before = eeg.copy(deep=True)
        done = step(eeg)
        assert eeg.identical(before)
        return done

    plain, changed = run(NOISE), run(NOISE + 100 * (TIME < 10) * wave(7))
    after = {"time": slice(10.5, None)}
    np.testing.assert_array_equal(plain.sel(after), changed.sel(after))
    assert plain.sel(after).notnull().all()
    assert plain.sel(time=slice(10, 10.49)).isnull().all()
    assert kit.event_table(plain)["onset"].tolist() == [3, 10]


def test_resampling_matches_scipy_and_does_not_alias():
    eeg = preprocess.resample(recording(NOISE), 128)
    expected = signal.resample_poly(NOISE, 16, 25, axis=1)
    np.testing.assert_allclose(eeg[:, 20:-20], expected[:, 20:-20], atol=1e-3)
    assert abs(preprocess.resample(recording(wave(90)), 100)[:, 20:-20]).max() < 0.05


@given(st.integers(300, 3000), st.integers(1, 200), st.sampled_from([50, 128, 160, 512]))
def test_all_resampled_stretches_keep_one_clock(start, length, rate):
    eeg = recording(wave(3) + 500)
    eeg[:, start : start + length] = np.nan
    new = preprocess.resample(eeg, rate)
    time = new["time"].values
    far = (abs(time - (start + length / 2) / 200) > length / 400 + 0.3) & (abs(time - 10) < 9.7)
    np.testing.assert_allclose(new[0, far], wave(3, time[far]) + 500, atol=0.05)
    assert new[0].isnull().sum() >= 1


@pytest.mark.parametrize("band", [(0, 20), (20, 2), (5, 5), (2, 100), (1e-9, 20)])
def test_impossible_bands_are_refused(band):
    with pytest.raises(ValueError, match="band"):
        preprocess.bandpass(recording(NOISE), *band)


def test_picking_and_referencing():
    eeg = recording(NOISE)
    np.testing.assert_array_equal(preprocess.pick(eeg, ["t3", "c3"]), NOISE[::-1])
    np.testing.assert_allclose(preprocess.reference(eeg)[0], (NOISE[0] - NOISE[1]) / 2)
    np.testing.assert_allclose(preprocess.reference(eeg, "T3")[0], NOISE[0] - NOISE[1])
    with pytest.raises(ValueError, match="no channel 'Oz'"):
        preprocess.pick(eeg, "Oz")


def test_trials_are_cut_at_events_and_avoid_gaps_and_ends():
    labels = ["a", "cue/a", "b", "a", "BAD_x", "other", "b"]
    eeg = kit.with_events(recording(NOISE), [0.05, 2, 5, 9.8, 10, 12, 19.9], labels)
    trials = preprocess.trials(eeg, {"first": "a", "second": "b"}, -0.1, 0.4)
    np.testing.assert_array_equal(trials, [NOISE[:, 380:480], NOISE[:, 980:1080]])
    assert trials["condition"].values.tolist() == ["first", "second"]
    assert trials["time"][20] == 0
    assert trials.attrs["n_left_out"] == 3
    sliced = preprocess.trials(eeg.sel(time=slice(4, None)), "b", -0.1, 0.4)
    np.testing.assert_array_equal(sliced[0], trials[1])
    with pytest.raises(ValueError, match="No event is labelled 'c'"):
        preprocess.trials(eeg, "c", 0, 1)


def test_only_the_first_whole_trials_of_each_condition_are_kept():
    eeg = kit.with_events(recording(NOISE), [0.05, 2, 3, 4, 5, 6], list("aaabab"))
    trials = preprocess.trials(eeg, ["a", "b"], -0.1, 0.4, max_trials=2)
    assert trials["onset"].values.tolist() == [2, 3, 4, 6]
    with pytest.raises(ValueError, match="max_trials"):
        preprocess.trials(eeg, "a", 0, 1, max_trials=0)


def test_split_parts_keep_their_own_events():
    parts = preprocess.split(kit.with_events(recording(NOISE), [1, 15], ["a", "b"]), 2)
    assert [kit.event_table(part)["label"].tolist() for part in parts] == [["a"], ["b"]]
    np.testing.assert_array_equal(np.hstack(parts), NOISE)


def test_band_power_is_half_the_squared_amplitude():
    power = preprocess.band_power(recording(wave(10) + 2 * wave(20)))
    np.testing.assert_allclose(power[0], [0, 0, 50, 200, 0], atol=1e-6)


def test_quality_finds_planted_faults():
    values = np.random.default_rng(0).normal(0, 10, (5, 1000)) * [[1], [0], [10], [1], [1]]
    values[3, 200:250] = np.nan
    names = ["Fz", "Cz", "Pz", "Oz", "mine"]
    report = preprocess.quality(kit.read_eeg(values, sfreq=100, units="uV", channels=names))
    assert np.flatnonzero(report["flat"]).tolist() == [1]
    assert np.flatnonzero(report["noisy"]).tolist() == [2]
    assert np.flatnonzero(~report["placed"]).tolist() == [4]
    assert (report.attrs["n_gaps"], report.attrs["gap_duration"]) == (1, 0.5)


@given(st.integers(1, 20), st.integers(2, 700), st.integers(1, 6), st.booleans())
def test_the_band_pass_is_scipys(n_channels, n_samples, order, is_turned):
    values = np.random.default_rng(n_samples).normal(50, 10, (n_channels, n_samples))
    values = np.asfortranarray(values) if is_turned else values
    values.flags.writeable = False
    eeg = xr.DataArray(values, {"time": TIME[:n_samples]}, ("channel", "time"))
    sections = signal.butter(order, (2, 20), "bandpass", fs=200, output="sos")
    wanted = signal.sosfiltfilt(sections, values, padlen=min(300, n_samples - 1))
    np.testing.assert_allclose(preprocess.bandpass(eeg, 2, 20, order=order), wanted, atol=1e-9)


def test_a_lone_sample_between_gaps_is_filtered_to_nothing():
    values = NOISE.copy()
    values[:, [99, 101]] = np.nan
    filtered = preprocess.bandpass(recording(values), 2, 20)
    np.testing.assert_allclose(filtered[:, 100], 0, atol=1e-9)


def test_a_new_reference_shares_no_positions_with_its_input():
    eeg = recording(NOISE)
    assert not np.shares_memory(preprocess.reference(eeg)["x"].values, eeg["x"].values)


def test_a_long_recording_is_filtered_as_each_of_its_channels_is():
    values = np.random.default_rng(0).normal(0, 10, (19, 60_001))
    eeg = xr.DataArray(values, {"time": np.arange(60_001) / 200}, ("channel", "time"))
    each = [preprocess.bandpass(eeg[i : i + 1], 2, 20).values for i in range(19)]
    np.testing.assert_array_equal(preprocess.bandpass(eeg, 2, 20), np.vstack(each))
