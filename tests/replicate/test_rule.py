"""The two rules, the intervals that they read, and the footing of their answers."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from kit import claims, replicate
from kit._core.checks import Unsupported
from kit._table import verdict_of
from kit.extend import claim, judge
from kit.extend._evidence import (
    CORRELATION,
    Evidence,
    Interval,
    against_draws,
    jackknife,
    person_by_person,
)
from kit.replicate import _nulls, _study

TEXT = {"paper": "so", "statistic": "Size", "null": "Surrogates"}
EFFECT = {"bears_out": (1, np.inf), "no_effect": 0, "beyond": "above", "margin": 1}
FIGURE = {"bears_out": (65, 75), "beyond": "below", "margin": 2}
BY_CONSTRUCTION = {"bears_out": (65, 75), "beyond": None, "no_excess": "It must be so."}


def made(evidence=None, **fields):
    def a_claim(_):
        if evidence is None:
            raise Unsupported("Give more.")
        return evidence

    return claim("A claim", **TEXT, **fields)(a_claim)


def evidence(ours, excess=(0, 1), n_people=20, **more):
    """Each is a mean and the half width of its interval."""
    null = (ours[0] - excess[0], ours[1])
    intervals = (Interval(mean, mean - half, mean + half) for mean, half in (ours, null, excess))
    return Evidence(*intervals, n_people, **more)


def row_of(fields, *figures, **more):
    return judge(made(evidence(*figures, **more), **fields), None).rows["A claim"]


@pytest.mark.parametrize(
    ("fields", "ours", "expected"),
    [
        (EFFECT, (2, 1.5), "yes"),
        (EFFECT, (2, 3), "unclear"),
        (EFFECT, (0.8, 0.5), "unclear"),
        (EFFECT, (0.5, 0.2), "no"),
        (EFFECT | {"untestable": "No."}, (2, 1), "untestable"),
        (FIGURE, (70, 2), "yes"),
        (FIGURE, (74, 2), "unclear"),
        (FIGURE, (80, 2), "no"),
    ],
)
@pytest.mark.parametrize("excess", [(5, 1), (0, 9), (-5, 1)])
def test_whether_it_is_reproduced_turns_on_our_figure_alone(fields, ours, excess, expected):
    assert row_of(fields, ours, excess)["reproduced"] == expected


@pytest.mark.parametrize(
    ("fields", "excess", "expected"),
    [
        (EFFECT, (2, 1.5), "present"),
        (EFFECT, (0.6, 0.5), "present"),
        (EFFECT, (0, 2), "unclear"),  # failing to find one is not enough
        (EFFECT, (0, 0.5), "absent"),
        (EFFECT, (0.5, 0.2), "absent"),
        (EFFECT, (-3, 1), "absent"),
        (EFFECT | {"margin": 0}, (1e-15, 0), "absent"),
        (EFFECT | {"untestable": "No."}, (2, 1), "present"),
        (FIGURE, (-20, 1), "present"),
        (FIGURE, (20, 1), "absent"),
        (FIGURE, (0, 3), "unclear"),
        (BY_CONSTRUCTION, (9, 1), "not applicable"),
    ],
)
@pytest.mark.parametrize("ours", [(-9, 1), (70, 1)])
def test_the_excess_turns_on_the_difference_alone(fields, ours, excess, expected):
    assert row_of(fields, ours, excess)["excess"] == expected


def test_the_verdict_follows_from_the_two_answers():
    excesses = ["present", "absent", "not applicable", "unclear"]
    assert [verdict_of("yes", excess) for excess in excesses] == [
        claims.HOLDS,
        claims.NOISE_TOO,
        claims.NOISE_TOO,
        claims.INCONCLUSIVE,
    ]
    others = {"no": claims.FAILS, "unclear": claims.INCONCLUSIVE, "untestable": claims.UNTESTABLE}
    for reproduced, verdict in others.items():
        assert {verdict_of(reproduced, excess) for excess in excesses} == {verdict}


def test_unlike_data_can_bear_a_paper_out_but_not_rule_it_out():
    assert row_of(EFFECT, (2, 1), departures="it had more")["reproduced"] == "yes"
    row = row_of(EFFECT, (0.5, 0.2), departures="it had more")
    assert row["reproduced"] == "unclear"
    assert row["why_reproduced"] == "Not in this analysis, but it had more."


def test_a_blind_analysis_can_find_an_excess_but_not_show_that_there_is_none():
    assert row_of(EFFECT, (2, 1), (2, 1), blind="it misses")["excess"] == "present"
    assert row_of(EFFECT, (2, 1), (0, 0.1), blind="it misses")["excess"] == "unclear"


def test_an_excess_that_is_sure_and_slight_is_said_to_be_so():
    assert "less than would matter" in row_of(EFFECT, (2, 1), (0.5, 0.2))["why_excess"]
    assert "less than would matter" in row_of(EFFECT, (2, 1), (0.8, 0.5))["why_excess"]
    assert not row_of(EFFECT, (2, 1), (0, 0.2))["why_excess"]
    assert not row_of(EFFECT, (2, 1), (2, 0.2))["why_excess"]


@pytest.mark.parametrize(
    ("question", "truth"), [("excess", 0.8), ("excess", 0.2), ("reproduced", 0.4)]
)
def test_as_many_people_as_are_named_settle_it_four_times_in_five(question, truth):
    spread = 4.0
    tested = made(**EFFECT)

    def answer(mean, n_people):
        figure = (mean, stats.t.ppf(0.975, n_people - 1) * spread / np.sqrt(n_people))
        return getattr(tested, question)(evidence(figure, figure, n_people))

    needed = int(re.search(r"about (\d+) people", answer(truth, 20).why)[1])
    means = np.random.default_rng(0).normal(truth, spread / np.sqrt(needed), 400)
    assert 0.75 < np.mean([answer(mean, needed).word != "unclear" for mean in means]) < 0.93


def test_an_estimate_on_the_threshold_cannot_be_settled():
    assert "over 1,000 people" in row_of(FIGURE, (75, 2))["why_reproduced"]


def test_a_row_says_its_figures_and_its_rule():
    fields = EFFECT | {"figure": 3, "form": ".1f", "margin": 0.5}
    row = json.loads(json.dumps(row_of(fields, (2, 1), (2, 3)), allow_nan=False))
    assert row["ours"] == "Size: 2.0 (1.0 to 3.0)."
    assert row["control"] == "Surrogates: 0.0 (−1.0 to 1.0). Ours minus this: 2.0 (−1.0 to 5.0)."
    assert row["rule"] == (
        "It is reproduced if ours is at least 1.0, and its interval excludes 0.0. The excess is "
        "absent if its interval lies below 0.5, and else present if it lies above zero."
    )
    assert row["figures"]["bears_out"] == [1, None]
    assert row["figures"]["excess"] == [2, -1, 5]


@pytest.mark.parametrize("given", [None, evidence((np.nan, 1))])
def test_what_cannot_be_measured_says_why(given):
    row = judge([made(given, **EFFECT)], None).rows["A claim"]
    assert (row["reproduced"], row["excess"]) == ("untestable", "unclear")
    assert row["verdict"] == claims.UNTESTABLE
    assert row["ours"].endswith(".")
    assert "nan" not in row["ours"]


def test_simulated_data_get_no_verdict_and_no_answer():
    tested = made(evidence((2, 1), (2, 1)), **EFFECT)
    row = judge([tested], [xr.DataArray(0, attrs={"simulated": True})]).rows["A claim"]
    assert (row["reproduced"], row["excess"]) == ("untestable", "unclear")
    assert row["verdict"] == claims.SIMULATED


def test_only_takes_a_name_a_wording_or_a_former_one():
    listed = [made(**EFFECT, formerly="An old claim")]
    for wording in ("A claim", "An old claim"):
        assert judge(listed, None, only="a_claim").rows == judge(listed, None, only=[wording]).rows
    with pytest.raises(ValueError, match="The claims are: a_claim"):
        judge(listed, None, only="another")


@pytest.mark.parametrize(("beyond", "message"), [(None, "no_excess="), ("up", "beyond must be")])
def test_a_claim_must_say_what_excess_it_expects_or_why_none(beyond, message):
    with pytest.raises(ValueError, match=message):
        made(bears_out=(0, 1), beyond=beyond)


def test_the_jackknife_of_a_mean_is_students_interval():
    values = np.random.default_rng(0).normal(size=9)
    found = jackknife(lambda kept: values[kept].mean(), 9)
    assert found[1:] == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


def test_the_excess_is_paired():
    ours = np.array([10.0, 20, 30, 40, 50, np.nan])
    null = ours - np.array([[1, 2, 1, 2, 1.5, 1]] * 3)
    found = person_by_person(ours, null)
    paired = stats.ttest_rel(ours[:5], null[0, :5]).confidence_interval()
    assert found.excess == pytest.approx((1.5, *paired))
    with pytest.raises(Unsupported, match="at least 5 people"):
        person_by_person(ours[1:], null[:, 1:])
    with pytest.raises(ValueError, match="at least 3 draws"):
        person_by_person(ours, null[:1])


@pytest.mark.slow
@pytest.mark.parametrize("n_draws", [8, 39])
def test_one_more_draw_of_the_null_is_beyond_it_once_in_forty(n_draws):
    rng, n_tries = np.random.default_rng(n_draws), 2000
    beyond = 0
    for ours, *draws in rng.normal(size=(n_tries, n_draws + 1)):
        beyond += against_draws(Interval(ours, ours, ours), draws, 10).excess.low > 0
    assert stats.binomtest(beyond, n_tries, 0.025).pvalue > 0.001


def test_the_range_of_strong_correlations_stops_short_of_minus_one():
    draws = np.tanh([-1.0, -1.2, -1.4, -1.6, -1.8, -2.0, -2.2, -2.4])
    result = against_draws(Interval(-0.999, -1, -0.998), draws, 10, bounds=CORRELATION)
    half = 2.3646 * np.sqrt(0.24 * 9 / 8)  # Student's t with 7 degrees of freedom
    assert result.null[1:] == pytest.approx(np.tanh([-1.7 - half, -1.7 + half]), abs=1e-4)
    assert result.excess.high < 0


def mean_of(values, people):
    return values[people].mean()


def test_a_groups_excess_has_the_paired_interval_over_people():
    rng = np.random.default_rng(0)
    level = rng.normal(0, 10, 12)
    ours = level + rng.normal(0.5, 1, 12)
    nulls = level + rng.normal(0, 0.01, (8, 12))
    expected = stats.ttest_rel(ours, nulls.mean(axis=0)).confidence_interval()
    assert _nulls.compare_group(mean_of, ours, nulls, 12).excess[1:] == pytest.approx(expected)
    assert _nulls.compare_means(ours, nulls).excess[1:] == pytest.approx(expected)


def test_luck_that_everyone_shares_is_no_excess():
    rng = np.random.default_rng(0)
    luck = np.array([1.0, *np.tile([-1, 1], 4)])[:, None]
    ours, *nulls = luck + rng.normal(0, 0.01, (9, 12))
    assert person_by_person(ours, nulls).excess.low > 0
    assert _nulls.compare_group(mean_of, ours, nulls, 12).excess.low < 0
    assert _nulls.compare_means(ours, np.array(nulls)).excess.low < 0


def answered(reproduced, excess):
    table = claims.Table(None)
    row = {"reproduced": reproduced, "excess": excess, "figures": {}}
    table.rows = {"a": row | {"verdict": verdict_of(reproduced, excess)}}
    return table


@pytest.mark.parametrize(
    ("main", "others", "expected"),
    [
        ("yes present", ["yes present", "yes unclear", "yes absent"], "yes unclear"),
        ("yes absent", ["yes absent"] * 4 + ["unclear unclear"], "yes absent"),
        ("yes absent", ["yes absent"] * 9 + ["no absent"], "unclear absent"),
        ("no absent", ["no absent"] * 3 + ["unclear absent"], "unclear absent"),
        ("unclear unclear", ["yes present"] * 5, "unclear unclear"),
        ("untestable present", ["untestable unclear"] * 2, "untestable unclear"),
    ],
)
def test_each_answer_has_a_footing_of_its_own(main, others, expected):
    variations = {f"choice {i}": answered(*other.split()) for i, other in enumerate(others)}
    row = replicate.footing(answered(*main.split()), variations).rows["a"]
    assert [row["reproduced"], row["excess"]] == expected.split()
    assert row["verdict"] == verdict_of(*expected.split())
    assert row["alone"] == verdict_of(*main.split())
    for question, before in zip(("reproduced", "excess"), main.split()):
        assert ("with choice" in row.get(f"why_{question}", "")) == (row[question] != before)


def table_of(**verdicts):
    table = claims.Table(None)
    table.rows = {wording: {"verdict": verdict} for wording, verdict in verdicts.items()}
    return table


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([claims.HOLDS] * 4 + [claims.FAILS], claims.HOLDS),
        ([claims.HOLDS] * 7 + [claims.NOISE_TOO] * 2, claims.INCONCLUSIVE),
        ([claims.HOLDS, claims.UNTESTABLE, claims.UNTESTABLE], claims.HOLDS),
        ([claims.FAILS] * 5, claims.INCONCLUSIVE),
    ],
)
def test_footing_of_rows_with_only_a_verdict(others, expected):
    main = table_of(a=claims.HOLDS, b=claims.UNTESTABLE)
    variations = {str(i): table_of(a=own, b=claims.FAILS) for i, own in enumerate(others)}
    rows = replicate.footing(main, variations | {"without it": table_of()}).rows
    assert (rows["a"]["verdict"], rows["a"]["alone"]) == (expected, claims.HOLDS)
    assert rows["b"] == {"verdict": claims.UNTESTABLE}
    assert main.rows["a"] == {"verdict": claims.HOLDS}


def test_people_are_averaged_in_order_of_appearance():
    given = [xr.DataArray(0, attrs={"subject": name}) for name in ("z", "a", "z", None, "z")]
    study = _study.members(given)
    assert _study.by_person([1, 2, 3, np.nan, np.nan], study) == pytest.approx(
        [2, 2, np.nan], nan_ok=True
    )
    assert given[3].attrs["subject"] is None
