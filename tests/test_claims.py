"""Verdicts, and when there must be none."""

import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import kit
from kit import blankets, claims, simulate

REAL, MADE = xr.DataArray(0), xr.DataArray(0, attrs={"simulated": True})
TEXT = {"paper": "90%", "ours": "80%", "control": "50%", "rule": "above the control"}


def verdict(source, **options):
    table = claims.Table(source)
    table.add("claim", **TEXT, **options)
    return table.rows["claim"]["verdict"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"holds": True}, "holds"),
        ({"holds": np.False_}, "does not hold here"),
        ({"holds": xr.DataArray(1) > 2}, "does not hold here"),
        ({"holds": None}, "cannot be tested here"),
        ({"holds": True, "testable": False}, "cannot be tested here"),
    ],
)
def test_verdicts(options, expected):
    assert verdict(REAL, **options) == expected


@pytest.mark.parametrize("holds", [True, False, None])
@pytest.mark.parametrize("source", [MADE, [REAL, MADE], {"a": [REAL], "b": [MADE]}])
def test_no_verdict_if_anything_is_simulated(source, holds):
    assert verdict(source, holds=holds) == "no verdict: simulated data"


def test_a_claim_can_rest_on_other_data():
    assert verdict(REAL, holds=True, data=MADE) == "no verdict: simulated data"
    assert verdict(MADE, holds=True, data=REAL) == "holds"


def test_running_a_cell_again_replaces_its_row():
    table = claims.Table(REAL)
    for claim, holds in [("first", True), ("second", True), ("first", False)]:
        table.add(claim, **TEXT, holds=holds)
    shown = table._repr_mimebundle_()
    assert shown["text/plain"] == "first: does not hold here\nsecond: holds"
    rows = json.loads(json.dumps(shown[claims.MIME_TYPE]))["rows"]
    assert rows["second"] == TEXT | {"verdict": "holds"}


def cells_of(table):
    page = table._repr_mimebundle_()["text/html"].replace("<br>", "|")
    return [["".join(cell.itertext()) for cell in row] for row in ElementTree.fromstring(page)]


def test_every_field_is_shown_as_text():
    table = claims.Table(REAL)
    table.add("<i>claim</i>", **{key: f"<i>{key}</i>" for key in TEXT}, holds=True)
    _, row = cells_of(table)
    assert row == [
        "<i>claim</i>Paper: <i>paper</i>|Ours: <i>ours</i>|Null: <i>control</i>|Rule: <i>rule</i>"
        "|Verdict: holds",
        "<i>ours</i>",
        "holds",
    ]


def test_a_judged_row_is_short_and_has_the_rest_folded_away():
    fields = {"paper": "so", "statistic": "Size", "null": "None", "bears_out": (1, np.inf)}

    @kit.extend.claim("It is large", **fields, beyond="above", margin=1, form=".1f")
    def large(_):
        return kit.extend.person_by_person([4, 5, 5, 5, 6], [2, 3, 5, 6, 7], "A remark.")

    table = kit.extend.judge(large, REAL)
    head, (claim, *answers) = cells_of(table)
    assert head == ["Claim", "Ours", "Reproduced", "Ours minus the null", "Excess"]
    assert answers[:3] == ["5.0 (4.1 to 5.9)", "yes", "0.4 (−1.5 to 2.3)"]
    assert answers[3].startswith("unclear|needs about")
    assert "A remark." in claim
    assert "</summary><b>Paper" in table._repr_mimebundle_()["text/html"]


def test_a_variable_taken_from_a_simulated_result_is_still_simulated():
    found = blankets.fit(simulate.background(4))
    table = claims.Table(found["partial_correlation"])
    table.add("a claim", paper="", ours="", control="", rule="", holds=True)
    assert table.rows["a claim"]["verdict"] == "no verdict: simulated data"


@pytest.fixture(scope="module")
def judged():
    """A table with figures, a row that could not be tested, and a variation."""
    channels = ["Fz", "C3", "C4", "Pz"]
    trials, _ = simulate.phase_states(10, duration=1.5, channels=channels, dwell=0.3)
    table = kit.replicate.synchrostates(trials, sfreq=160, only=["next_state", "like_maps"])
    table.add("=by hand", **TEXT, holds=True, data=REAL)
    return kit.replicate.footing(table, {"seed 1": table})


def test_a_table_is_saved_whole_alone_or_in_a_list(judged, tmp_path):
    path = tmp_path / "claims.nc"
    kit.save(judged, path)
    loaded = kit.load(path)
    assert (loaded.rows, loaded.attrs) == (judged.rows, judged.attrs)
    assert loaded._repr_mimebundle_() == judged._repr_mimebundle_()
    plain = xr.load_dataset(path)
    assert plain.attrs["kit_format_version"] == 3
    assert plain["verdict"].sel(claim="=by hand") == "holds"
    loaded.add("another", **TEXT, holds=True)
    assert loaded.rows["another"]["verdict"] == claims.SIMULATED

    kit.save([REAL, judged, claims.Table(None)], path)
    array, loaded, empty = kit.load(path)
    assert array.identical(REAL)
    assert (loaded.rows, empty.rows) == (judged.rows, {})
    assert xr.load_dataset(path).attrs["kit_format_version"] == 3


def test_a_table_is_exported_with_its_figures_as_numbers(judged, tmp_path):
    kit.to_csv(judged, tmp_path / "claims.csv")
    written = pd.read_csv(tmp_path / "claims.csv", encoding="utf-8-sig")
    measured, untested, by_hand = (line for _, line in written.iterrows())
    figures = judged.rows[measured["claim"]]["figures"]
    assert measured[["estimate", "low", "high"]].tolist() == pytest.approx(figures["ours"])
    assert measured[["null", "null_low", "null_high"]].tolist() == pytest.approx(figures["null"])
    difference = measured[["difference", "difference_low", "difference_high"]]
    assert difference.tolist() == pytest.approx(figures["excess"])
    assert measured[["reproduced", "excess"]].tolist() == ["untestable", "unclear"]
    assert np.isnan(untested["estimate"])
    assert untested["ours"] == judged.rows[untested["claim"]]["ours"]
    assert by_hand[["claim", "verdict", "verdict with seed 1"]].tolist() == [
        "'=by hand",
        "holds",
        "holds",
    ]
    assert written["simulated"].tolist() == [True, True, False]


def test_the_methods_of_a_table_tell_of_its_data_and_its_test(judged):
    draft = kit.methods(judged)
    told = ["were simulated", "at 13–30 Hz", "160 steps a second", "for 1 of 2", "four in five"]
    assert sorted(told, key=draft.index) == told
    assert "arXiv:1410.5362" in draft

    study = [simulate.background(12, random_state=seed) for seed in range(2)]
    too_few = kit.replicate.blankets(study, seconds=10, only="shared_members")
    draft = kit.methods(kit.replicate.footing(too_few, {}))
    assert "first 10 s" in draft
    assert "could not test" in draft
    assert "confidence interval" not in draft
    assert "four in five" not in draft

    filtered = kit.preprocess.bandpass(simulate.background(duration=2), 2, 20)
    assert kit.methods(claims.Table(filtered)) == kit.methods(filtered)
