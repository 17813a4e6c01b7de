"""`make results`, on a made-up paper whose verdicts are known."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import xarray as xr

import kit
from benchmarks import _report, replication, results
from benchmarks.replication import _accounts, _checkpoints, _runs
from benchmarks.replication._paper import Paper
from kit.extend import claim, judge, person_by_person
from tests.datasets import spm_files

ABOVE_ZERO = {"paper": "so", "statistic": "Mean", "null": "Zero", "beyond": "above"}
ABOVE_ZERO |= {"bears_out": (0.5, np.inf), "no_effect": 0, "margin": 0.5}


def people(level, first=0, **attrs):
    coords = {"channel": ["Cz"], "time": np.arange(8.0)}
    return [
        xr.DataArray(np.full((1, 8), level + i / 100), coords, attrs={"subject": i} | attrs)
        for i in range(first, first + 10)
    ]


FIRST_TEN = people(1)


@claim("The mean is positive", **ABOVE_ZERO)
def positive(given):
    means, _ = given
    return person_by_person(means, 0 * means)


@claim("It is so at one seed", **ABOVE_ZERO)
def fickle(given):
    means, seed = given
    return person_by_person(means * (seed == 0), 0 * means)


def replicate(study, random_state=0, scale=1):
    means = scale * np.array([float(eeg.mean()) for eeg in study])
    return judge([positive, fickle], study, analysis=(means, random_state))


@pytest.fixture
def make_results(monkeypatch, tmp_path):
    def run(*arguments, sealed=None, replicate=replicate, everyone=FIRST_TEN):
        paper = Paper(
            "Made up",
            "a.ipynb",
            "Toy data.",
            replicate,
            [positive, fickle],
            load=lambda clean, people=None: everyone,
            main={},
            settings={},
            controls={"upside down": {"scale": -1}},
            worlds=[],
            sealed=lambda clean: sealed,
        )
        monkeypatch.setattr(replication, "paper", lambda name: paper)
        monkeypatch.setattr(sys, "argv", ["results", "cyclic", "--jobs", "1", *arguments])
        results.main()
        return (tmp_path / "docs" / "results.md").read_text(encoding="utf-8")

    (tmp_path / "docs" / "pictures").mkdir(parents=True)
    monkeypatch.setattr(_report, "DOCS", tmp_path / "docs")
    monkeypatch.setattr(_accounts, "account", lambda name: "So it is.")
    monkeypatch.setattr(_report, "require_real_data", lambda: None)
    monkeypatch.setattr(_runs, "MEASURED", tmp_path / "docs" / "measured")
    monkeypatch.setattr(_checkpoints, "UNFINISHED", tmp_path / "unfinished")
    return run


@pytest.mark.slow
def test_the_page_has_short_rows_weighed_answers_and_controls(make_results, tmp_path):
    page = make_results()
    assert "| 1.04 (1.02 to 1.07) | **yes** | 1.04 (1.02 to 1.07) | **present** |" in page.replace(
        "1.05", "1.04"
    )
    assert "| unclear: varies |" in page
    assert "but “no” with seed 1; “no” with seed 2." in page
    assert "Of the 4 answers, the seeds change 2." in page
    assert "**no**" in page.split("**Control: upside down**")[1]
    assert (tmp_path / "docs" / "pictures" / "claims-cyclic.png").exists()
    with pytest.raises(SystemExit, match="could not be downloaded"):
        make_results(everyone=people(1, simulated=True))


def test_an_answer_that_one_seed_changes_is_unclear_however_many_others_agree():
    table = replicate(FIRST_TEN)
    varied = dict.fromkeys(["seed 1", *"abcde"], table) | {"seed 2": replicate(people(0.44))}
    assert kit.replicate.footing(table, varied).rows[positive.wording]["reproduced"] == "yes"
    weighed = kit.replicate.footing(table, varied, unanimous=list(results.SEEDS))
    row = weighed.rows[positive.wording]
    assert (row["reproduced"], row["verdict"]) == ("unclear", kit.claims.INCONCLUSIVE)
    assert "with seed 2" in row["why_reproduced"]
    assert "the same with seed 1 and seed 2" in kit.methods(weighed)
    with pytest.raises(ValueError, match="'seed 3' is none"):
        kit.replicate.footing(table, varied, unanimous=["seed 3"])


@pytest.mark.slow
def test_sealed_people_are_opened_once_and_only_after_a_commit(make_results, tmp_path):
    def git(*arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)

    git("init")
    make_results()
    with pytest.raises(SystemExit, match="Commit the code"):
        make_results("--confirm", sealed=people(-1, first=10))
    git("add", "docs")
    git("commit", "-m", "Fix the rules")
    with pytest.raises(SystemExit, match="could not be downloaded"):
        make_results("--confirm", sealed=people(1, simulated=True))
    make_results("--confirm", sealed=people(-1, first=10))
    page = make_results("--confirm", sealed=people(3, first=10))
    commit = git("rev-parse", "--short", "HEAD").stdout.strip()
    assert "**no**" in page.split(f"in commit {commit}**")[1].split("together")[0]
    pooled = _runs.kept("cyclic", "pooled")["rows"]["The mean is positive"]["figures"]
    assert (pooled["n_people"], pooled["ours"][0]) == (20, pytest.approx(2.095))

    _runs.keep("cyclic", "calibration", {"of": "other code"})
    assert f"as fixed in commit {commit}**" in make_results()  # which stays true of any later code


@pytest.mark.slow
def test_the_word_graphs_of_everyone_get_a_table(make_results):
    assert "109\n  people; that has not been run" in make_results()
    _runs.keep("wordgraphs", "results", _runs.kept("cyclic", "results"))
    with pytest.raises(SystemExit, match="all 109 people"):
        make_results("--everyone", everyone=people(1, simulated=True))
    page = make_results("--everyone")
    assert "**All 109 people" in page
    assert "people; that has not been run" not in page


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::kit.KitWarning")
def test_the_papers_own_recording_gets_a_table_unless_it_is_simulated(
    make_results, tmp_path, monkeypatch
):
    monkeypatch.setenv("KIT_DATA", str(tmp_path))
    monkeypatch.setenv("KIT_OFFLINE", "1")
    with pytest.raises(SystemExit, match="could not be downloaded"):
        make_results("--spm")

    spm_files.write(tmp_path / "SPM-faces", ["faces", "scrambled"] * 6)
    make_results()
    _runs.keep("synchrostates", "results", _runs.kept("cyclic", "results"))
    page = make_results("--spm", replicate=partial(kit.replicate.synchrostates, only="next_state"))
    (row,) = _runs.kept("synchrostates", "original")["rows"].values()
    assert "10 folds of one person's trials" in row["remark"]
    assert "**The paper's own recording**" in page
    assert "on it; that has not been run" not in page


class Counted:
    """The made-up paper's function, which the user stops after `limit` runs."""

    def __init__(self, limit=None):
        self.limit = limit
        self.n_runs = 0

    def __call__(self, study, **options):
        if self.n_runs == self.limit:
            raise KeyboardInterrupt
        self.n_runs += 1
        return replicate(study, **options)


@pytest.mark.slow
def test_a_stopped_command_resumes_and_a_finished_one_starts_afresh(make_results):
    with pytest.raises(KeyboardInterrupt):
        make_results(replicate=Counted(limit=3))
    resumed = Counted()
    afresh = Counted()
    assert make_results(replicate=resumed) == make_results(replicate=afresh)
    assert (resumed.n_runs, afresh.n_runs) == (2, 5)


@pytest.mark.slow
def test_runs_of_other_code_are_not_resumed(make_results, tmp_path, monkeypatch):
    monkeypatch.setattr(_checkpoints, "BENCHMARKS", tmp_path)
    (tmp_path / "world.py").write_text("EFFECT = 1")
    with pytest.raises(KeyboardInterrupt):
        make_results(replicate=Counted(limit=3))
    (tmp_path / "world.py").write_text("EFFECT = 2")
    after_the_change = Counted()
    make_results(replicate=after_the_change)
    assert after_the_change.n_runs == 5
