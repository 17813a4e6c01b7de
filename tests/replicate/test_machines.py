"""The statistics behind the claims about machines, and the reasons for not testing them."""

import numpy as np
import pytest

import kit
from benchmarks.replication._data import as_if_real
from kit import claims
from kit.replicate import _nulls
from kit.replicate._nehaniv import syntax
from kit.replicate._nehaniv.machines import _in_condition
from kit.replicate._nehaniv.machines.analysis import equal_shares
from kit.replicate._nehaniv.machines.claims import kinship

EIGHT = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


def text_of(*strings, n_letters=3):
    parts = [kit.sequences.make(string, list("ABCDE")).values for string in strings]
    return syntax.Text(parts, np.arange(len(parts)), n_letters, 0)


def chain(matrix, seed, n=2000):
    return kit.sequences.text(kit.simulate.chain(np.array(matrix), n, random_state=seed))


def recordings(n, seconds=12, channels=EIGHT):
    made = [kit.simulate.background(seconds, 100, channels, random_state=i) for i in range(n)]
    return as_if_real(made)


def rows_of(study, **options):
    return {row["name"]: row for row in kit.replicate.machines(study, **options).rows.values()}


def test_words_stop_at_gaps_and_belong_to_their_person():
    triples = text_of("ABC AB CBA", "ABAB").triples
    assert np.argwhere(triples).tolist() == [[0, 0, 1, 2], [0, 2, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1]]


def test_the_letter_before_last_saves_half_a_bit_where_it_settles_every_other_step():
    text = text_of("ABAC" * 500)
    assert text.saving(np.array([0])) == pytest.approx(0.5, abs=0.005)


def test_bits_saved_is_the_g_of_the_order_test():
    string = chain([[0, 0.3, 0.7], [0.5, 0, 0.5], [0.8, 0.2, 0]], seed=0, n=300)
    triples = text_of(string).triples[0]
    g = kit.markov.order_test(string)["statistic"].item()
    assert syntax.bits_saved(triples) == pytest.approx(g / (2 * triples.sum() * np.log(2)))


def test_pooling_people_who_differ_is_not_taken_for_memory():
    onward = np.array([[0, 0.9, 0.1], [0.1, 0, 0.9], [0.9, 0.1, 0]])
    text = text_of(chain(onward, 0), chain(onward.T, 1))
    assert syntax.bits_saved(text.triples.sum(axis=0)) > 0.2
    assert abs(text.saving(np.arange(2))) < 0.02


def test_the_least_saving_is_that_of_futures_one_step_of_delta_apart():
    triples = np.zeros((2, 1, 4))
    triples[:, 0] = [[275, 225, 250, 250], [225, 275, 250, 250]]
    assert syntax.least_saving(5) == pytest.approx(syntax.bits_saved(triples), abs=5e-4)


def test_a_word_at_the_end_of_a_recording_adds_a_level_unless_it_is_left_out():
    machine = kit.machines.fit("ABCABACBABCBCACAB" * 3 + "D", 1)
    assert kit.holonomy.decompose(machine)["n_levels"] == 3
    assert kit.holonomy.decompose(syntax.recurrent_part(machine))["n_levels"] == 2


@pytest.mark.slow
def test_the_recurrent_part_keeps_a_group():
    even = kit.machines.cssr(kit.simulate.process("even", 20_000), 5)
    assert "C2" in kit.holonomy.decompose(syntax.recurrent_part(even))["group"].values


def test_kinship_is_one_where_futures_part_in_step_with_the_maps():
    position = np.array([0.0, 0.1, 0.3])
    triples = np.zeros((3, 3, 3))
    triples[:, 0, 1] = 50 + 100 * position
    triples[:, 0, 2] = 50 - 100 * position
    distance = np.abs(position[:, None] - position)
    assert kinship(triples, 1 - distance) == pytest.approx(1)
    assert kinship(triples, distance) == pytest.approx(-1)
    assert np.isnan(kinship(triples, np.ones((3, 3))))


def test_a_loud_or_long_recording_has_no_more_say_in_the_maps():
    short, long = recordings(1)[0], recordings(2, seconds=20)[1]
    same_person = [eeg.assign_attrs(subject="me") for eeg in (short, long)]
    louder = [same_person[0], same_person[1].copy(data=100 * long.values)]
    plain, loud = (
        kit.microstates.fit(equal_shares(s), 3, 2, letters=False) for s in (same_person, louder)
    )
    np.testing.assert_allclose(loud["maps"], plain["maps"], atol=1e-6)
    assert plain.attrs["n_peaks"] == 2 * kit.microstates.peaks(short).sizes["time"]


def test_rest_is_taken_where_there_is_any():
    names = ["task", "rest", "other"]
    study = [eeg.assign_attrs(condition=name) for eeg, name in zip(recordings(3, 1), names)]
    assert [eeg.condition for eeg in _in_condition(study, None)] == ["rest"]
    assert [eeg.condition for eeg in _in_condition(study[::2], None)] == ["task", "other"]
    assert [eeg.condition for eeg in _in_condition(study, "task")] == ["task"]
    with pytest.raises(ValueError, match="conditions are: task, rest, other"):
        kit.replicate.machines(study, condition="sleep")


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: recordings(4, 1), "at least 5 people"),
        (lambda: recordings(5, 4), "people with 10 s of EEG"),
        (lambda: [eeg.copy(data=0 * eeg.values) for eeg in recordings(5)], "these data give 0"),
        (lambda: [eeg[:, ::25] for eeg in recordings(5)], "at 4 Hz holds nothing of the band"),
        (lambda: recordings(5, channels=EIGHT[:4]), "at least 8 channels"),
        (lambda: recordings(5) + recordings(1, channels=[*EIGHT, "Cz"]), "differ in channels"),
    ],
)
def test_an_unfit_study_is_told_why(make, reason):
    rows = rows_of(make())
    assert {row["verdict"] for row in rows.values()} == {claims.UNTESTABLE}
    assert reason in rows["memory"]["ours"]
    assert "at the same time" in rows["during_caps"]["ours"]


def test_mergers_are_counted_but_not_judged_and_the_construction_is_no_finding():
    rows = rows_of(recordings(5), only=["few_merge", "letters_stay", "levels"])
    assert rows["few_merge"]["verdict"] == claims.UNTESTABLE
    assert "figures" in rows["few_merge"]
    assert rows["letters_stay"]["verdict"] == rows["levels"]["verdict"] == claims.NOISE_TOO


def test_bold_is_refused():
    with pytest.raises(ValueError, match="channel, time"):
        kit.replicate.machines([kit.simulate.bold(20, 10)[0]])


def test_over_several_alphabets_the_figures_are_the_means_of_each_ones():
    study = recordings(5, seconds=30)

    def figures(**options):
        return rows_of(study, only="similar_maps", n_init=1, **options)["similar_maps"]["figures"]

    each = [figures(random_state=seed) for seed in [5, *_nulls.seeds(2, 5)]]
    pooled = figures(random_state=5, n_alphabets=3)
    assert len({of_one["ours"][0] for of_one in each}) == 3
    for kind in ("ours", "null"):
        assert pooled[kind][0] == pytest.approx(np.mean([of_one[kind][0] for of_one in each]))
