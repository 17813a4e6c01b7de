import pytest
import xarray as xr

import kit


@pytest.fixture
def reloaded(tmp_path):
    """Save and load a result, check that it is identical, and give the loaded one."""

    def round_trip(result):
        kit.save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(back := kit.load(tmp_path / "result.nc"), result)
        return back

    return round_trip
