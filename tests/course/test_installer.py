"""What `make` does and shows as it installs, with noisy stand-ins for pip and uv."""

import sys
import sysconfig
from fnmatch import fnmatch

import pytest

from tools import install

UV = ["pip*uv", "uv*constraints.txt*-e .[[]dev]"]
PIP = ["pip*constraints.txt*-e .[[]dev]"]
UNPINNED = ["pip --prefer-binary*-e .[[]dev]"]
STAND_IN = """
import sys
calls, failing, settings, *words = sys.argv[1:]
call = " ".join(words)
if call == "pip config list":
    print(settings)
    sys.exit()
print(call, file=open(calls, "a"))
print("noise\\n" * 500)
sys.exit(f"cannot do {words[0]}" if failing and failing in call else 0)
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Install, while commands that hold the text `failing` fail."""

    def run(failing="", settings="", keeps_bytecode=True):
        calls = tmp_path / "calls"
        python = [sys.executable, "-S", "-c", STAND_IN, str(calls), failing, settings]
        monkeypatch.setattr(install, "PYTHON", python)
        monkeypatch.setattr(install, "PIP", [*python, "pip"])
        monkeypatch.setattr(install, "UV", [*python, "uv"])
        monkeypatch.setattr(install, "COMPILE", [*python, "compile"])
        monkeypatch.setattr(sys, "dont_write_bytecode", not keeps_bytecode)
        return install.main(["dev"]), calls.read_text().splitlines(), capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("failing", "settings", "steps"),
    [
        ("", "global.extra-index-url='file:///wheels'", UV),
        ("uv -c", "", UV + PIP),
        (" uv", "", UV[:1] + PIP),
        ("", "global.index-url='http://localhost/simple'", PIP),
        ("constraints.txt", "", UV[:1] + PIP + UNPINNED),
    ],
)
def test_each_installer_is_tried_in_turn_and_quietly(run, failing, settings, steps):
    status, calls, printed = run(failing, settings)
    assert len(calls) == len(steps)
    assert all(map(fnmatch, calls, steps)), calls
    assert (status, printed.err) == (0, "")
    *notes, last = printed.out.splitlines()
    assert "Installed in" in last
    assert ["Trying without them" in note for note in notes] == [True] * (UNPINNED[0] in steps)


def test_packages_are_compiled_where_python_would_not_keep_its_own_bytecode(run):
    status, calls, _ = run(failing="compile", keeps_bytecode=False)
    assert (status, calls[-1]) == (0, f"compile {sysconfig.get_path('purelib')}")


def test_a_failure_shows_all_that_the_installers_said(run):
    status, _, printed = run(" -e ")
    assert status == 1
    assert "failed" in printed.out
    assert "cannot do uv" in printed.err
    assert printed.err.count("cannot do pip") == 2


def test_a_terminal_gets_one_line_that_is_rewritten(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _, _, printed = run()
    assert printed.out.count("\n") == 1
    assert "\rInstalling the packages (" in printed.out
