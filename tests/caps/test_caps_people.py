"""Motion, the number of patterns, and each person's figures."""

import numpy as np
import pandas as pd
import pytest

import kit
from kit import caps

PATTERNS = np.random.default_rng(0).normal(size=(4, 30))


def person(seed, n=120):
    """Simulated BOLD that holds each of four patterns for three frames, and those states."""
    rng = np.random.default_rng(seed)
    states = np.repeat(rng.permutation(np.arange(n // 3) % 4), 3)
    values = PATTERNS[states].T + 0.4 * rng.normal(size=(30, n))
    return kit.read_bold(values, tr=2.0).assign_attrs(subject=f"p{seed}"), states


def gaps(bold):
    return np.flatnonzero(bold.isnull().all("region")).tolist()


def test_frames_above_the_threshold_or_unknown_become_gaps():
    bold, _ = person(0, 12)
    motion = np.array([np.nan, 0.1, 0.5, 0.6, 0, 0, 0, 0, 0, 0, 0, np.nan])
    assert gaps(caps.censor(bold, motion)) == [3, 11]
    wider = caps.censor(bold, motion, before=1, after=2)
    assert gaps(wider) == [2, 3, 4, 5, 10, 11]
    assert wider.attrs["censored"] == 6
    assert gaps(bold) == []


def test_displacement_from_realignment_and_from_a_table(tmp_path):
    bold, _ = person(0, 12)
    realignment = np.zeros((12, 6))
    realignment[4:, [0, 4]] = 0.3, -0.005  # 0.3 mm and 50 × 0.005 mm
    assert gaps(caps.censor(bold, realignment, 0.54)) == [4]
    assert gaps(caps.censor(bold, realignment, 0.56)) == []
    table = pd.DataFrame({"csf": 0.0, "framewise_displacement": [np.nan, 0, 0.9] + [0] * 9})
    table.to_csv(tmp_path / "confounds.tsv", sep="\t", na_rep="n/a", index=False)
    both = caps.censor([bold, bold], [tmp_path / "confounds.tsv", realignment])
    assert [gaps(one) for one in both] == [[2], [4]]


@pytest.mark.parametrize(
    ("motion", "cause"),
    [
        (np.zeros(11), "11 frames, and p0 has 12"),
        (np.ones((12, 6)), "radians"),
        (np.zeros((12, 3)), "shape"),
        (pd.DataFrame({"fd": np.zeros(12)}), "no column framewise_displacement"),
    ],
)
def test_bad_motion(motion, cause):
    with pytest.raises(ValueError, match=cause):
        caps.censor(person(0, 12)[0], motion)


def test_spikes_take_a_pattern_of_their_own_until_they_are_censored():
    bold, _ = person(1)
    moved = np.arange(120) % 20 == 7
    jolted = bold + 15 * np.outer(np.random.default_rng(9).normal(size=30), moved)
    assert caps.fit(jolted, 4, 5).n_frames.min() == moved.sum()
    censored = caps.censor(jolted, 1.0 * moved)
    patterns = caps.fit(censored, 4, 5)
    assert patterns.n_frames.min() > 24
    assert np.array_equal(caps.backfit(censored, patterns) == -1, moved)
    with pytest.warns(kit.KitWarning, match="95% of the frames of p1"):
        caps.censor(bold, 1.0 * ~moved)


def test_the_criteria_find_four_planted_patterns_and_not_in_surrogates():
    study = [person(seed)[0] for seed in range(4)]
    found = caps.criteria(study, range(2, 7), n_init=3, n_splits=1, n_surrogates=1)
    chosen = found.best.sel(criterion=["krzanowski_lai", "silhouette", "calinski_harabasz"])
    assert chosen.values.tolist() == [4] * 3
    assert found.median_best == 4
    at_four = found.sel(n_states=4)
    assert (at_four.score - at_four.surrogate_score).sel(criterion="silhouette") > 0.2
    fitted = caps.fit(study, 4, 3).explained_variance
    assert at_four.score.sel(criterion="explained") == pytest.approx(fitted)


def test_each_persons_figures_by_hand():
    study = [person(seed)[0] for seed in range(3)]
    patterns = caps.fit(study, 4, 5)
    measured = caps.measure(study, patterns)
    assert measured.subject.values.tolist() == ["p0", "p1", "p2"]
    assert measured.coverage.values == pytest.approx(0.25)
    frames = ((study[1] - study[1].mean("time")) / study[1].std("time")).values.T
    own = frames[caps.backfit(study[1], patterns).values == 2]
    correlation = np.array([np.corrcoef(frame, patterns.maps[2])[0, 1] for frame in own])
    one = measured.isel(recording=1, state=2)
    assert one.correlation == pytest.approx(correlation.mean())
    assert one.amplitude == pytest.approx(own.std(axis=1).mean())
    explained = (correlation**2 * own.var(axis=1)).sum() / frames.var(axis=1).sum()
    assert one.gev == pytest.approx(explained)
