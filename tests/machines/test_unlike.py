"""Sequences and machines that count their steps in different ways do not mix in silence."""

import pytest

import kit
from kit import machines, markov, sequences

TEXT = "AABBBCAACCBBAABCC" * 20
FAST, SLOW = (sequences.make(TEXT, sfreq=rate) for rate in (160, 80))
PEAKS = sequences.make(TEXT, mode="peak")


@pytest.mark.parametrize(
    "call",
    [
        lambda a, b: machines.distance(machines.fit(a, 1), machines.fit(b, 1)),
        lambda a, b: machines.distance(machines.cssr(a, 1), machines.fit(b, 1, 0.1)),
        lambda a, b: machines.log_likelihood(machines.fit(a, 1), b),
        lambda a, b: machines.track(b, [machines.fit(a, 1)], 1),
        lambda a, b: machines.sweep({"clock": {"a": a, "b": b}}, [1], [None]),
    ],
)
def test_rates_and_modes_are_compared_with_a_warning(call):
    with pytest.warns(kit.KitWarning, match="80 to 160 symbols a second"):
        call(FAST, SLOW)
    with pytest.warns(kit.KitWarning, match=r"different modes \(clock, peak\)"):
        call(FAST, PEAKS)
    call(FAST, FAST)
    call(FAST, TEXT)  # text has no rate to disagree


@pytest.mark.parametrize("model", [machines.fit, markov.fit, markov.cross_validate])
def test_rates_are_pooled_with_a_warning(model):
    with pytest.warns(kit.KitWarning, match="80 to 160"):
        model([FAST, SLOW])


@pytest.mark.parametrize("given", [FAST, PEAKS, TEXT])
def test_an_event_machine_scores_a_sequences_events(given):
    events = sequences.events(FAST)
    machine = machines.fit(events, 1)
    with pytest.warns(kit.KitWarning, match="repeats were collapsed"):
        assert machines.log_likelihood(machine, given) == machines.log_likelihood(machine, events)
    with pytest.warns(kit.KitWarning, match="different modes"):
        machines.log_likelihood(machines.fit(FAST, 1), events)
