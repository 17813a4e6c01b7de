"""`stats.model` against statsmodels, SciPy and the sandwich written out; and its error rates."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.outliers_influence import variance_inflation_factor

import kit
from kit._core.checks import Unsupported
from kit.stats import model
from kit.stats._sandwich import _Products
from tests.stats.studies import noise, people, values_of


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def error_of(fitted):
    return fitted.estimate / fitted.statistic


def test_two_groups_are_welchs_t(rng):
    rows = people(rng, [7, 20])
    y = noise(rng, rows, 5, [3, 1]) + [4, 0, 0, 1, 0] * (rows.group == "b").to_numpy()[:, None]
    fitted = model(values_of(rows, y), "group").sel(term="group")
    welch = stats.ttest_ind(y[7:], y[:7], equal_var=False)
    assert_allclose([fitted.statistic, fitted.p, fitted.dof], [*welch, welch.df])
    assert_allclose([fitted.low, fitted.high], welch.confidence_interval())
    assert_allclose(fitted.p_corrected, multipletests(welch.pvalue, method="holm")[1])
    assert fitted.contrast == "b − a"


def test_three_groups_are_welchs_analysis_of_variance(rng):
    rows = people(rng, [6, 15, 9])
    y = noise(rng, rows, 1, [3, 1, 2])[:, 0]
    fitted = model(values_of(rows, y), "group").sel(term="group")
    welch = anova_oneway(y, rows.group.to_numpy(str), use_var="unequal")
    assert_allclose([fitted.statistic, fitted.p], [welch.statistic, welch.pvalue])
    assert_allclose([fitted.term_dof, fitted.dof], welch.df)
    assert np.isnan(fitted.estimate)

    pairs = model(values_of(rows, y), "group", pairs=True)
    assert pairs.contrast.values.tolist() == ["b − a", "c − a", "c − b"]
    by_group = np.split(y, [6, 21])
    p = [
        stats.ttest_ind(by_group[i], by_group[j], equal_var=False)[1]
        for i, j in [(0, 1), (0, 2), (1, 2)]
    ]
    assert_allclose(pairs.p_corrected, multipletests(p, method="holm")[1])


def test_within_people_it_is_the_paired_t_and_welchs_t_of_the_changes(rng):
    rows = people(rng, [8, 14], sessions=2, missing=4)
    rows["y"] = noise(rng, rows, 1, [3, 1])[:, 0]
    wide = rows.pivot(index=["group", "subject"], columns="session", values="y").dropna()
    change = wide.y - wide.x
    values = values_of(rows.drop(columns="y"), rows.y)
    fitted = model(values, "session").sel(term="session")
    assert_allclose([fitted.statistic, fitted.p], stats.ttest_1samp(change, 0))

    fitted = model(values, "group * session + age")
    interaction = fitted.sel(term="group:session")
    welch = stats.ttest_ind(change["b"], change["a"], equal_var=False)
    assert_allclose([interaction.statistic, interaction.p], welch)
    assert_allclose(fitted.estimate.sel(term="session"), change.groupby("group").mean().mean())
    assert fitted.n.to_series().to_dict() == {
        "group": 22,
        "session": 18,
        "age": 22,
        "group:session": 18,
    }
    assert interaction.contrast == "(b − a) × (y − x)"


def mostly_one_session(rng):
    """Of 14 and 10 people, 5 and 6 came back."""
    rows = people(rng, [14, 10], sessions=2)
    return rows[(rows.session == "x") | rows.subject.isin([*range(5), *range(14, 20)])]


def test_it_pairs_however_few_came_back_and_says_so(rng):
    rows = mostly_one_session(rng)
    y = noise(rng, rows)[:, 0]
    wide = rows.assign(y=y).pivot(index=["group", "subject"], columns="session", values="y")
    change = (wide.y - wide.x).dropna()
    with pytest.warns(kit.KitWarning, match="Only 11 of 24 people .* session .* within="):
        fitted = model(values_of(rows, y), "group * session").sel(term="group:session")
    welch = stats.ttest_ind(change["b"], change["a"], equal_var=False)
    assert_allclose([fitted.statistic, fitted.p], welch)
    assert not model(values_of(rows, y), "group * session", within=[]).within.any()


@pytest.mark.parametrize("within", [["session"], []])
def test_the_false_positive_rate_when_few_came_back(within, rng):
    rows = mostly_one_session(rng)
    y = noise(rng, rows, 6000, [1, 3])
    fitted = model(values_of(rows, y), "group * session", within=within)
    rates = (fitted.p < 0.05).mean("state")
    assert ((rates > 0.02) & (rates < 0.065)).all()


def test_an_age_noted_at_each_visit_draws_a_warning(rng):
    rows = people(rng, [24], sessions=2)
    rows["age"] += (rows.session == "y") & (rows.subject >= 2)
    values = values_of(rows, noise(rng, rows))
    # The session's change is then the intercept of the changes, which two people decide: √(24 / 2).
    with pytest.warns(
        kit.KitWarning, match=r"age is .* with session, .* 3\.5 times .* first value"
    ):
        model(values, "session + age")


@pytest.mark.parametrize("formula", ["group + age", "age + group"])
def test_a_covariate_that_nearly_is_the_group_draws_one_warning(formula, rng):
    rows = people(rng, [12, 12])
    rows["age"] += 50 * (rows.group == "b")
    y = noise(rng, rows)[:, 0]
    columns = smf.ols("y ~ group + age", rows.assign(y=y)).exog
    widening = variance_inflation_factor(columns, 1) ** 0.5
    with pytest.warns(kit.KitWarning, match=f"age is .* group, .* {widening:.1f} times") as caught:
        model(values_of(rows, y), formula)
    assert len(caught) == 1


@pytest.mark.parametrize("formula", ["age", "C(group)"])
def test_levels_of_what_is_not_in_the_formula_are_refused(formula, rng):
    rows = people(rng, [5, 5, 5])
    with pytest.raises(ValueError, match="levels names group") as caught:
        model(values_of(rows, noise(rng, rows)), formula, levels={"group": ["b", "a"]})
    assert not isinstance(caught.value, Unsupported)


def test_a_word_among_numbers_is_named(rng):
    rows = people(rng, [6, 6])
    rows["age"] = rows.age.round().astype(str)
    with pytest.raises(Unsupported, match="numbers in age are held as text"):
        model(values_of(rows, noise(rng, rows)), "group + age")
    rows.loc[7, "age"] = "?"
    with pytest.raises(Unsupported, match=r"age is read as text, .* has '\?' \(7\)"):
        model(values_of(rows, noise(rng, rows)), "group + age")


def test_covariates_equal_statsmodels(rng):
    rows = people(rng, [12, 25])
    y = noise(rng, rows, 1, [2, 1])[:, 0] + 0.1 * rows.age
    fitted = model(values_of(rows, y), "group + age + sex")
    peer = smf.ols("y ~ group + age + sex", rows.assign(y=y)).fit(cov_type="HC2")
    names = ["group[T.b]", "age", "sex[T.M]"]
    assert_allclose(fitted.estimate, peer.params[names])
    assert_allclose(error_of(fitted), peer.bse[names])
    assert_allclose(
        fitted.effect_size, peer.params[names] * [1, rows.age.std(), 1] / peer.scale**0.5
    )


def test_between_people_the_errors_are_the_sandwich_written_out(rng):
    rows = people(rng, [9, 13], sessions=2, missing=5).sample(frac=1, random_state=0)
    y = noise(rng, rows)[:, 0]
    order = {"group": ["b", "a"], "session": ["x", "y"]}
    fitted = model(values_of(rows, y), "group * session + age", levels=order)
    peer = smf.ols("y ~ C(group, Sum) * C(session, Sum) + age", rows.assign(y=y)).fit()
    x = peer.model.exog
    bread = np.linalg.inv(x.T @ x)
    meat = 0
    for subject in rows.subject.unique():
        mine = (rows.subject == subject).to_numpy()
        left = np.eye(mine.sum()) - x[mine] @ bread @ x[mine].T
        score = x[mine].T @ np.linalg.solve(linalg.sqrtm(left), peer.resid.to_numpy()[mine])
        meat += np.outer(score, score)
    errors = np.sqrt(np.diag(bread @ meat @ bread))
    between = fitted.sel(term=["group", "age"])
    assert_allclose(between.estimate, peer.params.iloc[[1, -1]] * [2, 1])
    assert_allclose(error_of(between), errors[[1, -1]] * [2, 1])


def test_three_sessions_are_nearly_hotellings_test(rng):
    rows = people(rng, [30], sessions=3)
    y = noise(rng, rows)[:, 0] + 0.2 * (rows.session == "z")
    changes = np.diff(y.to_numpy().reshape(30, 3))
    t_squared = 30 * changes.mean(0) @ np.linalg.solve(np.cov(changes.T), changes.mean(0))
    exact = stats.f.sf(t_squared * 28 / (2 * 29), 2, 28)
    fitted = model(values_of(rows, y), "session")
    assert_allclose(fitted.statistic, t_squared / (2 + 1.5 / 29))  # Johansen's divisor, by hand
    assert_allclose(np.log(fitted.p), np.log(exact), rtol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "spreads", "sessions", "missing", "formula"),
    [
        ([8, 40], [3, 1], 1, 0, "group + age"),
        ([8, 30, 15], [3, 1, 1], 1, 0, "group + age + sex"),
        ([10, 30], [3, 1], 2, 8, "group * session + age"),
        ([10, 24, 12], [2, 1, 1], 3, 8, "group * session + age"),
    ],
)
def test_the_false_positive_rate_where_age_matters_and_the_groups_differ_in_it(
    sizes, spreads, sessions, missing, formula, rng
):
    """Ten designs, with 100 families of 12 cells in each."""
    stars = []
    for _ in range(10):
        rows = people(rng, sizes, sessions, missing)
        y = noise(rng, rows, 1200, spreads) + 0.1 * rows.age.to_numpy()[:, None]
        fitted = model(values_of(rows, y), formula).drop_sel(term="age")
        p = fitted.p.values
        assert 0.02 < (p < 0.05).mean() < 0.075
        stars.append(p.reshape(len(p), 100, 12).min(axis=2) < 0.05 / 12)
    # The manual gives the limit: an omnibus test of four sums, in a small group, reaches 7.5%.
    assert (np.mean(stars, axis=(0, 2)) < np.where(fitted.term_dof < 4, 0.08, 0.1)).all()


def test_power_and_that_a_covariate_explains_a_false_effect_away(rng):
    rows = people(rng, [20, 30], sessions=2, missing=8)
    age = rows.age.to_numpy()[:, None]
    changed = ((rows.group == "b") & (rows.session == "y")).to_numpy()[:, None]
    y = noise(rng, rows, 500)
    interaction = model(values_of(rows, y + 0.6 * changed), "group * session").sel(
        term="group:session"
    )
    assert (interaction.p < 0.05).mean() > 0.8  # in theory 0.85
    assert 0.92 < ((interaction.low < 0.6) & (interaction.high > 0.6)).mean() < 0.98
    aged = values_of(rows, y + 0.3 * age)
    assert (model(aged, "group * session").p.sel(term="group") < 0.05).mean() > 0.8
    assert (model(aged, "group * session + age").p.sel(term="group") < 0.05).mean() < 0.08


def test_order_repeats_and_units_change_nothing(rng):
    rows = people(rng, [6, 7], sessions=2, missing=2)
    y = noise(rng, rows, 2)
    order = {"group": ["a", "b"], "session": ["x", "y"]}
    fitted = model(values_of(rows, y), "group * session + age", levels=order)
    again = np.r_[rng.permutation(len(rows)), 0, 0, 3]
    in_days = rows.iloc[again].assign(age=lambda r: r.age * 365 + 1e6)
    other = model(values_of(in_days, 1e-12 * y[again]), "session * group + age", levels=order)
    assert_allclose(other.p, fitted.p[[1, 0, 2, 3]], rtol=1e-6)


def test_a_cell_with_holes_is_fitted_to_those_who_have_it(rng):
    rows = people(rng, [8, 8])
    y = noise(rng, rows, 4)
    y[:3, 1] = np.nan
    y[1:8, 2] = np.nan
    y[:, 3] = 0.1
    with pytest.warns(kit.KitWarning, match="2 of 4 cells|2 of 4 tests have no p"):
        fitted = model(values_of(rows, y), "group").sel(term="group")
    assert_allclose(fitted.p[1], stats.ttest_ind(y[3:8, 1], y[8:, 1], equal_var=False).pvalue)
    assert np.isnan(fitted.p_corrected[2:]).all()
    assert fitted.n_tests == 2


def test_people_with_no_age_are_named(rng):
    rows = people(rng, [6, 6])
    y = noise(rng, rows)
    rows.loc[2, "age"] = np.nan
    with pytest.warns(kit.KitWarning, match=r"no age, and were left out \(2\)"):
        fitted = model(values_of(rows, y), "group + age")
    said = "11 people were analysed (group a: 5; group b: 6), without 2 (no age)."
    assert said in kit.methods(fitted)


def test_expressions_and_names_with_spaces(rng):
    rows = people(rng, [9, 9]).assign(site=[1, 2, 3] * 6)
    rows["log age"] = np.log(rows.age)
    rows["place"] = rows.site.astype(str)
    values = values_of(rows, noise(rng, rows))
    assert_allclose(model(values, "np.log(age) + C(site)").p, model(values, "`log age` + place").p)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("group + weight", "names weight, which is no label of the recordings .group, age"),
        ("group + scanner", "group and scanner cannot be told apart"),
        ("age + months + group", "age and months cannot be told apart"),
        ("group + lab", "lab does not vary"),
        ("hand", "only 0 has hand 'left'"),
        ("group * scanner", "nobody has group 'a' and scanner 'new'"),
        ("group + outlier", "outlier cannot be tested: it rests on one person"),
        ("session + age_then", "session cannot be tested: .* changes in step"),
        ("group:session", "Write group . session"),
        ("power ~ group", "no left-hand side"),
        ("group + (1|subject)", "always the units"),
        ("group + subject", "always the units"),
        ("group *", "cannot be read"),
        ("group - 1", "intercept"),
        ("", "needs an effect"),
    ],
)
def test_a_design_that_cannot_be_fitted_says_why(formula, cause, rng):
    rows = people(rng, [5, 5], sessions=2)
    rows = rows.assign(
        scanner=np.where(rows.group == "a", "old", "new"),
        months=12 * rows.age,
        lab="ours",
        hand=np.where(rows.subject == 0, "left", "right"),
        outlier=1.0 * (rows.subject == 0),
        age_then=rows.age + (rows.session == "y"),
    )
    if "session" not in formula:
        rows = rows[rows.session == "x"]
    with pytest.raises(ValueError, match=cause):
        model(values_of(rows, noise(rng, rows)), formula)


def test_too_many_terms(rng):
    rows = people(rng, [2, 2])
    with pytest.raises(Unsupported, match="too many for 4 people"):
        model(values_of(rows, noise(rng, rows)), "group + age + sex")


def test_it_can_be_saved(rng, tmp_path):
    rows = people(rng, [5, 5, 5], sessions=2)
    fitted = model(values_of(rows, noise(rng, rows, 2)), "group * session + age")
    kit.save(fitted, tmp_path / "model.nc")
    pd.testing.assert_frame_equal(
        kit.stats.table(kit.load(tmp_path / "model.nc")), kit.stats.table(fitted)
    )


def test_the_degrees_of_freedom_are_those_of_the_covariance_written_out():
    rng = np.random.default_rng(0)
    roots = rng.standard_normal((3, 7, 9))
    unfitted = np.einsum("spr,tpr->spt", roots, roots)
    fitted = 0.3 * rng.standard_normal((3, 7, 4))
    whole = np.einsum("spt,pq->sptq", unfitted, np.eye(7)) - np.tensordot(fitted, fitted, (2, 2))
    mean = np.einsum("sptp->st", whole)
    variance = np.einsum("sptq,tpsq->", whole, whole) + (np.einsum("spsq->pq", whole) ** 2).sum()
    expected = (np.trace(mean @ mean) + np.trace(mean) ** 2) / variance
    assert _Products(unfitted, fitted).degrees_of_freedom() == pytest.approx(expected)
