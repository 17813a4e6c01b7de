"""Each simulator holds the truth that it claims, as judged without the kit's own methods."""

import re

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import kit
from kit import simulate
from kit.sequences import text

SMALL = {
    "background": lambda **k: simulate.background(2.0, **k),
    "microstates": lambda **k: simulate.microstates(2.0, **k),
    "task": lambda **k: simulate.task(2, **k),
    "network": lambda **k: simulate.network({"Cz": ["C3"]}, 2.0, **k)[0],
    "phase_states": lambda **k: simulate.phase_states(2, 1.0, **k),
    "cyclic": lambda **k: simulate.cyclic(3, **k),
    "bold": lambda **k: simulate.bold(30, 12, **k),
    "process": lambda **k: simulate.process("even", 99, **k),
    "chain": lambda **k: simulate.chain([[0.5, 0.5], [0.2, 0.8]], 99, **k),
    "coupled": lambda **k: simulate.coupled(20.0, **k),
}


@pytest.mark.parametrize("name", SMALL)
def test_one_seed_gives_one_result_that_is_marked_and_can_be_saved(name, tmp_path):
    made = [SMALL[name](random_state=seed) for seed in (1, 1, 2)]
    first, again, other = (one if isinstance(one, tuple) else (one,) for one in made)
    assert not first[0].equals(other[0])
    for part, same in zip(first, again):
        assert part.attrs["simulated"] is True
        kit.save(part, tmp_path / "part.nc")
        xr.testing.assert_identical(kit.load(tmp_path / "part.nc"), same)


def test_the_toy_processes_keep_their_rules():
    golden, even, coin = (
        text(simulate.process(n, 30_000)) for n in ("golden mean", "even", "coin")
    )
    assert "BB" not in golden
    assert {len(run) % 2 for run in re.findall("(?<=A)B+(?=A)", even)} == {0}
    assert_allclose(
        [t.count("B") / 30_000 for t in (golden, even, coin)], [1 / 3, 2 / 3, 1 / 2], atol=0.01
    )
    assert text(simulate.process("cycle", 9, period=4)) == "AAABAAABA"


def test_a_chain_follows_its_matrix():
    matrix = [[0.7, 0.3, 0], [0, 0.2, 0.8], [0.5, 0.25, 0.25]]
    codes, counts = simulate.chain(matrix, 50_000).values, np.zeros((3, 3))
    np.add.at(counts, (codes[:-1], codes[1:]), 1)
    assert_allclose(counts / counts.sum(axis=1, keepdims=True), matrix, atol=0.015)
    assert counts[0, 2] == counts[1, 0] == 0


