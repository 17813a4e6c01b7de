"""BIDS: the name and sidecars of a file. mne-bids writes one data set, and reads it as a check."""

import json

import mne
import mne_bids
import numpy as np
import pytest

import kit

NAMES = list(kit.preprocess.TEN_TWENTY)


def beside(path, ending, text):
    path.with_name(path.name.replace("eeg.edf", ending)).write_text(text, encoding="utf-8")
    return path


def positions(eeg):
    return np.c_[eeg.x, eeg.y, eeg.z]


SITES = positions(kit.simulate.background(1))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_data_set_from_mne_bids_reads_as_it_does_there(tmp_path, edf, noise):
    root = tmp_path / "published"
    names = [f"E{i + 101}" for i in range(19)]
    raw = mne.io.read_raw_edf(edf(noise([*names, "X"])), verbose="error")
    raw.set_channel_types({"X": "ecg"})
    raw.info["bads"] = ["E103"]
    ears = {"lpa": [-0.095, 0, 0], "rpa": [0.095, 0, 0], "nasion": [0, 0.095, 0]}
    raw.set_montage(mne.channels.make_dig_montage(dict(zip(names, SITES)), **ears))
    raw.set_annotations(mne.Annotations([0.5, 1, 2], [0, 0, 0.5], ["none", "1.10", "BAD_x"]))
    path = mne_bids.BIDSPath("07", "pre", "rest", "dry", 2, root=root, datatype="eeg")
    path = mne_bids.write_raw_bids(raw, path, verbose="error")
    theirs = mne_bids.read_raw_bids(path, verbose="error").pick("eeg", exclude="bads")

    (eeg,) = kit.read_study(root)
    assert (eeg.subject, eeg.session, eeg.condition, eeg.acquisition) == (
        "07",
        "pre",
        "rest",
        "dry",
    )
    assert eeg["channel"].values.tolist() == theirs.ch_names
    np.testing.assert_allclose(
        eeg, 1e6 * theirs.get_data(reject_by_annotation="NaN", verbose=False)
    )
    np.testing.assert_allclose(positions(eeg), np.delete(SITES, 2, axis=0), atol=1e-5)
    assert kit.event_table(eeg)["label"].tolist() == list(theirs.annotations.description)
    assert kit.read_eeg(path).equals(eeg)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("sub-01/sub-01_task-rest+open_eeg.edf", {"subject": "01", "condition": "rest+open"}),
        ("sub-PD-01_task-rest-open_eeg.edf", {"subject": "PD-01", "condition": "rest-open"}),
        ("sub-PD_01/ses-a_2/eeg/sub-PD_01_ses-a_2_eeg.edf", {"subject": "PD_01", "session": "a_2"}),
        ("sub-01/sub-01_resting_eeg.edf", {"subject": "01", "rest_of_name": "resting"}),
        ("sub-1_acq-1.5mA_dir-AP_eeg.edf", {"subject": "1", "acquisition": "1.5mA", "dir": "AP"}),
        ("sub-1_recording-b_eeg.edf", {"subject": "1", "label_recording": "b"}),
        ("my-study_run-2.edf", {"subject": "my-study_run-2", "run": "2"}),
    ],
)
def test_a_label_is_whole(bids, path, expected):
    attrs = kit.read_eeg(bids(path)).attrs
    names = ["subject", "session", "condition", "run", *attrs.get("labels", [])]
    assert {name: attrs[name] for name in names if name in attrs} == expected


@pytest.mark.parametrize("ending", ["eeg.vhdr", "eeg.eeg", "eeg.vmrk", "events.tsv"])
@pytest.mark.parametrize("is_link", [True, False])
def test_content_that_was_never_fetched(brainvision, noise, tmp_path, ending, is_link):
    brainvision(noise(NAMES), "sub-01/eeg/sub-01_eeg.vhdr")
    absent = tmp_path / f"sub-01/eeg/sub-01_{ending}"
    absent.unlink(missing_ok=True)
    if is_link:
        absent.symlink_to("../../.git/annex/objects/aa/MD5E-s9")
    else:
        absent.write_text("/annex/objects/MD5E-s9\n")
    with pytest.raises(ValueError, match=f"{absent.name} is only a link.*datalad get"):
        kit.read_study(tmp_path)


@pytest.mark.parametrize(
    ("columns", "rows", "labels"),
    [
        ("trial_type", ["null", "none", "-", "NA"], ["null", "none", "-", "NA"]),
        ("value", ["1.10", "1.1", "01", "2.0"], ["1.10", "1.1", "01", "2"]),
        ("stim_type", ["face", "n/a"], ["face", "event"]),
        ("type\tvalue", ["cue\t1", "n/a\t2"], ["1", "2"]),
        ("trial_type\tvalue", ["STATUS\tboundary", "key\t-99"], ["boundary", "key"]),
        ("value", ["-99", "edges"], ["boundary", "edges"]),
        ("type\tvalue\tcondition", ["boundary\t1\tx", "cue\t2\tboundary"], ["boundary", "2"]),
    ],
)
def test_labels_of_events_are_as_written(bids, columns, rows, labels):
    lines = [f"{0.5 * i}\tn/a\t{row}\n" for i, row in enumerate(rows, start=1)]
    eeg = kit.read_eeg(
        beside(bids(), "events.tsv", f"onset\tduration\t{columns}\n" + "".join(lines))
    )
    assert kit.event_table(eeg)["label"].tolist() == labels
    assert np.flatnonzero(eeg[0].isnull()).tolist() == ([32] if "boundary" in labels else [])


