"""What the notebook says of the default data."""

assert 0.65 < maps.gev < 0.8
