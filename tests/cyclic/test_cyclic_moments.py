"""Moments, their spectra, and detection."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import kit
from benchmarks.bench_cyclic import by_loops
from kit import cyclic


def folded(n_cycles, n_points=20, equal=False, **options):
    eeg, truth = kit.simulate.cyclic(n_cycles, **options)
    return cyclic.fold(eeg, truth["boundaries"].values, n_points=n_points, equal=equal)


@pytest.fixture(scope="module")
def cycles():
    return folded(12)


def function(values):
    return xr.DataArray(np.asarray(values, float), dims="phase")


def test_divisors_by_hand(cycles):
    three = cycles[:3].copy(data=np.ones((3, 2, 3, 20)) * np.reshape([1, 2, 6], (3, 1, 1, 1)))
    assert np.allclose(cyclic.moment(three, 1), 3)
    assert np.allclose(cyclic.moment(three, 3), 225 / 3)
    assert np.allclose(cyclic.dispersion(three), 14 / 3)
    assert np.allclose(cyclic.moment(three, 2, central=True), 14 / 2)
    assert np.allclose(cyclic.moment(three, 3, central=True), 18 / 2)
    assert cyclic.moment(three, 12).attrs["units"] == "µV¹²"


def test_the_papers_moments_equal_a_loop(cycles):
    ours = cyclic.paper_moments(cycles)
    for name, values in by_loops(cycles.values).items():
        np.testing.assert_allclose(ours[name], values)


@pytest.mark.parametrize("order", [2, 5, 8])
def test_any_order_equals_scipys(cycles, order):
    initial, central = (stats.moment(cycles.values, order, center=c) for c in (0, None))
    np.testing.assert_allclose(cyclic.moment(cycles, order), initial)
    np.testing.assert_allclose(cyclic.moment(cycles, order, True), central * 12 / 11)


def test_planted_moments_are_recovered_under_an_irregular_rhythm_and_not_by_a_fixed_period():
    eeg, truth = kit.simulate.cyclic(600, irregularity=0.5, n_points=50)
    edges, mean, variance = truth["boundaries"].values, truth["mean"], truth["variance"]
    ours = cyclic.paper_moments(cyclic.fold(eeg, edges, n_points=50))

    def error(found, expected):
        return float(np.sqrt(((found - expected) ** 2).mean() / (expected**2).mean()))

    assert error(ours["expectation"], mean) < 0.1
    # Interpolation between samples takes a little from the variance of noise this broad.
    assert error(ours["dispersion"], variance) < 0.2
    assert error(ours["initial 2"], mean**2 + variance) < 0.2
    assert error(ours["initial 3"], mean**3 + 3 * mean * variance) < 0.2
    fixed = cyclic.fold(eeg, np.linspace(0, edges[-1], len(edges)), n_points=50)
    assert error(cyclic.moment(fixed, 1), mean) > 0.9


def test_planted_fourth_moments_are_recovered_from_band_limited_noise():
    eeg, truth = kit.simulate.cyclic(1500, irregularity=0.5, zone=1.0, n_points=25)
    edges, time = truth["boundaries"].values, eeg["time"].values
    position = np.interp(time, edges, np.arange(len(edges)))
    noise = kit.preprocess.bandpass(
        eeg.copy(data=np.random.default_rng(0).normal(size=eeg.shape)), 1, 8
    )
    signal = noise / noise.std() * (2 + np.sin(np.pi * position))
    ours = cyclic.paper_moments(cyclic.fold(signal, edges, n_points=25)).mean("channel")
    spread = 2 + np.sin(np.pi * (ours["zone"] + ours["phase"]))
    np.testing.assert_allclose(ours["dispersion"], spread**2, rtol=0.08)
    np.testing.assert_allclose(ours["central 4"], 3 * spread**4, rtol=0.2)


@pytest.mark.parametrize(("order", "central"), [(1, False), (3, False), (2, True), (4, True)])
def test_bootstrap_equals_resampling_one_by_one(cycles, order, central):
    counts = np.random.default_rng(4).multinomial(12, np.full(12, 1 / 12), 30)
    samples = [cyclic.moment(cycles[np.repeat(range(12), c)], order, central) for c in counts]
    options = {"level": 0.8, "n_resamples": 30, "random_state": 4, "method": "percentile"}
    band = cyclic.bootstrap(cycles, order, central, **options)
    np.testing.assert_allclose(
        [band["low"], band["high"]], np.quantile(samples, [0.1, 0.9], axis=0)
    )


def test_bootstrap_bands_cover_the_planted_mean():
    band = cyclic.bootstrap(folded(100, 100), 1, n_resamples=400)
    mean = kit.simulate.cyclic(2, n_points=100)[1]["mean"]
    assert 0.91 < ((band["low"] < mean) & (mean < band["high"])).mean() < 0.98


@pytest.mark.parametrize("central", [False, True])
def test_mixed_moments_equal_equations_28_and_29(cycles, central):
    terms = [
        {"channel": "C3", "power": 2, "phase": "s"},
        {"channel": "c4", "zone": 1, "lag": 2, "phase": "t"},
        {"channel": "Cz", "power": 3, "lag": 1, "phase": 0.26},
    ]
    x, expected = cycles.values - central * cycles.values.mean(axis=0), np.zeros((20, 20))
    for n, s, t in np.ndindex(10, 20, 20):
        expected[s, t] += x[n, 0, 0, s] ** 2 * x[n + 2, 1, 2, t] * x[n + 1, 0, 1, 5] ** 3
    ours = cyclic.mixed_moment(cycles, terms, central)
    assert (ours.dims, ours.attrs["units"]) == (("s", "t"), "µV⁶")
    np.testing.assert_allclose(ours, expected / (9 if central else 10))


def test_mixed_moments_include_the_covariance_and_the_plain_moments(cycles):
    across = cyclic.mixed_moment(cycles, [{"channel": "C3", "phase": p} for p in "st"], True)
    np.testing.assert_allclose(across, np.cov(cycles[:, 0, 0].T))
    cubed = cyclic.mixed_moment(cycles, [{"channel": "Cz"}, {"channel": "Cz", "power": 2}])
    np.testing.assert_allclose(cubed, cyclic.moment(cycles, 3)[0, 1])


def test_a_lag_joins_neither_two_runs_nor_the_neighbours_of_a_lost_cycle():
    eeg, truth = kit.simulate.cyclic(5)
    both = cyclic.fold([eeg, eeg], [truth["boundaries"].values] * 2).drop_isel(cycle=[2])
    terms = [{"channel": "C3"}, {"channel": "C3", "lag": -1}]
    assert cyclic.mixed_moment(both, terms).attrs["n_products"] == 2 + 4


def test_the_distribution_function_equals_counting(cycles):
    found = cyclic.distribution(cycles, {"C3": [-5, 0, 99], "C4": 1.0})
    assert found.dims == ("zone", "phase", "C3")
    below = (cycles.values[:, :, 0, :, None] <= [-5, 0, 99]) & (
        cycles.values[:, :, 2, :, None] <= 1
    )
    np.testing.assert_allclose(found, below.mean(axis=0))
    assert cyclic.distribution(cycles, {"Cz": cycles[:, 0, 1, 0].max().item()})[0, 0] == 1


@given(st.lists(st.floats(-100, 100), min_size=1, max_size=40))
def test_parseval(values):
    assert cyclic.energy(function(values)).sum().item() == pytest.approx(np.mean(np.square(values)))


def test_spectra_and_leading_coefficients_by_hand():
    turn = 2 * np.pi * np.arange(50) / 50
    wave = function(2 + 4 * np.sin(3 * turn) + 2 * np.cos(10 * turn))  # energies 4, 8 and 2
    expected = np.zeros(26)
    expected[[0, 3, 10]] = 2, 2, 1
    np.testing.assert_allclose(cyclic.spectrum(wave), expected, atol=1e-12)
    shares = (0.28, 0.29, 12 / 14, 0.86, 1)
    assert [cyclic.n_coefficients(wave, share) for share in shares] == [1, 4, 4, 11, 11]
    np.testing.assert_allclose(cyclic.features(wave, share=0.8), expected[:4], atol=1e-12)
    assert len(cyclic.features(wave, 20)) == 20


def test_distances_carry_the_unit_and_sensitivity_does_not(cycles):
    third = cyclic.moment(cycles, 3)
    for one in (third, cyclic.spectrum(third)):
        expected = np.abs(one.values[0] - one.values[1]).mean(axis=1)
        np.testing.assert_allclose(cyclic.zone_distance(one), expected)
    a, b = (cyclic.zone_distance(cyclic.paper_moments(cycles * unit)) for unit in (1, 10))
    np.testing.assert_allclose(b["central 4"], 1e4 * a["central 4"])
    xr.testing.assert_allclose(cyclic.sensitivity(cycles), cyclic.sensitivity(cycles * 1e-6))


def test_sensitivity_equals_swapping_zones_one_by_one(cycles):
    cycles = cycles.drop_vars("autocorrelation")  # so that no variance is given back

    def distances(swap):
        values = np.where(swap[:, None, None, None], cycles.values[:, ::-1], cycles.values)
        return (
            cyclic.zone_distance(cyclic.paper_moments(cycles.copy(data=values))).to_array().values
        )

    null = np.array([distances(row) for row in np.random.default_rng(0).integers(0, 2, (9, 12))])
    observed, ours = distances(np.zeros(12)), cyclic.sensitivity(cycles, n_permutations=9)
    np.testing.assert_allclose(ours["ratio"], observed / null.mean(axis=0))
    np.testing.assert_allclose(ours["z_score"], (observed - null.mean(0)) / null.std(0, ddof=1))
    np.testing.assert_allclose(ours["p"], (1 + (null >= observed).sum(axis=0)) / 10)


def test_sensitivity_holds_its_level_on_noise():
    noise = np.random.default_rng(0).standard_normal((20, 2, 400, 5))
    cycles = xr.DataArray(noise, dims=("cycle", "zone", "channel", "phase"))
    rate = (cyclic.sensitivity(cycles)["p"] <= 0.05).mean("channel")
    assert ((rate > 0.015) & (rate < 0.09)).all()


def test_the_transformer_follows_scikit_learns_conventions(cycles):
    zones, model = cycles.values[:, 0], clone(cyclic.MomentFeatures((1, 3), 4))
    with pytest.raises(NotFittedError):
        model.transform(zones)
    features = model.fit_transform(zones).reshape(12, 2, 3, 4)
    np.testing.assert_allclose(features[:, 1], np.log(np.abs(np.fft.fft(zones**3)))[..., :4])
    with pytest.raises(ValueError, match="as in fit"):
        model.transform(zones[:, :2])
    model.set_params(n_coefficients=None, share=0.6).fit(zones)
    assert model.n_kept_[1] == cyclic.n_coefficients(cyclic.moment(cycles, 3)[0], 0.6).max()


def test_detection_finds_planted_zones_and_is_at_chance_on_noise():
    cycles = folded(45, 500)
    found = cyclic.detect(cycles)
    assert found["accuracy"].sel({"detector": "moments"}) > 0.9
    np.testing.assert_allclose(found["accuracy"], found["correct"].mean(["cycle", "zone"]))
    noise = cycles.copy(data=np.random.default_rng(0).standard_normal(cycles.shape))
    assert (abs(cyclic.detect(noise)["accuracy"] - 0.5) < 0.15).all()


def test_a_held_out_runs_labels_do_not_shape_its_prediction():
    cycles = folded(30, 200, equal=True).assign_coords(run=("cycle", np.arange(30) % 3))
    swapped = cycles.copy(deep=True)
    swapped.values[::3] = cycles.values[::3, ::-1]
    before, after = (cyclic.detect(one)["correct"].values[:, ::3] for one in (cycles, swapped))
    np.testing.assert_array_equal(after, ~before[..., ::-1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: cyclic.moment(c, 0), "order must be at least 1"),
        (lambda c: cyclic.moment(c[:1], 1), "at least 2 cycles"),
        (lambda c: cyclic.moment(c[0], 1), "kit.cyclic.fold"),
        (lambda c: cyclic.bootstrap(c, 1, level=95), "level must lie"),
        (lambda c: cyclic.mixed_moment(c, [{"power": 2}]), "with a channel"),
        (lambda c: cyclic.mixed_moment(c, [{"channel": "Oz"}]), "no channel 'Oz'"),
        (lambda c: cyclic.mixed_moment(c, [{"channel": "C3", "zone": 2}]), "zone must be"),
        (lambda c: cyclic.mixed_moment(c, [{"channel": "C3", "lag": 11}]), r"lags \[11\]"),
        (lambda c: cyclic.distribution(c, {}), "levels is empty"),
        (lambda c: cyclic.zone_distance(c[:, :1]), "two zones"),
        (lambda c: cyclic.sensitivity(c.where(c["channel"] != "Cz", 0)), "Cz is the same"),
        (lambda c: cyclic.spectrum(c.values), "over 'phase'"),
        (lambda c: cyclic.n_coefficients(c, 95), "share must lie"),
        (lambda c: cyclic.detect(c[:3]), "3 cycles left"),
    ],
)
def test_errors_name_the_cause(cycles, call, message):
    with pytest.raises(ValueError, match=message):
        call(cycles)


@pytest.mark.parametrize(
    "make",
    [
        lambda c: c,
        lambda c: cyclic.moment(c, 1),
        cyclic.dispersion,
        cyclic.paper_moments,
        lambda c: cyclic.bootstrap(c, 2, True, n_resamples=10),
        lambda c: cyclic.mixed_moment(c, [{"channel": "C3"}, {"channel": "C4", "phase": 0.5}]),
        lambda c: cyclic.mixed_moment(c, [{"channel": "C3", "phase": 0.5}]),
        lambda c: cyclic.distribution(c, {"C3": [0, 1], "Cz": 0}),
        lambda c: cyclic.zone_distance(cyclic.moment(c, 2)),
        lambda c: cyclic.zone_distance(cyclic.paper_moments(c)),
        cyclic.sensitivity,
        lambda c: cyclic.energy(cyclic.moment(c, 2)),
        lambda c: cyclic.n_coefficients(cyclic.moment(c, 2)),
        lambda c: cyclic.features(cyclic.moment(c, 2)),
        lambda _: cyclic.detect(folded(12, equal=True), n_permutations=9),
    ],
)
def test_results_repeat_survive_saving_and_leave_the_input_alone(cycles, make, tmp_path):
    own = cycles.copy(deep=True)
    kit.save(result := make(own), tmp_path / "result.nc")
    xr.testing.assert_identical(own, cycles)
    xr.testing.assert_identical(kit.load(tmp_path / "result.nc"), make(cycles))
    assert result.attrs["simulated"]
