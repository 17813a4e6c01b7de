"""The statistics against hand calculations and planted truths, and every form of trials."""

import re

import numpy as np
import pytest
import xarray as xr
from sklearn.metrics import cohen_kappa_score

import kit
from kit import claims
from kit._core import recording, symbols
from kit.extend._claim import claims_in
from kit.replicate._jamal import analysis as measure
from kit.replicate._jamal import claims as paper
from kit.replicate._jamal.folds import deal, fold

QUICK = {"band": (20, 20), "sfreq": 160}  # one wavelet, at the trials' own rate


def simulated(n_trials=8, dwell=0.12, duration=1.0, seed=0, **labels):
    """A 20 Hz rhythm on nine channels with no positions. Each three of them lag in turn."""
    time = np.arange(round(160 * duration)) / 160
    lagging = np.arange(9)[:, None] // 3 == (time // dwell) % 3
    noise = np.random.default_rng(seed).normal(scale=0.2, size=(n_trials, *lagging.shape))
    values = np.cos(2 * np.pi * 20 * time - 1.5 * lagging) + noise
    trials = recording.build(values, 160, [f"E{i}" for i in range(9)], start=-0.2)
    each = {name: ("trial", np.broadcast_to(value, n_trials)) for name, value in labels.items()}
    return trials.assign_coords(each)


def rows(trials, only=None, **options):
    table = kit.replicate.synchrostates(trials, only=only, **QUICK | options)
    for row in table.rows.values():
        assert not re.search(r"\b(nan|inf)\b", row["ours"] + row["control"] + row.get("remark", ""))
    return {row["name"]: row for row in table.rows.values()}


def folds_of(*words):
    codes = np.array([["ABC".index(letter) for letter in word] for word in words])
    return symbols.build(codes, "ABC", dims=("fold", "time"))


def test_the_knee_is_the_third_gain_over_the_larger_of_the_next_two():
    assert measure.knee(np.array([20.0, 12, 6, 5, 3])) == 3


def test_kappa_of_two_folds_is_cohens():
    codes = np.random.default_rng(0).integers(3, size=(2, 200))
    codes[1, :80] = codes[0, :80]
    assert measure.kappa(codes[None]) == pytest.approx(cohen_kappa_score(*codes))


def test_surrogates_keep_what_the_folds_share():
    states = measure.FoldStates(simulated(5), (20, 20), 3, "circular", 160, 8, 0)
    real = states.averages.values[:, 0]
    drawn = next(states.surrogates()).values[:, 0]
    assert abs(np.corrcoef(real[0], drawn[0])[0, 1]) < 0.9
    np.testing.assert_allclose(np.corrcoef(drawn), np.corrcoef(real), atol=0.05)


def test_the_gap_between_conditions_leaves_out_pairs_of_one_part():
    agreeing = measure.agreement(folds_of("AAAA", "AAAB", "BBAA", "BBBB").values)
    gap = measure.condition_gap(agreeing, np.array(list("xxyy")), np.array([0, 1, 0, 1]))
    assert gap == (3 / 4 + 2 / 4) / 2 - (0 + 1 / 4) / 2


def test_different_states_on_a_shared_pattern_are_not_alike():
    rng = np.random.default_rng(0)
    first, second = 5 * rng.normal(size=60) + rng.normal(size=(2, 3, 60))
    assert measure.likeness(np.array([first, second])) > 0.9
    assert measure.distinctive_likeness(np.array([first, second])) < 0.3
    assert measure.distinctive_likeness(np.array([first, first[::-1]])) == pytest.approx(1)


def test_a_true_chain_is_right_as_often_as_its_likeliest_switch_is_taken():
    matrix = [np.roll([0.9, 0.08, 0.02], state) for state in range(3)]
    codes = kit.simulate.chain(matrix, 40_000).values.reshape(10, -1)
    folds = symbols.build(codes, "ABC", dims=("fold", "time"))
    assert measure.destination(folds).mean() == pytest.approx(0.8, abs=0.02)


def test_a_fold_with_no_switch_has_no_score():
    right = measure.destination(folds_of("AABBCA", "BBBBBB", "ABBCCA", "ABCCAA"))
    np.testing.assert_array_equal(right, [1, np.nan, 1, 1])


def test_a_person_stays_in_one_part_and_every_part_has_every_condition():
    people = np.r_[np.arange(6), np.arange(6), 6, 7, 8]
    conditions = np.array(list("x" * 6 + "y" * 6 + "xxy"))
    parts = deal(people, conditions)
    np.testing.assert_array_equal(parts[:6], parts[6:12])
    assert set(parts[conditions == "x"]) == set(parts[conditions == "y"]) == set(range(6))


def test_a_fold_is_the_average_of_its_people():
    trials = simulated(20, subject=np.tile(np.arange(10), 2))
    averages = fold([trials], trials.sfreq).averages
    np.testing.assert_allclose(averages[3], trials[[3, 13]].mean("trial"))


def test_accuracy_is_that_of_the_papers_rate_whatever_the_trials_have():
    slow = simulated(5)
    (row,) = kit.replicate.synchrostates(slow, band=(20, 20), only="next_state").rows.values()
    fast = kit.synchrostates.fit(
        kit.preprocess.resample(slow, 400), (20, 20), 3, n_cycles=3, n_folds=5
    )
    stays = (np.diff(fast["sequence"].sel(time=slice(0, None))) == 0).mean()
    assert row["figures"]["ours"][0] == pytest.approx(stays**2 + (1 - stays) ** 2, abs=0.01)


