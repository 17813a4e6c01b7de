"""Pauses, lost samples, rates and events."""

import mne
import numpy as np
import pandas as pd
import pytest

import kit

OPENBCI = "%OpenBCI Raw EEG Data\n%Number of channels = {}\n%Sample Rate = {} Hz"


def events(eeg):
    return kit.event_table(eeg).values.tolist()


def gaps(eeg):
    return np.flatnonzero(eeg.isnull().any("channel")).tolist()


def signals(n_channels, n_samples=600):
    return np.random.default_rng(0).normal(0, 20, (n_samples, n_channels)).round(2)


def test_a_pause_is_a_gap_and_events_keep_their_times(edf, noise):
    written = noise(["C3", "C4"]) | {"Trigger": 7 * (np.arange(256) == 160)}
    path = edf(written, starts=[0.25, 1.25, 5.25, 6.25], notes=[(1.75, "early"), (6.5, "late")])
    eeg = kit.read_eeg(path)
    assert gaps(eeg) == list(range(128, 320))
    np.testing.assert_allclose(eeg[0].dropna("time"), written["C3"])
    assert events(eeg) == [[1.5, 0, "early"], [5.5, 0, "7"], [6.25, 0, "late"]]
    with pytest.warns(kit.KitWarning, match="pauses, which MNE closes up"):
        kit.read_eeg(mne.io.read_raw(path, verbose="error"))


def test_records_that_overlap_are_refused(edf, noise):
    with pytest.raises(ValueError, match="record 3 starts before"):
        kit.read_eeg(edf(noise(["C3"]), starts=[0, 1, 1.5, 3]))


def test_each_signal_is_read_at_its_own_rate(edf, noise):
    eeg_only = noise(["C3", "C4"])
    faster = noise(["ECG"], 1024) | {"Status": 3 * (np.arange(2048) == 513)}
    path = edf(eeg_only | faster, notes=[(3.5, "end")])
    eeg = kit.read_eeg(path)
    assert eeg.attrs["sfreq"] == 64
    np.testing.assert_allclose(eeg, list(eeg_only.values()))
    assert events(eeg) == [[513 / 512, 0, "3"], [3.5, 0, "end"]]
    np.testing.assert_allclose(kit.read_eeg(path, channels="ECG")[0], faster["ECG"])
    with pytest.warns(kit.KitWarning, match="C3 ran slower.*256 Hz"):
        kit.read_eeg(path, channels=["C3", "ECG"])


@pytest.mark.parametrize("first", [0, 1])
def test_a_counter_that_rises_by_two_shows_lost_samples(tmp_path, first):
    rows = np.c_[(first + 2 * np.arange(600)) % 256, signals(16)]
    lost = [*range(125, 131), 400]
    path = tmp_path / "daisy.txt"
    np.savetxt(
        path, np.delete(rows, lost, 0), "%g", ",", header=OPENBCI.format(16, 125), comments=""
    )
    eeg = kit.read_eeg(path)
    assert (eeg.sizes["time"], gaps(eeg)) == (600, lost)


@pytest.mark.parametrize("offset", [0, 50_000])
def test_a_row_of_zeros_is_no_sample(tmp_path, offset):
    rows = np.c_[np.arange(600) % 256, offset + signals(8), 1.7e9 + np.arange(600) / 250]
    rows[300] = 0
    path = tmp_path / "a.txt"
    header = OPENBCI.format(8, 250)
    np.savetxt(path, np.r_[0 * rows[:1], rows], "%.3f", ",", header=header, comments="")
    with pytest.warns(kit.KitWarning, match=r"2 row\(s\) of zeros.*line 4"):
        eeg = kit.read_eeg(path)
    assert (eeg.sizes["time"], gaps(eeg)) == (600, [300])
    np.testing.assert_allclose(eeg[:, :300], rows[:300, 1:9].T)


def test_zeros_are_a_gap_only_where_the_signal_is_far_from_zero():
    centred, raised = (pd.DataFrame(signals(2) + offset) for offset in (0, 4000))
    centred.iloc[9] = raised.iloc[9] = 0
    assert gaps(kit.read_eeg(centred, sfreq=250, units="uV")) == []
    with pytest.warns(kit.KitWarning, match="zeros"):
        assert gaps(kit.read_eeg(raised, sfreq=250, units="uV")) == [9]


