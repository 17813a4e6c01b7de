"""Pin the dependencies of pyproject.toml at the versions that are installed here.

This writes constraints.txt, environment.yml and binder/environment.yml. With ``--check`` it writes
nothing, and asks the package index whether the pins have wheels on every system.
"""

import argparse
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.markers import Marker
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.11"
SYSTEMS = {
    "Linux": "x86_64-manylinux_2_28",
    "Windows": "x86_64-pc-windows-msvc",
    "Apple silicon Macs": "aarch64-apple-darwin",
    "Intel Macs": "x86_64-apple-darwin",
}
# numba's last wheels for Intel Macs, and the last NumPy that they accept.
INTEL_MAC_PINS = {"numba": "0.62.1", "numpy": "2.3.5"}
INTEL_MAC = "sys_platform == 'darwin' and platform_machine == 'x86_64'"
ELSEWHERE = "sys_platform != 'darwin' or platform_machine != 'x86_64'"
WHEELS_ONLY = "'--only-binary=:all:'"  # without the quotes, YAML takes it for a key

CONSTRAINTS = f"""\
# The tested versions of the direct dependencies (Python {PYTHON}, Linux). Written by `make pins`.
# To pin a course to them: pip install -c constraints.txt .
"""
CONDA = """\
# Written by `make pins`. From this folder:
#   conda env create -f environment.yml
#   conda activate neurodynamics-kit
#   neurodynamics-kit lab notebooks
"""
BINDER = """\
# Written by `make pins`. Binder ignores ../environment.yml. This is the same, less the kit, which
# postBuild installs.
"""
ENVIRONMENT = f"""\
name: neurodynamics-kit
channels:
  - conda-forge
dependencies:
  - python={PYTHON}
  - pip
  - pip:
"""


def pins(requirements: list[str]) -> list[str]:
    names = {canonicalize_name(Requirement(line).name) for line in requirements}
    lines = []
    for name in sorted(names - {"neurodynamics-kit"}):
        pin = f"{name}=={metadata.version(name)}"
        if name in INTEL_MAC_PINS:
            lines += [f"{pin}; {ELSEWHERE}", f"{name}=={INTEL_MAC_PINS[name]}; {INTEL_MAC}"]
        else:
            lines.append(pin)
    return lines


def environment(pip_section: list[str]) -> str:
    return ENVIRONMENT + "".join(f"      - {line}\n" for line in pip_section)


def write(root: Path) -> None:
    if Marker(INTEL_MAC).evaluate():
        sys.exit("An Intel Mac has older versions than the other systems. Pin on one of those.")
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    try:
        everything = pins(project["dependencies"] + extras)
    except metadata.PackageNotFoundError as error:
        sys.exit(f"{error.name} is not installed. Install it, and run this again.")
    # Binder's image brings a Jupyter Notebook, which must be upgraded along with JupyterLab.
    pip_section = [WHEELS_ONLY, *pins([*project["dependencies"], "notebook"])]
    texts = {
        "constraints.txt": CONSTRAINTS + "".join(f"{line}\n" for line in everything),
        "environment.yml": CONDA + environment([*pip_section, "-e ."]),
        "binder/environment.yml": BINDER + environment(pip_section),
    }
    for name, text in texts.items():
        (root / name).write_text(text, encoding="utf-8", newline="\n")


def has_wheels(system: str) -> bool:
    """Resolve the kit and its tests for a system, from wheels alone, and install nothing."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra=test"]
    command += ["--constraints=constraints.txt", "--only-binary=:all:"]
    command += [f"--python-version={PYTHON}", f"--python-platform={SYSTEMS[system]}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    if done.returncode:
        print(f"The pins do not resolve to wheels for {system}:\n{done.stderr}")
    else:
        print(f"The pins have wheels for {system}.")
    return done.returncode == 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if parser.parse_args().check:
        lacking = [system for system in SYSTEMS if not has_wheels(system)]
        sys.exit(1 if lacking else 0)
    write(ROOT)
