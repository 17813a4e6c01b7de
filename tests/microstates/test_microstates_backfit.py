"""From maps back to sequences."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import kit
from kit import microstates
from kit._core import blocks, symbols

NAMES = ["Fz", "T7", "Pz", "T8"]
MAPS = xr.DataArray(
    [[1.0, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]],
    {"state": list("ABC"), "channel": NAMES},
)


def spelt(text, sizes=1.0):
    """A recording at 100 Hz that shows these maps, with NaN for a space."""
    rows = [MAPS.sel(state=s).values if s != " " else np.full(4, np.nan) for s in text]
    coords = {"channel": NAMES, "time": np.arange(len(text)) / 100}
    return xr.DataArray(np.transpose(rows) * sizes, coords)


def text(eeg, **options):
    return kit.sequences.text(microstates.backfit(eeg, MAPS, **options))


def test_the_three_modes_by_hand():
    eeg = spelt("AABBBCCC CBBB", [1, -2, 1, 0.5, 1, 2, 3, 1, 1, 1, 1.5, -2, 1])
    assert text(eeg) == "AABBBCCC CBBB"
    assert text(eeg, mode="event") == "ABC CB"
    assert text(eeg, at_peaks=True) == "AAAACCCC BBBB"
    assert text(eeg, at_peaks=True, mode="event") == "AC B"
    peaks = microstates.backfit(eeg, MAPS, mode="peak")
    assert (peaks.values.tolist(), peaks.attrs["mode"]) == ([0, 2, -1, 1], "peak")
    np.testing.assert_allclose(peaks["time"], [0.01, 0.06, 0.08, 0.11])
    np.testing.assert_allclose(peaks["duration"], [0.05, 0.02, 0.03, 0.02])


def test_gaps_of_every_kind():
    assert text(spelt("AABBCC", [1, 1, 0, 1, 1, 1])) == "AA BCC"  # no field, so no map
    assert text(spelt("AAAABBCC").drop_isel(time=[2]), mode="event") == "A ABC"
    assert text(spelt("ABA CC", [1, 2, 1, 1, 1, 2]), at_peaks=True) == "BBB"  # no peak after it
    eeg = spelt("AABBCC")
    eeg[3, 2] = np.nan  # in a channel that the maps lack
    assert microstates.backfit(eeg, MAPS[:, :3]).values.tolist() == [0, 0, -1, 1, 2, 2]


def test_channels_are_matched_by_name_and_the_reference_is_ignored():
    eeg = (spelt("ABCCA") + np.arange(5) * 40).assign_coords(channel=["FZ", "T3", "pz", "T4"])
    assert text(eeg[::-1]) == "ABCCA"
    assert [len(one) for one in microstates.backfit([eeg, eeg[:, :3]], MAPS)] == [5, 3]


def test_smoothing_by_hand():
    assert text(spelt("AAABAAACCC"), min_duration=0.02) == "AAAAAAACCC"
    assert text(spelt("AAABBAAA"), min_duration=0.02) == "AAABBAAA"
    assert text(spelt("BAAAB BAAA"), min_duration=0.03) == "BAAAB BAAA"  # their length is unknown
    leaning = spelt("AAABBCCC") + 0.5 * spelt("AAAACCCC")
    assert text(leaning, min_duration=0.03) == "AAAACCCC"


@given(st.integers(0, 9999), st.integers(2, 9))
def test_smoothing_leaves_no_short_run_and_keeps_every_long_one(seed, shortest):
    rng = np.random.default_rng(seed)
    values = np.repeat(rng.standard_normal((4, 60)), rng.geometric(0.4, 60), axis=1)
    eeg = xr.DataArray(values, {"channel": NAMES, "time": np.arange(values.shape[1]) / 100})
    rough, smooth = (microstates.backfit(eeg, MAPS, min_duration=d / 100) for d in (0, shortest))
    assert (np.diff(np.flatnonzero(np.diff(smooth))) >= shortest).all()
    lengths = np.diff(np.r_[-1, np.flatnonzero(np.diff(rough)), len(rough) - 1])
    long = np.repeat(lengths >= shortest, lengths)
    np.testing.assert_array_equal(smooth[long], rough[long])


def test_a_planted_sequence_is_recovered():
    eeg, truth = kit.simulate.microstates(noise=0.01)
    clean = microstates.backfit(eeg, microstates.fit(eeg, n_init=10))
    assert (clean == truth["sequence"]).mean() > 0.999
    eeg, truth = kit.simulate.microstates()
    found = microstates.fit(eeg, n_init=10)
    rough, smooth = (microstates.backfit(eeg, found, min_duration=d) for d in (0, 0.015))
    assert 0.8 < (rough == truth["sequence"]).mean() < (smooth == truth["sequence"]).mean()
    best = np.abs(np.corrcoef(found["maps"], eeg[:, :500].T)[:4, 4:]).argmax(axis=0)
    np.testing.assert_array_equal(rough[:500], best)


def test_a_recording_of_several_blocks_is_labelled_as_if_whole():
    eeg, truth = kit.simulate.microstates(duration=130)
    eeg[3, 20_000] = np.nan
    assert eeg.size > 2 * blocks._IN_CACHE
    maps = truth.maps.values - truth.maps.values.mean(axis=1, keepdims=True)
    maps /= np.linalg.norm(maps, axis=1, keepdims=True)
    expected = np.abs(maps @ eeg.values).argmax(axis=0)
    expected[20_000] = symbols.GAP
    np.testing.assert_array_equal(microstates.backfit(eeg, truth.maps), expected)


@pytest.mark.real
def test_published_maps_can_be_fitted_to_another_montage():
    eeg = kit.preprocess.bandpass(kit.datasets.eegbci(1, 2), 2, 20)
    published = kit.datasets.templates("koenig")
    shared = kit.preprocess.pick(eeg, published["channel"].values.tolist())
    sequence = microstates.backfit(eeg, published)
    np.testing.assert_array_equal(sequence, microstates.backfit(shared, published))
    assert set(np.unique(sequence)) == {0, 1, 2, 3}
    own = microstates.fit(shared)["gev"].item()
    assert 0.5 < microstates.explained_variance(eeg, published) < own
