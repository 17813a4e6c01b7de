"""The statistics behind Lupenko's claims, and what is said of studies that cannot test them."""

import re

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import kit
from kit import claims
from kit._core import recording
from kit.replicate._lupenko import statistics as figures
from kit.replicate._lupenko.cycles import bridged

MOTOR = ["C3", "Cz", "C4"]


def run(seed, channels=MOTOR, hands=("right", "left"), n_cycles=20, gain=1.0):
    """White noise in zones of 1 s, times `gain` while the right hand is imagined."""
    labels = np.resize([label for hand in hands for label in ("rest", hand)], 2 * n_cycles)
    values = 20 * np.random.default_rng(seed).normal(size=(len(channels), 128 * n_cycles))
    values *= np.repeat(np.where(labels == "right", gain, 1), 64)
    eeg = recording.build(values, 64, list(channels))
    return kit.with_events(eeg, np.arange(len(labels)), labels, 1.0)


def people(n=5, **options):
    return [run(seed, **options) for seed in range(n)]


def row(study, name, **options):
    (only,) = kit.replicate.cyclic(study, only=name, **options).rows.values()
    return only


def cycles_of(values, seconds=1.0):
    n_cycles, n_zones, _, n_points = values.shape
    coords = {
        "phase": np.arange(n_points) / n_points,
        "duration": (("cycle", "zone"), np.full((n_cycles, n_zones), seconds)),
    }
    return xr.DataArray(values, coords, ("cycle", "zone", "channel", "phase"))


def test_repetition_equals_its_closed_form_and_turning_undoes_it():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1, 2, 4000)) + rng.normal(0, 3, (18, 2, 4000))
    # Nine cycles bring the noise down to the signal's variance; the dispersion has no pattern.
    assert figures.repetition(values) == pytest.approx((0.5 + 0) / 2, abs=0.02)
    assert figures.repetition(figures.turned(values, rng)) == pytest.approx(0, abs=0.02)


def test_turning_keeps_each_cycles_values_and_covariance():
    values = np.random.default_rng(0).normal(size=(4, 3, 50))
    turned = figures.turned(values, np.random.default_rng(1))
    assert not np.array_equal(turned, values)
    np.testing.assert_array_equal(np.sort(turned), np.sort(values))
    np.testing.assert_allclose(list(map(np.cov, turned)), list(map(np.cov, values)))


def test_likeness_of_gaussian_channels_follows_from_their_correlation():
    r = 0.8
    values = np.random.default_rng(0).multivariate_normal([0, 0], [[1, r], [r, 1]], (60, 5000))
    third, fourth = (9 * r + 6 * r**3) / 15, (72 * r**2 + 24 * r**4) / 96
    expected = np.mean([r, r**2, r**2, third, fourth, fourth])
    assert figures.likeness(values.swapaxes(1, 2)) == pytest.approx(expected, abs=0.02)


def test_coefficients_are_counted_on_the_seconds_asked_for():
    wave = np.cos(2 * np.pi * 3 * np.arange(400) / 100)  # 3 Hz for 4 s
    cycles = cycles_of(np.reshape([1, -1, 2], (3, 1, 1, 1)) * wave, seconds=4.0)
    # The cube needs its term at 9 Hz (a tenth of the energy); the fourth powers, that at 6 Hz.
    assert figures.coefficients(figures.opening(cycles, 2.0)).tolist() == [19, 13, 13]
    assert figures.coefficients(figures.opening(cycles, np.inf)).tolist() == [37, 25, 25]


def test_the_time_after_the_cue_has_a_margin_and_is_never_all_taken():
    values = np.zeros((2, 2, 1, 80))
    kept = 4 * figures.after_cue(cycles_of(values, seconds=4.0), 1.0)["phase"].values
    assert (kept[0], kept[-1]) == pytest.approx((1.25, 3.75))
    kept = figures.after_cue(cycles_of(values, seconds=1.0), 1.0)["phase"].values
    assert (kept[0], kept[-1]) == pytest.approx((0.625, 0.875))


def test_shape_is_skewness_and_kurtosis():
    values = np.random.default_rng(0).gamma(2, size=(30, 4))
    members = np.array([np.arange(30) < 12], int)
    expected = [stats.skew(values[:12]), stats.kurtosis(values[:12], fisher=False)]
    np.testing.assert_allclose(figures._shape(values, members)[:, 0], expected)


def test_a_change_of_shape_is_found_and_one_of_size_is_not():
    values = np.random.default_rng(0).normal(size=(30, 2, 3, 200))
    louder = values * np.reshape([1, 3], (2, 1, 1))
    assert abs(figures.shape_z_score(cycles_of(louder), 99, 0)) < 1
    values[:, 1] = (values[:, 1] ** 2 - 1) / np.sqrt(2)
    assert figures.shape_z_score(cycles_of(values), 99, 0) > 5


