"""The examples in the docstrings, which the site's reference shows, give what they say."""

import doctest
import inspect
from operator import attrgetter

import pytest

import kit

# Each of these must have an example. An example of any other public name is run too.
MAIN = {
    "blankets": "fit",
    "caps": "fit",
    "claims": "Table",
    "cohort": "map",
    "cyclic": "fold moment",
    "datasets": "arithmetic face_erps",
    "explore": "show",
    "holonomy": "decompose",
    "io": "load methods read_bold read_eeg read_sequence read_study save",
    "lesson": "channels check",
    "machines": "distance fit log_likelihood",
    "markov": "fit stationary",
    "microstates": "backfit fit measure",
    "plot": "save",
    "preprocess": "bandpass clean trials",
    "replicate": "blankets caps cyclic machines microstates recognition synchrostates wordgraphs",
    "sequences": "absent_words events statistics",
    "simulate": "microstates",
    "stats": "compare surrogate",
    "synchrostates": "fit",
    "wordgraphs": "measure",
}
MODULES = [name for name in kit.__all__ if inspect.ismodule(getattr(kit, name))]


def examples(name):
    value = attrgetter(name)(kit)
    found = doctest.DocTestFinder().find(value, name, globs={"kit": kit}) if callable(value) else []
    return [test for test in found if test.examples]


PUBLIC = [f"{module}.{name}" for module in MODULES for name in getattr(kit, module).__all__]
SHOWN = [name for name in PUBLIC if examples(name)]


def test_every_main_function_has_an_example():
    main = [f"{module}.{name}" for module, names in MAIN.items() for name in names.split()]
    assert [name for name in main if name not in SHOWN] == []


@pytest.mark.filterwarnings("ignore:SIMULATED DATA")  # the data sets give their stand-ins here
@pytest.mark.parametrize("name", SHOWN)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Outside a notebook IPython prints what it would display, which no example shows.
    monkeypatch.setattr("IPython.core.display_functions.print", lambda *_: None, raising=False)
    report = []
    for test in examples(name):
        doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not report, "".join(report)
