"""Edges, the rhythm function, and folding."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import kit
from kit import cyclic
from kit._core.events import with_events

EDGES = np.array([0.0, 1, 3, 5, 6, 9, 9.5])
rising = st.lists(st.floats(0.1, 5), min_size=30, max_size=30).map(np.cumsum)


def ramp(seconds=10):
    """A recording whose value is its time."""
    time = np.arange(seconds * 10) / 10
    return xr.DataArray([time, -time], {"channel": ["C3", "C4"], "time": time})


def test_the_rhythm_function_by_hand():
    np.testing.assert_allclose(cyclic.rhythm(EDGES, [0, 0.5, 1, 2, 6]), [3, 3.5, 4, 3.5, 3.5])
    assert cyclic.rhythm(EDGES, 0.5, 2) == 7
    assert cyclic.rhythm(EDGES, 4, -1) == -3.5
    assert cyclic.rhythm(EDGES, 0.5, n_zones=3) == 5
    assert np.isnan(cyclic.rhythm(EDGES, [-0.1, 6.1, 10])).all()


@given(rising, st.floats(0, 1), st.integers(0, 25))
def test_the_rhythm_function_is_equation_17(edges, share, k):
    t, at_edges = edges[k] + share * (edges[k + 1] - edges[k]), edges[2:] - edges[:-2]
    slope = (at_edges[k + 1] - at_edges[k]) / (edges[k + 1] - edges[k])
    assert cyclic.rhythm(edges, t) == pytest.approx(slope * (t - edges[k + 1]) + at_edges[k + 1])


@given(rising, st.integers(-2, 2), st.integers(-2, 2), st.integers(1, 3))
def test_steps_of_the_rhythm_add_up_and_meet_conditions_1_and_2(edges, n, m, n_zones):
    t = np.linspace(edges[13], edges[16], 50)
    first = cyclic.rhythm(edges, t, n, n_zones)
    both = first + cyclic.rhythm(edges, t + first, m, n_zones)
    whole = cyclic.rhythm(edges, t, n + m, n_zones)
    np.testing.assert_allclose(whole, both, atol=1e-9, equal_nan=False)
    assert (np.sign(first) == np.sign(n)).all()
    assert (np.diff(t + first) > 0).all()


def test_folding_samples_the_signal_where_the_rhythm_function_says():
    cycles = cyclic.fold(ramp(), EDGES, n_points=4)
    assert cycles.dims == ("cycle", "zone", "channel", "phase")
    np.testing.assert_array_equal(cycles["phase"], [0, 0.25, 0.5, 0.75])
    t = np.array([[0, 0.25, 0.5, 0.75], [1, 1.5, 2, 2.5]])
    for n in range(3):
        np.testing.assert_allclose(cycles[n, :, 0], t + cyclic.rhythm(EDGES, t, n))
    np.testing.assert_allclose(cycles["duration"], [[1, 2], [2, 1], [3, 0.5]])
    np.testing.assert_allclose(
        cyclic.fold(ramp(), EDGES, 3, 1)[:, :, 0, 0].values.ravel(), EDGES[:6]
    )


def test_cycles_that_are_incomplete_or_touch_a_gap_are_left_out_and_counted():
    gapped, edges = ramp(), np.arange(-2.0, 14)
    gapped[1, 25] = np.nan
    cycles = cyclic.fold([gapped.drop_isel(time=[65]), ramp()[::-1]], [edges, [0, 1, 2, 3]])
    assert cycles["onset"].values.tolist() == [0, 4, 8, 0]
    assert cycles["number"].values.tolist() == [1, 3, 5, 0]
    assert cycles["run"].values.tolist() == [0, 0, 0, 1]
    assert cycles.attrs["n_left_out"] == 5 + 1
    np.testing.assert_array_equal(cycles[3], cycles[0])


def test_nothing_from_beyond_a_gap_reaches_the_cycle_that_ends_at_it():
    eeg = ramp()
    eeg[:, 40], eeg[:, 41:] = np.nan, 1000.0
    assert cyclic.fold(eeg, [0, 1, 2, 3, 4]).max() == pytest.approx(3.9)


def test_edges_from_events_and_from_markers():
    labels = ["left", "rest", "right", "blink", "rest", "left"]
    onsets = [0.5, 1, 2, 2.5, 4, 6]
    assert cyclic.boundaries(with_events(ramp(), onsets, labels, 1.5)).tolist() == [1, 2, 4, 6, 7.5]
    markers = with_events(ramp(), onsets, labels)
    assert cyclic.boundaries(markers).tolist() == [1, 2, 4, 6]
    assert cyclic.boundaries(markers, ["rest"]).tolist() == [1, 4]
    with pytest.raises(ValueError, match="at 3 s: 'left' comes where 'rest' is due"):
        cyclic.boundaries(with_events(markers, 3, "left"))


@pytest.mark.real
@pytest.mark.parametrize("subject", range(1, 11))
def test_each_participant_has_45_cycles(subject):
    runs = kit.datasets.imagery(subject, channels=["C3", "Cz", "C4"])
    cycles = cyclic.fold(runs, [cyclic.boundaries(run) for run in runs])
    assert cycles.shape == (45, 2, 3, 500)
    assert ((cycles["duration"] > 4) & (cycles["duration"] < 4.3)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cyclic.fold(ramp(), [0, 1, 3, 2, 4]), r"edge 3 \(2 s\) .* edge 2 \(3 s\)"),
        (lambda: cyclic.fold([ramp()] * 2, [EDGES, [0, 1, 1]]), "of run 1 must rise"),
        (lambda: cyclic.fold([ramp()] * 2, EDGES), "2 runs, but 1 lists"),
        (lambda: cyclic.fold(ramp(), [0, 1, 2, 3]), "at least 2 cycles, and there are 1"),
        (lambda: cyclic.fold(ramp(), []), "there are 0"),
        (lambda: cyclic.fold(ramp(), EDGES * 1000), r"outside the recording \(0 to 9.9 s\)"),
        (lambda: cyclic.fold(ramp(), [0, np.nan, 2]), "finite times"),
        (lambda: cyclic.fold(ramp(), EDGES, n_points=0), "n_points must be"),
        (lambda: cyclic.fold(xr.concat([ramp()] * 2, "time"), EDGES), "time must rise"),
        (lambda: cyclic.rhythm([0, 1], 0.5), "one cycle needs 3"),
        (lambda: cyclic.rhythm(EDGES, 0.5, 1.5), "n must be a whole"),
        (lambda: cyclic.boundaries(ramp()), "no events at all"),
    ],
)
def test_errors_name_the_place(call, message):
    with pytest.raises(ValueError, match=message):
        call()
