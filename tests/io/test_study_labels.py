"""Labels from folders, and labels that must survive their table and the analysis."""

import re
from pathlib import Path

import pandas as pd
import pytest

import kit


@pytest.fixture
def write(edf, noise):
    def write(*paths):
        for path in paths:
            edf(noise(["Fz", "Cz", "Pz"]), path)

    return write


def column(study, *names):
    return [" ".join(str(eeg.attrs.get(name)) for name in names) for eeg in study]


def read_with_warnings(folder):
    with pytest.warns(kit.KitWarning) as caught:
        study = kit.read_study(folder)
    return study, "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("form", ["{}/{}.edf", "{}/{}/eeg/rest.edf", "{0}/sub-{1}/sub-{1}_eeg.edf"])
def test_a_folder_for_each_group_needs_no_table(write, tmp_path, form):
    people = [("controls", "c1"), ("controls", "c2"), ("patients", "p1")]
    write(*(form.format(*person) for person in people))
    (tmp_path / "scores.csv").write_text("name,score\nc1,3\n")
    study, said = read_with_warnings(tmp_path)
    assert column(study, "group", "subject") == list(map(" ".join, people))
    assert "no recording: scores.csv" in said
    assert ("controls, patients were taken for groups, and each file" in said) != ("sub-" in form)


def test_derivatives_are_no_group(write, tmp_path):
    write("a/1.edf", "b/2.edf", "derivatives/3.edf")
    study, said = read_with_warnings(tmp_path)
    assert column(study, "group") == ["a", "b"]
    assert "no recording: derivatives/3.edf." in said


def test_folders_that_may_be_no_groups(write, tmp_path):
    write("open/01.edf", "open/02.edf", "closed/01.edf", "closed/02.edf")
    study, said = read_with_warnings(tmp_path)
    assert len({eeg.subject for eeg in study}) == 4
    assert re.search("numbered afresh.*table=", said)


def test_recordings_beside_those_with_bids_names_are_named(write, tmp_path):
    write("patients/sub-1.edf", "controls/sub3.edf")
    with pytest.warns(kit.KitWarning, match="no recording: controls/sub3.edf"):
        kit.read_study(tmp_path)


def test_a_folder_that_is_no_study_says_what_it_has(write, tmp_path):
    write("data/a/1.edf", "data/b/2.edf")
    with pytest.raises(ValueError, match=r"It has data/a/1\.edf, data/b/2\.edf"):
        kit.read_study(tmp_path)
    (tmp_path / "data/dataset_description.json").write_text("{}")
    with pytest.raises(ValueError, match=r"only its sub-\* folders count"):
        kit.read_study(tmp_path / "data")


def test_a_notebooks_files_of_one_name_draw_a_warning(write, tmp_path):
    write("a/1.edf", "b/1.edf", "b/2.edf")
    with pytest.warns(kit.KitWarning) as caught:
        kit.lesson.read([tmp_path / "a/1.edf", tmp_path / "b/2.edf", tmp_path / "b/1.edf"])
    namesakes, _ = (str(warning.message) for warning in caught)
    assert f"{tmp_path / 'b/1.edf'} both give the subject 1," in namesakes


def test_the_manuals_table_from_paths(write, tmp_path, monkeypatch):
    write("my_study/a/p1_eyes_open.edf", "my_study/a/p1_task.EDF", "my_study/b/c1_task.edf")
    monkeypatch.chdir(tmp_path)
    manual = (Path(kit.__file__).parents[1] / "docs/data.md").read_text(encoding="utf-8")
    (example,) = [block for block in manual.split("```python") if "str.extract" in block]
    code = example.partition("```")[0]
    names = {"kit": kit, "pd": pd, "Path": Path}
    exec(code, names)
    labels = column(names["study"], "group", "subject", "condition")
    assert labels == ["a p1 eyes_open", "a p1 task", "b c1 task"]
    write("my_study/b/c2-task.edf")
    with pytest.raises(ValueError, match="line 4: 'subject' is empty"):
        exec(code, names)


def test_what_is_left_of_a_person_or_a_group_is_named(write, tmp_path):
    write("a/p1/rest.edf", "a/p2/rest.edf", "b/p4/rest.edf")
    (tmp_path / "a/p3").mkdir()
    (tmp_path / "b/p5.fdt").write_text("samples")
    (tmp_path / "b/p6.zip").write_text("an archive")
    (tmp_path / "b/README.md").write_text("a note")
    (tmp_path / "b/p4/rest.json").write_text("{}")
    (tmp_path / "relatives").mkdir()
    _, said = read_with_warnings(tmp_path)
    assert "no recording: a/p3, b/p5.fdt, b/p6.zip, relatives." in said


