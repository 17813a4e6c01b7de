"""The files that describe the environment say the same thing."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata, util
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import kit

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]


def versions(lines):
    """By name on PyPI. On conda-forge, the plain mne and matplotlib are called `-base`."""
    found = map(Requirement, lines)
    return {canonicalize_name(r.name).removesuffix("-base"): r.specifier for r in found}


def load(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def test_conda_and_binder_have_the_projects_dependencies():
    conda = load("environment.yml")
    assert conda["dependencies"].pop() == {"pip": ["-e ."]}
    assert load("binder/environment.yml") == conda
    python, *packages, pip = conda["dependencies"]
    assert re.fullmatch(r"python=3\.\d+", python), "Binder reads no other form"
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert pip == "pip"
    assert versions(packages) == versions(PROJECT["dependencies"])


def test_constraints_pin_every_direct_dependency_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    wanted = versions(PROJECT["dependencies"] + EXTRAS)
    del wanted[PROJECT["name"]]
    assert pins.keys() == wanted.keys()
    assert [name for name, pin in pins.items() if pin not in wanted[name]] == []


def test_all_that_the_kit_imports_is_declared():
    imported = set()
    for path in (ROOT / "kit").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    declared = versions(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["asr"])
    providers = metadata.packages_distributions()
    assert [
        module
        for module in sorted(imported - sys.stdlib_module_names - {"kit"})
        if not declared.keys() & map(canonicalize_name, providers.get(module, [module]))
    ] == []


def test_the_citation_is_of_this_version():
    citation = load("CITATION.cff")
    assert (citation["version"], citation["license"]) == (kit.__version__, PROJECT["license"])


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Binder runs on Linux")
@pytest.mark.parametrize(("failing", "steps"), [("nothing", 3), ("fetch", 2)])
def test_post_build_installs_fetches_and_warms_or_stops(failing, steps, tmp_path):
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\necho "$@"\ntest "$3" != {failing}\n')
    python.chmod(0o755)
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run([ROOT / "binder/postBuild"], env=env, capture_output=True, text=True)
    wanted = ["-m pip install --no-cache-dir -e .", "-m kit fetch", "-m kit warm"]
    assert done.stdout.splitlines() == wanted[:steps]
    assert (done.returncode == 0) == (failing == "nothing")


@pytest.mark.slow
def test_repo2docker_picks_up_the_binder_folder(tmp_path, need):
    need(util.find_spec("repo2docker"), "jupyter-repo2docker is not installed")
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    for name in ("environment.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-id=1000", "--user-name=a"]
    done = subprocess.run([*command, tmp_path], capture_output=True, text=True, check=True)
    dockerfile = done.stdout
    assert re.search(r'env update .*--file "binder/environment.yml"', dockerfile)
    assert "RUN ./binder/postBuild" in dockerfile
    assert "environment for python=3.12" in done.stderr
