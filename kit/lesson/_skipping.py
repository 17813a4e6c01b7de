"""Skipping the steps of a notebook that its data cannot support, so that the rest still runs.

Each cell's statements are wrapped, through IPython's hook for that. When one is refused, the rest
of its cell is left out and the names that it would have set are noted. A later statement that uses
such a name is left out in turn, so it never meets a value from an earlier run on other data.
"""

import ast
import dis
import symtable
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from IPython import get_ipython
from IPython.display import HTML, display

from kit import plot
from kit.lesson._memory import hand_back
from kit.plot._style import GREY, PALETTE, escaped

_Names = tuple[tuple[str, ...], tuple[str, ...]]  # those that a statement uses, and those it sets
_WRAPPER = "with _kit_cell({plan!r}) as _kit_step:\n    _kit_value = None"


class Unsupported(ValueError):
    """The data cannot support a step. The message says why, and what to supply."""


class _Inherited(Exception):
    """A statement uses what a skipped one would have made."""


def _names(statement: ast.stmt) -> _Names:
    top = symtable.symtable(ast.unparse(statement), "cell", "exec")
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    used, scopes = set(), [top]
    while scopes:
        scope = scopes.pop()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        scopes += scope.get_children()
    if not isinstance(statement, ast.Assign | ast.AugAssign):
        used -= assigned  # a loop or a branch sets these itself before it reads them
    return tuple(sorted(used)), tuple(sorted(assigned))


def _is_refusal(error: BaseException) -> bool:
    """Whether the kit raised this on purpose. A slip in its code, or the reader's, is not one."""
    last = error.__traceback__
    while last is not None and last.tb_next is not None:
        last = last.tb_next
    if last is None or not last.tb_frame.f_globals.get("__name__", "").startswith("kit."):
        return False
    return dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


def _say_skipped(reason: str, *, again: bool) -> None:
    colour, size = (GREY, "90%") if again else (PALETTE[1], "100%")
    style = f"border-left:6px solid {colour};background:{colour}22;padding:6px 10px;margin:4px 0"
    text = escaped(f"Skipped{', as above' * again}. {reason}")
    display(HTML(f'<div class="kit-skipped" style="{style};font-size:{size}">{text}</div>'))


class _Guard(ast.NodeTransformer):
    def __init__(self) -> None:
        self.reasons: dict[str, str] = {}  # for each name that was not set, why
        self.has_own_data = False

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
        except (_Inherited, ValueError, MemoryError, OSError) as error:
            is_expected = isinstance(error, _Inherited | Unsupported)
            if not is_expected and not (self.has_own_data and _is_refusal(error)):
                raise
            _say_skipped(str(error), again=isinstance(error, _Inherited))
            for _, assigned in plan[reached:]:
                self.reasons |= dict.fromkeys(assigned, str(error))


def _guard() -> Any:
    """This kernel's guard, if `setup` has been called in one."""
    installed = getattr(get_ipython(), "ast_transformers", ())
    return next((one for one in installed if isinstance(one, _Guard)), None)


def expect_own_data() -> None:
    """From now on, the kit's refusals skip a step too. On the default data they are errors."""
    if guard := _guard():
        guard.has_own_data = True


def setup() -> None:
    """Prepare a notebook: `kit.plot.setup`, and skipping of what the data cannot support.

    A step that `require` or `skip` refuses shows its reason in place of a traceback. So does one
    that any function of the kit refuses, once `read` has been given files. The rest of that cell is
    left out, as is every later step that uses its results, and Run All goes on.
    """
    plot.setup()
    shell = get_ipython()
    if shell is None:
        return
    if earlier := _guard():
        shell.ast_transformers.remove(earlier)
    guard = _Guard()
    shell.events.register("post_run_cell", hand_back)  # once, however often it is asked
    shell.ast_transformers.append(guard)
    shell.builtin_trap.auto_builtins["_kit_cell"] = guard.cell  # so that it outlasts `%reset`


def skip(reason: str) -> NoReturn:
    """Leave out the rest of a cell, and all that builds on it. Say why, and what to supply."""
    raise Unsupported(reason)
