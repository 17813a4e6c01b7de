import json
import os
import sys

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_markdown_cell, new_notebook, new_output

import kit
from kit import _course
from kit._cli import main


@pytest.mark.parametrize("command", [["lab", "--no-open"], ["students"]])
def test_an_old_copy_is_renewed_and_an_edited_one_kept(command, original, tmp_path, capsys):
    command, copy = [*command, str(tmp_path / "a/b")], tmp_path / "a/b" / original.name
    assert main(command) == 0
    original.write_bytes(original.read_bytes().replace(b"x = 1", b"x = 2"))
    main(command)
    assert b"x = 2" in copy.read_bytes()
    assert "Kept" not in capsys.readouterr().out

    edited = copy.read_bytes().replace(b"x = 2", b"x = 3")
    copy.write_bytes(edited)
    main(command)
    for record in copy.parent.glob(".kit-*"):
        record.write_text("damaged")
    main(command)
    assert copy.read_bytes() == edited
    assert capsys.readouterr().out.count(f"Kept your {original.name}") == 2


def test_student_copies_lose_answers_and_outputs_for_good(original, tmp_path):
    notebook = nbformat.read(original, 4)
    notebook.cells[1].outputs = [new_output("stream", text="42")]
    nbformat.write(notebook, original)
    main(["students", str(tmp_path / "class")])
    main(["lab", str(tmp_path / "class"), "--no-open"])
    copy = nbformat.read(tmp_path / "class" / original.name, 4)
    nbformat.validate(copy)
    assert " ".join(copy.cells[2].source.split()) == (
        "**Exercise 1.** Double it. **Exercise 2.** Now halve it."
    )
    assert (copy.cells[1].source, copy.cells[1].outputs) == ("x = 1", [])


def test_answers_are_told_from_other_code_and_other_folds(original):
    text = (
        "```python\nshown = 0\n```\n"
        "<details><summary>Hint</summary>\n\n```python\nhint = 0\n```\n</details>\n"
        "<details>\n<summary><b>Answer</b></summary>\n\n  ```python\n  if a:\n      b()\n  ```\n"
        "<details><summary>Why</summary>Because.</details>\n\n```python\nc()\n```\n</details>\n"
        "<details><summary>Answer</summary>Prose alone.</details>"
    )
    assert _course.answers(new_notebook(cells=[new_markdown_cell(text)])) == ["if a:\n    b()\nc()"]
    assert _course.answers(original) == ["doubled = 2 * x"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("students notebooks", "holds the originals"),
        ("students out --notebooks nowhere", "There is no notebook in nowhere"),
        ("students out --notebooks unclosed", "An answer has no </details>"),
        ("site out --notebooks cut", "a.ipynb is not a notebook"),
        ("site cut/a.ipynb", "is a file"),
        ("site out --notebooks clash", "The site has its own index.html. Rename index.ipynb"),
        ("lab cut/a.ipynb", "is a file"),
        ("fetch", "KIT_OFFLINE is set. Run this again online"),
    ],
)
def test_a_mistake_gets_one_clear_line(
    command, message, original, write_notebook, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    write_notebook(tmp_path / "unclosed/a.ipynb", "<details><summary>Answer</summary> 42")
    write_notebook(tmp_path / "clash/index.ipynb", "# Mine")
    write_notebook(tmp_path / "cut/a.ipynb").write_bytes(original.read_bytes()[:50])
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_fetch_passes_faces_on_and_names_the_folder(monkeypatch, capsys):
    monkeypatch.setattr(kit.datasets, "fetch_all", lambda faces: f"cache-{faces}")
    main(["fetch", "--faces"])
    assert "cache-True" in capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt", reason="Windows has no root")
@pytest.mark.parametrize("user", [0, 1000])
def test_lab_passes_options_on(user, original, tmp_path, monkeypatch):
    launched = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KIT_DATA", "data")
    monkeypatch.setattr(os, "geteuid", lambda: user)
    monkeypatch.setattr(os, "execve", lambda path, command, env: launched.extend([command, env]))
    main(["lab", "--port", "8890"])
    command, env = launched
    assert command[-2:] == ["--port", "8890"]
    assert ("--allow-root" in command) == (user == 0)
    assert env["KIT_DATA"] == str(tmp_path / "data")
    assert (tmp_path / "neurodynamics-notebooks" / original.name).is_file()


@pytest.mark.slow
def test_execute_uses_this_interpreter_and_leaves_no_kernel(write_notebook, tmp_path, monkeypatch):
    import psutil

    decoy = tmp_path / "jupyter/kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "", "language": ""}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    code = [
        "import os, sys",
        "print(sys.executable, os.getcwd(), os.environ['LESSON'], os.getpid(), sep='|')",
    ]
    notebook = nbformat.read(write_notebook(tmp_path / "a.ipynb", code), 4)
    done = _course.execute(notebook, tmp_path, {"LESSON": "3"})
    *facts, pid = done.cells[0].outputs[0].text.split("|")
    assert facts == [sys.executable, str(tmp_path), "3"]
    assert not psutil.pid_exists(int(pid))
    assert notebook.cells[0].outputs == []
    with pytest.raises(CellExecutionError, match="LESSON"):
        _course.execute(notebook, tmp_path)
