"""Not written yet."""

from typing import Any


def blankets(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
