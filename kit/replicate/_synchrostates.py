"""Not written yet."""

from typing import Any


def synchrostates(trials: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
