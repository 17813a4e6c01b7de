from itertools import product

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats as scipy_stats

import kit
from kit import stats
from kit.stats._surrogates import draws_of_each

METHODS = ["phase", "amplitude", "shuffle"]


@pytest.fixture(scope="module")
def eeg():
    return kit.simulate.microstates(10.0, channels=["Fz", "C3", "C4", "Oz"])[0]


@pytest.mark.parametrize("n", [1599, 1600])
def test_phase_surrogates_keep_every_cross_spectrum(eeg, n):
    real, made = eeg[:, :n].values, stats.surrogate(eeg[:, :n]).values
    a, b = np.fft.rfft(real), np.fft.rfft(made)
    assert_allclose(b[:, None] * b.conj(), a[:, None] * a.conj(), atol=1e-3)
    assert_allclose(made.mean(axis=1), real.mean(axis=1))
    assert abs(np.corrcoef(real[0], made[0])[0, 1]) < 0.4


def test_amplitude_surrogates_keep_the_values_and_nearly_the_spectrum(eeg):
    skewed = np.exp(eeg / eeg.std() / 2)
    made = stats.surrogate(skewed, "amplitude").values
    assert_array_equal(np.sort(made), np.sort(skewed))
    a, b = (np.abs(np.fft.rfft(x))[:, 1:] for x in (skewed.values, made))
    assert np.linalg.norm(a - b) < 0.1 * np.linalg.norm(a)
    assert abs(np.corrcoef(skewed[0], made[0])[0, 1]) < 0.4


def test_shuffling_keeps_the_samples_and_loses_their_order(eeg):
    made = stats.surrogate(eeg, "shuffle").values
    assert sorted(made.T.tolist()) == sorted(eeg.values.T.tolist())
    assert abs(np.corrcoef(made[0, 1:], made[0, :-1])[0, 1]) < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_surrogates_respect_gaps_seeds_and_their_input(eeg, method, tmp_path):
    holed = eeg.copy()
    holed[:, [500, 502]] = np.nan
    holed[:, 503:] += 1000
    before, made = holed.copy(), stats.surrogate(holed, method)
    assert_array_equal(made.isnull(), holed.isnull())
    assert_allclose(made[:, :500].mean("time"), holed[:, :500].mean("time"))
    assert made.equals(stats.surrogate(holed, method))
    assert not made.equals(stats.surrogate(holed, method, random_state=1))
    xr.testing.assert_identical(holed, before)
    kit.save(made, tmp_path / "made.nc")
    xr.testing.assert_identical(kit.load(tmp_path / "made.nc"), made)
    assert made.attrs["surrogate"] == method


def test_draws_that_share_their_transforms_are_those_made_one_by_one(eeg):
    study = [eeg[:, :400].drop_isel(time=[100, 201]), eeg[:, 400:700]]
    together = zip(*draws_of_each(study, "phase", [3, 4, 5]))
    for seed, made in zip([3, 4, 5], together, strict=True):
        for ours, alone in zip(made, stats.surrogate(study, random_state=seed), strict=True):
            xr.testing.assert_equal(ours, alone)


def test_surrogates_of_bold_and_of_trials():
    for data in (kit.simulate.bold(40, 10)[0], kit.simulate.phase_states(3, 1.0)[0]):
        made = stats.surrogate(data)
        xr.testing.assert_allclose(made.std("time"), data.std("time"))
        assert not np.allclose(made, data)


def test_a_markov_surrogate_keeps_its_order_and_no_more():
    sequence = kit.simulate.process("even", 50_000)
    for order in (1, 2):
        made = stats.markov_surrogate(sequence, order)
        assert_allclose(
            *(kit.markov.fit(s, order)["probability"] for s in (made, sequence)), atol=0.02
        )
        assert (
            kit.markov.order_test(made, order)["p"]
            > 0.001
            > kit.markov.order_test(sequence, order)["p"]
        )


def test_a_markov_surrogate_has_the_same_gaps_and_no_others():
    sequence = kit.sequences.make("AABABBAC ABBAD " * 20)  # C and D are never left
    assert_array_equal(stats.markov_surrogate(sequence) < 0, sequence < 0)


def test_each_stretch_of_a_markov_surrogate_starts_afresh():
    assert set(kit.sequences.text(stats.markov_surrogate("AAA BBB " * 20)).split()) == {
        "AAA",
        "BBB",
    }


def test_markov_surrogates_of_events_lists_and_rows():
    clock = kit.simulate.chain(np.full((3, 3), 1 / 3), 300)
    events = kit.sequences.events(clock)
    first, second = stats.markov_surrogate([events, events])
    assert np.diff(first).all()
    assert not first.equals(second)
    assert_array_equal(first["duration"], events["duration"])
    assert stats.markov_surrogate(xr.concat([clock, clock], "fold")).shape == (2, 300)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_across_people_matches_student_and_every_sign_flip(alternative):
    values = np.array([1.2, 0.3, 2.5, 1.9, 0.8, 3.1, 1.45])
    found = stats.across_people([*values, np.nan], 1, alternative)
    assert_allclose(found[1:3], scipy_stats.ttest_1samp(values, 1).confidence_interval())
    flipped = np.array(list(product([1, -1], repeat=7))) @ (values - 1)
    greater, less = np.mean(flipped >= flipped[0] - 1e-9), np.mean(flipped <= flipped[0] + 1e-9)
    expected = {"greater": greater, "less": less, "two-sided": 2 * min(greater, less)}
    assert (found.p, found.n) == (pytest.approx(expected[alternative]), 7)


def test_estimates_print_and_cope_with_few_people():
    assert f"{stats.across_people([1, 2, 3]):.1f}" == "2.0 (95% CI -0.5 to 4.5)"
    assert str(stats.across_people([0.25])) == "0.25"
    assert np.isnan(stats.across_people([0.25]).p)
    assert stats.across_people([]).n == 0
    assert stats.across_people([2] * 5, alternative="greater").p == 1 / 32


def test_p_values_by_hand():
    null = np.arange(9)
    assert [stats.p_value(7, null, side) for side in ("greater", "less", "two-sided")] == [
        0.3,
        0.9,
        0.6,
    ]
    assert stats.p_value(99, null) == 0.1
    assert np.isnan(stats.p_value(np.nan, null))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.surrogate(np.zeros((2, 9))), "DataArray"),
        (lambda: stats.surrogate(None, "wavelet"), "method"),
        (lambda: stats.markov_surrogate("ABCD"), "no history recurs"),
        (lambda: stats.markov_surrogate(kit.sequences.events("ABAB"), 0), "order must be at least"),
        (lambda: stats.across_people(np.eye(3)), "one number for each person"),
        (lambda: stats.p_value(1, [1], "more"), "alternative"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
