"""Installing outside the checkout. The dependencies are borrowed, so no index is asked."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from kit import _course

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


def run(*command, cwd, status=0):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    copy = tmp_path / "source"
    for name in ("kit", "notebooks"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def install(folder, *what):
    """Install into a new environment, and give its folder of commands."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    # A folder named in a .pth file is searched, but its own .pth files (the checkout's) are not.
    Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    scripts = Path(paths["scripts"])
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    pip = [scripts / "python", "-m", "pip", "install", "--ignore-installed", *offline]
    run(*pip, *what, cwd=folder)
    return scripts


@pytest.mark.parametrize("route", ["wheel", "git", "editable"])
def test_the_commands_work_after_an_install(route, source, tmp_path, need, write_notebook):
    if route == "wheel":  # built from the sdist, which checks that too
        run(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path / "dist", cwd=source)
        what = list((tmp_path / "dist").glob("*.whl"))
    elif route == "git":
        need(shutil.which("git"), "git is not installed")
        settings = ["user.name=Test", "user.email=test@example.org", "commit.gpgsign=false"]
        git = ["git", *(word for setting in settings for word in ("-c", setting))]
        for step in (["init"], ["add", "."], ["commit", "-m", "Start"]):
            run(*git, *step, cwd=source)
        what = [f"git+{source.as_uri()}"]
    else:
        what = ["-e", source]
    scripts = install(tmp_path / "env", *what)
    command, home = scripts / "neurodynamics-kit", tmp_path / "home"
    home.mkdir()
    originals = {
        path.name: path.read_bytes() for path in _course.notebook_paths(source / "notebooks")
    }
    if route != "editable":
        source.rename(tmp_path / "gone")

    probe = "import kit.datasets._cache as c; assert c.checksums(); print(c.__file__)"
    where = Path(run(scripts / "python", "-c", probe, cwd=home).strip())
    assert where.is_relative_to(source if route == "editable" else tmp_path / "env")
    run(command, "lab", "mine", "--no-open", cwd=home)
    assert {path.name: path.read_bytes() for path in home.glob("mine/*.ipynb")} == originals
    run(scripts / "python", "-m", "kit", "students", "class", cwd=home)
    assert any(_course.answers(home / "mine" / name) for name in originals)
    assert not any(_course.answers(home / "class" / name) for name in originals)
    assert "KIT_OFFLINE is set" in run(command, "fetch", cwd=home, status=1)
    if route == "wheel":
        write_notebook(home / "own/a.ipynb", ["import kit", "print(kit.__file__)"])
        run(command, "site", "site", "--notebooks", "own", cwd=home)
        assert str(tmp_path / "env") in (home / "site/a.html").read_text(encoding="utf-8")


def test_lab_serves_the_first_notebook(tmp_path):
    env = os.environ | {
        f"JUPYTER_{name}_DIR": str(tmp_path / name) for name in ("RUNTIME", "CONFIG", "DATA")
    }
    command = [sys.executable, "-m", "kit", "lab", tmp_path / "mine", "--no-browser"]
    command += ["--ip", "127.0.0.1", "--port", "0", "--IdentityProvider.token=lesson"]
    browser = build_opener(ProxyHandler({}))
    browser.addheaders = [("Authorization", "token lesson")]
    with subprocess.Popen(command, env=env) as server:
        try:
            deadline = time.monotonic() + 120
            while not list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            url = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())["url"]
            with browser.open(url, timeout=60) as page:
                assert "/lab/tree/00_start_here.ipynb" in page.url
            with browser.open(f"{url}api/contents/00_start_here.ipynb", timeout=60) as reply:
                assert json.load(reply)["content"]["cells"]
        finally:
            server.terminate()
