"""BIDS: who is in a data set, the labels in its tables, and who is missing."""

import numpy as np
import pytest

import kit

NAMES = list(kit.preprocess.TEN_TWENTY)
ONE = "sub-01/eeg/sub-01_task-a_eeg.edf"


def test_recordings_that_would_be_averaged_are_named_and_can_be_chosen(bids, tmp_path):
    bids(*(f"sub-01/eeg/sub-01_task-a{stage}_eeg.edf" for stage in ("", "_proc-ica", "_proc-ok")))
    with pytest.warns(kit.KitWarning, match="differ in the label processing.*select="):
        study = kit.read_study(tmp_path)
    assert [eeg.processing for eeg in study] == ["", "ica", "ok"]
    for wanted in ("ok", ""):
        (eeg,) = kit.read_study(tmp_path, select={"processing": wanted})
        assert eeg.processing == wanted
    assert len(kit.cohort.find(tmp_path, select={"processing": "ica"})) == 1
    with pytest.raises(ValueError, match="no recording has the processing 'clean', only '', 'ica'"):
        kit.read_study(tmp_path, select={"processing": "clean"})


def test_people_whom_an_underscore_may_merge_are_named(bids, tmp_path):
    bids("sub-PD_01_task-a_eeg.edf", "sub-PD_02_task-a_eeg.edf")
    with pytest.warns(kit.KitWarning, match="if they are different people"):
        assert [eeg.rest_of_name for eeg in kit.read_study(tmp_path)] == ["01", "02"]


def test_the_tables_of_people_sessions_and_scans_all_give_labels(bids, tmp_path):
    bids(*(f"sub-01/ses-{s}/eeg/sub-01_ses-{s}_task-a_eeg.edf" for s in "12"))
    (tmp_path / "participants.tsv").write_text("participant_id\tcondition\tage\nsub-01\tsham\t30\n")
    sessions = "session_id\tdrug\tage\nses-1\tnone\tn/a\nses-2\tketamine\t31\n"
    (tmp_path / "sub-01/sub-01_sessions.tsv").write_text(sessions)
    scans = "filename\tlights\neeg/sub-01_ses-2_task-a_eeg.edf\toff\nanat/t1.nii\ton\n"
    (tmp_path / "sub-01/ses-2/sub-01_ses-2_scans.tsv").write_text(scans)
    study = kit.read_study(tmp_path)
    assert [(e.condition, e.label_condition, e.drug, e.age, e.lights) for e in study] == [
        ("a", "sham", "none", 30, ""),
        ("a", "sham", "ketamine", 30, "off"),
    ]
    np.testing.assert_array_equal([eeg.session_age for eeg in study], [np.nan, 31])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["none", "low"], ["none", "low"]),
        (["10", "09"], ["10", "09"]),
        (["8.0", "8"], [8, 8]),
        (["2", "-0.5"], [2, -0.5]),
    ],
)
def test_a_column_of_sessions_has_one_type_for_everyone(bids, tmp_path, cells, expected):
    for person, cell in zip("12", cells):
        bids(f"sub-{person}/ses-a/eeg/sub-{person}_ses-a_eeg.edf")
        table = tmp_path / f"sub-{person}/sub-{person}_sessions.tsv"
        table.write_text(f"session_id\tdose\tgroup\nses-a\t{cell}\tmorning\n")
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-1\tPD\nsub-2\tHC\n")
    study = kit.read_study(tmp_path)
    assert [eeg.dose for eeg in study] == expected
    assert [(eeg.group, eeg.session_group) for eeg in study] == [
        ("PD", "morning"),
        ("HC", "morning"),
    ]


@pytest.mark.parametrize("cells", [("none", "100"), ("1.10", "1.1")])
def test_labels_that_numbers_would_hide_draw_a_warning(bids, tmp_path, cells):
    bids("sub-1_eeg.edf", "sub-2_eeg.edf")
    people = "participant_id\tdose\nsub-1\t{}\nsub-2\t{}\n".format(*cells)
    (tmp_path / "participants.tsv").write_text(people)
    (tmp_path / "dataset_description.json").unlink()
    with pytest.warns(kit.KitWarning, match="'dose' was read as numbers"):
        kit.read_study(tmp_path)


def test_a_person_with_no_row_gets_no_sessions_value_in_its_place(bids, tmp_path):
    for person in "12":
        bids(f"sub-{person}/ses-a/sub-{person}_ses-a_eeg.edf")
        table = tmp_path / f"sub-{person}/sub-{person}_sessions.tsv"
        table.write_text(f"session_id\tscore\nses-a\t10{person}\n")
    (tmp_path / "participants.tsv").write_text("participant_id\tscore\nsub-1\t5\n")
    with pytest.warns(kit.KitWarning, match="no row for 2"):
        study = kit.read_study(tmp_path)
    scores = [(eeg.score, eeg.session_score) for eeg in study]
    np.testing.assert_array_equal(scores, [(5, 101), (np.nan, 102)])


@pytest.mark.parametrize("name", ["sub-01/sub-01_scans.tsv", "task-a_eeg.json"])
@pytest.mark.parametrize("is_link", [True, False])
def test_a_description_that_was_never_fetched_stops_no_reading(bids, tmp_path, name, is_link):
    bids()
    if is_link:
        (tmp_path / name).symlink_to(".git/annex/objects/aa/MD5E-s9")
    else:
        (tmp_path / name).write_text("/annex/objects/MD5E-s9\n")
    with pytest.warns(kit.KitWarning, match="is only a link.*datalad get"):
        assert len(kit.read_study(tmp_path)) == 1