@pytest.mark.parametrize(
    ("stamp", "rate"),
    [(lambda i: f"2024-03-05 12:00:{i:02d}.013", 1), (lambda i: 1.7e9 + i / 2, 2)],
)
def test_an_export_of_a_sample_or_two_a_second_is_no_eeg(tmp_path, stamp, rate):
    lines = ["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements"]
    for i, row in enumerate(signals(4, 30)):
        lines += [",".join(map(str, [stamp(i), *row])), *[f"{stamp(i)},,,,,blink"] * 2]
    path = tmp_path / "mind.csv"
    path.write_text("\n".join(lines))
    with pytest.raises(ValueError, match=f"{rate} Hz, which is too slow"):
        kit.read_eeg(path)
    assert kit.read_eeg(path, sfreq=rate).shape == (4, 30)


@pytest.mark.parametrize(
    "trigger",
    [signals(1, 2048)[:, 0], 30 * np.sin(np.arange(2048) / 200), 900 + (np.arange(2048) % 20 == 0)],
    ids=["noise", "drift", "flicker"],
)
def test_an_analogue_trigger_gives_no_events(edf, noise, trigger):
    written = noise(["C3", "C4"], 2048) | {"Trigger": trigger.round()}
    for source, options in ((edf(written), {}), (pd.DataFrame(written), {"units": "uV"})):
        with pytest.warns(kit.KitWarning, match="'Trigger' changes.*analogue"):
            assert events(kit.read_eeg(source, sfreq=512, **options)) == []


def test_many_quick_codes_are_still_events(edf, noise):
    codes = np.zeros(1024)
    codes[::16] = np.arange(1, 65)
    eeg = kit.read_eeg(edf(noise(["C3"], 1024) | {"Trigger": codes}))
    assert events(eeg) == [[i / 16, 0, str(i + 1)] for i in range(64)]


def test_openvibe_events_have_ids_dates_and_durations(tmp_path):
    marks = {10: "769:770,5.08:5.085,0:0.25", 11: "769,5.09,0"}
    lines = ["Time:128Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration"]
    lines += [
        f"{5 + i / 128:.5f},{i // 32},{a},{b},{marks.get(i, ',,')}"
        for i, (a, b) in enumerate(signals(2))
    ]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    eeg = kit.read_eeg(tmp_path / "a.csv", units="uV")
    table = kit.event_table(eeg)
    assert (eeg.shape, eeg.attrs["sfreq"]) == ((2, 600), 128)
    assert table["label"].tolist() == ["769", "770", "769"]
    np.testing.assert_allclose(table[["onset", "duration"]], [[0.08, 0], [0.085, 0.25], [0.09, 0]])


def test_codes_under_one_trial_type_stay_apart_and_still_answer_to_it(edf, noise, tmp_path):
    (tmp_path / "sub-01_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n"
        "1\t0\tkey/left\t1\n2\t0\tkey/left\t2\n3\t0\tcue\t9\nn/a\t0\tcue\t9\n"
    )
    with pytest.warns(kit.KitWarning, match="1 event.*no onset"):
        eeg = kit.read_eeg(edf(noise(["C3"]), "sub-01_eeg.edf"))
    assert [label for _, _, label in events(eeg)] == ["key/left/1", "key/left/2", "cue"]
    assert len(kit.preprocess.trials(eeg, "key/left", 0, 0.5)) == 2


def test_the_nearest_sidecar_that_fits_is_inherited(edf, noise, tmp_path):
    path = edf(noise(["C3", "C4", "VEOG"]), "set/sub-01/ses-1/eeg/sub-01_ses-1_task-a_eeg.edf")

    def labels_after_adding(name):
        (tmp_path / name).write_text(f"onset\tduration\ttrial_type\n1\t0\t{name}\n")
        return [label for _, _, label in events(kit.read_eeg(path))]

    (tmp_path / "set/dataset_description.json").write_text("{}")
    for other in ("task-a_events.tsv", "set/task-b_events.tsv", "set/task-a_run-2_events.tsv"):
        assert labels_after_adding(other) == []
    for nearer in ("set/task-a_events.tsv", "set/sub-01/sub-01_task-a_events.tsv"):
        assert labels_after_adding(nearer) == [nearer]
    (tmp_path / "set/channels.tsv").write_text(
        "name\ttype\tstatus\nC3\tn/a\tgood\nC4\tEEG\tbad\nVEOG\tEEG\tgood\n"
    )
    assert kit.read_eeg(path)["channel"].values.tolist() == ["C3"]
    with pytest.raises(ValueError, match="both apply"):
        labels_after_adding("set/sub-01/sub-01_ses-1_events.tsv")
