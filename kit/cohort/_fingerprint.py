"""A digest of data and code that is the same in every process.

Pickle will not do: its bytes hold file names, line numbers, and the order of sets. Installed
libraries count by name and version; the user's own functions by their code and all that it uses.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import xarray as xr

_KIT = Path(__file__).parents[1]
_LIBRARIES = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]


def of_file(path: Path) -> str:
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


@cache
def of_kit() -> str:
    """The kit's own source, since an edited checkout keeps its version number."""
    return of([of_file(path) for path in sorted(_KIT.rglob("*.py"))])


def of(value: Any) -> str:
    return _digest(value, {})


def _digest(value: Any, met: dict[int, tuple[Any, str]]) -> str:
    if id(value) in met:
        return met[id(value)][1]
    met[id(value)] = (value, "cycle")  # holding the value keeps its id from being used again
    digest = hashlib.sha256(type(value).__name__.encode())
    if value is None or isinstance(value, str | bytes | int | float | complex | PurePath):
        digest.update(repr(value).encode(errors="backslashreplace"))
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        digest.update(repr((value.dtype, value.shape)).encode())
        digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
    elif isinstance(value, set | frozenset):
        digest.update("".join(sorted(_digest(item, dict(met)) for item in value)).encode())
    else:
        for part in _parts(value):
            digest.update(_digest(part, met).encode())
    met[id(value)] = (value, digest.hexdigest())
    return digest.hexdigest()


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, np.ndarray):
        return [value.tolist()]
    if isinstance(value, xr.Variable):
        return [value.dims, value.values, value.attrs]
    if isinstance(value, xr.DataArray):
        return [value.name, value.variable, dict(value.coords.variables)]
    if isinstance(value, xr.Dataset):
        return [dict(value.variables), value.attrs]
    if isinstance(value, CodeType):
        counts = (value.co_argcount, value.co_kwonlyargcount)
        names = (value.co_names, value.co_varnames)
        return [value.co_code, value.co_consts, value.co_exceptiontable, counts, names]
    if isinstance(value, ModuleType):
        return [value.__name__, _version(value.__name__)]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        if _installed(value.__module__):
            return [value.__module__, value.__qualname__, _version(value.__module__)]
        members = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
        return [value.__qualname__, value.__bases__, members]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, cached_property):
        return [value.func]
    if callable(value) or isinstance(value, classmethod):
        if hasattr(value, "__func__"):
            return [value.__func__, getattr(value, "__self__", None)]
        if hasattr(value, "__wrapped__"):  # functools.cache, numba and their like
            return [value.__wrapped__]
    try:
        state = value.__reduce_ex__(4)
    except Exception:  # a lock, an open file, a ufunc: no state to be had
        return [type(value), getattr(value, "__name__", None)]
    if isinstance(state, str):
        return [state]
    return [list(part) if isinstance(part, Iterator) else part for part in state]


def _function_parts(function: FunctionType) -> list[Any]:
    closure = []
    for cell in function.__closure__ or ():
        try:
            closure.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            closure.append(None)
    home = function.__globals__.get("__name__", "")
    if _installed(home):
        return [home, function.__qualname__, _version(home), closure]
    steps = list(_instructions(function.__code__))
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    used = {name: function.__globals__.get(name) for name in sorted(loaded)}
    attributes = sorted({s.argval for s in steps if s.opname in ("LOAD_ATTR", "LOAD_METHOD")})
    modules = [item for item in (*used.values(), *closure) if isinstance(item, ModuleType)]
    reached = []
    for module in modules:  # grows, as in `package.module.helper(...)`
        if not _installed(module.__name__):
            members = [vars(module).get(name) for name in attributes]
            modules += [m for m in members if isinstance(m, ModuleType) and m not in modules]
            reached.append(members)
    defaults = (function.__defaults__, function.__kwdefaults__)
    return [function.__code__, defaults, closure, used, reached]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _installed(module: str) -> bool:
    package = module.partition(".")[0]
    if package == "__main__":
        return False
    if package == "kit" or package in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    return file is not None and any(Path(file).is_relative_to(root) for root in _LIBRARIES)


def _version(module: str) -> str:
    package = sys.modules.get(module.partition(".")[0])
    return str(getattr(package, "__version__", ""))