@pytest.mark.parametrize("table", ["sub-1/sub-1_scans.tsv", "sub-1/ses-a/sub-1_ses-a_scans.tsv"])
@pytest.mark.parametrize("folder", ["", "eeg\\", "./ses-a/eeg/"])
def test_a_scan_is_known_by_its_files_name(bids, tmp_path, table, folder):
    bids("sub-1/ses-a/eeg/sub-1_ses-a_eeg.edf")
    rows = f"{folder}sub-1_ses-a_eeg.edf\topen\n{folder}sub-1_ses-a_run-2_eeg.edf\tshut\n"
    (tmp_path / table).write_text("filename\teyelids\n" + rows)
    with pytest.warns(kit.KitWarning, match="No recording was found of sub-1_ses-a_run-2_eeg"):
        assert kit.read_study(tmp_path)[0].eyelids == "open"


@pytest.mark.parametrize(
    ("path", "named"),
    [
        ("sub-02.zip", "sub-02.zip"),
        ("Sub-03/eeg/sub-03_eeg.edf", "Sub-03"),
        ("patients/sub-02/eeg/sub-02_eeg.edf", "patients"),
        ("sub-01/eeg/sub-01_task-b.edf", "sub-01/eeg/sub-01_task-b.edf"),
        ("sub-01/eeg/sub-01_eeg.fdt", "sub-01/eeg/sub-01_eeg.fdt"),
        ("sub-01/eeg/sub-01_task-b_eeg.json", "sub-01/eeg/sub-01_task-b_eeg.json"),
        ("participants.csv", "participants.csv"),
        ("P04.edf", "P04.edf"),
        ("sub-01/eeg/EC.zip", "sub-01/eeg/EC.zip"),
    ],
)
def test_what_may_be_a_recording_is_named_and_what_bids_defines_is_not(bids, tmp_path, path, named):
    bids()
    usual = ["README", "convert.m", "code/a.py", "derivatives/a.fif", "sub-01/anat/sub-01_T1w.nii"]
    usual += [f"sub-01/eeg/{name}" for name in ("sub-01_photo.jpg", "._sub-01_eeg.json")]
    for name in [*usual, "sub-01/eeg/sub-01_task-a_physio.tsv.gz", path]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("{}")
    with pytest.warns(kit.KitWarning, match=f"gave no recording: {named}\\. "):
        kit.read_study(tmp_path)


@pytest.mark.parametrize("folder", ["sub-1/ses-2", "sub-10/ses-1"])
def test_a_recording_in_anothers_folder_is_pointed_out(bids, tmp_path, folder):
    bids(f"{folder}/eeg/sub-10_ses-2_eeg.edf")
    with pytest.warns(kit.KitWarning, match="lies in the folder (sub|ses)-1\\."):
        kit.read_study(tmp_path)


def test_who_was_found_and_who_is_missing(bids, tmp_path, capsys):
    bids("sub-01/ses-1/eeg/sub-01_ses-1_task-a_eeg.edf")
    (tmp_path / "sub-03/anat").mkdir(parents=True)
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-01\tx\nsub-02\ty\n")
    (tmp_path / "sub-01/sub-01_sessions.tsv").write_text("session_id\nses-1\nses-2\n")
    (tmp_path / "sub-01/ses-1/eeg/sub-01_ses-1_task-b_eeg.zip").write_text("an archive")
    (tmp_path / "sub-01/ses-1/eeg/sub-01_eeg.json").write_text("{}")
    with pytest.warns(kit.KitWarning) as caught:
        kit.read_study(tmp_path)
    on_the_disk, listed = (str(warning.message) for warning in caught)
    assert "no recording: sub-01/ses-1/eeg/sub-01_ses-1_task-b_eeg.zip, sub-03." in on_the_disk
    assert "02 (in participants.tsv), 2 (in sub-01_sessions.tsv)." in listed
    assert (
        "Recordings: 1. People: 1 (01). By condition: a 1. By group: x 1."
        in capsys.readouterr().err
    )


def test_links_are_followed_but_not_in_circles(bids, tmp_path):
    bids(ONE, "sourcedata/disk/eeg/sub-02_task-a_eeg.edf")
    (tmp_path / "sub-02").symlink_to(tmp_path / "sourcedata/disk")
    (tmp_path / "sub-01/top").symlink_to(tmp_path.parent)
    with pytest.warns(kit.KitWarning, match=r"no recording: sub-01/top\. "):
        assert [eeg.subject for eeg in kit.read_study(tmp_path)] == ["01", "02"]
    (tmp_path / "sub-03").symlink_to(tmp_path / "unplugged")
    with pytest.warns(kit.KitWarning) as caught:
        kit.read_study(tmp_path)
    assert "sub-03 is a link that leads nowhere" in str(caught[0].message)


def test_a_data_set_within_another_folder(edf, noise, tmp_path):
    edf(noise(NAMES), f"download/{ONE}")
    (tmp_path / "download/participants.tsv").write_text("participant_id\tage\nsub-01\t23\n")
    assert kit.read_study(tmp_path, select={"age": {23.0}})[0].subject == "01"
