"""Not written yet."""

from typing import Any


def wordgraphs(study: Any) -> Any:
    """Not written yet."""
    raise NotImplementedError
