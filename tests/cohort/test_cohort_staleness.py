"""A cached result is never used after something that it depends on has changed."""

import abc
import dataclasses
import enum
import functools
import importlib
import os
import re
import sys
import threading
import types
from collections import defaultdict, namedtuple
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

import kit
from kit.cohort import _fingerprint


@pytest.fixture
def run(recording, tmp_path):
    """Map over one recording with a cache; give the value, and how many came from the cache."""

    def call(analysis, **options):
        cohort = kit.cohort.map(analysis, [recording(0)], cache=tmp_path / "cache", **options)
        return cohort["value"].item(), cohort.attrs["n_cached"]

    return call


def forget_modules():
    for name in [name for name in sys.modules if name.startswith("lab_")]:
        del sys.modules[name]


def test_a_module_imported_inside_and_those_that_it_imports(run, write):
    def analysis(eeg):
        from lab_tools.scales import factor

        return factor()

    write("lab_tools/__init__.py", "")
    write("lab_tools/scales.py", "def factor():\n    from . import deep\n    return deep.X\n")
    write("lab_tools/deep.py", "from lab_constants import X\n")
    for value in (1, 2):
        write("lab_constants.py", f"X = {value}\n")
        forget_modules()
        assert run(analysis) == (value, 0)
        assert run(analysis) == (value, 1)
        forget_modules()
        assert run(analysis) == (value, 1)
    importlib.import_module("lab_tools.deep").X = 3
    assert run(analysis) == (3, 0)


def test_looking_at_a_module_does_not_run_it(run, write):
    def analysis(eeg):
        if eeg.size == 0:
            import lab_script  # noqa: F401
        return 1

    write("lab_script.py", "raise SystemExit\n")
    assert [run(analysis), run(analysis)] == [(1, 0), (1, 1)]


def test_a_module_edited_but_not_yet_reloaded(run, write):
    write("lab_settings.py", "X = 1\n")
    settings = importlib.import_module("lab_settings")
    write("lab_settings.py", "X = 2\n")
    assert run(lambda eeg: settings.X) == (1, 0)
    importlib.reload(settings)
    assert run(lambda eeg: settings.X) == (2, 0)


def module_with(**members):
    module = types.ModuleType("settings")
    vars(module).update(members)
    return module


def function_with(x, wrap=lambda function: function):
    function = wrap(lambda: None)
    function.x = x
    return function


class Settings(dict):
    def __init__(self, x):
        self.x = x


def image(n):
    return nibabel.Nifti1Image((np.arange(8) < n).reshape(2, 2, 2).astype("u1"), np.eye(4))


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda x: module_with(x=x), lambda given: given.x),
        (function_with, lambda given: given.x),
        (lambda x: function_with(x, functools.cache), lambda given: given.x),
        (Settings, lambda given: given.x),
        (lambda x: defaultdict(lambda: x), lambda given: given.default_factory()),
        (lambda x: np.ma.array([1, 1, 1], mask=np.arange(3) >= x), np.sum),
        (image, lambda given: np.sum(given.dataobj)),
        (lambda x: re.compile("a" * x), lambda given: len(given.pattern)),
        (lambda x: enum.Enum("Band", {"LOW": x}).LOW, lambda given: given.value),
        (lambda x: namedtuple("Band", "low")(x), lambda given: given.low),
        (lambda x: dataclasses.make_dataclass("Band", ["low"])(x), lambda given: given.low),
        (lambda x: type("Band", (abc.ABC,), {"low": x}), lambda given: given.low),
    ],
)
def test_the_state_of_an_argument(run, make, use):
    found = [run(lambda eeg, given: use(given), given=make(x)) for x in (1, 2, 1)]
    assert found == [(1, 0), (2, 0), (1, 1)]


def test_an_attribute_of_the_analysis_and_the_environment(run, monkeypatch):
    def analysis(eeg):
        return analysis.factor * int(os.environ["LAB_GAIN"])

    for analysis.factor, gain in [(1, 1), (2, 1), (2, 3)]:
        monkeypatch.setenv("LAB_GAIN", str(gain))
        assert run(analysis) == (analysis.factor * gain, 0)


@pytest.mark.parametrize(
    ("code", "given"),
    [
        ("lambda eeg, given: read(given[0])", ["gains/x.txt"]),
        ("lambda eeg, given: read(given['a'][0])", {"a": (Path("gains/x.txt"),)}),
        ("lambda eeg, given: read(*given)", {"gains/x.txt": 1}),
        ("lambda eeg, given: read(*given)", {"gains/x.txt"}),
        ("lambda eeg, given: read(*given)", np.array(["gains/x.txt"])),
        ("lambda eeg, given: read(*given.file)", pd.DataFrame({"file": ["gains/x.txt"]})),
        ("lambda eeg, given: read(given[0] + '/x.txt')", ["gains"]),
        ("lambda eeg, given: read(given / 'gains/x.txt')", Path()),
        ("lambda eeg, given: read(FILE)", None),
        ("lambda eeg, given, file='gains/x.txt': read(file)", None),
    ],
)
def test_a_file_wherever_it_is_named(run, write, code, given):
    names = {"__name__": "__main__", "FILE": "gains/x.txt", "read": np.loadtxt}
    analysis = eval(code, names)
    for value in (1, 2):
        write("gains/x.txt", str(value))
        assert [run(analysis, given=given) for _ in range(2)] == [(value, 0), (value, 1)]


