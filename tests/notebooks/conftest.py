import pytest

from benchmarks import _lab


@pytest.fixture
def chromium(need):
    need(_lab.chromium(), "Chromium is not on the PATH, and KIT_CHROMIUM does not name it")
