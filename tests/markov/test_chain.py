from itertools import product

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import kit
from benchmarks import reference
from kit import markov

P = np.array([[0.8, 0.15, 0.05], [0.1, 0.6, 0.3], [0.4, 0.1, 0.5]])


def test_counts_and_probabilities_by_hand():
    chain = markov.fit("AABAC CA")
    assert chain["history"].values.tolist() == chain["symbol"].values.tolist() == ["A", "B", "C"]
    assert_array_equal(chain["counts"], [[1, 1, 1], [1, 0, 0], [1, 0, 0]])
    assert_allclose(chain["probability"].sel(history="A"), 1 / 3)


def test_order_zero_is_the_frequencies():
    assert_allclose(markov.fit("AAB A", 0)["probability"], [[0.75, 0.25]])
    assert_allclose(markov.stationary(markov.fit("AAB A", 0)), [0.75, 0.25])


@given(st.text("ABC ", min_size=8, max_size=60), st.integers(1, 3))
def test_counts_match_a_counter_and_rows_sum_to_one(text, order):
    assume(expected := reference.followers(text, order))
    chain = markov.fit(text, order)
    found = chain["counts"].to_series()
    assert found[found > 0].to_dict() == {
        (w, a): n for w in expected for a, n in expected[w].items()
    }
    left = chain["history"].isin(list(expected))
    assert_allclose(chain["probability"][left].sum("symbol"), 1)
    assert chain["probability"][~left].isnull().all()


def test_strings_lists_and_rows_agree():
    rows = xr.concat([kit.sequences.make(t, "ABC") for t in ("AABC", "CCBA")], "fold")
    for form in (["AABC", "CCBA"], rows, rows.T, [rows[0], "CCBA"]):
        xr.testing.assert_equal(markov.fit(form), markov.fit("AABC\n CCBA"))


def test_averaging_weighs_sequences_alike_and_pooling_does_not():
    parts = ["AAAAAAAAAB", "AB", "BBA"]
    assert_allclose(markov.fit(parts)["probability"], [[0.8, 0.2], [0.5, 0.5]])
    assert_allclose(markov.fit(parts, average=True)["probability"], [[4 / 9, 5 / 9], [0.5, 0.5]])


def test_a_planted_chain_is_recovered():
    assert_allclose(markov.fit(kit.simulate.chain(P, 100_000))["probability"], P, atol=0.015)


def test_powers_stationary_and_entropy_rate_match_linear_algebra():
    chain = markov.fit(kit.simulate.chain(P, 2000))
    matrix = chain["probability"].values
    assert_allclose(
        markov.power(chain, 5), [np.linalg.matrix_power(matrix, n) for n in range(1, 6)]
    )
    limit = np.linalg.matrix_power(matrix, 500)[0]
    assert_allclose(markov.stationary(chain), limit)
    assert markov.entropy_rate(chain) == pytest.approx(-limit @ (matrix * np.log2(matrix)).sum(1))
    assert markov.classify(chain)["regular"]


def test_second_order_forecasts_sum_over_paths():
    chain = markov.fit(kit.simulate.chain(P, 5000), 2)
    p = chain["probability"].to_series()
    three = sum(p["AB", x] * p["B" + x, y] * p[x + y, "C"] for x, y in product("ABC", repeat=2))
    assert markov.power(chain, 3).sel(step=3, history="AB", symbol="C") == pytest.approx(three)
    assert_allclose(markov.power(chain, 200)[-1, 0], markov.stationary(chain))


def test_a_periodic_chain_has_a_time_average():
    chain = markov.fit("ABCB" * 10 + "A")
    found = markov.classify(chain)
    assert (found["regular"], found["irreducible"], found["periods"]) == (False, True, [2])
    assert_allclose(markov.stationary(chain), [0.25, 0.5, 0.25])


