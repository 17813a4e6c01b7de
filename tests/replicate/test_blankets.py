"""The statistics behind Tozzi's claims, against hand calculations and planted truths."""

from types import SimpleNamespace

import numpy as np
import pytest

import kit
from benchmarks.replication.blankets import IN_THE_PAPER
from kit import claims
from kit._core import channels, recording
from kit.replicate._tozzi import analysis
from kit.replicate._tozzi import claims as paper

NAMES = list(channels.TEN_TWENTY)
RATE = 125


def simulated(seed, seconds=12, names=NAMES):
    """Every channel is one common source plus its own noise. The ban on verdicts is lifted."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((len(names), seconds * RATE)) + rng.standard_normal(seconds * RATE)
    return recording.build(values, RATE, names)


def people(n=6, **options):
    return [simulated(seed, **options) for seed in range(n)]


def row(study, name, **options):
    (only,) = kit.replicate.blankets(study, only=name, **options).rows.values()
    return only


def test_the_papers_own_lists_give_the_figures_that_the_claims_quote():
    fitted = analysis.Blankets([simulated(0)], 0.01, 2.0)
    fitted.member = np.array([[np.isin(NAMES, IN_THE_PAPER.get(name, [])) for name in NAMES]])
    assert fitted.sizes.tolist() == [[13, 12]]
    assert paper._share_in_common(fitted) == pytest.approx(paper.shared_members.figure)
    for claim, target, named in [
        (paper.fp1_anatomy, "Fp1", ["Fp2", "F3", "Fz"]),
        (paper.c3_anatomy, "C3", ["C4", "Cz", "P3"]),
    ]:
        blanket = fitted.member[:, NAMES.index(target)]
        assert paper._preference(blanket, NAMES, target, named) == pytest.approx(claim.figure)


def test_distance_predicts_a_graph_of_near_neighbours_without_seeing_the_target():
    at = channels.directions(simulated(0))
    degrees = np.degrees(np.arccos(np.clip(at @ at.T, -1, 1)))
    member = degrees < 60
    member[0] = member[:, 0] = False
    (predicted,) = analysis.by_distance(member[None], NAMES, "Fp1")
    assert predicted[degrees[0] < 45].min() > 0.95
    assert predicted[degrees[0] > 75].max() < 0.05


def test_thinned_windows_are_spread_over_the_recording_and_avoid_its_gaps():
    eeg = simulated(0, seconds=10)
    eeg[:, 4 * RATE : 5 * RATE] = np.nan
    thinned = analysis.thinned(eeg, 1.0, 3)
    assert kit.blankets.fit(thinned, window=1.0)["window"].values.tolist() == [0, 5, 9]


def test_random_sets_are_as_large_as_each_blanket_and_never_hold_its_target():
    member = kit.blankets.fit(simulated(0), 0.45)["member"].values
    sets = analysis.random_sets(member, np.random.default_rng(0))
    assert (sets.sum(axis=2) == member.sum(axis=1)).all()
    assert not sets.diagonal(axis1=1, axis2=2).any()
    assert (sets != member).any(axis=(1, 2)).all()


def test_entropy_that_changes_for_any_electrodes_is_no_excess():
    """Blankets are full, so every random set is the blanket."""
    study = people(5, seconds=20)
    for eeg in study:
        eeg.loc["Pz", 10:] *= 5
    measured = row(study, "entropy_changes", alpha=0.0001)
    assert measured["figures"]["ours"][0] > 0.3
    assert (measured["reproduced"], measured["excess"]) == ("yes", "absent")


def test_the_first_tenth_is_set_against_the_rest():
    bits = np.r_[1.0, 2.0, np.full(18, 4.0)][:, None]
    assert paper._start_minus_rest(bits).tolist() == [-2.5]


def test_fp1s_lead_is_a_share_of_the_mean_spread():
    bits = np.array([[0.0, 0.0], [3.0, 1.0]])
    fitted = SimpleNamespace(entropy=lambda summary, _: summary(bits)[None], targets=[0, 1])
    assert paper._fp1_lead(fitted) == pytest.approx((3 - 1) / 2)


@pytest.mark.parametrize(("period", "is_excess"), [(2, True), (20, False)])
def test_links_that_change_each_second_are_an_excess_and_a_source_that_fades_is_not(
    period, is_excess
):
    study = people(seconds=20)
    rng = np.random.default_rng(0)
    for eeg in study:
        is_unlinked = eeg["time"].values % period >= period / 2
        eeg.values[:, is_unlinked] = 1.4 * rng.standard_normal((len(NAMES), is_unlinked.sum()))
    figures = row(study, "size_changes", alpha=0.2)["figures"]
    assert figures["ours"][0] > 4
    assert (figures["excess"][1] > 0.2 * figures["ours"][0]) == is_excess


def test_frontal_entropy_is_that_of_the_planted_variances():
    """Blankets are full, so a channel's entropy is lower for having the strong O1 in its own."""
    study = people(5, seconds=60)
    for eeg in study:
        eeg.loc["O1"] *= 3
    shares = np.r_[9, np.ones(17)] / 26
    with_o1 = -(shares * np.log2(shares)).sum()
    expected = with_o1 - (with_o1 + np.log2(18)) / 2
    measured = row(study, "frontal_over_occipital", alpha=0.0001)
    assert measured["figures"]["ours"][0] == pytest.approx(expected, abs=0.02)
    assert measured["verdict"] == claims.FAILS


