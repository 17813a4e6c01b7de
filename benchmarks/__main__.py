"""Run every benchmark, and write docs/benchmarks.md. Linux only; run it on an idle machine."""

import importlib
import os
import platform
import re
import statistics
from importlib.metadata import version
from pathlib import Path

from benchmarks import _lab, _notebooks, _report
from kit._warm import warm


def met(condition: bool) -> str:
    return "yes" if condition else "**no**"


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "scikit-learn"))
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}"


def main() -> None:
    _report.require_real_data()
    warm()
    ratios, notebooks, explorers = [], [], []
    for path in _lab.NOTEBOOKS:
        seconds, megabytes = _notebooks.cost(path)
        drawn = _notebooks.redraws(path)
        median = statistics.median(time for row in drawn for time in row["times"])
        within = met(seconds <= 60 and megabytes <= 1000 and median <= 0.2)
        notebooks.append(
            [path.stem, f"{seconds:.0f}", f"{megabytes:.0f}", f"{1000 * median:.0f}", within]
        )
        explorers += [
            [
                path.stem[:2],
                f"`{row['explorer']}`",
                len(row["times"]),
                f"{1000 * row['median']:.0f}",
                f"{1000 * max(row['times']):.0f}",
                met(row["median"] <= 0.2),
            ]
            for row in drawn
        ]
        print(*notebooks[-1], flush=True)
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        for row in importlib.import_module(f"benchmarks.{path.stem}").run():
            ratio = f"{row['ratio']:.0f}×" if row["ratio"] >= 10 else f"{row['ratio']:.2g}×"
            ratios.append(
                [row["name"], row["baseline"], ratio, row["target"], met(row["met"]), row["detail"]]
            )
            print(*ratios[-1], flush=True)
    _report.write(
        "benchmarks.md",
        "# Benchmarks",
        f"Written by `make benchmarks`, on the real data. Hardware: {hardware()}.",
        "## Notebooks",
        "The budgets are set by Binder: 60 s, 1 GB and a median redraw of 200 ms. Time is by the clock, from\n"
        "starting the kernel to the last cell, on one core and with the compiled kernels cached. Memory is\n"
        "the kernel's peak.",
        _report.table(
            ["notebook", "time (s)", "memory (MB)", "median redraw (ms)", "within budget"],
            notebooks,
        ),
        "## Explorers",
        "From a control's key press to the next painted frame, in headless Chromium with no graphics card, on\n"
        "the same machine as the kernel. Only settings that have not been drawn before count.",
        _report.table(
            ["notebook", "explorer", "moves", "median (ms)", "slowest (ms)", "within 200 ms"],
            explorers,
        ),
        "## Against peers and baselines",
        "Both sides run in one process, on one thread. A time is the least processor time of a few runs.",
        _report.table(["what", "against", "ratio", "target", "met", "detail"], ratios),
    )


if __name__ == "__main__":
    main()
