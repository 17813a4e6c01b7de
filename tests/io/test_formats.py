"""Real files, as users bring them."""

import shutil
from collections import Counter

import mne
import numpy as np
import pandas as pd
import pytest

import kit

pytestmark = pytest.mark.real
OPENBCI = "OpenBCI{}-blinks-jawClench-alpha.txt"


def counts(eeg):
    return Counter(kit.event_table(eeg)["label"])


@pytest.mark.parametrize(
    ("name", "rows", "ends", "rate", "events"),
    [
        ("MB0400FU.EDF", [*range(19), 20, 21], ["Fp2", "A1"], 200, {"A1+A2 OFF": 1}),
        ("test.bdf", [*range(64), 69, 70], ["Fp1", "M1"], 2048, {"128": 1}),
        ("test.vhdr", range(26), ["Fp1", "FC6"], 1000, {"Stimulus/S255": 5, "Event/254": 3}),
        ("test.eeg", range(26), ["Fp1", "FC6"], 1000, {"Stimulus/S253": 2}),
        ("test_bin_raw.fif", range(32), ["EEG 001", "EEG 032"], 1000, {"255": 5, "253": 2}),
        ("bv_export_bv_txt_bin_multi.set", range(32), ["Fp1", "O2"], 512, {"s10": 4, "s12": 4}),
    ],
)
def test_recordings_match_mne(formats, name, rows, ends, rate, events):
    eeg = kit.read_eeg(formats / name)
    raw = mne.io.read_raw(formats / name.replace(".eeg", ".vhdr"), verbose="error")
    np.testing.assert_allclose(eeg, raw.get_data(verbose="error")[list(rows)] * 1e6)
    assert eeg["channel"].values[[0, -1]].tolist() == ends
    assert eeg.attrs["sfreq"] == rate
    assert 5 < np.median(eeg.std("time")) < 500
    assert counts(eeg) >= Counter(events)
    assert eeg["x"].notnull().all() == (not name.endswith(".fif"))


def test_clinical_names_are_tidied(formats):
    eeg = kit.read_eeg(formats / "MB0400FU.EDF")
    assert set(eeg["channel"].values) == {*kit.preprocess.TEN_TWENTY, "A1", "A2"}
    assert eeg["x"].sel(channel="T7") < -0.08


def test_brainvision_markers_fall_on_their_samples(formats):
    table = kit.event_table(kit.read_eeg(formats / "test.vhdr"))
    onsets = table["onset"][table["label"] == "Stimulus/S253"]
    np.testing.assert_allclose(onsets, [0.486, 4.935])  # the file counts 487 and 4936 from 1


def test_gdf_amplitudes_are_corrected_aloud(formats):
    with pytest.warns(kit.KitWarning, match="taken as µV"):
        eeg = kit.read_eeg(formats / "MI128.gdf")
    raw = mne.io.read_raw(formats / "MI128.gdf", verbose="error")
    np.testing.assert_allclose(eeg, raw.get_data(["eeg:C3", "eeg:Cz", "eeg:C4"], verbose="error"))
    assert eeg["channel"].values.tolist() == ["C3", "Cz", "C4"]
    assert eeg.attrs["sfreq"] == 128
    assert counts(eeg) == Counter(raw.annotations.description)


@pytest.mark.parametrize(("kind", "skip"), [("-sampleData-1", 6), ("_GUI-v6", 5)])
def test_openbci(formats, kind, skip):
    path = formats / OPENBCI.format(kind)
    eeg = kit.read_eeg(path)
    np.testing.assert_allclose(
        eeg, np.loadtxt(path, delimiter=",", skiprows=skip, usecols=range(1, 9)).T
    )
    assert eeg.attrs["sfreq"] == 250
    assert not counts(eeg)