def test_two_closed_sets_have_no_single_answer():
    chain = markov.fit("ABABA CCC")
    assert sorted(markov.classify(chain)["closed"]) == [["A", "B"], ["C"]]
    with pytest.raises(ValueError, match="reducible, with 2 closed sets"):
        markov.stationary(chain)


def test_an_absorbing_state_takes_everything():
    chain = markov.fit("AABABCCC")
    assert markov.classify(chain)["transient"] == ["A", "B"]
    assert_allclose(markov.stationary(chain), [0, 0, 1])


def test_a_state_seen_only_at_the_end_is_named_and_left_out():
    chain = markov.fit("ABABAC")
    assert markov.classify(chain)["never_left"] == ["C"]
    with pytest.warns(kit.KitWarning, match="C: seen only at an end"):
        assert_allclose(markov.stationary(chain), [0.5, 0.5, 0])
    with pytest.raises(ValueError, match="never left"):
        markov.stationary(markov.fit("ABC"))


def test_a_symbol_that_never_occurs_plays_no_part():
    chain = markov.fit(kit.sequences.make("AABBA", "ABC"))
    assert markov.classify(chain)["regular"]
    assert_allclose(markov.stationary(chain), [0.5, 0.5, 0])


def test_simulation_follows_the_chain_and_the_seed():
    chain = markov.fit(kit.simulate.chain(P, 5000), 2)
    drawn = markov.simulate(chain, 300_000, random_state=1)
    assert_allclose(markov.fit(drawn, 2)["probability"], chain["probability"], atol=0.03)
    assert drawn.attrs["simulated"]
    assert markov.simulate(chain, 99).equals(markov.simulate(chain, 99))
    assert not markov.simulate(chain, 99).equals(markov.simulate(chain, 99, random_state=1))


def test_simulation_starts_where_told_and_has_a_gap_at_a_dead_end():
    assert kit.sequences.text(markov.simulate(markov.fit("ABCA"), 5, start="B")) == "CABCA"
    assert kit.sequences.text(markov.simulate(markov.fit("ABC"), 5, start="A")) == "BC BC"


def test_an_order_beyond_64_bit_keys():
    chain = markov.fit("ABCDE" * 30, np.int64(40))
    assert chain["history"].values[1] == "BCDEA" * 8
    assert markov.classify(chain)["periods"] == [5]
    assert_allclose(markov.stationary(chain), 0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: markov.fit(""), "empty"),
        (lambda: markov.fit([0, 1, 0]), "kit.sequences.make"),
        (lambda: markov.fit("AB", 2), "order=2 needs"),
        (lambda: markov.fit("AB", 1.5), "whole number"),
        (lambda: markov.stationary("ABAB"), "kit.markov.fit"),
        (lambda: markov.power(markov.fit("ABA"), 0), "steps"),
        (lambda: markov.simulate(markov.fit("ABA"), 5, start="Z"), "start"),
        (lambda: markov.simulate(markov.fit(kit.sequences.events("ABA"), 0), 5), "never repeat"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_results_survive_saving_and_inputs_are_untouched(tmp_path):
    def reloaded(result):
        kit.save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(back := kit.load(tmp_path / "result.nc"), result)
        return back

    rows = xr.concat([kit.simulate.chain(P, 300, random_state=i) for i in range(3)], "fold")
    before = rows.copy(deep=True)
    for order in range(3):
        chain = markov.fit(rows, order)
        back = reloaded(chain)
        for use in (
            markov.stationary,
            lambda c: markov.power(c, 3),
            lambda c: markov.simulate(c, 9),
        ):
            xr.testing.assert_identical(reloaded(use(back)), use(chain))
    for name in [
        "cross_validate",
        "horizon",
        "order_test",
        "stationarity_test",
        "symmetry_test",
        "dwell_times",
        "autoinformation",
    ]:
        assert reloaded(getattr(markov, name)(rows)).attrs["simulated"]
    xr.testing.assert_identical(rows, before)
