"""A small simulated study's values, shared by the tests of plots."""

import numpy as np
import pytest
import xarray as xr


@pytest.fixture
def durations():
    """(recording, state) of three people in two conditions, in an order that pairs nobody."""
    labels = {
        "recording": [f"r{i}" for i in range(6)],
        "subject": ("recording", [1, 2, 3, 3, 1, 2]),
        "condition": ("recording", ["rest"] * 3 + ["task"] * 3),
        "group": ("recording", ["good", "good", "poor", "poor", "good", "good"]),
        "state": ["A", "B"],
    }
    values = np.array([10, 20, 30, 33, 11, 22])[:, None] + [0.0, 100.0]
    return xr.DataArray(values, labels, ("recording", "state"), "duration", {"units": "ms"})
