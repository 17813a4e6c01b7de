"""Not written yet."""

from typing import Any


def cyclic(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
