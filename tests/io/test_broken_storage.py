"""A full disk, a damaged copy and a killed writer lose nothing, and pass for nothing."""

import os
import signal
import subprocess
import sys

import h5netcdf
import numpy as np
import pytest
import xarray as xr

import kit
from kit.io import _hdf5

FULL_DISK = """
import gc, resource, sys, warnings, kit
study = [kit.simulate.background(4, random_state=i) for i in range(3)]
for room in (0, 1_000, 20_000, 150_000, int(sys.argv[1]) - 10):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, -1))
    try:
        kit.save(study, "a.nc")
    except OSError as error:
        print(error.filename.endswith("a.nc"))
    gc.collect()
resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, -1))
with warnings.catch_warnings(record=True) as caught:
    print(kit.cohort.map(len, study, cache="kept").sizes["recording"], caught[-1].message)
"""


def python(code, folder, *arguments):
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_a_full_disk_is_an_error_and_the_old_file_stays(tmp_path):
    kit.save([kit.simulate.background(4, random_state=i) for i in range(3)], tmp_path / "a.nc")
    old = (tmp_path / "a.nc").read_bytes()
    done = python(FULL_DISK, tmp_path, len(old))
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("True\n" * 5 + "3 3 of the results could not be cached")
    assert (tmp_path / "a.nc").read_bytes() == old
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["a.nc"]


def test_every_damaged_block_is_noticed_and_xarray_opens_the_whole_file(tmp_path):
    eeg = kit.simulate.background(2)
    path = tmp_path / "a.nc"
    kit.save(eeg, path)
    np.testing.assert_array_equal(xr.load_dataset(path)["eeg"], eeg)
    whole = np.fromfile(path, np.uint8)
    for start in range(0, len(whole), 997):
        for length in (1, 4096, len(whole)):
            damaged = whole.copy()
            damaged[start : start + length] ^= 0x10
            damaged.tofile(path)
            with pytest.raises(ValueError, match=r"damaged|not a netCDF"):
                kit.load(path)


@pytest.mark.parametrize(("n_cut", "added"), [(10, b""), (0, b"\n"), (0, bytes(512))])
def test_damage_is_noticed_in_a_copy_of_another_length(tmp_path, n_cut, added):
    path = tmp_path / "a.nc"
    kit.save(kit.simulate.background(2), path)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0x10
    path.write_bytes(content[: len(content) - n_cut] + added)
    with pytest.raises(ValueError, match="damaged"):
        kit.load(path)


@pytest.mark.parametrize("n_writes", [1, 2, 20])
def test_an_interrupt_comes_once_hdf5_has_closed_the_file(tmp_path, monkeypatch, n_writes):
    (tmp_path / "a.nc").write_text("old")
    write = _hdf5.Unfailing.write
    finished = []

    def interrupted(file, content):
        if len(finished) == n_writes - 1:
            signal.raise_signal(signal.SIGINT)
        finished.append(write(file, content))
        return finished[-1]

    monkeypatch.setattr(_hdf5.Unfailing, "write", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        kit.save([kit.simulate.background(2)] * 3, tmp_path / "a.nc")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert len(finished) >= n_writes
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_and_text_that_netcdf_cannot_hold_come_back(tmp_path):
    in_latin_1 = b"M\xfcller.edf".decode(errors="surrogateescape")
    result = xr.Dataset(
        {"theta/beta": ("file/run", [1.0, 2.0], {"units": "days since surgery"})},
        {"file/run": [in_latin_1, "b"], "source": in_latin_1, "two\nlines": ("file/run", [3, 4])},
        {"source": in_latin_1, "failed": {in_latin_1: "empty"}},
    )
    for saved in (result, result["theta/beta"]):
        kit.save(saved, tmp_path / "a.nc")
        xr.testing.assert_identical(kit.load(tmp_path / "a.nc"), saved)
    assert xr.load_dataset(tmp_path / "a.nc")["theta%2Fbeta"].values.tolist() == [1, 2]


def test_a_file_that_another_tool_has_changed_is_not_called_damaged(tmp_path):
    kit.save(kit.simulate.background(2), tmp_path / "a.nc")
    with h5netcdf.File(tmp_path / "a.nc", "a") as file:
        file["eeg"].attrs["remark"] = "checked"
    assert kit.load(tmp_path / "a.nc").remark == "checked"


@pytest.mark.parametrize(
    "name", ["CLASS", "NAME", "DIMENSION_LIST", "_FillValue", "bounds", "Age group", "kit_length"]
)
def test_a_label_of_any_name_is_saved(tmp_path, name):
    eeg = kit.simulate.background(2)
    study = [eeg.assign_attrs({name: level, "subject": level}, labels=[name]) for level in "ab"]
    power = kit.preprocess.band_power(study)
    for result in (study[0], study[0].to_dataset(promote_attrs=True), power):
        kit.save(result, tmp_path / "a.nc")
        assert kit.load(tmp_path / "a.nc").identical(result)


@pytest.mark.slow
def test_the_next_save_sweeps_up_after_a_killed_one(tmp_path):
    python("import os, kit; os.fsync = os._exit; kit.save([], 'a.nc')", tmp_path)
    (killed,) = tmp_path.iterdir()
    at_work = killed.with_name(killed.name.replace(killed.name.split("-")[1], str(os.getpid()), 1))
    elsewhere = tmp_path / f".00000000-1-{'a' * 32}.part"
    forgotten = tmp_path / f".{'a' * 32}.part"
    for path in (at_work, elsewhere, forgotten):
        path.touch()
    os.utime(forgotten, (0, 0))
    kit.save([], tmp_path / "b.nc")
    assert set(tmp_path.iterdir()) == {at_work, elsewhere, tmp_path / "b.nc"}


OTHER_WRITERS = """
import pathlib, resource, kit
eeg = kit.simulate.background(2)
figure = kit.plot.traces(eeg)
writers = {f"a.{kind}": lambda path: kit.plot.save(figure, path) for kind in ("png", "pdf", "svg")}
writers["a.csv"] = lambda path: kit.to_csv(eeg, path)
for path, write in writers.items():
    write(path)
    old = pathlib.Path(path).read_bytes()
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000, -1))
    try:
        write(path)
    except OSError:
        print(path, pathlib.Path(path).read_bytes() == old)
    resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
"""


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_figure_and_table(tmp_path):
    done = python(OTHER_WRITERS, tmp_path)
    names = ["a.png", "a.pdf", "a.svg", "a.csv"]
    assert done.stdout.splitlines() == [f"{name} True" for name in names], done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(names)
