"""What docs/measured/ keeps is of today's code, and the pages say no more than it bears."""

import numpy as np
import pytest

from benchmarks import _report, calibration, replication, results
from benchmarks.replication import _accounts, _page, _runs
from kit._notices import written

of_each_paper = pytest.mark.parametrize("name", replication.NAMES)


@of_each_paper
def test_every_rule_of_excess_has_passed_calibration(name):
    measured = _runs.kept(name, "calibration")
    judged = calibration.judged(name)
    rules = {claim.name: claim.rule for claim in judged}
    assert measured["rules"] == rules, f"run `make calibration ARGS={name}`"
    assert [claim.name for claim in judged if not calibration.passes(claim, measured)] == []
    for world, kept in zip(replication.paper(name).worlds, measured["worlds"], strict=True):
        assert {claim: outcomes["truth"] for claim, outcomes in kept.items()} == world.truths
        assert {len(outcomes["excess"]) for outcomes in kept.values()} == {calibration.N_RUNS}


@of_each_paper
def test_the_results_are_of_todays_rules_and_of_the_calibrated_code(name):
    rules = {claim.wording: claim.rule for claim in replication.paper(name).claims}
    kept = _runs.kept(name, "results")
    remedy = f"run `make results ARGS={name}`"
    assert {wording: row["rule"] for wording, row in kept["rows"].items()} == rules, remedy
    assert kept["calibration"] == _runs.stamp(name), remedy


@of_each_paper
def test_no_answer_turns_on_the_seed(name):
    for row in _runs.kept(name, "results")["rows"].values():
        for answers in row.get("answers", {}).values():
            by_seed = {answers["variations"][seed] for seed in results.SEEDS}
            assert by_seed == {answers["alone"]}, row["name"]


@of_each_paper
@pytest.mark.slow
@pytest.mark.real
def test_the_first_run_of_each_world_gives_the_figures_that_are_kept(name):
    """To a tenth of their intervals' half width, since processors round differently."""
    kept = _runs.kept(name, "calibration")["worlds"]
    again = calibration.calibrate(name, range(1), jobs=1, done={})["worlds"]
    for number, (then, now) in enumerate(zip(kept, again, strict=True), start=1):
        for claim, outcomes in then.items():
            expected = np.array(outcomes["first"])
            leeway = 1e-5 + 0.05 * np.ptp(expected, axis=1, keepdims=True)
            is_as_kept = (np.abs(now[claim]["first"] - expected) <= leeway).all()
            assert is_as_kept, f"{claim} in world {number}: run `make calibration ARGS={name}`"


@pytest.mark.parametrize(
    ("truth", "reproduced", "excess", "mean", "expected"),
    [
        ("true", "+" * 20, "+" * 15 + "?" * 5, 0.3, True),
        ("true", "+" * 20, "+" * 14 + "?" * 6, 0.3, False),
        ("true", "?" * 20, "+" * 20, 0.3, False),
        ("faint", "?" * 20, "?" * 20, 0.3, True),
        ("faint", "-" * 4 + "?" * 16, "?" * 20, 0.3, False),
        ("faint", "-" * 20, "-" * 20, 0.1, True),  # too faint to count
        ("faint", "?" * 20, "-" * 4 + "?" * 16, 0.3, False),
        ("rival", "+" * 20, "+" * 3 + "-" * 17, 0.3, True),
        ("rival", "+" * 20, "+" * 4 + "-" * 16, 0.3, False),
        ("false", "+" * 4 + "-" * 16, "-" * 20, 0.0, False),
    ],
)
@pytest.mark.parametrize(
    "claim", [c for c in calibration.judged("synchrostates") if c.name == "folds_agree"]
)
def test_what_a_rule_must_do_to_pass(claim, truth, reproduced, excess, mean, expected):
    outcomes = {
        "truth": truth,
        "reproduced": reproduced,
        "excess": excess,
        "mean": mean,
        "mean_excess": mean / 2,
    }
    assert calibration.passes_in(claim, outcomes) == expected
    assert not calibration.passes(claim, {"worlds": [{claim.name: outcomes}]})  # one is not enough


@pytest.mark.parametrize("name", ["opening", *replication.NAMES])
def test_each_account_was_written_for_the_answers_that_are_kept(name):
    assert _accounts.account(name) != _accounts.OUTDATED, (
        "rewrite it in benchmarks/replication/accounts/"
    )
    page = (_report.DOCS / "results.md").read_text(encoding="utf-8")
    assert _accounts.account(name) in page, "run `make results ARGS=--page-only`"


def test_the_readme_repeats_the_headline():
    kept = [_runs.kept(name, "results")["rows"] for name in replication.NAMES]
    readme = (_report.DOCS.parent / "README.md").read_text(encoding="utf-8")
    assert _page.tally([row for rows in kept for row in rows.values()]) in " ".join(readme.split())


def test_the_chapter_on_attention_quotes_the_kept_figures():
    chapter = (_report.DOCS.parent / "notebooks" / "11_attention.ipynb").read_text("utf-8")
    table = chapter.replace("*", "")
    for name in ("two_alphabets", "foreseen", "by_coverage", "by_networks"):
        cells = []
        for kind in ("results", "sealed"):
            rows = {row["name"]: row for row in _runs.kept("attention", kind)["rows"].values()}
            cells.append(written(rows[name]["figures"]["ours"], ".2f"))
        assert f"| {' | '.join(cells)} |" in table
    spliced = _runs.kept("attention", "calibration")["worlds"][12]
    assert f"of only {spliced['by_likelihood']['mean']:.2f}," in chapter
    for text in (chapter, _accounts.account("attention")):
        assert f" {spliced['two_alphabets']['mean']:.2f}" in text
