"""Labels from folders, and labels that must survive their table and the analysis."""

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


@pytest.mark.parametrize("form", ["{}/{}.edf", "{}/{}/eeg/rest.edf", "{0}/sub-{1}/sub-{1}_eeg.edf"])
def test_a_folder_for_each_group_needs_no_table(write, tmp_path, form):
    people = [("controls", "c1"), ("controls", "c2"), ("patients", "p1")]
    write(*(form.format(*person) for person in people))
    (tmp_path / "scores.csv").write_text("name,score\nc1,3\n")
    assert column(kit.read_study(tmp_path), "group", "subject") == list(map(" ".join, people))


def test_folders_that_may_be_no_groups(write, tmp_path):
    write("open/01.edf", "open/02.edf", "closed/01.edf", "closed/02.edf")
    with pytest.warns(kit.KitWarning, match="numbered afresh.*table="):
        assert len({eeg.subject for eeg in kit.read_study(tmp_path)}) == 4


@pytest.mark.parametrize(
    "paths",
    [
        "a/p1_rest a/p1_task b/p2_rest b/p2_task",
        "a/EC_1 a/EO_1 b/EC_2 b/EO_2",
        "a/ann_rest a/ann_task b/bo_rest",
        "S1/S1R1 S1/S1R2 S2/S2R1",
        "S1/monday S1/friday S2/sunday",
        "ann/first bo/second",
    ],
)
def test_paths_that_may_mean_other_people_draw_a_warning(write, tmp_path, paths):
    write(*(f"{path}.edf" for path in paths.split()))
    with pytest.warns(kit.KitWarning, match="each file for a person.*table="):
        kit.read_study(tmp_path)


def test_the_manuals_table_from_paths(write, tmp_path, monkeypatch):
    write(*(f"my_study/{name}_{c}.edf" for name in ("a/PD_1", "b/HC_1") for c in ("rest", "task")))
    monkeypatch.chdir(tmp_path)
    manual = (Path(kit.__file__).parents[1] / "docs/data.md").read_text(encoding="utf-8")
    (example,) = [block for block in manual.split("```") if "str.extract" in block]
    names = {"kit": kit, "pd": pd, "Path": Path}
    exec(example.removeprefix("python"), names)
    assert column(names["study"], "group", "subject", "condition") == [
        "a PD_1 rest",
        "a PD_1 task",
        "b HC_1 rest",
        "b HC_1 task",
    ]


def test_what_is_left_of_a_person_is_named(write, tmp_path):
    write("a/p1/rest.edf", "a/p2/rest.edf", "b/p4/rest.edf")
    (tmp_path / "a/p3").mkdir()
    (tmp_path / "b/p5.fdt").write_text("samples")
    with pytest.warns(kit.KitWarning, match="No recording was found of a/p3, b/p5.fdt "):
        kit.read_study(tmp_path)


def test_paths_that_do_not_tell_who_is_who(write, tmp_path):
    write("a/1/rest.edf", "a/1/task.edf", "b/2/rest.edf", "b/3/rest.edf", "stray.edf")
    with pytest.raises(ValueError, match=r"a/1 stands for several recordings.*table="):
        kit.read_study(tmp_path)
    (tmp_path / "a/1/task.edf").unlink()
    with pytest.warns(kit.KitWarning, match="left out: stray.edf"):
        assert len(kit.read_study(tmp_path)) == 3


def test_a_warning_that_many_files_draw_comes_once(edf, noise, tmp_path):
    for name in ("a/ann", "a/bo", "b/cy"):
        edf(noise(["Fz", "Cz", "Pz"]), f"{name}.edf", notes=[(1, "bad")], count=3)
    with pytest.warns(kit.KitWarning) as caught:
        kit.read_study(tmp_path)
    unclosed, gaps = (str(warning.message) for warning in caught)
    assert unclosed.startswith("a/ann.edf: The file was not closed properly")
    assert gaps.startswith("a/ann.edf: the events 'bad' became gaps")
    assert gaps.endswith("Likewise 2 more: a/bo.edf, b/cy.edf.")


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