def test_a_table_with_no_labels_leaves_the_files_own(bids):
    path = beside(bids(notes=[(1, "go")]), "events.tsv", "onset\tduration\tpicture\n2\t0\tcat\n")
    with pytest.warns(kit.KitWarning, match="has no labels"):
        assert kit.event_table(kit.read_eeg(path))["label"].tolist() == ["go", "event"]


@pytest.mark.parametrize(
    ("second", "message"), [("Go.\t1", "both 'go' and 'Go.'"), ("go\t-99", "'go/-99': 'boundary'")]
)
def test_a_label_that_may_be_another_draws_a_warning(bids, second, message):
    text = f"onset\tduration\ttrial_type\tvalue\n1\t0\tgo\t1\n2\t0\t{second}\n"
    with pytest.warns(kit.KitWarning, match=message):
        kit.read_eeg(beside(bids(), "events.tsv", text))


def test_onsets_in_samples_draw_a_warning(bids):
    path = beside(bids(), "events.tsv", "onset\tduration\tvalue\n2\t0\ta\n128\t0\ta\n")
    with pytest.warns(kit.KitWarning, match="1 of the 2 events.*after the recording's end at 4 s"):
        kit.read_eeg(path)


def test_another_runs_events_are_not_this_ones(bids):
    path = beside(bids(), "run-2_events.tsv", "onset\tduration\tvalue\n2\t0\ta\n")
    assert kit.event_table(kit.read_eeg(path)).empty


def channel_table(names):
    kinds = ["EEG\tgood", "EEG\tbad", "EEG\tgood", "ECG\tgood"]
    return "name\ttype\tstatus\n" + "".join(f"{n}\t{kind}\n" for n, kind in zip(names, kinds))


def test_channels_are_chosen_by_the_tables_names_too(bids, noise):
    names = [f"Ch{i}" for i in range(1, 5)]
    path = beside(bids(names=names), "channels.tsv", channel_table(["Fz", "T7", "Oz", "Heart"]))
    with pytest.warns(kit.KitWarning, match="applied in order"):
        eeg = kit.read_eeg(path, channels=["Oz", "Fz"])
    np.testing.assert_allclose(eeg.sel(channel="Oz"), noise(names)["Ch3"])


def test_channels_that_the_table_spells_otherwise(bids):
    path = bids(names=["EEG FZ-CPz", "EEG T3-CPz", "EEG Oz-CPz", "In 1"])
    beside(path, "channels.tsv", channel_table(["Fz", "T7", "Oz", "In1"]))
    assert kit.read_eeg(path)["channel"].values.tolist() == ["Fz", "Oz"]
    beside(path, "channels.tsv", channel_table(["1", "2", "3", "4"]))
    with pytest.warns(kit.KitWarning, match="applied in order"):
        assert kit.read_eeg(path)["channel"].values.tolist() == ["Fz", "Oz"]
    beside(path, "channels.tsv", channel_table(["Oz", "lost", "Fz", "In1"]))
    with pytest.warns(kit.KitWarning, match="lists lost, which the file lacks"):
        assert kit.read_eeg(path)["channel"].values.tolist() == ["Fz", "T7", "Oz"]


@pytest.mark.parametrize("system", ["CapTrak", "EEGLAB", "als", "Other"])
def test_each_persons_electrodes_place_their_channels(bids, system):
    names = [f"EEG{i:03}" for i in range(19)]
    path = bids(names=names)
    right, front, up = 1000 * SITES.T
    axes = {"CapTrak": (right, front, up), "EEGLAB": (front, -right, up)}
    axes["als"] = axes["EEGLAB"]
    rows = ["\t".join(map(str, row)) for row in zip(names, *axes.get(system, (-right, -front, up)))]
    stem = f"sub-01_space-{system}"
    path.with_name(f"{stem}_electrodes.tsv").write_text("\n".join(["name\tx\ty\tz", *rows]))
    frame = {"EEGCoordinateSystem": system}
    if system == "Other":
        landmarks = {"NAS": [0, -95, 0], "LPA": [95, 0, 0], "RPA": [-95, 0, 0]}
        frame["AnatomicalLandmarkCoordinates"] = landmarks
    path.with_name(f"{stem}_coordsystem.json").write_text(json.dumps(frame))
    eeg = kit.read_eeg(path)
    np.testing.assert_allclose(positions(eeg), SITES, atol=1e-5)
    assert eeg.montage == f"{stem}_electrodes.tsv"


