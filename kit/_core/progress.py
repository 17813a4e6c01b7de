"""A progress bar that shows only once work has proved long."""

from collections.abc import Iterable, Iterator
from operator import length_hint
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
_PATIENCE = 2.0  # seconds


def progress(items: Iterable[T], what: str, total: int | None = None) -> Iterator[T]:
    """In a notebook even a hidden bar is a dozen widgets, so none is made until it is needed."""
    total = total or length_hint(items) or None
    start, rest = monotonic(), iter(items)
    for done, item in enumerate(rest, 1):
        yield item
        if monotonic() - start > _PATIENCE and done != total:
            from tqdm.auto import tqdm

            yield from tqdm(rest, desc=what, total=total, initial=done, leave=False)
