"""Every notebook runs cleanly, answers and all: on real data, on stand-ins and on a user's file."""

import json
import re

import mne
import nbformat
import pytest

import kit
from kit import _course, claims
from kit.claims import MIME_TYPE

NOTEBOOKS = _course.notebook_paths()
PAPERS = [path for path in NOTEBOOKS if "replicate." in path.read_text(encoding="utf-8")]
VERDICTS = {claims.HOLDS, claims.NOISE_TOO, claims.FAILS, claims.INCONCLUSIVE, claims.UNTESTABLE}
# What the kit rightly has to say of the default recordings.
OF_THE_DATA = r"\d+ of \d+ channels were rebuilt|There are no distinct states"


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def run(path, folder, edit=None):
    """Execute a notebook and then its answers; return its HTML outputs and its verdicts."""
    notebook = nbformat.read(path, 4)
    n_cells = len(notebook.cells)
    if edit:
        (cell,) = [cell for cell in notebook.cells if "data" in cell.metadata.get("tags", ())]
        assert edit[0] in cell.source
        cell.source = cell.source.replace(*edit, 1)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in _course.answers(notebook)]
    cells = _course.execute(notebook, folder).cells
    outputs = [(i, output) for i, cell in enumerate(cells) for output in cell.get("outputs", ())]
    # Only an answer may print.
    noise = [o.text for i, o in outputs if "text" in o and (i < n_cells or o.name == "stderr")]
    assert noise == []
    shown = [output.data for _, output in outputs if "data" in output]
    pages = [data.get("text/html", "") for data in shown]
    rows = [row for data in shown for row in data.get(MIME_TYPE, {"rows": {}})["rows"].values()]
    return pages, rows


def notes(pages, kind):
    return [text for page in pages for text in re.findall(f'class="kit-{kind}"[^>]*>([^<]*)', page)]


def test_the_course_is_found():
    assert [path.name[:2] for path in NOTEBOOKS[:10]] == [f"{i:02d}" for i in range(10)]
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
@pytest.mark.real
@each(NOTEBOOKS)
def test_on_the_real_data(path, tmp_path):
    pages, rows = run(path, tmp_path)
    assert notes(pages, "simulated") == []
    assert [note for note in notes(pages, "note") if not re.search(OF_THE_DATA, note)] == []
    assert bool(rows) == (path in PAPERS)
    assert {row["verdict"] for row in rows} <= VERDICTS
    assert not any(re.search(r"\bnan\b", row["ours"] + row["control"]) for row in rows)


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
