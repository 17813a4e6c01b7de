"""To MNE, and from pycrostates and MICROSTATELAB."""

import mne
import numpy as np
import pytest
from pycrostates.cluster import ModKMeans

import kit


@pytest.fixture(scope="module")
def simulated():
    return kit.simulate.microstates(duration=4)


@pytest.mark.parametrize("collapse", [False, True])
def test_a_sequence_annotates_its_own_samples(simulated, collapse):
    eeg, truth = simulated
    eeg = kit.with_events(eeg, 1.0, "BAD_x", 0.5)[:, 250:]
    sequence = kit.microstates.backfit(eeg, truth.maps)
    annotations = kit.to_mne(kit.sequences.events(sequence) if collapse else sequence)
    raw = kit.to_mne(eeg).set_annotations(annotations)
    codes = np.full(raw.n_times, -1)
    for mark in raw.annotations:
        span = [mark["onset"], mark["onset"] + mark["duration"]]
        codes[slice(*raw.time_as_index(span, use_rounding=True))] = "ABCD".index(
            mark["description"]
        )
    np.testing.assert_array_equal(codes, sequence)


def test_peaks_are_set_on_their_recordings_clock(simulated):
    eeg, truth = simulated
    eeg = eeg.isel(time=np.r_[200:300, 400:600])
    peaks = kit.microstates.backfit(eeg, truth.maps, mode="peak")
    with pytest.warns(kit.KitWarning, match="clock="):
        kit.to_mne(peaks)
    samples = np.round(kit.to_mne(peaks, clock=eeg).onset * eeg.sfreq).astype(int)
    np.testing.assert_allclose(eeg["time"][samples], kit.sequences.runs(peaks)["onset"])


def test_a_sequence_with_no_clock_is_refused():
    with pytest.raises(ValueError, match="sfreq="):
        kit.to_mne(kit.sequences.events("ABBA"))


def test_maps_go_there_and_back(simulated, tmp_path):
    maps = simulated[1].maps.sel(state=["C", "A"])
    evoked = kit.to_mne(maps)
    np.testing.assert_allclose(evoked.data[:, 1], 1e-6 * maps.sel(state="A"))
    assert evoked.get_montage().ch_names == maps["channel"].values.tolist()
    evoked.save(tmp_path / "maps-ave.fif", verbose="error")
    back = kit.read_maps(tmp_path / "maps-ave.fif")
    assert back["state"].values.tolist() == ["C", "A"]
    np.testing.assert_allclose(back, maps, atol=1e-6)
    assert kit.read_maps(evoked.crop(1, 1))["state"].values.tolist() == ["A"]


def test_the_band_and_the_person_go_to_mne(simulated):
    eeg = simulated[0].assign_attrs(subject="p7", group="x")
    filtered = kit.preprocess.bandpass(kit.preprocess.bandpass(eeg, 2, 45), 1, 20)
    raw = kit.to_mne(filtered)
    assert (raw.info["highpass"], raw.info["lowpass"]) == (2, 20)
    assert raw.info["subject_info"]["his_id"] == kit.read_eeg(raw).subject == "p7"
    np.testing.assert_allclose(raw.get_data(), 1e-6 * filtered)
    again = kit.to_mne(kit.preprocess.resample(kit.preprocess.bandpass(raw, 4, 30), 32))
    assert (again.info["highpass"], again.info["lowpass"]) == (4, 16)
    trials = kit.preprocess.trials(kit.with_events(filtered, [1, 2], "cue"), "cue", 0, 0.5)
    epochs = kit.to_mne(trials)
    assert epochs.info["lowpass"] == 20
    assert epochs.metadata[["group", "onset"]].values.tolist() == [["x", 1], ["x", 2]]


def test_pycrostates_labels_keep_joins_times_and_conditions(simulated):
    eeg = kit.with_events(simulated[0].assign_attrs(subject="p7"), [1, 2], ["b", "a"])
    raw = kit.to_mne(eeg)
    epochs = kit.to_mne(kit.preprocess.trials(eeg, ["a", "b"], -0.2, 0.4))
    with mne.use_log_level("error"):
        model = ModKMeans(4, n_init=1, random_state=0)
        model.fit(raw, verbose="error")
        joined = model.predict(mne.concatenate_raws([raw.copy(), raw.copy()]), reject_edges=False)
        cut = model.predict(epochs)
    sequence = kit.read_sequence(joined)
    assert np.flatnonzero(sequence != joined.labels).tolist() == [raw.n_times]
    assert (sequence[raw.n_times], sequence.subject) == (-1, "p7")
    trials = kit.read_sequence(cut)
    assert trials["condition"].values.tolist() == ["b", "a"]
    np.testing.assert_allclose(trials["time"], epochs.times)


def test_zero_at_the_ends_is_no_state(tmp_path):
    path = tmp_path / "labels.txt"
    states = np.repeat(np.tile([1, 3, 2, 4], 15), 3)
    labels = np.r_[0, 0, states, 0]
    np.savetxt(path, labels, "%d")
    with pytest.warns(kit.KitWarning, match="became a gap"):
        sequence = kit.read_sequence(path)
    assert sequence.alphabet == list("1234")
    np.testing.assert_array_equal(sequence, labels - 1)
    assert kit.read_sequence(path, unassigned=0).equals(sequence)
    assert kit.read_sequence(path, unassigned=0.0).equals(sequence)
    assert kit.read_sequence(path, unassigned=[]).alphabet == list("01234")
    np.savetxt(path, np.tile(labels, 2), "%d")
    with pytest.warns(kit.KitWarning, match="kept as a state"):
        kit.read_sequence(path)
    np.savetxt(path, states - 1, "%d")
    assert kit.read_sequence(path).alphabet == list("0123")


@pytest.mark.parametrize("name", ["a.csv", "a.npy"])
def test_epochs_in_columns_draw_a_warning(tmp_path, name):
    epochs = np.repeat(np.random.default_rng(0).integers(1, 5, (24, 10)), 8, axis=1)

    def read(labels):
        np.savetxt(tmp_path / "a.csv", labels, "%d", ",")
        np.save(tmp_path / "a.npy", labels)
        return kit.read_sequence(tmp_path / name)

    assert (read(epochs) == -1).sum() == 23
    with pytest.warns(kit.KitWarning, match="transpose"):
        read(epochs.T)


def test_a_person_with_a_number_sign_keeps_their_labels(tmp_path):
    (tmp_path / "a.csv").write_text("# remark\nsubject,state\n# 1,A\n# 1,B\n# 1,A\n2,B\n2,A\n")
    assert kit.sequences.text(kit.read_sequence(tmp_path / "a.csv")) == "ABA BA"


@pytest.mark.real
def test_the_methods_draft_credits_the_atlas():
    maps = kit.caps.fit(kit.datasets.abide(1), n_states=2, n_init=1)
    networks = kit.datasets.networks()
    atlas = kit.datasets.atlas()
    assert "Tian Y, Margulies" in kit.methods(kit.caps.network_profile(maps, atlas, networks))
    assert "Tian" not in kit.methods(kit.caps.network_profile(maps, atlas, {"all": atlas}))
