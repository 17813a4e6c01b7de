"""Not written yet."""

from typing import Any


def recognition(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
