import json
import os
import subprocess
import sys
import time

import joblib
import pytest
import xarray as xr

import kit

pytestmark = pytest.mark.slow


@pytest.fixture
def same_as_serial(bids, recording, tmp_path):
    """Check a parallel run against the serial one, with a bad file among the good."""
    sources = [*kit.cohort.find(bids), tmp_path / "missing.edf", recording(5, n=60_000)]

    def analysis(eeg, scale):
        return {"spread": scale * eeg.std("time"), "pid": os.getpid()}

    def run(**options):
        with pytest.warns(kit.KitWarning, match="missing.edf"):
            return kit.cohort.map(analysis, iter(sources), scale=3, **options)

    serial = run()

    def check(**options):
        parallel = run(cache=tmp_path / "cache", **options)
        assert os.getpid() not in parallel["pid"]
        xr.testing.assert_identical(parallel.drop_vars("pid"), serial.drop_vars("pid"))
        xr.testing.assert_identical(run(cache=tmp_path / "cache", **options), parallel)
        return set(parallel["pid"].values.tolist())

    return check


def test_processes_give_the_serial_result(same_as_serial):
    same_as_serial(n_jobs=2)


def test_a_dask_cluster_gives_the_serial_result(same_as_serial, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert same_as_serial() <= set(client.run(os.getpid).values())


SCRIPT = """
import os, time
import kit

def analysis(eeg):
    with open("log", "a") as log:
        log.write(eeg.attrs["run"])
    if eeg.attrs["run"] == "2" and os.path.exists("hang"):
        time.sleep(300)
    return float(eeg.std())

print(kit.cohort.map(analysis, "study", cache="cache")["value"].values.tolist())
"""


def test_a_killed_run_resumes(bids, recording, tmp_path):
    command, log = [sys.executable, "-c", SCRIPT], tmp_path / "log"
    log.touch()
    (tmp_path / "hang").touch()
    with subprocess.Popen(command, cwd=tmp_path) as process:
        deadline = time.monotonic() + 120
        while log.read_text() != "012" and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.05)
        process.kill()
    assert log.read_text() == "012"
    (tmp_path / "hang").unlink()
    printed = subprocess.check_output(command, cwd=tmp_path)
    assert log.read_text() == "01223"
    assert json.loads(printed) == pytest.approx([float(recording(i).std()) for i in range(4)])
