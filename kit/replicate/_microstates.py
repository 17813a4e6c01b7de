"""Not written yet."""

from typing import Any


def microstates(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
