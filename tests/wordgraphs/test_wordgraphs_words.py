"""Coarsening, words, graphs and maps over the parameters."""

from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import kit
from kit import wordgraphs
from kit.wordgraphs import _words


def coarse(values, *args, **options):
    return wordgraphs.coarsen(values, *args, **options).values[0].tolist()


def test_coarsening_by_hand():
    assert coarse([0.29, -0.29, 0.299, -0.009], 2) == [29, -29, 29, 0]
    assert coarse([1.005, -1.005, 1.0049], 2, rounding="round") == [101, -101, 100]
    assert coarse([19.9, -25, 30], -1) == [1, -2, 3]
    assert coarse([250.0, -99.0], 4, unit="V") == [2, 0]
    assert coarse([250.0, -99.0], 2, unit="mV") == [25, -9]
    assert np.isnan(coarse([np.nan, np.inf, 1.0], 0)[:2]).all()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(("rounding", "rule"), [("truncate", ROUND_DOWN), ("round", ROUND_HALF_UP)])
@pytest.mark.parametrize("decimals", [-1, 0, 1, 2, 3, 4])
def test_coarsening_equals_decimal_arithmetic(decimals, rounding, rule, dtype):
    numbers = [Decimal(i).scaleb(-3) for i in range(-30_000, 30_000, 5)]
    expected = [int(x.scaleb(decimals).quantize(1, rule)) for x in numbers]
    assert coarse(np.array(numbers, dtype), decimals, rounding=rounding) == expected


def test_single_precision_does_not_move_a_large_whole_number():
    assert coarse(np.float32([1000, -2048]), 4) == [10_000_000, -20_480_000]


def test_microvolts_that_came_from_volts_stay_whole():
    whole = np.arange(-2000, 2000)
    assert coarse(whole * 1e-6 * 1e6, 0) == whole.tolist()


def spelled(values, starts, length):
    return pd.factorize(pd.Series([tuple(values[at : at + length]) for at in starts]))[0]


@given(st.lists(st.integers(-1, 1), min_size=8, max_size=80), st.integers(1, 7), st.integers(1, 4))
def test_words_equal_tuples_even_if_every_hash_collides(values, length, step):
    starts = np.arange(0, len(values) - length + 1, step)
    expected = spelled(values, starts, length)
    np.testing.assert_array_equal(wordgraphs.graph(values, 0, length, step)["walk"], expected)
    blind = _words.identify(np.array(values), starts, length, np.zeros(len(starts), np.uint64))
    np.testing.assert_array_equal(blind, expected)


def test_thue_morse_words_which_defeat_polynomial_hashes_are_told_apart():
    values = np.bitwise_count(np.arange(8192)).astype(np.int64) % 2
    assert len(set(_words.hashes(values, np.array([0, 2048]), 2048))) == 1
    assert wordgraphs.graph(values, 0, 2048, 2048)["walk"].values.tolist() == [0, 1, 1, 0]


def test_long_words_of_a_periodic_signal_make_one_ring():
    period = np.random.default_rng(0).integers(0, 3, 5000)
    found = wordgraphs.measure(np.tile(period, 40), 0, 4000)
    assert (found["nodes"], found["euler"], found["cycles"]) == (5000, 0, 1)
    assert found["euler_repeated"] == 200_000 - 4000 - 5000


def test_weights_by_hand():
    signal = [5, 7, 5, 7, 7, 9]
    directed = wordgraphs.to_networkx(wordgraphs.graph(signal, 0, 1))
    assert dict(directed.nodes(data="weight")) == {0: 2, 1: 3, 2: 1}
    assert set(directed.edges(data="weight")) == {(0, 1, 2), (1, 0, 1), (1, 1, 1), (1, 2, 1)}
    undirected = wordgraphs.to_networkx(wordgraphs.graph(signal, 0, 1, directed=False))
    assert set(undirected.edges(data="weight")) == {(0, 1, 3), (1, 1, 1), (1, 2, 1)}


def test_a_jump_in_time_is_a_gap():
    eeg = xr.DataArray([1.0, 2, 3, 1, 2, 3], {"time": [0, 1, 2, 10, 11, 12]})
    assert wordgraphs.measure(eeg, 0, 1)["cycles"] == 0
    assert wordgraphs.measure(eeg.values, 0, 1)["cycles"] == 1
    assert wordgraphs.graph(eeg, 0, 2)["follows"].values.tolist() == [False, True, False, True]


