"""Timing and memory for the benchmarks. Each `bench_*` module has `run() -> list[dict]`."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least processor time of `repeats` calls on one thread."""
    times = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            work()
            times.append(time.process_time() - start)
    return min(times)


def speed_up(
    name: str, baseline: str, theirs: float, ours: float, target: float, note: str = ""
) -> dict[str, Any]:
    return {
        "name": name,
        "baseline": baseline,
        "ratio": theirs / ours,
        "target": f"≥ {target:g}×",
        "met": theirs / ours >= target,
        "detail": f"{1000 * ours:,.1f} ms against {1000 * theirs:,.0f} ms{note and '; '}{note}",
    }


def within_a_gigabyte(name: str, code: str) -> dict[str, Any]:
    """Run `code` in a fresh interpreter, and report its peak resident memory."""
    report = (
        "\nprint([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    )
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, check=True)
    peak = json.loads(done.stdout.splitlines()[-1]) * 1024
    return {
        "name": name,
        "baseline": "1 GB",
        "ratio": peak / 1e9,
        "target": "≤ 1×",
        "met": peak <= 1e9,
        "detail": f"peak {peak / 1e6:,.0f} MB for the whole process",
    }