def test_a_mask_that_is_read_from_its_file_only_when_used(run, tmp_path):
    for n in (3, 5):
        image(n).to_filename(tmp_path / "mask.nii")
        mask = nibabel.load(tmp_path / "mask.nii", mmap=False)
        found = [run(lambda eeg, mask: np.sum(mask.dataobj), mask=mask) for _ in range(2)]
        assert found == [(n, 0), (n, 1)]


def imports_what_is_not_there(eeg, given):
    if given:
        import lab_elsewhere  # noqa: F401
    return 1


@pytest.mark.parametrize(
    ("analysis", "given", "cause"),
    [
        (lambda eeg, given: 1, threading.Lock(), "state of a lock"),
        (lambda eeg, given: 1, [(x for x in "ab")], "state of .*genexpr"),
        (lambda eeg, given: eval(given), "1", "calls eval"),
        (imports_what_is_not_there, None, "lab_elsewhere cannot be found"),
    ],
)
def test_what_cannot_be_read_is_never_cached(run, analysis, given, cause):
    for _ in range(2):
        with pytest.warns(kit.KitWarning, match=f"cache is not used.*{cause}"):
            assert run(analysis, given=given) == (1, 0)


def test_a_recording_that_cannot_be_read_whole_is_still_analysed(recording, tmp_path):
    sources = [recording(0), recording(1, lock=threading.Lock())]
    for n_cached in (0, 1):
        with pytest.warns(kit.KitWarning, match="1 of the results could not be cached"):
            cohort = kit.cohort.map(lambda eeg: eeg.size, sources, cache=tmp_path)
        assert (cohort["value"].values.tolist(), cohort.n_cached) == ([600, 600], n_cached)


def test_the_usual_libraries_can_be_read():
    import mne
    from scipy import signal, stats
    from sklearn.decomposition import PCA

    fitted = PCA(1).fit(np.eye(3))
    tools = [signal.welch, stats.skew, stats.norm, np.log, np.mean, mne.filter.filter_data, fitted]
    tools += [getattr(kit.microstates, name) for name in kit.microstates.__all__]
    assert _fingerprint.of(tools) == _fingerprint.of(list(tools))


def test_refresh_replaces_what_the_cache_holds(run, write):
    def analysis(eeg):
        return np.loadtxt("unwatched.txt")

    write("unwatched.txt", "1")
    run(analysis)
    write("unwatched.txt", "2")
    assert run(analysis, refresh=False) == (1, 1)
    assert [run(analysis, refresh=True), run(analysis)] == [(2, 0), (2, 1)]
    write("unwatched.txt", "spoilt")
    for options in ({"refresh": True}, {}):
        with pytest.raises(ValueError, match="No recording gave"):
            run(analysis, **options)


def test_an_analysis_with_its_own_refresh_still_gets_it(run):
    def named(eeg, refresh=7):
        return refresh

    assert [run(named), run(named, refresh=False), run(named, refresh=60)] == [
        (7, 0),
        (False, 0),
        (60, 0),
    ]
    assert run(lambda eeg, **options: options["refresh"], refresh=0.5) == (0.5, 0)
    with pytest.raises(ValueError, match="refresh must be one of True, False"):
        run(lambda eeg: 1, refresh="yes")


def test_a_script_is_told_what_came_from_the_cache(recording, tmp_path, capsys):
    kit.cohort.map(np.std, [recording(0)], cache=tmp_path)
    assert "cache" not in capsys.readouterr().err
    kit.cohort.map(np.std, [recording(0), recording(1)], cache=tmp_path)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "1 of 2 results came from the cache" in printed.err


@pytest.mark.slow
def test_a_notebook_is_told_without_printed_text(tmp_path):
    import nbclient
    import nbformat

    call = "_ = kit.cohort.map(lambda eeg: 1, [kit.simulate.background(1)], cache='cache')"
    cells = [nbformat.v4.new_code_cell(code) for code in (f"import kit\n{call}", call)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    (output,) = nbclient.execute(notebook, cwd=tmp_path).cells[1].outputs
    assert output.output_type == "display_data"
    assert "1 of 1 results came from the cache" in output.data["text/html"]
