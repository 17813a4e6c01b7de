import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import kit
from benchmarks import reference
from kit import markov

P = [[0.9, 0.06, 0.04], [0.1, 0.8, 0.1], [0.2, 0.1, 0.7]]
FOLDS = [kit.sequences.text(kit.simulate.chain(P, 400, random_state=i)) for i in range(10)]


def accuracy(folds, predictor, *arguments, **options):
    found = markov.cross_validate(folds, *arguments, **options)
    return found["accuracy"].sel(predictor=predictor).values


@given(st.lists(st.text("ABC ", max_size=25), min_size=2, max_size=5), st.integers(1, 3))
def test_the_expectation_matches_the_papers_steps(tails, order):
    folds = ["ABCA" + tail for tail in tails]
    assert_allclose(
        accuracy(folds, "expected", order), reference.cross_validate(folds, order, None)
    )


@pytest.mark.parametrize("order", [1, 2])
def test_sampling_matches_drawing_every_realisation(order):
    ours = accuracy(FOLDS, "sampled chain", order)
    assert_allclose(ours, reference.cross_validate(FOLDS, order), atol=0.01)


def test_sampling_has_the_spread_of_independent_draws():
    folds = ["AABB" * 25 + "A"] * 200
    ours = accuracy(folds, "sampled chain", n_realisations=4)
    assert ours.std() == pytest.approx(np.sqrt(0.25 / 400), rel=0.2)


def test_every_predictor_by_hand():
    # Training gives A → A 3/4, A → B 1/4 and B → A; the steps tested are AA, AB, BB, BB and BA.
    found = markov.cross_validate(["AABBBA", "AAAABA"]).isel(fold=0, predictor=slice(1, None))
    assert_allclose(found["accuracy"], [2 / 5, 2 / 5, 3 / 5, 2 / 5])
    assert_allclose(found["switch_accuracy"], [5 / 8, 1 / 2, 0, 1 / 2])
    assert (found["n_steps"], found["n_switches"]) == (5, 2)


def test_results_share_nothing():
    first = markov.cross_validate(FOLDS)
    expected = first.copy(deep=True)
    first["accuracy"][:] = 0
    first["accuracy"].attrs["units"] = first["fold"].attrs["units"] = first.attrs["note"] = "mine"
    first["extra"] = 1
    xr.testing.assert_identical(markov.cross_validate(FOLDS), expected)


def test_an_order_too_high_for_a_table_of_all_words():
    assert_allclose(accuracy(FOLDS, "expected", 12), reference.cross_validate(FOLDS, 12, None))


def test_pooling_is_offered():
    folds = ["AA", "AAAAAAAAAB", "AB"]
    assert accuracy(folds, "expected", average=False)[0] == pytest.approx(0.8)
    assert accuracy(folds, "expected")[0] == pytest.approx(4 / 9)


def test_a_fold_does_not_train_itself():
    assert_allclose(accuracy(["ABCABC", "ACBACB"], "expected"), 0)


def test_a_fold_without_switches_has_no_switch_accuracy():
    assert markov.cross_validate(["AAA", "ABA"])["switch_accuracy"][0].isnull().all()


def test_each_fold_is_read_in_the_labelling_made_without_its_part():
    texts = [["AAAB", "ABAB", "AAAA", "AABB"], ["BBBA", "ABBB", "BBAA", "BABB"]]
    rows = [xr.concat([kit.sequences.make(t, "AB") for t in own], "fold") for own in texts]
    array = xr.concat(rows, "held_out").assign_coords(held_out=[0, 1], part=("fold", [0, 1, 0, 1]))
    expected = [
        reference.cross_validate([texts[i % 2][i], *texts[i % 2][1 - i % 2 :: 2]], 1, None)[0]
        for i in range(4)
    ]
    assert_allclose(accuracy(array, "expected"), expected)
    assert markov.horizon(array).sizes["fold"] == 4


def test_horizon_follows_the_powers_of_the_training_matrix():
    matrix = markov.fit(FOLDS[1:], average=True)["probability"].values
    first, *future = ("ABC".index(symbol) for symbol in FOLDS[0])
    forecast = np.array([np.linalg.matrix_power(matrix, n)[first] for n in range(1, 400)])
    error = markov.horizon(FOLDS)["error"][0]
    assert_allclose(error.sel(predictor="expected"), 1 - forecast[np.arange(399), future])
    assert_allclose(error.sel(predictor="likeliest"), forecast.argmax(axis=1) != future)
    assert_allclose(error.sel(predictor="stay"), np.array(future) != first)
    assert_allclose(*error.sel(predictor=["sampled chain", "expected"]).mean("step"), atol=0.01)


def test_horizon_stops_at_a_gap():
    error = markov.horizon(["AABAA BAAB", "AABAABAAB"], 2)["error"].sel(predictor="expected")
    assert_allclose(error[0, :4], [0, 0, 0, np.nan])


def test_a_folds_later_words_do_not_shape_its_forecast():
    training = "AAABAAACAABAB"
    first, second = (
        markov.horizon(["AABABABAA " + later, training], 2)["error"].sel(predictor="expected")[
            0, :7
        ]
        for later in ("", "BBCCBC")
    )
    assert_allclose(first, second)
    first, second = (
        markov.horizon(["CCABABAA " + later, training], 2)["error"].sel(predictor="expected")[0, :6]
        for later in ("", "BBCBC")
    )
    assert_allclose(first, second)


@pytest.mark.parametrize("function", [markov.cross_validate, markov.horizon])
def test_errors_name_the_cause(function):
    with pytest.raises(ValueError, match="two or more"):
        function("ABAB")
    with pytest.raises(ValueError, match="Fold 1"):
        function(["ABAB", "A", "BAB"])
    with pytest.raises(ValueError, match="n_realisations"):
        function(FOLDS, n_realisations=0)
