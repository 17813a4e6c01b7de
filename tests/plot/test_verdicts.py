"""The picture of a claims table."""

import numpy as np
import pytest
from bokeh.models import Text

from kit import claims, plot
from kit.plot import _verdicts
from tests.plot import reading

FIGURES = {
    "statistic": "Share",
    "ours": [0.7, 0.6, 0.8],
    "null": [0.3, 0.2, 0.4],
    "paper": 0.5,
    "bears_out": [0.45, None],
    "form": ".0%",
}


def test_marks_stand_in_proportion_and_a_claim_without_figures_keeps_its_row():
    table = claims.Table(None)
    table.add("Old", paper="", ours="Give more people.", control="", rule="", holds=None)
    table.rows["New"] = {"verdict": claims.HOLDS, "ours": "", "figures": FIGURES}
    drawn = reading.render(plot.verdicts(table))
    ((paper, _),) = reading.points(drawn, 0)
    ours, null = reading.points(drawn, 1)[:, 0]
    assert null < paper < ours
    assert paper == pytest.approx(np.mean([ours, null]))
    shown = {text for one in reading.glyphs(drawn, Text) for text in reading.texts(one)}
    assert {"Old", "Give more people.", claims.UNTESTABLE, "New", claims.HOLDS, "70%"} <= shown


def test_the_difference_that_decides_is_drawn_against_zero_with_both_answers():
    table = claims.Table(None)
    figures = FIGURES | {"excess": [0.4, 0.35, 0.45], "least_excess": 0.2}
    answers = {"reproduced": "yes", "excess": "present", "verdict": claims.HOLDS}
    table.rows["New"] = {"ours": "", "figures": figures} | answers
    sheet = _verdicts._Sheet(600)
    sheet.add_claim("New", table.rows["New"])
    place = {text: across for across, _, text in sheet.marks["numbers"] if across > 0.5}
    assert place["20%"] == pytest.approx((place["0%"] + place["40%"]) / 2)
    drawn = reading.render(plot.verdicts(table))
    assert reading.points(drawn, 1)[-1, 0] == pytest.approx(place["40%"])
    shown = {text for glyph in reading.glyphs(drawn, Text) for text in reading.texts(glyph)}
    assert {"reproduced: yes", "excess over the null: present"} <= shown


def test_a_table_with_no_figures_at_all_and_an_empty_one():
    table = claims.Table(None)
    with pytest.raises(ValueError, match="with a claim in it"):
        plot.verdicts(table)
    table.add("Old", paper="", ours="80%", control="", rule="", holds=True)
    assert len(reading.points(reading.render(plot.verdicts(table)), 1)) == 0