def test_the_sizes_are_reported_at_several_penalties_and_not_judged():
    sizes = row(people(5), "sizes", alpha=0.9)
    assert sizes["verdict"] == claims.UNTESTABLE
    assert "at α = 0.01;" in sizes["remark"]
    assert sizes["remark"].endswith("0.0, 0.0 and 0.0 at α = 0.9.")


def test_other_spellings_orders_and_channels_change_nothing():
    study = people(5, names=[*NAMES, "Oz"])
    plain = [eeg.sel(channel=NAMES) for eeg in study]
    shouted = [name.upper() for name in study[0]["channel"].values]
    study[0] = study[0].assign_coords(channel=shouted).isel(channel=slice(None, None, -1))
    assert row(study, "c3_anatomy") == row(plain, "c3_anatomy")


def test_window_and_seconds_are_other_names_for_segment_and_duration():
    study = people(5)
    named = row(study, "low_start", window=1.0, seconds=10)
    assert named == row(study, "low_start", segment=1.0, duration=10)
    assert named != row(study, "low_start", window=1.0)


def test_a_slip_in_the_method_does_not_pass_for_an_untestable_claim(monkeypatch):
    def slip(*_):
        raise ValueError("operands could not be broadcast")

    monkeypatch.setattr(kit.blankets, "fit", slip)
    with pytest.raises(ValueError, match="broadcast"):
        row(people(5), "shared_members")


def with_a_flat_channel():
    study = people()
    study[2].loc["Pz"] = 0
    return study


def with_a_gap_every_two_seconds():
    study = people()
    for eeg in study:
        eeg[:, :: 2 * RATE] = np.nan
    return study


@pytest.mark.parametrize(
    ("make", "name", "reason"),
    [
        (lambda: people(4), "low_start", "at least 5 people, and these data give 4"),
        (lambda: people(seconds=5), "shared_members", "people with 10 s of EEG"),
        (lambda: people(names=NAMES[1:]), "size_changes", "Fp1 and C3"),
        (lambda: people(names=NAMES[:13]), "c3_anatomy", "needs P3"),
        (lambda: people(names=NAMES[:17]), "sizes", "needs O1, O2"),
        (lambda: people(names=NAMES[:17]), "frontal_over_occipital", "occipital region"),
        (with_a_gap_every_two_seconds, "size_changes", "5 s free of gaps"),
        (with_a_flat_channel, "shared_members", "Pz is flat"),
    ],
)
def test_a_claim_that_cannot_be_tested_says_why(make, name, reason):
    untested = row(make(), name)
    assert untested["verdict"] == claims.UNTESTABLE
    assert reason in untested["ours"]


def test_empty_blankets_give_reasons_and_no_nan():
    table = kit.replicate.blankets(people(5), alpha=0.9, only=["shared_members", "low_start"])
    assert {one["verdict"] for one in table.rows.values()} == {claims.UNTESTABLE}


@pytest.mark.parametrize("setting", [{"alpha": 0}, {"segment": -1}, {"duration": 3}])
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        kit.replicate.blankets(people(1), **setting)