def test_muse(formats):
    path = formats / "data_2017-09-13-15.30.01.csv"
    eeg, table = kit.read_eeg(path), pd.read_csv(path)
    assert eeg["channel"].values.tolist() == ["TP9", "AF7", "AF8", "TP10"]
    np.testing.assert_allclose(eeg, table.iloc[:, 1:5].T)
    assert eeg.attrs["sfreq"] == 256
    marked, events = table["Marker0"][table["Marker0"] != 0], kit.event_table(eeg)
    np.testing.assert_allclose(events["onset"], marked.index / 256)
    assert events["label"].tolist() == marked.astype(str).tolist()


@pytest.mark.parametrize(
    ("name", "skip"), [("data_2017-09-13-15.30.01.csv", 1), (OPENBCI.format("_GUI-v6"), 5)]
)
def test_a_stretch_lost_from_a_wireless_recording_is_a_gap(formats, tmp_path, name, skip):
    lines = (formats / name).read_text().splitlines()
    del lines[skip + 5000 : skip + 5600]  # longer than one turn of OpenBCI's counter
    (tmp_path / name).write_text("\n".join(lines))
    gap = np.flatnonzero(kit.read_eeg(tmp_path / name).isnull().any("channel"))
    assert gap[0] == 5000
    assert len(gap) == gap[-1] - 4999 == pytest.approx(600, abs=10)


def test_sequences(formats):
    letters = kit.read_sequence(formats / "test_sequence.txt")
    spelt = np.array(letters.attrs["alphabet"])[letters.values]
    assert spelt.tolist() == (formats / "test_sequence.txt").read_text().strip().split(",")

    path = formats / "mstate_label_list_cond_Rest_run_0_solution.csv"
    keypy, table = kit.read_sequence(path), pd.read_csv(path)
    assert keypy["subject"].values.tolist() == table["Pt"].tolist()
    assert keypy.attrs["alphabet"] == ["0", "1", "2", "3"]
    epochs = table.columns[2:].str.extract(r"_ep(\d+)")[0].astype(int)
    labels = table.iloc[:, 2:].replace(999, -1).to_numpy()
    joins = np.flatnonzero(np.diff(epochs)) + 1
    np.testing.assert_array_equal(keypy, np.insert(labels, joins, -1, axis=1))


@pytest.mark.parametrize("share", [0.001, 0.5, 0.996])
@pytest.mark.parametrize(
    "name",
    [
        "MB0400FU.EDF",
        "MI128.gdf",
        "test.bdf",
        "test_bin_raw.fif",
        "test.eeg",
        "bv_export_bv_txt_bin_multi.set",
    ],
)
def test_cut_off_recordings_are_refused(formats, tmp_path, name, share):
    for companion in ("test.vhdr", "test.vmrk"):
        shutil.copyfile(formats / companion, tmp_path / companion)
    content = (formats / name).read_bytes()
    (tmp_path / name).write_bytes(content[: int(share * len(content))])
    with pytest.raises(ValueError, match="cut off"):
        kit.read_eeg(tmp_path / name)


@pytest.mark.parametrize(
    ("reader", "name", "message"),
    [
        ("read_eeg", "sub-001_task-N170_events.tsv", "table of events"),
        ("read_eeg", "sub-001_task-N170_channels.tsv", "no rows of numbers"),
        ("read_eeg", "test_sequence.txt", "no rows of numbers"),
        ("read_sequence", "data_2017-09-13-15.30.01.csv", "read_eeg"),
        ("read_sequence", "test.eeg", "not a text file"),
        ("read_bold", "test.bdf", "not a text file"),
    ],
)
def test_files_of_the_wrong_kind_are_refused(formats, reader, name, message):
    with pytest.raises(ValueError, match=message):
        getattr(kit, reader)(formats / name)


@pytest.mark.real
def test_the_channel_from_ear_to_ear_is_no_electrode(data_dir):
    eeg = kit.read_eeg(data_dir / "eegmat" / "1.0.0" / "Subject00_2.edf")
    assert sorted(eeg["channel"].values) == sorted(kit.preprocess.TEN_TWENTY)
    assert "EEG A2-A1" in eeg.attrs["left_out"]