def test_the_background_is_one_over_f_and_smooth_over_the_scalp():
    eeg = simulate.background(120.0, amplitude=7)
    frequency, power = signal.welch(eeg.values, 160)
    band = (frequency >= 2) & (frequency <= 20)
    slope = np.polyfit(np.log(frequency[band]), np.log(power.mean(axis=0)[band]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.1)
    assert eeg.std() == pytest.approx(7, rel=0.1)
    near, far = np.corrcoef(eeg.sel(channel=["O1", "O2", "Fp1"]))[0, 1:]
    assert near > far + 0.3


def test_microstates_show_the_planted_map_at_the_planted_time():
    eeg, truth = simulate.microstates(120.0, n_states=5, dwell=0.08)
    codes = truth["sequence"].values
    for state, planted in enumerate(truth["maps"].values):
        main = np.linalg.eigh(np.cov(eeg.values[:, codes == state]))[1][:, -1]
        assert abs(main @ planted) > 0.99
    assert 120 / np.count_nonzero(np.diff(codes)) == pytest.approx(0.08, rel=0.05)


def test_a_person_keeps_their_maps_from_run_to_run():
    a, b, c = (
        simulate.microstates(1.0, person=p, random_state=s)[1] for p, s in [(1, 0), (1, 1), (2, 0)]
    )
    assert a["maps"].equals(b["maps"])
    assert not a["maps"].equals(c["maps"])


def test_each_task_weakens_the_rhythm_over_the_opposite_hand_area():
    eeg = simulate.task(30)
    narrow = signal.sosfiltfilt(signal.butter(4, (10.5, 13), "band", fs=160, output="sos"), eeg)
    power, events = eeg.copy(data=narrow**2), kit.event_table(eeg)

    def during(label, channel):
        onsets = events["onset"][events["label"] == label]
        return np.mean([power.sel(channel=channel, time=slice(t, t + 4)).mean() for t in onsets])

    assert during("left", "C4") < 0.7 * during("rest", "C4")
    assert during("right", "C3") < 0.7 * during("rest", "C3")
    assert during("left", "C3") > 0.8 * during("rest", "C3")


def test_a_networks_blankets_are_its_non_zero_partial_correlations():
    eeg, blankets = simulate.network({"Cz": ["C3", "C4"], "Pz": ["Cz"]}, 300.0)
    assert blankets == {
        "C3": ["C4", "Cz"],
        "C4": ["C3", "Cz"],
        "Cz": ["C3", "C4", "Pz"],
        "Pz": ["Cz"],
    }
    precision, names = np.linalg.inv(np.cov(eeg)), eeg["channel"].values
    partial = precision / np.sqrt(np.outer(*[precision.diagonal()] * 2)) - np.eye(4)
    assert {name: sorted(names[abs(row) > 0.1]) for name, row in zip(names, partial)} == blankets


def test_phase_lags_are_steady_within_a_state_and_differ_between_states():
    trials, truth = simulate.phase_states(20, 3.6)
    turning = trials.mean("trial").values * np.exp(-2j * np.pi * 20 * trials["time"].values)
    lags = np.angle(turning.reshape(len(turning), 6, -1).mean(axis=2)).T
    assert_array_equal(truth[48::96], [0, 1, 2, 0, 1, 2])
    assert_allclose(lags[:3], lags[3:], atol=0.1)
    assert (np.abs(lags[:3] - lags[1:4]).max(axis=1) > 1).all()


def test_cyclic_moments_depend_on_the_phase_as_stated():
    eeg, truth = simulate.cyclic(400, n_points=20)
    edges = truth["boundaries"].values
    times = edges[:-1, None] + np.diff(edges)[:, None] * truth["phase"].values
    folded = eeg.values[:, np.round(160 * times).astype(int)].reshape(-1, 2, 20)
    assert_allclose(folded.mean(axis=0), truth["mean"], atol=0.8)
    assert_allclose(folded.var(axis=0), truth["variance"], rtol=0.2)
    assert_allclose([np.diff(edges).min(), np.diff(edges).max()], [1.4, 2.6], atol=0.02)


def test_bold_holds_opposite_pairs_at_the_planted_times():
    bold, truth = simulate.bold(600, 50, n_states=4)
    maps, codes = truth["maps"].values, truth["sequence"].values
    assert_allclose(np.corrcoef(maps), np.kron(np.eye(2), [[1, -1], [-1, 1]]), atol=1e-9)
    assert ((maps @ bold.values).argmax(axis=0) == codes).mean() > 0.99
    assert_array_equal(simulate.bold(9, 50, n_states=4, random_state=5)[1]["maps"], maps)


def test_the_atlas_numbers_its_regions_from_one():
    assert np.unique(simulate.atlas(30).get_fdata()).tolist() == list(range(31))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.process("odd"), "name"),
        (lambda: simulate.chain([[0.5, 0.4], [0.5, 0.5]]), "sum to 1"),
        (lambda: simulate.chain(np.eye(3), alphabet="AB"), "3 states"),
        (lambda: simulate.background(channels=["Cz", "Nose"]), "10-05"),
        (lambda: simulate.background(-1), "duration"),
        (lambda: simulate.microstates(n_states=9), "n_states"),
        (lambda: simulate.network({"C3": ["C4"], "C4": ["C3"]}), "loop"),
        (lambda: simulate.cyclic(irregularity=1), "irregularity"),
        (lambda: simulate.bold(n_states=3), "even"),
        (lambda: simulate.coupled(coupling=2), "coupling"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
