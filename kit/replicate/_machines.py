"""Not written yet."""

from typing import Any


def machines(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
