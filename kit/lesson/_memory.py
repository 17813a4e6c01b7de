"""Handing back to the system the memory that a cell no longer uses.

On Linux, the C library keeps freed arrays for later, so a kernel stays as large as it has ever
been. On Binder, all open notebooks share 2 GB.
"""

import ctypes
import sys


def hand_back(*_: object) -> None:
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
