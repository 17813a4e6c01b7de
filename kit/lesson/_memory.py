"""Handing back to the system the memory that a notebook no longer uses.

On Linux, the C library keeps freed arrays for later, so a kernel stays as large as it has ever
been. On Binder, all open notebooks share 2 GB. ``man mallopt`` and ``man malloc_trim`` tell more.
"""

import ctypes
import sys

_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3


def _call_c_library(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def hand_back_large_arrays() -> None:
    """From now on, an array of a megabyte or more goes back as soon as it is freed."""
    _call_c_library("mallopt", _M_MMAP_THRESHOLD, 10**6)
    _call_c_library("mallopt", _M_TRIM_THRESHOLD, 8 * 10**6)  # or small ones would too, slowly


def hand_back(*_: object) -> None:
    """All that is free now. IPython calls this after each cell."""
    _call_c_library("malloc_trim", 0)
