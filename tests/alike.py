"""Comparing results that were reached by different steps, and rightly remember that."""

import xarray as xr


def forgetting(result):
    result = result.copy()
    for item in (result, *getattr(result, "variables", {}).values()):
        item.attrs.pop("provenance", None)
    return result


def assert_alike(a, b):
    """Identical in everything but the record of their steps."""
    xr.testing.assert_identical(forgetting(a), forgetting(b))
