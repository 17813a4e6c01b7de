"""Install this checkout into the environment of the Python that runs this, with any extras named.

It shows one line of progress, and the installers' own output only if they all fail. It needs
nothing but pip.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = [sys.executable, "-m"]
PIP = [*PYTHON, "pip", "install", "--disable-pip-version-check", "--no-input", "--no-compile"]
# Unlike pip, uv must be told that it may build the checkout when it takes only wheels.
UV = [*PYTHON, "uv", "pip", "install", "--python", sys.executable, "--no-binary=neurodynamics-kit"]
COMPILE = [*PYTHON, "compileall", "-q", "-j0", "-x", r"site-packages.*[/\\]tests[/\\]"]
TESTED = ["-c", "constraints.txt", "--only-binary=:all:"]
# To build these takes compilers and up to an hour, so it is better to fail.
NEVER_BUILT = "h5py,llvmlite,matplotlib,numba,numpy,pandas,scikit-learn,scipy"
NEWEST = ["--prefer-binary", f"--only-binary={NEVER_BUILT}"]


class Progress:
    """One line that tells the step and the time, and a log of all that the commands print."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.log = ""
        self.shown = ""

    def show(self, step: str) -> None:
        if sys.stdout.isatty():
            line = f"{step} ({time.monotonic() - self.started:.0f} s)"
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{len(self.shown)}}", end="", flush=True)
            self.shown = line
        elif step != self.shown:
            print(f"{' ' if self.shown else ''}{step}...", end="", flush=True)
            self.shown = step

    def say(self, message: str) -> None:
        """End the line with a message that stays."""
        if sys.stdout.isatty():
            print(f"\r{message:{len(self.shown)}}", flush=True)
        else:
            print(f" {message}", flush=True)
        self.shown = ""

    def run(self, step: str, command: list[str]) -> bool:
        self.log += f"\n$ {' '.join(command)}\n"
        self.show(step)
        pipes = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
            while True:
                try:
                    output, _ = process.communicate(timeout=1)
                except subprocess.TimeoutExpired:
                    self.show(step)
                else:
                    self.log += output.decode(errors="replace")
                    return process.returncode == 0


def pip_has_its_own_index() -> bool:
    """uv does not read pip's settings, and would go round a mirror or a folder of wheels."""
    settings = subprocess.run([*PYTHON, "pip", "config", "list"], capture_output=True).stdout
    return bool(re.search(rb"\.(index-url|no-index|proxy)=", settings))


def install(progress: Progress, kit: list[str]) -> bool:
    """Try uv, which is much quicker; then pip; then pip with the newest versions that fit."""
    if (
        not pip_has_its_own_index()
        and progress.run("Getting the installer", [*PIP, *TESTED, "uv"])
        and progress.run("Installing the packages", [*UV, *TESTED, *kit])
    ):
        return True
    if progress.run("Installing with pip, which takes a few minutes", [*PIP, *TESTED, *kit]):
        return True
    progress.say("The versions in constraints.txt could not be installed. Trying without them.")
    return progress.run("Installing the newest versions that fit", [*PIP, *NEWEST, *kit])


def main(extras: list[str]) -> int:
    progress = Progress()
    if not install(progress, ["-e", f".[{','.join(extras)}]" if extras else "."]):
        progress.say("The installation failed.")
        print(progress.log, file=sys.stderr)
        return 1
    # Python compiles a module when it is first used. Where it may not keep that, it is done here.
    if sys.dont_write_bytecode:
        progress.run("Byte-compiling", [*COMPILE, sysconfig.get_path("purelib")])
    progress.say(f"Installed in {time.monotonic() - progress.started:.0f} s.")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command again to go on.")
