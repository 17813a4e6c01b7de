"""Tables and notes, read back with an XML parser."""

import warnings
from xml.etree import ElementTree

import holoviews as hv
import numpy as np
import pandas as pd
import xarray as xr

import kit
from kit import plot

NAME = '<i>Fp1</i> & "$5"'


def parsed(shown):
    return ElementTree.fromstring(f"<body>{shown.data}</body>")


def cells(shown):
    return [["".join(cell.itertext()) for cell in row] for row in parsed(shown).iter("tr")]


def test_names_are_text_in_every_part_of_a_table():
    frame = pd.DataFrame({NAME: [NAME], "list": [[NAME]]}, pd.Index([NAME], name=NAME))
    shown = plot.table(frame, NAME)
    assert cells(shown) == [[NAME, NAME, "list"], [NAME] * 3]
    assert "".join(parsed(shown).find("p").itertext()) == NAME
    assert parsed(shown).find(".//i") is None
    assert not any(text.count("$") and text != "$" for text in parsed(shown).itertext())


def test_numbers_are_rounded_and_missing_ones_dashed():
    shown = plot.table({"a": 0.123456, "b": 12345.6, "c": np.nan, "d": 7})
    assert cells(shown)[1] == ["", "0.123", "12,346", "–", "7"]


def test_a_table_of_simulated_data_says_so():
    data = xr.Dataset({"size": ("channel", [1, 2])}, {"channel": ["C3", "C4"]})
    assert cells(plot.table(data)) == [["channel", "size"], ["C3", "1"], ["C4", "2"]]
    assert "simulated" not in plot.table(data, "Sizes").data
    assert "Sizes (simulated)" in plot.table(data.assign_attrs(simulated=True), "Sizes").data


def test_describe_counts_and_warns_of_one_simulated_recording():
    made = kit.simulate.background(2, 100, ["C3", "C4"])
    real = made.assign_attrs(simulated=False, subject=1)
    line = "".join(parsed(plot.describe([real, real[:, :100]])).itertext())
    assert line == "Data: 2 recordings of 1 to 2 s from 1 person: 2 channels at 100 Hz."
    assert parsed(plot.describe([real, made])).find("div").get("class") == "kit-simulated"


def test_warnings_become_notes_with_their_text_intact(monkeypatch):
    shown, loaded = [], {}
    monkeypatch.setattr("IPython.display.display", shown.append)
    monkeypatch.setattr(hv, "extension", lambda *_, **options: loaded.update(options))
    with warnings.catch_warnings():
        plot.setup()
        warnings.warn(NAME, kit.KitWarning, stacklevel=1)
    (note,) = map(parsed, shown)
    assert "".join(note.itertext()) == NAME
    assert loaded["inline"]  # or every plot is blank with no network
