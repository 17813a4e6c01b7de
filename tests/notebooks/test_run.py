"""Every notebook runs cleanly, answers and all, on stand-ins and on a user's files.

On the real data they run in the browser: see test_browser.py.
"""

import json

import mne
import pandas as pd
import pytest

import kit
from kit import _course
from tests.notebooks.outputs import NOTEBOOKS, PAPERS, notes, shown, with_answers


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def run(path, folder, edit=None):
    """Execute a notebook and then its answers; return its HTML outputs and its verdicts."""
    notebook, n_cells = with_answers(path, edit)
    return shown(_course.execute(notebook, folder).cells, n_cells)


def test_the_course_is_found():
    assert [path.name[:2] for path in NOTEBOOKS[:11]] == [f"{i:02d}" for i in range(11)]
    assert len(PAPERS) >= 7


@each(NOTEBOOKS)
def test_committed_without_outputs(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@each(PAPERS)
def test_a_paper_has_three_answers_that_check_something(path):
    answers = _course.answers(path)
    assert len(answers) >= 3
    assert all("assert " in code for code in answers)


@pytest.mark.slow
@each(NOTEBOOKS)
def test_on_the_stand_ins(path, tmp_path):
    pages, rows = run(path, tmp_path)
    assert notes(pages, "simulated")
    # No phase states are planted in the stand-ins, and the notebooks that look must say so.
    expected = ["There are no distinct states"] * (path.stem[:2] in ("02", "08"))
    assert [note.split(":")[0] for note in notes(pages, "note")] == expected
    assert {row["verdict"] for row in rows} == (
        {"no verdict: simulated data"} if path in PAPERS else set()
    )


@pytest.fixture
def own_file(tmp_path):
    """Simulated EEG in a file: 32 other electrodes at 250 Hz, with a bad stretch."""
    names = mne.channels.make_standard_montage("biosemi32").ch_names
    eeg = kit.with_events(
        kit.simulate.task(12, 250, names, rest=3, active=3), 40.0, "BAD_move", 0.5
    )
    kit.to_mne(eeg).save(tmp_path / "mine_raw.fif", verbose="error")
    return "mine_raw.fif"


@pytest.mark.slow
@pytest.mark.real  # for the published maps, without which no verdict is given
@each(PAPERS)
def test_changing_only_the_data_cell(path, own_file, tmp_path):
    pages, rows = run(path, tmp_path, ("MY_FILES = []", f"MY_FILES = [{own_file!r}]"))
    assert any("32 channels at 250 Hz" in page for page in pages)
    assert any(not row["verdict"].startswith("no verdict") for row in rows)


@pytest.mark.slow
def test_a_bare_table_gets_what_it_allows_and_reasons_for_the_rest(tmp_path):
    eeg = kit.simulate.background(20, 200, ["C3", "Cz", "C4"])
    (tmp_path / "uploads").mkdir()
    table = eeg.to_pandas().T.set_axis(["<b>one</b> (uV)", "=two (uV)", "three (uV)"], axis=1)
    table.to_csv(tmp_path / "uploads" / "mine.csv")
    pages, _ = run(NOTEBOOKS[8], tmp_path)
    assert sum("cannot run, because" in page for page in pages) == 4
    assert any("&lt;b&gt;one&lt;/b&gt;" in page for page in pages)
    (saved,) = (tmp_path / "results").iterdir()
    assert kit.load(saved / "blankets.nc").channel.size == 3
    assert "'=two" in (saved / "word graphs.csv").read_text(encoding="utf-8-sig")


@pytest.mark.slow
def test_two_groups_from_a_folder_with_no_conditions(tmp_path):
    (tmp_path / "mine").mkdir()
    rows = ["file,subject,group"]
    for i in range(8):
        is_patient = i % 2
        options = {"dwell": 0.25 if is_patient else 0.06, "person": i, "random_state": i}
        eeg, _ = kit.simulate.microstates(20, 160, kit.preprocess.TEN_TWENTY, **options)
        kit.to_mne(eeg).save(tmp_path / "mine" / f"{i}_raw.fif", verbose="error")
        rows.append(f"{i}_raw.fif,p{i},{'patient' if is_patient else 'control'}")
    (tmp_path / "mine" / "labels.csv").write_text("\n".join(rows))
    pages, _ = run(NOTEBOOKS[10], tmp_path, ("MY_FOLDER = None", "MY_FOLDER = 'mine'"))
    assert not any("Good counters" in page for page in pages)
    (saved,) = (tmp_path / "results").iterdir()
    table = pd.read_csv(saved / "tables" / "measures, groups, all.csv")
    assert (table[table.variable == "duration"].effect_size > 1).all()
    assert len(list((saved / "figures").glob("*.pdf"))) == 7
    assert "EEG was read from 8 recordings" in (saved / "methods.md").read_text(encoding="utf-8")
