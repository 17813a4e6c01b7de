"""Not written yet."""

from typing import Any


def caps(bolds: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
