"""The reference: a page for each public module, from its docstrings."""

import inspect
import re
from pathlib import Path
from typing import Any

import kit

SETTINGS = {
    "default_role": "py:obj",  # `name` links to the function of that name, if there is one
    "autodoc_typehints": "none",  # the docstrings give the dimensions, which say more
    "autodoc_use_type_comments": False,
    "autodoc_member_order": "bysource",
    "autosummary_generate": False,
    "napoleon_google_docstring": False,
    "napoleon_use_ivar": True,
    "napoleon_use_param": False,
    "napoleon_use_rtype": False,
    "toc_object_entries_show_parents": "hide",
}
# Examples and literals, which are left alone; names; bars; and the dash that Napoleon writes.
_MARKUP = re.compile(r">>> .*(?:\n.+)*|``[^`]+``|`(?P<name>[^`]+)`|\|| -- ")


def write(pages: Path) -> list[str]:
    """Put the reference into `pages`. Gives the names of its pages."""
    (pages / "reference").mkdir()
    modules = sorted(name for name in kit.__all__ if inspect.ismodule(getattr(kit, name)))
    for name in modules:
        (pages / "reference" / f"{name}.rst").write_text(_page(name), encoding="utf-8")
    return [f"reference/{name}" for name in modules]


def _page(name: str) -> str:
    module, title = getattr(kit, name), f"kit.{name}"
    # What is at the top level too, such as `kit.read_eeg`, is shown under that name.
    at_top = all(
        key in kit.__all__ and getattr(kit, key) is getattr(module, key) for key in module.__all__
    )
    listed = [f"   {key}" for key in module.__all__ if callable(getattr(module, key))]
    parts = [
        f"{title}\n{'=' * len(title)}",
        f".. automodule:: {title}",
        f".. currentmodule:: {'kit' if at_top else title}",
        "\n".join([".. autosummary::", "   :signatures: none", "", *listed]),
        "Examples assume ``import kit``.",
        *(_entry(key, getattr(module, key)) for key in module.__all__),
    ]
    return "\n\n".join(parts) + "\n"


def _entry(name: str, value: Any) -> str:
    if inspect.isclass(value):
        return f".. autoclass:: {name}\n   :members:"
    if callable(value):
        return f".. autofunction:: {name}"
    return f".. py:data:: {name}\n   :value: {value!r}"


def as_rst(app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """Spare the docstrings reStructuredText's escapes, so that `help` reads well too.

    Bars, as in |x|, are no markup; and an argument is not linked to a function of its name.
    """
    arguments = inspect.signature(value).parameters if what in ("function", "method") else {}

    def mend(found: re.Match[str]) -> str:
        if found["name"] in arguments:
            return f"`{found[0]}`"
        return {"|": r"\|", " -- ": " – "}.get(found[0], found[0])

    lines[:] = _MARKUP.sub(mend, "\n".join(lines)).split("\n")