@pytest.mark.parametrize("axes", [[np.nan] * 3, [-1, -1, 1], [1, 1, 0]])
def test_electrodes_with_no_positions_or_wrong_ones_leave_those_of_the_names(bids, axes):
    rows = ["\t".join(map(str, [name, *at])) for name, at in zip(NAMES, SITES * axes)]
    path = beside(bids(), "electrodes.tsv", "\n".join(["name\tx\ty\tz", *rows]))
    with pytest.warns(kit.KitWarning, match="gave no positions"):
        np.testing.assert_allclose(positions(kit.read_eeg(path)), SITES)


def write_electrodes(path, names, sites, system):
    rows = ["\t".join(map(str, [name, *at])) for name, at in zip(names, sites)]
    beside(path, "electrodes.tsv", "\n".join(["name\tx\ty\tz", *rows]))
    beside(path, "coordsystem.json", json.dumps({"EEGCoordinateSystem": system}))
    return next(path.parent.glob("*electrodes.tsv"))


@pytest.mark.parametrize("system", ["Other", "ARS"])
def test_cz_alone_does_not_vouch_for_a_tables_axes(bids, system):
    names = [name if name == "Cz" else f"E{i + 101}" for i, name in enumerate(NAMES)]
    path = bids(names=names)
    write_electrodes(path, names, SITES, system)
    with pytest.warns(kit.KitWarning, match="states no axes"):
        kit.read_eeg(path)


def test_a_misstated_table_is_not_used_however_few_channels_are_chosen(bids):
    path = bids()
    write_electrodes(path, NAMES, SITES, "CTF")
    with pytest.warns(kit.KitWarning) as caught:
        eeg = kit.read_eeg(path, channels=NAMES[:2])
    np.testing.assert_allclose(positions(eeg), SITES[:2], atol=1e-5)
    assert "gave no positions" in str(caught[0].message)


def test_a_table_that_its_names_turn_says_so(bids):
    path = bids()
    right, front, up = SITES.T
    write_electrodes(path, NAMES, np.c_[front, -right, up], "Other")
    with pytest.warns(kit.KitWarning, match="positions were turned"):
        np.testing.assert_allclose(positions(kit.read_eeg(path)), SITES, atol=1e-5)


def test_misstated_axes_are_pointed_out_and_the_advice_mends_them(bids):
    path = bids()
    table = write_electrodes(path, NAMES, SITES, "CTF")
    with pytest.warns(kit.KitWarning, match="gave no positions.*right ear, to CapTrak"):
        kit.read_eeg(path)
    with pytest.warns(kit.KitWarning, match="far from their usual sites"):
        kit.read_eeg(path, montage=table)
    write_electrodes(path, NAMES, SITES, "CapTrak")
    assert kit.read_eeg(path).montage == table.name


def test_a_channel_that_the_table_marks_stays_out_of_a_projector(tmp_path):
    eeg = kit.simulate.background(2)
    raw = kit.to_mne(eeg).set_eeg_reference(projection=True, verbose="error")
    raw.save(tmp_path / "sub-01_eeg.fif", verbose="error")
    (tmp_path / "sub-01_channels.tsv").write_text("name\ttype\tstatus\nF3\tEEG\tbad\n")
    expected = kit.preprocess.reference(eeg.drop_sel(channel="F3"))
    with pytest.warns(kit.KitWarning, match="projectors"):
        np.testing.assert_allclose(kit.read_eeg(tmp_path / "sub-01_eeg.fif"), expected, atol=1e-4)


@pytest.mark.parametrize("length", [1, 63 / 64])
def test_epochs_end_to_end_keep_every_sample(bids, noise, length):
    path = bids(notes=[(second + 0.25, "cue") for second in range(4)])
    beside(path, "eeg.json", json.dumps({"RecordingType": "epoched", "EpochLength": length}))
    eeg = kit.read_eeg(path)
    assert np.flatnonzero(eeg[0].isnull()).tolist() == [64, 129, 194]
    trials = kit.preprocess.trials(eeg, "cue", -0.25, 0.75)
    np.testing.assert_allclose(trials[:, 0].values.ravel(), noise(NAMES)["Fp1"])


@pytest.mark.parametrize("kind", ["epoched", "discontinuous"])
def test_joins_that_nothing_marks_draw_a_warning(bids, kind):
    path = beside(bids(), "eeg.json", json.dumps({"RecordingType": kind, "EpochLength": 1.5}))
    with pytest.warns(kit.KitWarning, match="no event marks their joins"):
        kit.read_eeg(path)


def test_a_changed_sidecar_is_not_served_from_the_cache(bids, tmp_path):
    def n_gaps(eeg):
        return int(eeg[0].isnull().sum())

    path = bids()
    assert kit.cohort.map(n_gaps, [path], cache=tmp_path / "cache")["value"] == 0
    beside(path, "eeg.json", '{"RecordingType": "epoched", "EpochLength": 2}')
    assert kit.cohort.map(n_gaps, [path], cache=tmp_path / "cache")["value"] == 1
