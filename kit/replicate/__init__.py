"""Each paper's claims, tested on any study against a matched null.

Every function returns a `kit.claims.Table`, and says which claims the data cannot test. It applies
its paper's own filter, but leaves cleaning to the caller. `only` picks claims, by their wording or
by the short `name` that each row holds.

Each paper has a folder, named for its first author. `_study` and `_nulls` hold what they share.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

# A paper is imported when it is asked for, so that a notebook loads no other paper's libraries.
_HOMES = {
    "attention": "_nehaniv.attention",
    "blankets": "_tozzi",
    "caps": "_nehaniv.caps",
    "cyclic": "_lupenko",
    "footing": "_footing",
    "machines": "_nehaniv.machines",
    "microstates": "_nehaniv.microstates",
    "recognition": "_nehaniv.recognition",
    "synchrostates": "_jamal",
    "wordgraphs": "_aristov",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> _Any:
    if name in _HOMES:
        return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
