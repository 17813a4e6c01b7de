"""Lempel–Ziv complexity and the Hurst exponent, on cases whose answers are known."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import sequences, simulate


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        ("0001101001000101", 6),  # Lempel and Ziv's own: 0·001·10·100·1000·101
        ("A" * 50, 2),
        ("AB" * 50, 3),
        ("AB AB", 3),
        ("A B AB", 3),
    ],
)
def test_phrases_by_hand(text, phrases):
    assert sequences.lempel_ziv(text).phrases == phrases


@given(st.lists(st.text("ABC", min_size=2, max_size=40), min_size=1, max_size=3))
def test_phrases_by_plain_search(parts):
    seen, phrases = "", 0
    for part in parts:
        phrase = ""
        for letter in part:
            phrases += not phrase
            phrase += letter
            phrase = phrase if phrase in seen else ""
            seen += letter
        seen += " "
    assert sequences.lempel_ziv(" ".join(parts)).phrases == phrases


@pytest.mark.parametrize("stay", [0.5, 0.9])
def test_complexity_nears_the_entropy_rate(stay):
    chain = simulate.chain([[stay, 1 - stay], [1 - stay, stay]], 200_000)
    entropy = -stay * np.log2(stay) - (1 - stay) * np.log2(1 - stay)
    assert sequences.lempel_ziv(chain).complexity == pytest.approx(entropy, rel=0.05)


def fractional_noise(hurst, n, rng):
    """Exact, by embedding its covariance in a circle."""
    lag = np.abs(np.r_[0:n, -n:0]).astype(float)
    twice = 2 * hurst
    covariance = ((lag + 1) ** twice - 2 * lag**twice + np.abs(lag - 1) ** twice) / 2
    return np.fft.ifft(np.sqrt(np.fft.fft(covariance)) * np.fft.fft(rng.normal(size=2 * n))).real[
        :n
    ]


@pytest.mark.parametrize("planted", [0.5, 0.65, 0.8])
def test_hurst_of_fractional_noise_cut_into_three_states(planted):
    noise = fractional_noise(planted, 2**16, np.random.default_rng(0))
    sequence = sequences.make(np.digitize(noise, [-0.5, 0.5]))
    assert sequences.hurst(sequence, (64, 4096)).hurst == pytest.approx(planted, abs=0.05)


def test_long_states_alone_are_no_long_memory():
    chain = simulate.chain([[0.95, 0.05], [0.05, 0.95]], 300_000)
    assert sequences.hurst(chain).hurst == pytest.approx(0.53, abs=0.05)


def test_it_is_the_mean_over_every_partition_with_no_window_across_a_gap():
    codes = np.random.default_rng(1).integers(3, size=501)
    codes[300] = -1
    found = sequences.hurst(sequences.make(codes, sfreq=10), (0.5, 5))
    slow = []
    for length in np.round(10 * found.scale.values).astype(int):
        starts = [*range(0, 301 - length, length), *range(301, 502 - length, length)]
        squares = []
        for signs, start in product(product([-1, 1], repeat=3), starts):
            walk = np.cumsum(np.take(signs, codes[start : start + length]))
            line = np.polyval(np.polyfit(range(length), walk, 1), range(length))
            squares.append(np.mean((walk - line) ** 2))
        slow.append(np.sqrt(np.mean(squares)))
    assert found.fluctuation.values == pytest.approx(slow)


def test_a_study_gives_a_figure_for_each_recording():
    rng = np.random.default_rng(2)
    study = [sequences.make(rng.integers(4, size=n)).assign_attrs(subject=n) for n in (900, 3000)]
    assert sequences.hurst(study, each=True).hurst.dims == ("recording",)
    assert sequences.lempel_ziv(study, each=True).length.values.tolist() == [900, 3000]


@pytest.mark.parametrize(
    ("text", "cause"), [("A" * 999, "different symbols"), ("ABBA" * 5, "longer sequence")]
)
def test_what_has_no_exponent(text, cause):
    with pytest.raises(ValueError, match=cause):
        sequences.hurst(text)
