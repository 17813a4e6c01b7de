"""A large study on a local Dask cluster, in a process of its own so that its memory is its own.

``python -m benchmarks._cluster FOLDER N_RECORDINGS N_WORKERS [kill]`` saves the results in the
folder, and prints its costs as JSON. With no workers it runs in the one process.
"""

import json
import logging
import os
import re
import signal
import sys
import threading
import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dask
import joblib
import xarray as xr

import kit

AS_IN_THE_MANUAL = {
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.admin.low-level-log-length": 0,
}


def own_maps(eeg: xr.DataArray) -> xr.Dataset:
    return kit.microstates.fit(kit.preprocess.clean(eeg, band=(2, 20)), letters=False)


def measures(eeg: xr.DataArray, maps: xr.DataArray) -> xr.Dataset:
    return kit.microstates.measure(kit.preprocess.clean(eeg, band=(2, 20)), maps)


def analyse(files: list[Any]) -> list[xr.Dataset]:
    maps = kit.microstates.combine(kit.cohort.map(own_maps, files), warn=False)["maps"]
    measured = kit.cohort.map(measures, files, maps=maps)
    return [measured, kit.stats.model(measured["duration"], "group + age")]


def peak_megabytes() -> float:
    """Of this process alone. `getrusage` would start from the peak of its parent."""
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


def ready(file: Any) -> None:
    """Import and load all that a worker needs, so that the clock times only the study."""
    warnings.simplefilter("ignore", kit.KitWarning)
    eeg = kit.read_eeg(file)
    measures(eeg, own_maps(eeg)["maps"])


def main(folder: Path, n_recordings: int, n_workers: int, kill: bool) -> dict[str, float]:
    from distributed import Client, LocalCluster

    files = kit.cohort.find(folder, labels=True)[:n_recordings]
    ready(files[0])
    costs = {}
    with ExitStack() as stack:
        if n_workers:
            dask.config.set(AS_IN_THE_MANUAL)
            local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
            cluster = LocalCluster(n_workers=n_workers, threads_per_worker=1, **local)
            stack.enter_context(cluster)
            client = stack.enter_context(Client(cluster))
            stack.enter_context(joblib.parallel_config(backend="dask"))
            client.run(ready, files[0])
            at_first = set(client.run(os.getpid).values())
            if len(at_first) != n_workers:
                raise RuntimeError(f"{len(at_first)} workers started, and not {n_workers}.")
        if kill:
            threading.Timer(0.004 * n_recordings, os.kill, [min(at_first), signal.SIGKILL]).start()
        start = time.monotonic()
        results = analyse(files)
        costs["seconds"] = time.monotonic() - start
        if n_workers:
            costs["worker"] = max(client.run(peak_megabytes).values())
            costs["n_killed"] = len(at_first - set(client.run(os.getpid).values()))
    costs["caller"] = peak_megabytes()
    kit.save(results, folder / "results.nc")
    return costs


if __name__ == "__main__":
    path, size, workers, *rest = sys.argv[1:]
    print(json.dumps(main(Path(path), int(size), int(workers), bool(rest))))
