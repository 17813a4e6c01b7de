"""The statistics behind the claims on microstates, against hand calculations and planted truths."""

import numpy as np
import pytest

import kit
from benchmarks.replication._data import as_if_real
from kit import claims
from kit.replicate._nehaniv.microstates.analysis import Maps, charge, likeness, prepared
from kit.replicate._nehaniv.microstates.claims import of_the_fifth

BAND = (2.0, 20.0)


def simulated(n_states=5, condition="rest", seed=0):
    study = []
    for person in range(5):
        eeg, _ = kit.simulate.microstates(
            12, 100, n_states=n_states, dwell=0.2, noise=3, person=person, random_state=seed
        )
        study.append(eeg.assign_attrs(subject=f"P{person}", condition=condition))
    return as_if_real(study)


@pytest.fixture(scope="module")
def rest():
    return simulated()


def row(study, name, **options):
    (tested,) = kit.replicate.microstates(study, only=name, **options).rows.values()
    return tested


def test_the_charge_by_hand():
    assert charge(30)[2] == pytest.approx((29 / 24) ** 2)
    assert 1 - charge(19)[1] / charge(19)[2] == pytest.approx(1 - (13 / 14) ** 2)


def test_maps_are_matched_one_to_one_whatever_their_sign():
    first = np.array([[1.0, 0, 0], [0.8, 0.6, 0]])
    second = np.array([[0, 0, 1.0], [-1, 0, 0]])
    assert likeness(first, second) == pytest.approx(0.5)  # both are nearest to the same map


def test_the_figures_are_those_of_the_kits_own_fit(rest):
    study = prepared(rest[:1], BAND, None)
    maps = Maps(study, 10_000, 0)
    scan = kit.microstates.scan(study, [4, 5], n_init=10)
    assert maps.explained(5)[0] == pytest.approx(scan["gev"].values[1], abs=1e-3)
    at_four, at_five = maps.criterion(19)[0, 1:3]
    assert at_five / at_four == pytest.approx(scan["cv"].values[1] / scan["cv"].values[0], rel=0.02)


def test_no_recording_has_more_say_for_being_large_or_long(rest):
    longer = kit.simulate.microstates(30, 100)[0].assign_attrs(subject="long")
    plain = Maps(prepared([*rest, longer], BAND, None), 10_000, 0)
    loud = Maps(prepared([*rest, longer.copy(data=50 * longer.values)], BAND, None), 10_000, 0)
    assert len({len(share) for share in loud.shares}) == 1
    assert likeness(plain.of_group(), loud.of_group()) == pytest.approx(1, abs=1e-6)


def test_a_rhythm_of_ten_hertz_peaks_every_fifty_milliseconds(rest):
    eeg = rest[0]
    rhythm = np.outer(np.arange(19), np.sin(2 * np.pi * 10 * eeg["time"].values + 0.3))
    rhythm[:, 500:700] = np.nan
    maps = Maps(prepared([eeg.copy(data=rhythm)], BAND, None), 100, 0)
    assert maps.peak_interval() == pytest.approx([50], abs=0.6)


def test_planted_states_outlast_those_of_their_surrogates(rest):
    figures = row(rest, "lasting")["figures"]
    assert figures["ours"][0] == pytest.approx(200, rel=0.25)
    assert figures["null"][2] < figures["ours"][1]


def test_the_same_maps_in_a_task_are_alike_and_other_maps_are_not(rest):
    task = simulated(condition="task", seed=1)
    rewired = [eeg.copy(data=np.roll(eeg.values, 5, axis=0)) for eeg in task]
    assert row(rest + task, "across_tasks")["reproduced"] == "yes"
    assert row(rest + rewired, "across_tasks", n_peaks=2000, n_init=100)["reproduced"] == "no"
    assert "2,000 peaks and 100 restarts" in row(rest + rewired, "across_tasks")["why_reproduced"]


def test_the_fifth_map_is_the_one_that_a_to_d_leave_over():
    similarity = np.full((5, 5), 0.1)
    similarity[[0, 1, 2, 3], [4, 0, 1, 3]] = 0.9
    similarity[4, 1] = 0.95  # E is nearest to the map that is C
    similarity[:, 2] = [0.2, 0.3, 0.8, 0.4, 0.7]
    assert of_the_fifth(similarity).tolist() == [0.2, 0.3, 0.8, 0.4, 0.7]


def test_rest_is_found_wherever_it_stands(rest):
    task = simulated(3, "task", seed=1)
    assert row(task + rest, "peak_interval") == row(rest, "peak_interval")


@pytest.mark.parametrize("name", ["canonical", "fifth_map"])
def test_a_stand_in_does_not_pass_for_the_published_maps(rest, name):
    tested = row(rest, name)
    assert tested["verdict"] == claims.UNTESTABLE
    assert "no copy" in tested["ours"]


@pytest.mark.parametrize(
    ("change", "name", "reason"),
    [
        (lambda eeg: eeg[:8], "five_best", "share at least 16"),
        (lambda eeg: eeg[:, :500], "explained", "10 s of EEG"),
        (lambda eeg: eeg.copy(data=np.zeros(eeg.shape)), "lasting", "10 s of EEG"),
        (lambda eeg: eeg, "across_tasks", "compares conditions"),
    ],
)
def test_what_cannot_be_tested_says_why(rest, change, name, reason):
    tested = row([change(eeg) for eeg in rest], name)
    assert tested["verdict"] == claims.UNTESTABLE
    assert reason in tested["ours"]


def test_a_task_of_other_people_is_not_compared(rest):
    others = [eeg.assign_attrs(subject=f"Q{i}", condition="task") for i, eeg in enumerate(rest)]
    assert "both rest and a task" in row(rest + others, "across_tasks")["ours"]


def test_channels_without_names_cannot_be_set_against_published_maps(rest):
    names = [f"X{i}" for i in range(19)]
    unnamed = [eeg.drop_vars(["x", "y", "z"]).assign_coords(channel=names) for eeg in rest]
    assert "10–20 names" in row(unnamed, "canonical")["ours"]
