"""Skipping the steps of a notebook that its data cannot support, so that the rest still runs.

Each cell's statements are wrapped, through IPython's hook for that. When one is refused, the rest
of its cell is left out and the names that it would have set are noted. A later statement that uses
such a name is left out in turn, so it never meets a value from an earlier run on other data.
"""

import ast
import symtable
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from IPython import get_ipython
from IPython.display import HTML, display

from kit import plot
from kit._core.checks import TooLarge, Unsupported
from kit._notices import AMBER, GREY, box
from kit.lesson._memory import hand_back, hand_back_large_arrays

_Names = tuple[tuple[str, ...], tuple[str, ...]]  # those that a statement uses, and those it sets
_WRAPPER = "with _kit_cell({plan!r}) as _kit_step:\n    _kit_value = None"


class _Inherited(Exception):
    """A statement uses what a skipped one would have made."""


def _names(statement: ast.stmt) -> _Names:
    top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    used = set()
    scopes = [top]
    while scopes:
        scope = scopes.pop()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    if not isinstance(statement, ast.Assign | ast.AugAssign):
        used -= assigned  # a loop or a branch sets these itself before it reads them
    return tuple(sorted(used)), tuple(sorted(assigned))


def _say_skipped(error: Exception) -> None:
    if isinstance(error, _Inherited):
        display(HTML(box(f"Skipped, as above. {error}", "skipped", GREY)))
    else:
        display(HTML(box(f"Skipped. {error}", "skipped", AMBER)))


class _Guard(ast.NodeTransformer):
    def __init__(self) -> None:
        self.reasons: dict[str, str] = {}  # for each name that was not set, why

    def visit_Module(self, cell: ast.Module) -> ast.Module:
        try:
            plan = tuple(map(_names, cell.body))
        except SyntaxError:  # IPython will report it in its own way
            return cell
        is_future = (getattr(node, "module", "") == "__future__" for node in cell.body)
        if not cell.body or any(is_future):
            return cell
        (wrapper,) = ast.parse(_WRAPPER.format(plan=plan)).body
        assert isinstance(wrapper, ast.With)
        for position, statement in enumerate(cell.body):
            if statement is cell.body[-1] and isinstance(statement, ast.Expr):
                keeping = ast.Assign([ast.Name("_kit_value", ast.Store())], statement.value)
                statement = ast.copy_location(keeping, statement)
            wrapper.body += [*ast.parse(f"_kit_step({position})").body, statement]
        cell.body = [wrapper, *ast.parse("_kit_value").body]
        return ast.fix_missing_locations(cell)

    @contextmanager
    def cell(self, plan: tuple[_Names, ...]) -> Iterator[Callable[[int], None]]:
        reached = 0

        def step(position: int) -> None:
            nonlocal reached
            reached = position
            used, assigned = plan[position]
            for name in used:
                if name in self.reasons:
                    raise _Inherited(self.reasons[name])
            for name in assigned:
                self.reasons.pop(name, None)

        try:
            yield step
        except (_Inherited, Unsupported, TooLarge) as error:
            _say_skipped(error)
            for _, assigned in plan[reached:]:
                self.reasons |= dict.fromkeys(assigned, str(error))


def setup(*, hand_back_memory: bool = True) -> None:
    """Prepare a notebook: `kit.plot.setup`, and skipping of what the data cannot support.

    A step that raises `kit.extend.Unsupported`, as `require` and `skip` do, shows its reason in
    place of a traceback. So does one that the kit finds too large for the memory. The rest of that
    cell is left out, as is every later step that uses its results, and Run All goes on. Any other
    error, such as a wrong argument or a failed save, stays an error.

    Parameters
    ----------
    hand_back_memory : bool
        On Linux, have the whole kernel return freed arrays to the system, so that several notebooks
        fit on Binder. It changes no result, but can slow work on many large arrays. Once it is on,
        only a restart of the kernel turns it off.
    """
    plot.setup()
    shell = get_ipython()
    if shell is None:
        return
    others = [hook for hook in shell.ast_transformers if not isinstance(hook, _Guard)]
    guard = _Guard()
    shell.ast_transformers = [*others, guard]
    if hand_back_memory:
        hand_back_large_arrays()
        shell.events.register("post_run_cell", hand_back)  # once, however often it is asked
    shell.builtin_trap.auto_builtins["_kit_cell"] = guard.cell  # so that it outlasts `%reset`


def skip(reason: str) -> NoReturn:
    """Leave out the rest of a cell, and all that builds on it.

    Parameters
    ----------
    reason : str
        Why the data cannot support the step, and what to supply.

    Raises
    ------
    kit.extend.Unsupported
        Always. After `setup`, a notebook shows its reason and goes on.
    """
    raise Unsupported(reason)
