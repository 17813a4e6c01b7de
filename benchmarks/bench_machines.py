"""Building machines, and comparing them at the size of the report of Nehaniv et al."""

import warnings
from functools import partial

import numpy as np

import kit
from benchmarks import reference
from benchmarks._tools import seconds, speed_up, within_memory

MODES, HISTORIES = ("clock", "peak", "event"), range(1, 8)
DELTAS = [step / 20 for step in range(21)]
N_PEOPLE, N_EPOCHS, N_SAMPLES = 25, 12, 45_000


def cohort() -> dict[str, list]:
    """Each mode's 300 epochs of four states at 250 Hz: runs of 100 ms, and a peak every 48 ms."""
    found: dict[str, list] = {mode: [] for mode in MODES}
    for person in range(N_PEOPLE):
        leaving = np.random.default_rng(person).gamma(8, size=(4, 4)) * (1 - np.eye(4))
        matrix = 0.96 * np.eye(4) + 0.04 * leaving / leaving.sum(axis=1, keepdims=True)
        for epoch in range(N_EPOCHS):
            seed = person * N_EPOCHS + epoch
            clock = kit.simulate.chain(matrix, N_SAMPLES, sfreq=250, random_state=seed)
            found["clock"].append(clock)
            found["peak"].append(clock[::12].assign_attrs(mode="peak"))
            found["event"].append(kit.sequences.events(clock))
    return found


def sweep(epochs: dict[str, list]):
    """Six group machines, which between them hold every epoch, at all 924 settings."""
    return kit.machines.sweep({mode: {i: epochs[mode][i::6] for i in range(6)} for mode in MODES})


def recognise(epochs: dict[str, list]) -> dict:
    """Build a machine from every other epoch and score the rest, in each mode at each history."""
    return {
        (mode, history): kit.machines.log_likelihoods(
            [kit.machines.fit(one, history, warn=False) for one in epochs[mode][::2]],
            epochs[mode][1::2],
        )
        for mode in MODES
        for history in HISTORIES
    }


def _timed(work, *arguments):
    """The processor time of one call, and its result."""
    kept = []
    return seconds(lambda: kept.append(work(*arguments)), 1), kept[0]


def _plain_sweep(epochs: dict[str, list]) -> float:
    """Time two of the six machines and two of the 21 thresholds. Counts are reused here too."""
    total = 0.0
    for mode in MODES:
        texts = [kit.sequences.text(epochs[mode][i::6]) for i in range(2)]
        compare = partial(reference.distance_matrices, alphabet="ABCD", event=mode == "event")
        for history in HISTORIES:
            times, pair = zip(*(_timed(reference.machine, text, history) for text in texts))
            total += 3 * sum(times) + 15 * _timed(compare, pair)[0]
            for delta in DELTAS[5::10]:
                times, merged = zip(*(_timed(reference.minimise, one, delta) for one in pair))
                total += 10.5 * (3 * sum(times) + 15 * _timed(compare, merged)[0])
    return total


def _plain_recognition(epochs: dict[str, list], ours: dict) -> float:
    """Time one of the 150 machines, and one of the 22,500 pairs, at every setting."""
    total = 0.0
    for (mode, history), scores in ours.items():
        seen, unseen = map(kit.sequences.text, epochs[mode][:2])
        building, machine = _timed(reference.machine, seen, history)
        scoring, score = _timed(reference.log_likelihood, machine, unseen, scores.attrs["penalty"])
        np.testing.assert_allclose(scores[0, 0], score)
        total += 150 * building + 150**2 * scoring
    return total


def _construction() -> list[dict]:
    from emic.inference import CSSR, CSSRConfig

    even = kit.simulate.process("even", 200_000)
    four = kit.simulate.chain(np.full((4, 4), 0.25), 200_000)
    letters, text = list(kit.sequences.text(even)), kit.sequences.text(four)
    peer = CSSR(CSSRConfig(max_history=5, significance=1e-3))
    return [
        speed_up(
            "CSSR",
            "emic",
            seconds(lambda: peer.infer(letters), 2),
            seconds(lambda: kit.machines.cssr(even, 5), 10),
            10,
            "200,000 symbols of the even process, history 5",
        ),
        speed_up(
            "n-gram machine",
            "Counter",
            seconds(lambda: reference.machine(text, 5), 5),
            seconds(lambda: kit.machines.fit(four, 5), 50),
            20,
            "200,000 symbols of four kinds, history 5",
        ),
    ]


def run() -> list[dict]:
    rows, epochs = _construction(), cohort()
    kit.machines.sweep({"clock": ["ABBA", "BAAB"]}, [1], [0.1])  # loads the compiled kernels
    size = "25 people × 12 epochs × 45,000 samples; the baseline is scaled from a part"
    sweeping, _ = _timed(sweep, epochs)
    with warnings.catch_warnings():  # at long histories, that penalties decide the rankings
        warnings.simplefilter("ignore", kit.KitWarning)
        scoring, scores = _timed(recognise, epochs)
    plain = _plain_sweep(epochs), _plain_recognition(epochs, scores)
    code = "from benchmarks.bench_machines import *\ne = cohort(); sweep(e); recognise(e)"
    return [
        *rows,
        speed_up("924 distance matrices", "plain Python", plain[0], sweeping, 50, size),
        speed_up("150 × 150 likelihoods, 21 settings", "plain Python", plain[1], scoring, 50, size),
        within_memory("924 distance matrices, then 150 × 150 × 21 likelihoods", code),
    ]
