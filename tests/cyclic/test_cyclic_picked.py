"""Picking one hand's cycles, and the label that a cycle carries."""

import numpy as np
import pytest
import xarray as xr

import kit
from kit import cyclic
from tests.alike import assert_alike

HANDS = ["right", "left", "right", "right", "left"]
EDGES = np.array([0.0, 1, 3, 4, 5, 7, 8, 9, 12, 13, 14])


def ramp(hands=HANDS, duration=None):
    """A recording whose value is its time, in cycles of rest and these hands."""
    time = np.arange(150) / 10
    eeg = xr.DataArray([time, -time], {"channel": ["C3", "C4"], "time": time})
    labels = [label for hand in hands for label in ("rest", hand)]
    return kit.with_events(
        eeg, EDGES[:-1], labels, np.diff(EDGES) if duration is None else duration
    )


def right(eeg):
    return cyclic.boundaries(eeg, only="right")


@pytest.fixture(scope="module")
def runs():
    study = [kit.simulate.task(10, 64, ["C3", "C4"], random_state=i) for i in range(4)]
    return [eeg.assign_attrs(subject=f"P{i // 2}", run=i % 2) for i, eeg in enumerate(study)]


def test_without_a_pick_the_edges_are_one_plain_list():
    edges = cyclic.boundaries(ramp())
    assert type(edges) is np.ndarray
    np.testing.assert_array_equal(edges, EDGES)


def test_picked_cycles_by_hand():
    picked = right(ramp())
    assert picked.values.tolist() == [[0, 1, 3], [5, 7, 8], [8, 9, 12]]
    assert picked["number"].values.tolist() == [0, 2, 3]
    assert picked["label"].values.tolist() == ["right"] * 3
    assert len(cyclic.boundaries(ramp(), only=["LEFT", "right"])) == 5
    # The last marker has no end, so its cycle is not whole.
    assert cyclic.boundaries(ramp(duration=0), only="left").values.tolist() == [[3, 4, 5]]


def test_nothing_of_the_other_hand_is_folded():
    eeg = ramp()
    eeg[:, 31:50] = eeg[:, 121:] = 1000.0
    cycles = cyclic.fold(eeg, right(eeg), n_points=7)
    assert cycles.max() < 12
    assert cycles["duration"].values.tolist() == [[1, 2], [2, 1], [1, 3]]
    assert cycles.attrs["n_left_out"] == 0


@pytest.mark.parametrize("equal", [False, True])
def test_picking_before_folding_equals_selecting_by_label_after(runs, equal):
    every = cyclic.fold(runs, cyclic.boundaries(runs), n_points=20, equal=equal)
    picked = cyclic.fold(runs, right(runs), n_points=20, equal=equal)
    selected = every.isel(cycle=every["label"] == "right")
    assert 0 < len(picked) < len(every)
    assert_alike(picked.drop_vars("cycle"), selected.drop_vars("cycle"))


def test_labels_stay_with_their_cycles_when_one_is_lost_to_a_gap():
    eeg = kit.with_events(ramp(), 7.0, "BAD_move", 0.2)
    every = cyclic.fold(eeg, EDGES)
    assert every["label"].values.tolist() == ["right", "left", "right", "left"]
    picked = cyclic.fold(eeg, right(eeg))
    assert (picked["number"].values.tolist(), picked.attrs["n_left_out"]) == ([0, 3], 1)


def test_the_label_is_of_the_zone_that_tells_cycles_apart_and_empty_without_events():
    task_first = [("left", "right"), "rest"]
    every = cyclic.fold(ramp(), cyclic.boundaries(ramp(), task_first))
    assert every["label"].values.tolist() == HANDS[:4]
    picked = cyclic.fold(ramp(), cyclic.boundaries(ramp(), task_first, only="right"))
    assert picked["label"].values.tolist() == ["right"] * 3
    assert set(cyclic.fold(ramp(["right"] * 5), EDGES)["label"].values) == {"right"}
    assert set(cyclic.fold(ramp().drop_attrs(), EDGES)["label"].values) == {""}
    assert set(cyclic.fold(ramp(), EDGES + 0.3)["label"].values) == {""}