@pytest.mark.slow
def test_planted_states_hold_for_one_person_and_the_rows_say_whose_they_are():
    sets = [simulated(condition="a"), simulated(dwell=0.09, seed=1, condition="b")]
    table = rows(sets)
    assert list(table) == [claim.name for claim in claims_in(paper)]
    for name in ("three_states", "folds_agree", "conditions_differ", "where_to"):
        assert table[name]["reproduced"] == "yes"
    assert table["three_states"]["verdict"] == claims.HOLDS
    assert table["like_maps"]["figures"]["ours"][1] > 0.9
    assert all("8 folds of one person's trials" in row["remark"] for row in table.values())


def white_noise(**labels):
    trials = simulated(10, duration=1.5, **labels)
    return trials.copy(data=np.random.default_rng(0).normal(size=trials.shape))


def test_surrogates_of_planted_states_share_no_switching():
    noise = kit.stats.surrogate(simulated(10))
    assert rows(noise, "folds_agree")["folds_agree"]["figures"]["ours"][2] < 0.2


def test_the_literal_difference_can_rule_a_claim_out_but_not_an_excess():
    row = rows(white_noise(), "folds_agree", difference="literal")["folds_agree"]
    assert row["verdict"] == claims.FAILS
    assert "misses planted states" in row["why_excess"]


@pytest.mark.parametrize(
    ("labels", "difference", "departure"),
    [({}, "circular", "literal difference"), ({"subject": range(10)}, "literal", "one person's")],
)
def test_only_the_papers_analysis_of_its_kind_of_data_rules_a_claim_out(
    labels, difference, departure
):
    row = rows(white_noise(**labels), "folds_agree", difference=difference)["folds_agree"]
    assert row["reproduced"] == "unclear"
    assert departure in row["why_reproduced"]


def test_different_states_fall_short_of_like_maps():
    other = simulated(5, seed=1, condition="b")
    other = other.copy(data=other.values[:, [0, 3, 6, 1, 4, 7, 2, 5, 8]])
    row = rows([simulated(5, condition="a"), other], "like_maps")["like_maps"]
    assert row["figures"]["ours"][2] < paper.like_maps.bears_out[0]


@pytest.mark.parametrize(("subject", "alone"), [("me", True), (np.arange(8), False)])
def test_people_are_the_units_where_there_are_several(subject, alone):
    row = rows(simulated(subject=subject), "folds_agree")["folds_agree"]
    assert ("of that person alone" in row["remark"]) == alone


def test_a_list_of_each_persons_trials_is_the_same_as_one_set():
    trials = simulated(10, subject=np.repeat(list("pqrst"), 2))
    sets = [
        trials[start : start + 2].drop_vars("subject").assign_attrs(subject=person)
        for start, person in zip(range(0, 10, 2), "pqrst")
    ]
    assert rows(sets, "folds_agree") == rows(trials, "folds_agree")


@pytest.mark.parametrize("labels", [{}, {"condition": "a"}])
def test_one_condition_or_none_tests_all_but_the_comparisons(labels):
    table = rows(simulated(5, **labels), ["like_maps", "conditions_differ", "folds_agree"])
    assert table.pop("folds_agree")["reproduced"] == "yes"
    assert all("This compares conditions" in row["ours"] for row in table.values())


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: simulated(4), "at least 5 trials in every condition, and these data give 4"),
        (lambda: simulated(subject=[1, 2] * 4), "5 people .* give 2. Or give one person's"),
        (lambda: simulated(duration=0.25), "Lower n_cycles"),
        (lambda: simulated(duration=0.45), "after the stimulus"),
        (lambda: simulated()[..., ::4], "at 40 Hz hold nothing of the band"),
        (lambda: simulated()[:, :1], "two channels"),
        (lambda: simulated().where(lambda trials: trials.time < 0.7), "Every trial holds a gap"),
    ],
)
def test_trials_that_can_test_nothing_say_why(make, reason):
    table = rows(make())
    assert {row["verdict"] for row in table.values()} == {claims.UNTESTABLE}
    assert re.search(reason, table["next_state"]["ours"])


def test_a_few_channels_and_trials_get_what_they_allow():
    trials = simulated(11, condition=list("ab" * 5 + "a"))[:, ::3]
    trials[10, 0, 5] = np.nan
    names = ["three_states", "like_maps", "conditions_differ", "folds_agree"]
    with pytest.warns(kit.KitWarning, match="1 of 11 trials hold a gap"):
        table = rows(trials, names)
    assert "at least 8 channels" in table["three_states"]["ours"]
    assert "at least 8 channels" in table["like_maps"]["ours"]
    assert table["conditions_differ"]["reproduced"] != "yes"
    assert table["folds_agree"]["reproduced"] == "yes"


def test_simulated_trials_get_no_verdict():
    table = rows(simulated(5).assign_attrs(simulated=True), "folds_agree")
    assert table["folds_agree"]["verdict"] == claims.SIMULATED


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: simulated()[0], {}, "continuous recording.*Cut trials"),
        (lambda: [simulated()[0]] * 6, {}, "continuous recording.*Cut trials"),
        (lambda: kit.to_mne(kit.simulate.background(1)), {}, "continuous recording.*Cut trials"),
        (lambda: [simulated(), simulated(subject="me")], {}, "Only some .* have a subject"),
        (xr.Dataset, {}, "holds a Dataset"),
        (simulated, {"difference": "signed"}, "difference must be"),
        (simulated, {"n_cycles": 0}, "n_cycles must be"),
        (simulated, {"sfreq": 40}, "half the sampling rate"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(make, options, message):
    with pytest.raises(ValueError, match=message):
        rows(make(), **options)
