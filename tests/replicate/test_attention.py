"""The claims on attention find planted lapses, and nothing once the behaviour is out of step."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kit
from benchmarks.replication._data import as_if_real
from benchmarks.replication.attention import OF_BEHAVIOUR
from kit.replicate import _nulls
from kit.replicate._nehaniv.attention import tracking
from kit.replicate._nehaniv.attention.relation import relation


def planted(n_people=6, n_volumes=300, **options):
    study = []
    for seed, condition in enumerate(["rest", "task"] * n_people):
        lapsing = True if condition == "rest" else None
        scan, _ = kit.simulate.lapses(n_volumes, 20, lapsing=lapsing, random_state=seed, **options)
        study.append(scan.assign_attrs(subject=seed // 2, condition=condition))
    return as_if_real(study)


def rows(study, only, **options):
    table = kit.replicate.attention(study, only=only, **options)
    return {row["name"]: row for row in table.rows.values()}


def row(study, name, **options):
    return rows(study, name, **options)[name]


def shifted(study, rng):
    moved = []
    for scan in study:
        if "rt_variability" in scan.coords:
            shift = rng.integers(100, scan.time.size - 100)
            scan = scan.assign_coords(rt_variability=("time", np.roll(scan.rt_variability, shift)))
        moved.append(scan)
    return moved


def test_a_relation_is_the_partial_correlation_and_its_mean_over_far_shifts():
    score, behaviour, rival = np.random.default_rng(0).normal(size=(3, 90)).cumsum(axis=1)
    time = np.arange(90)
    precision = np.linalg.inv(np.cov([score, behaviour, rival, time]))
    found = relation(score, behaviour, 1, 20, [rival])
    assert_allclose(found.correlation, -precision[0, 1] / np.sqrt(np.prod(np.diag(precision)[:2])))
    by_shift = [np.corrcoef(score, np.roll(behaviour, shift))[0, 1] for shift in range(20, 71)]
    assert_allclose(relation(score, behaviour, 0, 20).shifted, np.mean(by_shift))
    assert np.isnan(relation(score, 2.0 * time, 1, 20).correlation)  # all trend
    assert np.isnan(relation(score, behaviour, 1, 31).correlation)  # too short to shift


def test_nothing_of_a_person_shapes_what_scores_them_and_no_score_rests_on_later_volumes():
    settings = tracking.Settings(n_states=8, history=1, n_folds=3, n_init=2, random_state=0)

    def scores(study):
        maps = tracking.alphabets(study, tracking.at_rest(study), settings)
        return tracking.Tracking(study, maps, settings).rest_likeness(1, 20)

    study = planted()
    spoilt = [scan.copy(deep=True) for scan in study]
    spoilt[0][:] = 5 * study[3].values[::-1]  # the person's own rest
    spoilt[1][:, 200:] += 9 * study[2].values[:, 200:]  # the end of their task
    is_earlier = tracking.window_ends(study[1], 20) <= 200
    before = scores(study)
    after = scores(spoilt)
    assert_array_equal(before[is_earlier], after[is_earlier])
    assert (before != after)[~is_earlier].mean() > 0.9


def test_planted_lapses_are_found_at_their_lag_and_not_when_shifted():
    study = planted()
    found = row(study, "by_likelihood")
    assert (found["reproduced"], found["excess"]) == ("yes", "present")
    at_lag, *_ = found["figures"]["ours"]
    assert at_lag > row(study, "by_likelihood", lag=20)["figures"]["ours"][0] + 0.2
    assert row(shifted(study, np.random.default_rng(0)), "by_likelihood")["excess"] != "present"


@pytest.mark.slow
@pytest.mark.real
def test_nothing_is_found_in_the_real_behaviour_once_it_is_scrambled_in_time():
    study = shifted(kit.datasets.attention(), np.random.default_rng(0))
    for name, scrambled in rows(study, OF_BEHAVIOUR).items():
        assert scrambled["reproduced"] != "yes", name
        assert scrambled["excess"] != "present", name


@pytest.mark.slow
def test_eeg_is_written_in_microstates_and_has_no_lag():
    """States last four times as long at rest and in a lapse, when there are also more errors."""
    study = []
    for person in range(5):
        options = {"sfreq": 100, "channels": kit.preprocess.TEN_TWENTY, "person": person}
        slow, _ = kit.simulate.microstates(180, dwell=0.24, random_state=1, **options)
        quick, _ = kit.simulate.microstates(180, dwell=0.06, random_state=2, **options)
        rng = np.random.default_rng(person)
        lapsing = np.repeat(rng.permutation(18) < 7, 10)
        task = quick.copy(data=np.where(np.repeat(lapsing, 100), slow[:, ::-1], quick))
        task = kit.with_behaviour(task, rng.random(180) < 0.1 + 0.6 * lapsing, "error", sfreq=1)
        study.append(slow.assign_attrs(subject=person, condition="rest"))
        study.append(task.assign_attrs(subject=person, condition="task"))
    found = rows(as_if_real(study), None, behaviour="error", n_states=4, window=10)
    assert found["by_likelihood"]["excess"] == "present"
    assert found["told_apart"]["reproduced"] == "yes"
    assert "This is of fMRI" in found["caps_differ"]["ours"]
    assert "`network` on `region`" in found["by_networks"]["ours"]
    assert "These data name no networks" in found["order_adds"]["remark"]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda scan: scan.drop_vars("rt_variability"), "Add it with kit.with_behaviour"),
        (lambda scan: scan.assign_coords(rt_variability=scan.time * np.nan), "these data have 0"),
        (lambda scan: scan.assign_coords(rt_variability=scan.time * 0), "that varies"),
        (lambda scan: scan.isel(time=slice(100)), "120 s of windows"),
        (
            lambda scan: scan.isel(time=slice(30 if scan.subject == 4 else None)),
            "of 4 is under two",
        ),
        (lambda scan: scan[:, :: 2 if scan.condition == "rest" else 1], "0.5 to 1 samples"),
        (lambda scan: scan.assign_attrs(subject=None), "Nobody has both"),
        (lambda scan: scan.assign_attrs(condition="task"), 'is "rest", and others of a task'),
    ],
)
def test_data_that_cannot_test_a_claim_say_why(spoil, reason):
    found = row([spoil(scan) for scan in planted()], "by_epsilon")
    assert found["reproduced"] == "untestable"
    assert reason in found["ours"]


def test_one_table_for_everyone_draws_a_warning():
    study = [scan.assign_coords(rt_variability=scan.time % 7) for scan in planted()]
    with pytest.warns(kit.KitWarning, match="very same behaviour"):
        row(study, "by_networks")


@pytest.mark.parametrize("option", [{"lag": -1}, {"lead": -5}, {"window": 0}, {"n_folds": 1}])
def test_a_wrong_setting_is_refused(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        kit.replicate.attention(planted(1), **option)


def test_over_several_alphabets_the_figures_are_the_means_of_each_ones():
    study = planted(order=1.3)
    seeds = [5, *_nulls.seeds(2, 5)]
    each = [row(study, "told_apart", random_state=seed)["figures"] for seed in seeds]
    pooled = row(study, "told_apart", random_state=5, n_alphabets=3)["figures"]
    assert len({(figures["ours"][0], figures["null"][0]) for figures in each}) > 1
    for kind in ("ours", "null"):
        assert pooled[kind][0] == pytest.approx(np.mean([figures[kind][0] for figures in each]))