def test_the_rhythm_goes_from_one_picked_cycle_to_the_next():
    picked = right(ramp())
    np.testing.assert_allclose(cyclic.rhythm(picked, [0, 0.5, 2, 3, 6]), [5, 5.5, 5.5, 5, 2.5])
    assert cyclic.rhythm(picked, 6, -1) == -5.5
    assert np.isnan(cyclic.rhythm(picked, [-1, 3.5, 4.9, 10, 13, np.nan])).all()
    cycles = cyclic.fold(ramp(), picked, n_points=4)
    first = cycles.values[0, :, 0]
    for n in range(3):
        np.testing.assert_allclose(cycles[n, :, 0], first + cyclic.rhythm(picked, first, n))


def test_picking_every_cycle_gives_the_plain_rhythm():
    t = np.linspace(-1, 15, 90)
    everything = cyclic.boundaries(ramp(), only="rest")
    for n in (-1, 0, 2):
        np.testing.assert_allclose(cyclic.rhythm(everything, t, n), cyclic.rhythm(EDGES, t, n))


def test_a_lag_does_not_reach_across_a_cycle_of_the_other_hand():
    cycles = cyclic.fold([ramp()] * 2, right([ramp()] * 2))
    terms = [{"channel": "C3"}, {"channel": "C3", "lag": 1}]
    assert cyclic.mixed_moment(cycles, terms).attrs["n_products"] == 2


def test_the_tests_between_zones_find_the_picked_hand(runs):
    banded = kit.preprocess.bandpass(runs, 9, 13)
    for hand, opposite in (("right", "C3"), ("left", "C4")):
        cycles = cyclic.fold(banded, cyclic.boundaries(banded, only=hand), n_points=270)
        z_score = cyclic.sensitivity(cycles, n_permutations=19)["z_score"]
        assert z_score.sel(moment="initial 2").idxmax() == opposite
        assert cyclic.detect(cycles, n_permutations=1)["accuracy"].sel(detector="CSP") > 0.7


def test_each_person_keeps_their_own_labels(runs):
    stacked = cyclic.fold(runs, cyclic.boundaries(runs), n_points=10, each="subject")
    alone = cyclic.fold(runs[2:], cyclic.boundaries(runs[2:]), n_points=10)
    np.testing.assert_array_equal(stacked["label"].sel(recording="P1"), alone["label"])
    moments = cyclic.moment(cyclic.fold(runs, right(runs), n_points=10, each="subject"), 2)
    expected = cyclic.moment(alone.isel(cycle=alone["label"] == "right"), 2)
    np.testing.assert_allclose(moments.sel(recording="P1"), expected)


def test_boundaries_and_cycles_survive_saving(runs, tmp_path):
    def restored(result):
        kit.save(result, tmp_path / "result.nc")
        return kit.load(tmp_path / "result.nc")

    picked = cyclic.fold(runs[:2], right(runs[:2]), n_points=10)
    again = cyclic.fold(runs[:2], restored(right(runs[:2])), n_points=10)
    xr.testing.assert_identical(again, picked)
    stacked = cyclic.fold(runs[1:], cyclic.boundaries(runs[1:]), n_points=10, each="subject")
    for result in (picked, stacked, cyclic.fold(ramp().drop_attrs(), EDGES)):
        xr.testing.assert_identical(restored(result), result)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cyclic.boundaries(ramp(), only="foot"), "those are 'left', 'rest', 'right'"),
        (lambda: cyclic.fold(ramp(), right(ramp()), 3), "of 2 zones, but n_zones is 3"),
        (lambda: cyclic.fold([ramp()] * 2, right(ramp())), "2 runs, but 1 lists"),
        (lambda: cyclic.fold(ramp(), right(ramp())[::-1]), "overlap, or are out of order"),
        (lambda: cyclic.fold(ramp(), right(ramp())[:, ::-1]), "in cycle 0, must rise"),
        (lambda: cyclic.fold(ramp(), right(ramp())[:0]), "there are 0"),
        (lambda: cyclic.rhythm(right(ramp())[:0], 1), "no whole cycle"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
