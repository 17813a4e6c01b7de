from collections import Counter
from itertools import groupby

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import kit
from benchmarks import reference
from kit import sequences
from kit.sequences import make, text
from tests.alike import assert_alike

texts = st.text("ABC ", max_size=50).map(lambda tail: "ABC" + tail)


def collapsed(given):
    return " ".join("".join(symbol for symbol, _ in groupby(part)) for part in given.split())


def test_making_a_sequence():
    sequence = make("BA \n B", sfreq=4)
    assert sequence.values.tolist() == [1, 0, -1, 1]
    assert sequence.attrs["alphabet"] == ["A", "B"]
    assert_allclose(sequence["time"], [0, 0.25, 0.5, 0.75])
    assert text(make([2, -1, 0, 0])) == "C AA"
    assert text(make([1, 0], ["on", "off"])) == "off-on"


@given(texts)
def test_text_events_and_runs_match_groupby(given):
    assert text(make(given)) == " ".join(given.split())
    events = sequences.events(given)
    assert text(events) == collapsed(given)
    assert_alike(sequences.events(events), events)
    expected = [(s, len(list(run))) for part in given.split() for s, run in groupby(part)]
    for form in (given, events):
        assert list(sequences.runs(form)[["state", "duration"]].itertuples(index=False)) == expected


def test_events_keep_their_times_and_labels():
    events = sequences.events(make("AABCCC", sfreq=2).assign_attrs(subject=3, session="late"))
    assert_allclose([events["time"], events["duration"]], [[0, 1, 1.5], [1, 0.5, 1.5]])
    assert [events.attrs[name] for name in ("mode", "subject", "session")] == ["event", 3, "late"]
    assert [text(one) for one in sequences.events(["AAB", "BBA"])] == ["AB", "BA"]


def test_nothing_reaches_across_a_join_a_mask_or_a_jump_in_time():
    whole = make("AABBBBAA", sfreq=10)
    kept = np.array([1, 1, 1, 0, 0, 1, 1, 1], bool)
    rows = xr.concat([make("AAB", sfreq=10), make("BAA", sfreq=10)], "trial")
    for form in (whole[kept], whole.where(kept), rows, list(rows), sequences.join(list(rows))):
        assert text(form) == "AAB BAA"
        assert text(sequences.events(form)) == "AB BA"
        assert_allclose(sequences.runs(form)["duration"], [0.2, 0.1, 0.1, 0.2])
        assert not sequences.runs(form)["complete"].any()


def test_alphabets_are_merged_by_name():
    assert text([make([0, 1], ["B", "A"]), "CA"]) == "BA CA"
    numbered = [make([0, 1], ["2", "10"]), make([0, 0], ["1"])]
    assert sequences.join(numbered).attrs["alphabet"] == ["1", "2", "10"]


def test_statistics_by_hand():
    found = sequences.statistics(make("ABBAABBBBA", "ABC", sfreq=10))
    assert_allclose(found["duration"], [0.15, 0.3, np.nan])
    assert_allclose(found["coverage"], [0.4, 0.6, 0])
    assert_allclose(found["occurrence"], [2 / 0.9, 2 / 0.9, 0])
    assert found["duration"].attrs["units"] == "s"


@pytest.mark.parametrize("law", ["geometric", "fixed"])
def test_gaps_do_not_bias_durations(law):
    rng = np.random.default_rng(0)
    lengths = rng.geometric(0.1, 30_000) if law == "geometric" else np.full(30_000, 10)
    codes = np.repeat(np.arange(30_000) % 2, lengths)
    codes[rng.random(len(codes)) < 0.05] = -1
    assert sequences.runs(make(codes))["duration"].mean() < 7  # what counting cut runs would give
    found = sequences.statistics(make(codes))
    assert_allclose(found["duration"], 10, rtol=0.025)
    assert_allclose(found["occurrence"], 0.05, rtol=0.025)


def test_transitions_by_hand():
    found = sequences.transitions("AABAC CA")  # the runs are half A, a sixth B and a third C
    assert_array_equal(found["counts"], [[0, 1, 1], [1, 0, 0], [1, 0, 0]])
    assert_allclose(found["observed"], found["counts"] / 4)
    assert_allclose(found["probability"][0], [0, 0.5, 0.5])
    usual = [[0, 1 / 6, 1 / 3], [1 / 10, 0, 1 / 15], [1 / 4, 1 / 12, 0]]
    assert_allclose(found["expected_from_occurrence"], usual)
    assert_allclose(found["expected"], found["observed"])  # A is in every switch


