"""What the notebook says of the default data."""

assert 0.62 < maps.gev < 0.72
