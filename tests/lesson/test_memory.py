"""`lesson.setup` hands freed arrays back, unless told not to. Each run needs its own process."""

import os
import platform
import subprocess
import sys

import pytest

# Of 40 arrays of 5 MB the last is kept, which holds the others in the heap once they are freed.
KEPT_MEGABYTES = """
import numpy as np, psutil
from IPython import InteractiveShell
from kit import lesson

InteractiveShell.instance()
lesson.setup(hand_back_memory={})
np.ones(20_000_000, "u1")  # after this, the C library puts smaller arrays in the heap
before = psutil.Process().memory_info().rss
last = [np.ones(5_000_000, "u1") for _ in range(40)][-1]
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


def kept_megabytes(hand_back_memory):
    command = [sys.executable, "-c", KEPT_MEGABYTES.format(hand_back_memory)]
    # A Dask cluster leaves its own setting for the C library in this process's environment.
    environment = {name: text for name, text in os.environ.items() if "MALLOC" not in name}
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    return float(done.stdout.split()[-1])


@pytest.mark.slow
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc is asked")
def test_freed_arrays_go_back_unless_that_is_turned_off():
    assert kept_megabytes(True) < 50 < kept_megabytes(False)