@pytest.mark.slow
@pytest.mark.parametrize(("latency", "is_beyond_the_cue"), [(0.4, False), (2.5, True)])
def test_a_wave_that_follows_the_cue_is_no_excess_and_a_later_one_is(latency, is_beyond_the_cue):
    study = []
    for seed in range(8):
        eeg = recording.build(np.random.default_rng(seed).normal(size=(3, 64 * 128)), 64, MOTOR)
        lag = eeg["time"].values % 8 - 4 - latency
        eeg.values += 20 * np.exp(-((lag / 0.15) ** 2))
        study.append(kit.with_events(eeg, 4 * np.arange(32), ["rest", "right"] * 16, 4.0))
    repeats = row(study, "repeats")
    assert repeats["reproduced"] == "yes"
    assert (repeats["excess"] == "present") == is_beyond_the_cue


def test_the_time_of_each_cue_is_bridged_and_gaps_stay():
    values = np.arange(16.0) ** 2
    values[9] = np.nan
    bridge = bridged(recording.build(values[None], 2, ["Cz"]), np.array([1.0, 4, 5]), 1.0).values[0]
    expected = values.copy()
    expected[[2, 3]] = 6, 11  # from 1 to 16
    expected[[8, 10, 11]] = 49 + 19 * np.array([1, 3, 4])  # half of a short zone; and the last edge
    np.testing.assert_allclose(bridge, expected)


def test_a_change_of_power_is_detected_and_is_no_excess():
    detects = row(people(8, gain=0.3), "detects")
    assert detects["figures"]["ours"][1] > 0.9
    assert abs(detects["figures"]["excess"][0]) < 0.1


def test_the_ranking_of_distances_follows_the_unit():
    cycles = cycles_of(np.random.default_rng(0).normal(size=(20, 2, 3, 100)))
    assert figures.share_ranked(20 * cycles) == 1
    assert figures.share_ranked(0.02 * cycles) == 0


def test_a_fixed_period_keeps_each_zones_mean_length():
    assert figures.at_fixed_period(np.array([1.0, 2, 5, 8, 11, 12])).tolist() == [1, 3, 6, 8, 11]


@pytest.mark.slow
def test_sensitivity_is_of_the_chosen_hand_and_has_no_unit():
    study = people(gain=0.4)
    of_right = row(study, "sensitive")
    assert of_right["reproduced"] == "yes"
    assert of_right["excess"] != "present"  # only the variance changes
    assert row(study, "sensitive", hand="left")["reproduced"] != "yes"
    in_volts = row([eeg.copy(data=eeg.values * 1e-6) for eeg in study], "sensitive")
    assert in_volts["figures"]["ours"] == pytest.approx(of_right["figures"]["ours"])


@pytest.mark.slow
def test_other_events_and_nearby_electrodes_give_every_figure_but_the_rhythms():
    study = people(channels=["Fp1", "CP3", "FCz", "C6"], hands=["move"], n_cycles=9)
    study[0] = kit.with_events(study[0], 4.5, "BAD_move", 0.1)
    no_events = study[1].assign_attrs(events="[]")
    table = kit.replicate.cyclic([*study, no_events], zones=["rest", "move"], hand=None)
    rows = {row["name"]: row for row in table.rows.values()}
    assert "evenly paced" in rows.pop("rhythm_helps")["ours"]
    assert "5 people and 5 of 6 recordings" in rows["repeats"]["remark"]
    assert rows["largest_distances"]["verdict"] == claims.NOISE_TOO
    for each in rows.values():
        assert np.isfinite([each["figures"]["ours"], each["figures"]["null"]]).all()
        assert not re.search(r"\b(nan|inf)\b", each["remark"])


@pytest.mark.parametrize(
    ("make", "options", "reason"),
    [
        (lambda: [run(0).assign_attrs(events="[]")], {}, "kit.with_events.*zones=.*no events"),
        (lambda: kit.preprocess.trials(run(0), "right", 0, 1), {}, "continuous recordings"),
        (lambda: people(hands=["left"]), {}, "events are left, rest.*hand=None"),
        (lambda: people(channels=["TP9", "AF7", "AF8", "TP10"]), {}, "C3, Cz and C4.*channels="),
        (lambda: people(channels=["E1", "E2", "E3"]), {}, "C3, Cz and C4.*channels="),
        (lambda: people(channels=["E1", "E2"]), {"channels": ["E1"]}, "compares channels"),
        (lambda: [eeg.copy(data=0 * eeg.values) for eeg in people()], {}, "flat"),
        (lambda: people(4), {}, "at least 5 people, and these data give 4"),
        (lambda: people(n_cycles=14), {}, "8 or more cycles.*give 0"),
        (lambda: people(n_cycles=2), {}, "8 or more cycles.*give 0"),
    ],
)
def test_what_cannot_be_tested_says_what_to_supply(make, options, reason):
    result = row(make(), "shared_structure", **options)
    assert result["verdict"] == claims.UNTESTABLE
    assert re.search(reason, result["ours"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zones": ["rest"]}, "zones must name"),
        ({"seconds": 0}, "seconds must"),
        ({"cue": -1}, "cue must"),
        ({"n_draws": 2}, "n_draws must"),
        ({"channels": ["Oz"]}, "no channel 'Oz'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        kit.replicate.cyclic(run(0), **options)
