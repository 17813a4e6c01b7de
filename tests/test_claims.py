"""Verdicts, and when there must be none."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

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


def test_every_field_is_shown_as_text_in_its_own_column():
    table = claims.Table(REAL)
    table.add("<i>claim</i>", **{key: f"<i>{key}</i>" for key in TEXT}, holds=True)
    page = table._repr_mimebundle_()["text/html"].replace("<br>", "|")
    head, row = (["".join(c.itertext()) for c in r] for r in ElementTree.fromstring(page))
    assert dict(zip(head, row)) == {
        "Claim": "<i>claim</i>|Paper: <i>paper</i>",
        "Ours": "<i>ours</i>",
        "Control": "<i>control</i>",
        "Verdict": "holds|Rule: <i>rule</i>",
    }


def test_a_variable_taken_from_a_simulated_result_is_still_simulated():
    found = blankets.fit(simulate.background(4))
    table = claims.Table(found["partial_correlation"])
    table.add("a claim", paper="", ours="", control="", rule="", holds=True)
    assert table.rows["a claim"]["verdict"] == "no verdict: simulated data"
