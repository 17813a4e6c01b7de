"""Each notebook's time and memory on one core, and each explorer's time from control to redraw."""

import os
import re
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat

from benchmarks import _lab
from kit import _course

_PEAK = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line))"


def cost(path: Path) -> tuple[float, float]:
    """Seconds from starting the kernel to the last cell, and the kernel's peak memory in MB."""
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(_PEAK))
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # the kernel inherits this
    try:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            done = _course.execute(notebook, folder, _lab.ONE_THREAD)
            elapsed = time.perf_counter() - start
    finally:
        os.sched_setaffinity(0, cores)
    return elapsed, int(done.cells[-1].outputs[0].text.split()[1]) * 1024 / 1e6


def redraws(path: Path) -> list[dict[str, Any]]:
    """Move every control up to three times, always to a setting that has not been drawn."""
    rows = []
    code = "".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    names = re.findall(r"explore\.show\(\s*(\w+)", code)
    with tempfile.TemporaryDirectory() as folder, _lab.run_all(path, Path(folder)) as (page, _):
        for name, (_, controls) in zip(names, _lab.explorers(page), strict=True):
            page.wait_for_timeout(500)
            times, seen = [], {_lab.settings(controls)}
            for control in controls * 3:
                elapsed = _lab.move(page, control)
                if elapsed is not None and _lab.settings(controls) not in seen:
                    times.append(elapsed)
                seen.add(_lab.settings(controls))
            rows.append({"explorer": name, "median": statistics.median(times), "times": times})
    return rows