@given(texts, st.integers(1, 3))
def test_ngram_counts_match_a_counter(given, n):
    parts = collapsed(given).split()
    expected = Counter(part[i : i + n] for part in parts for i in range(len(part) - n + 1))
    found = sequences.ngrams(given, n)
    assert found["counts"].to_series().to_dict() == expected
    assert found["frequency"].sum() == pytest.approx(1)


def test_ngram_durations_use_only_whole_occurrences():
    found = sequences.ngrams(make("CAABCABBBBCA AB", sfreq=10), 2)
    assert_allclose(found["duration"].sel(word=["AB", "BC", "CA"]), [0.4, 0.35, 0.2])


@given(texts)
def test_absent_words_match_brute_force(given):
    assert sequences.absent_words(make(given, "ABCD"), 5) == reference.absent_words(
        given, "ABCD", 5
    )


def test_absent_words_of_known_processes():
    found = sequences.absent_words(kit.simulate.process("even", 50_000), 7)
    assert [word for words in found.values() for word in words] == ["ABA", "ABBBA", "ABBBBBA"]
    assert sequences.absent_words(sequences.events("ABCACBA"), 2) == {1: [], 2: ["AA", "BB", "CC"]}


def test_absent_words_beyond_64_bit_keys():
    found = sequences.absent_words("B" + "A" * 69 + "B", 72)
    assert found[70] == ["A" * 70, "B" + "A" * 68 + "B"]
    assert found[64] == ["B" + "A" * 62 + "B"]


def test_common_absent_words_intersect_and_do_not_pool():
    people = ["AABA", ["BAB", "BC"]]
    assert sequences.common_absent_words(people, 2) == {1: [], 2: ["BB"]}
    assert sequences.absent_words(people, 2)[2] == ["AC", "BB", "CA", "CB", "CC"]


def test_set_distance_and_the_reports_triangle():
    assert sequences.set_distance(["AA", "AB"], ["AB", "BA", "BB"]) == 0.75
    assert sequences.set_distance([], []) == 0
    assert sequences.triangle_area(0.728, 0.938, 0.938) == pytest.approx(0.314, abs=1e-3)
    assert sequences.triangle_area(3, 4, 5) == 6
    assert sequences.triangle_area(0.1, 0.2, 0.3) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make([0.5]), "whole numbers"),
        (lambda: make([0, 2], "AB"), "alphabet allows"),
        (lambda: make("ABZ", "AB"), "not in alphabet"),
        (lambda: make([0, 1], "AA"), "twice"),
        (lambda: make([0], [str(i) for i in range(40_000)]), "32,767"),
        (lambda: make("AAB", mode="event"), "cannot repeat"),
        (lambda: text([make("AB", mode="peak"), "AB"]), "different modes"),
        (lambda: text(" "), "empty"),
        (lambda: sequences.join([make("AB", sfreq=1), make("AB", sfreq=5)]), "one clock"),
        (lambda: sequences.statistics(make([-1, -1], "AB")), "all gap"),
        (lambda: sequences.transitions("AA BB"), "never switches"),
        (lambda: sequences.ngrams("AAB", 3), "length=3"),
        (lambda: sequences.absent_words("AB", 0), "max_length"),
        (lambda: sequences.triangle_area(1, 1, 3), "No triangle"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_results_survive_saving_and_inputs_are_untouched(tmp_path):
    fast, slow = kit.simulate.coupled(60.0)
    before = fast.copy(deep=True)
    for result in (
        sequences.statistics(fast),
        sequences.transitions(fast),
        sequences.ngrams(fast, 2),
        sequences.join([fast, fast]),
        sequences.align(fast, slow),
        sequences.ngrams_during(fast, slow, n_shifts=3),
        sequences.lag_profile(fast, slow, [0, 2]),
        sequences.events(fast),
    ):
        kit.save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(back := kit.load(tmp_path / "result.nc"), result)
        assert back.attrs["simulated"]
    assert_allclose(sequences.statistics(back)["coverage"], sequences.statistics(fast)["coverage"])
    xr.testing.assert_identical(fast, before)
