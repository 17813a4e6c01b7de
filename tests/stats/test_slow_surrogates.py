"""Surrogates with a `max_delay` keep what changes slowly, and lose what changes fast."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

import kit
from kit._core import recording

RATE = 100


def noise_under(gains):
    values = gains * np.random.default_rng(0).normal(size=gains.shape)
    return recording.build(values, RATE, ["C3", "C4"])


def likeness_of_envelopes(first, second, seconds):
    powers = [uniform_filter1d(eeg.values**2, round(seconds * RATE)) for eeg in (first, second)]
    return min(np.corrcoef(*pair)[0, 1] for pair in zip(*powers))


def in_turn(period):
    """Two channels, of which one is loud while the other is quiet."""
    is_first = np.arange(120 * RATE) / RATE % period < period / 2
    return noise_under(1 + 3 * np.array([is_first, ~is_first]))


@pytest.mark.parametrize("method", ["phase", "amplitude"])
def test_each_channels_slow_swells_stay_and_its_quick_ones_go(method):
    slow = in_turn(20)
    assert likeness_of_envelopes(slow, kit.stats.surrogate(slow, method, max_delay=1), 2) > 0.9
    assert likeness_of_envelopes(slow, kit.stats.surrogate(slow, method), 2) < 0.4
    quick = in_turn(0.2)
    assert likeness_of_envelopes(quick, kit.stats.surrogate(quick, method, max_delay=1), 0.1) < 0.2


@pytest.mark.parametrize(("method", "recurs"), [("phase", True), ("amplitude", False)])
def test_a_long_stretch_that_recurs_exactly_is_lost_only_by_the_amplitude_method(method, recurs):
    eeg = in_turn(20)
    eeg.values[:, 7000:9000] = eeg.values[:, :2000]
    drawn = kit.stats.surrogate(eeg, method, max_delay=1).values[0]
    assert (np.corrcoef(drawn[7200:8800], drawn[200:1800])[0, 1] > 0.9) == recurs


def test_the_cross_spectra_stay_exactly():
    eeg = in_turn(20)
    real = np.fft.rfft(eeg.values)
    drawn = np.fft.rfft(kit.stats.surrogate(eeg, max_delay=0.5).values)
    np.testing.assert_allclose(
        drawn[:, None] * drawn.conj(), real[:, None] * real.conj(), atol=1e-6
    )


@pytest.mark.parametrize("max_delay", [0.25, 2.0])
def test_a_click_is_spread_over_that_time_and_hardly_further(max_delay):
    values = np.zeros((2, 60 * RATE))
    values[:, 30 * RATE] = 1
    power = (
        kit.stats.surrogate(recording.build(values, RATE, ["C3", "C4"]), max_delay=max_delay) ** 2
    )
    lag = np.abs(power["time"] - 30) / max_delay
    assert power[0][lag < 1.5].sum() > 0.95
    assert 0.3 < power[0][lag < 0.5].sum() < 0.7


def test_a_delay_longer_than_the_recording_is_no_limit_and_a_bad_one_is_refused():
    eeg = in_turn(20)
    assert kit.stats.surrogate(eeg, max_delay=999).equals(kit.stats.surrogate(eeg))
    assert "moved by over 2 s" in kit.methods(kit.stats.surrogate(eeg, max_delay=2))
    with pytest.raises(ValueError, match="max_delay must"):
        kit.stats.surrogate(eeg, max_delay=0)
    with pytest.raises(ValueError, match='not "shuffle"'):
        kit.stats.surrogate(eeg, "shuffle", max_delay=1)
