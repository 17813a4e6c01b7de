import os
import subprocess
import sys
import types

import pytest
import xarray as xr

import kit
from kit.cohort import _cache, _find, _fingerprint, _one


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """Run a cached map, and give the places of the recordings that had to be analysed."""
    places, run = [], _one.run
    monkeypatch.setattr(_one, "run", lambda i, *rest: places.append(i) or run(i, *rest))

    def call(*args, **kwargs):
        places.clear()
        call.result = kit.cohort.map(*args, cache=tmp_path / "cache", **kwargs)
        return list(places)

    return call


def spread(eeg, scale=1.0):
    return scale * eeg.std("time")


def test_a_second_run_computes_nothing_and_gives_the_same(computed, bids, recording):
    sources = [*kit.cohort.find(bids), recording(7, simulated=True)]
    assert computed(spread, sources) == [0, 1, 2, 3, 4]
    assert computed(spread, sources) == []
    uncached = kit.cohort.map(spread, sources)
    xr.testing.assert_identical(computed.result, uncached.assign_attrs(n_cached=5))


def test_only_what_changed_is_computed_again(computed, bids, recording):
    paths = kit.cohort.find(bids)
    computed(spread, [*paths, recording(7), recording(8)])
    os.utime(paths[0], (0, 0))
    paths[1].write_bytes(paths[0].read_bytes())
    events = paths[2].with_name(paths[2].name.replace("eeg.fif", "events.tsv"))
    events.write_text("onset\tduration\tvalue\n0.5\t1\tBAD_blink\n")
    assert computed(spread, [*paths, recording(7), recording(8) + 1e-9]) == [1, 2, 5]


def test_arguments_and_version_are_in_the_key(computed, bids, monkeypatch, tmp_path):
    one = kit.cohort.find(bids)[:1]
    events = tmp_path / "events.tsv"
    assert computed(spread, one) == computed(spread, one, scale=2) == [0]
    for onset in (0.5, 1.5):
        events.write_text(f"onset\tduration\tvalue\n{onset}\t0\tgo\n")
        assert computed(spread, one, read={"events": str(events)}) == [0]
    assert computed(spread, one) == []
    monkeypatch.setattr(_cache, "__version__", "99")
    assert computed(spread, one) == [0]


@pytest.mark.parametrize(
    "family",
    [
        ["a.vhdr", "a.vmrk", "data.eeg"],
        ["a.set", "a.fdt"],
        ["a.fif", "a-1.fif"],
        ["s_split-01_eeg.fif", "s_split-02_eeg.fif"],
        ["s_eeg.edf", "s_events.tsv", "s_channels.tsv"],
    ],
)
def test_companion_files_belong_to_a_recording(family, tmp_path):
    for name in [*family, "ab.fdt"]:
        (tmp_path / name).write_bytes(b"DataFile=data.eeg\r\n")
    assert {path.name for path in _find.parts(tmp_path / family[0])} == set(family)


@pytest.mark.parametrize("damage", ["cut", "empty", "one number"])
def test_a_damaged_file_is_computed_again(computed, recording, tmp_path, damage):
    computed(spread, [recording(0)])
    before = computed.result
    (path,) = (tmp_path / "cache").glob("*.nc")
    content, number = path.read_bytes(), before["eeg"].values[0, 0].tobytes()
    damaged = {"cut": content[:900], "empty": b"", "one number": content.replace(number, bytes(8))}
    path.write_bytes(damaged[damage])
    assert computed(spread, [recording(0)]) == [0]
    xr.testing.assert_identical(computed.result, before)
    assert computed(spread, [recording(0)]) == []


def test_a_full_disk_costs_no_result(computed, recording, monkeypatch):
    def refuse(result, path):
        raise OSError("No space left on device")

    monkeypatch.setattr(_cache, "save", refuse)
    with pytest.warns(kit.KitWarning, match="could not be cached.*No space"):
        computed(spread, [recording(0)])
    assert computed.result.sizes["recording"] == 1


CELL = """
import functools
import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
BANDS = {"alpha": (8, 13)}
NAMES = {"Fz", "Cz", "Pz", "Oz"}
WEIGHTS = np.array([1.0, 2.0])
TABLE = pd.DataFrame({"age": [31], "group": ["a"]})
MODEL = KMeans(n_clusters=4)
UNUSED = 1
@functools.cache
def helper(n):
    return 5 if n == 0 else helper(n - 1)
class Scale:
    def apply(self, x):
        return x * 17
def make(offset):
    def analysis(eeg, power=2, *, floor=0.25):
        low = [BANDS[name] for name in ("alpha",) if name in {"alpha", "beta", "gamma"}]
        return np.mean(eeg) + offset, helper(1), Scale(), low, NAMES, WEIGHTS, TABLE, MODEL
    return analysis
analysis = functools.partial(make(100), power=6)
"""


def fingerprint(cell, file="cell-1"):
    namespace = {"__name__": "__main__"}
    exec(compile(cell, file, "exec"), namespace)
    return _fingerprint.of(namespace["analysis"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.mean", "np.median"),
        ("+ offset", "- offset"),
        ("power=2", "power=3"),
        ("0.25", "0.5"),
        ("make(100)", "make(101)"),
        ("power=6", "power=7"),
        ("(8, 13)", "(8, 12)"),
        ('"Oz"', '"O1"'),
        ("2.0]", "2.5]"),
        ("[31]", "[32]"),
        ("n_clusters=4", "n_clusters=5"),
        ("return 5", "return 6"),
        ("x * 17", "x * 18"),
    ],
)
def test_the_key_follows_all_that_the_analysis_uses(old, new):
    assert fingerprint(CELL.replace(old, new)) != fingerprint(CELL)


def test_the_key_ignores_place_comments_and_unused_variables():
    moved = "# a comment\n\n" + CELL.replace("UNUSED = 1", "UNUSED = 2")
    assert fingerprint(moved, "cell-2") == fingerprint(CELL)


def test_the_key_follows_a_helper_in_the_users_own_module():
    helpers, keys = types.ModuleType("helpers"), set()
    for factor in (1, 2, 1):
        exec(f"def scale(x): return {factor} * x", vars(helpers))
        keys.add(_fingerprint.of(lambda eeg: helpers.scale(eeg)))
    assert len(keys) == 2


@pytest.mark.slow
def test_the_key_is_the_same_in_another_process():
    script = f"{CELL}\nfrom kit.cohort import _fingerprint\nprint(_fingerprint.of(analysis))"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed.strip() == fingerprint(CELL)