def test_a_person_who_is_named_as_a_part_of_another_is_pointed_out(tmp_path):
    raw = kit.to_mne(kit.simulate.background(1))
    for name in ("a/anna.fif", "a/anna-2.fif", "b/bo.fif"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        raw.save(tmp_path / name, verbose="error")
    assert "no recording: a/anna-2.fif." in read_with_warnings(tmp_path)[1]


def test_an_unreadable_file_loses_no_warning_of_those_before_it(edf, noise, tmp_path):
    edf(noise(["Fz", "Cz", "Pz"]), "ann.edf", count=3)
    (tmp_path / "bo.edf").write_text("not a recording")
    table = pd.DataFrame({"file": ["ann.edf", "bo.edf"]})
    with (
        pytest.warns(kit.KitWarning, match="ann.edf: The file was not closed properly"),
        pytest.raises(ValueError, match=r"^bo\.edf could not be read: its header"),
    ):
        kit.read_study(tmp_path, table=table)


def test_paths_that_do_not_tell_who_is_who(write, tmp_path):
    write("a/1/rest.edf", "a/1/task.edf", "b/2/rest.edf", "stray.edf")
    with pytest.raises(ValueError, match=r"a/1 stands for several recordings.*table="):
        kit.read_study(tmp_path)
    (tmp_path / "a/1/task.edf").unlink()
    study, said = read_with_warnings(tmp_path)
    assert len(study) == 2
    assert "no recording: stray.edf" in said


def test_a_warning_that_many_files_draw_comes_once_and_hides_no_other(edf, noise, tmp_path):
    for name, label in [("ann", "bad1"), ("bo", "bad2"), ("cy", "bad1")]:
        edf(noise(["Fz", "Cz", "Pz"]), f"{name}.edf", notes=[(1, label)], count=3)
    (tmp_path / "files.csv").write_text("file\nann.edf\nbo.edf\ncy.edf\n")
    unclosed, first, second = read_with_warnings(tmp_path)[1].splitlines()
    assert unclosed.startswith("ann.edf, bo.edf, cy.edf: The file was not closed properly")
    assert first.startswith("ann.edf, cy.edf: the events 'bad1' became gaps")
    assert second.startswith("bo.edf: the events 'bad2' became gaps")


def test_no_cell_of_a_table_is_lost_in_silence(write, tmp_path):
    write("a.edf", "b.edf")

    def read(text):
        (tmp_path / "labels.csv").write_text(text)
        return column(kit.read_study(tmp_path), "subject", "group")

    assert read("file,subject,group\na.edf,1,+\nb.edf,2,-\n") == ["1 +", "2 -"]
    assert read("subject,file\n# 1,a.edf\n# a remark\n# 2,b.edf\n") == ["# 1 None", "# 2 None"]
    assert read("file,subject\n# a.edf,1\nb.edf,2\n") == ["2 None"]
    with pytest.warns(kit.KitWarning, match="line 2 begins with #"):
        assert read("subject,file\n# 1,a.edf\n2,b.edf\n") == ["# 1 None", "2 None"]
    with pytest.warns(kit.KitWarning, match="'-' as a group"):
        assert read("file,subject,group\na.edf,1,x\nb.edf,2,-\n") == ["1 x", "2 -"]
    with pytest.warns(kit.KitWarning, match="NA as group"):
        assert read("file,subject,group\na.edf,1,x\nb.edf,2,NA\n") == ["1 x", "2 None"]


@pytest.mark.parametrize("name", ["eyes", "doubtful", "order", "mode", "history", "method"])
def test_a_label_named_as_something_that_the_kit_records(tmp_path, name):
    for i in range(2):
        eeg, truth = kit.simulate.microstates(duration=11, random_state=0)
        kit.save(eeg, tmp_path / f"{i}.nc")
    table = pd.DataFrame({"file": ["0.nc", "1.nc"], "subject": "a", name: ["first", "second"]})
    study = kit.preprocess.clean(kit.read_study(tmp_path, table=table))
    assert [eeg.attrs[name] for eeg in study] == ["first", "second"]
    unlabelled = kit.preprocess.clean(kit.read_study(tmp_path, table=table.drop(columns=name)))
    assert kit.methods(study).split("###")[0] == kit.methods(unlabelled).split("###")[0]
    sequences = kit.microstates.backfit(study, truth.maps)
    chains = kit.markov.fit(sequences, each=True)
    shares = kit.markov.stationary(chains)
    machines = kit.machines.measures(kit.machines.fit(sequences, history=1, each=True))
    for result in (chains, shares, machines):
        label = result[f"recording_{name}" if name in result.dims else name]
        assert label.values.tolist() == ["first", "second"]