def test_loops_point_to_their_stretch_of_signal():
    signal = xr.DataArray([1, 2, 3, 1, 2, 2, np.nan, 2, 4, 2], {"time": np.arange(10) / 10})
    found = wordgraphs.loops(wordgraphs.graph(signal, 0, 1))
    assert found["nodes"].tolist() == [(0, 1, 2), (1, 2, 0), (1,), (1, 3)]
    np.testing.assert_allclose(found["start"], [0, 0.1, 0.4, 0.7])
    np.testing.assert_allclose(found["stop"], [0.3, 0.4, 0.5, 0.9])
    undirected = wordgraphs.loops(wordgraphs.graph(signal, 0, 1, directed=False))
    assert undirected["size"].tolist() == [3, 3, 1]
    longer = wordgraphs.loops(wordgraphs.graph(signal, 0, 2))
    assert longer[["size", "start", "stop"]].values.tolist() == [[3, 0, pytest.approx(0.4)]]


@pytest.fixture(scope="module")
def eeg():
    return kit.simulate.background(0.5, channels=["Fz", "T7", "Oz"])


def test_a_sweep_holds_each_measure_and_quality_takes_the_widest_range(eeg):
    swept = wordgraphs.sweep(eeg, [-3, -1, 4], [2, 3], [1, 2], paths=True)
    assert swept["euler"].dims == ("decimals", "length", "step", "channel")
    for name, values in wordgraphs.measure(eeg, -1, 3, 2, paths=True).items():
        np.testing.assert_array_equal(swept[name].sel(decimals=-1, length=3, step=2), values)
    quality = wordgraphs.quality(swept)
    np.testing.assert_array_equal(quality["euler"], np.ptp(swept["euler"].values, axis=-1))
    assert (quality["best"] == -1).all()  # all zeros at −3, and all paths at 4
    one = wordgraphs.quality(swept.isel(channel=[1]))
    np.testing.assert_array_equal(one["cycles"], swept["cycles"].isel(channel=1))


def test_one_graph_counts_as_its_channel_does(eeg):
    one = wordgraphs.count(wordgraphs.graph(eeg, -1, 2, channel="t3"))
    for name, values in wordgraphs.measure(eeg, -1, 2).sel(channel="T7").items():
        assert one[name].item() == values.item()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda eeg: wordgraphs.measure(eeg, 0, 81), r"length=81 .*80 samples"),
        (lambda eeg: wordgraphs.measure(eeg, 0, 0), "length must be at least 1"),
        (lambda eeg: wordgraphs.measure(eeg, 0, 2, 0), "step must be at least 1"),
        (lambda eeg: wordgraphs.measure(eeg, 0.5, 2), "decimals must be a whole"),
        (lambda eeg: wordgraphs.measure(eeg, 15, 2), "decimals=15"),
        (lambda eeg: wordgraphs.measure(eeg, 0, 2, kind="all"), "kind must be"),
        (lambda eeg: wordgraphs.measure(eeg, 0, 2, unit="T"), "unit must be"),
        (lambda eeg: wordgraphs.measure(eeg, 0, 2, budget=-1), "budget must be"),
        (lambda eeg: wordgraphs.measure(eeg * np.nan, 0, 2), "gap-free"),
        (lambda eeg: wordgraphs.measure("text", 0, 2), "eeg must be"),
        (lambda eeg: wordgraphs.graph(eeg, 0, 2), "several channels"),
        (lambda eeg: wordgraphs.graph(eeg, 0, 2, channel="C3"), "no channel 'C3'"),
        (lambda eeg: wordgraphs.sweep(eeg, [], [2]), "at least one value"),
        (wordgraphs.count, "kit.wordgraphs.graph"),
        (wordgraphs.quality, "kit.wordgraphs.sweep"),
    ],
)
def test_errors_name_the_cause(eeg, call, message):
    with pytest.raises(ValueError, match=message):
        call(eeg)


@pytest.mark.parametrize(
    "make",
    [
        lambda eeg: wordgraphs.coarsen(eeg, 1),
        lambda eeg: wordgraphs.measure(eeg, -1, 3, paths=True),
        lambda eeg: wordgraphs.measure(eeg[0], -1, 3),
        lambda eeg: wordgraphs.measure(eeg, -1, 3, kind="joint"),
        lambda eeg: wordgraphs.graph(eeg, -1, 3, kind="rotating", directed=False),
        lambda eeg: wordgraphs.count(wordgraphs.graph(eeg, -1, 3, channel="Oz")),
        lambda eeg: wordgraphs.sweep(eeg, [-1, 0], 3),
        lambda eeg: wordgraphs.quality(wordgraphs.sweep(eeg, [-1, 0], [3, 4])),
    ],
)
def test_results_repeat_survive_saving_and_leave_the_input_alone(eeg, make, tmp_path):
    own = eeg.copy(deep=True)
    kit.save(result := make(own), tmp_path / "result.nc")
    xr.testing.assert_identical(own, eeg)
    xr.testing.assert_identical(kit.load(tmp_path / "result.nc"), make(eeg))
    assert result.attrs["simulated"]
