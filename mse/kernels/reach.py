"""What a function reaches, and a fingerprint of it all that is the same in every process.

It is taken from the objects in memory, since a file may have changed after it was loaded, and a
notebook has no file. Comments, line numbers and names that nothing uses are no part of it.
"""

import contextlib
import copyreg
import dis
import enum
import functools
import hashlib
import importlib
import importlib.util
import random
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_METHODS = (FunctionType, classmethod, staticmethod, property)


class Reach:
    """A walk from ``root`` through the code of the modules that ``follows`` accepts, by name.

    Data are followed wherever they come from. Other modules' code counts by its name alone.
    """

    def __init__(
        self, root: object, follows: Callable[[str], bool], seen: dict[int, Any] | None = None
    ) -> None:
        #: The names of the modules met: those followed, and the rest.
        self.followed: set[str] = set()
        self.named: set[str] = set()
        #: The followed modules that a function imports when it is called.
        self.imported: set[str] = set()
        #: Each global and module attribute that was read: its namespace, its name and its value.
        self.bindings: dict[tuple[int, str], tuple[dict[str, Any], str, object]] = {}
        self._follows = functools.cache(follows)
        self._seen = dict(seen or {})
        digest, stack = hashlib.sha256(), [root]
        while stack:
            value = stack.pop()
            if type(value) is bytes:
                digest.update(b"%d:" % len(value) + value)
            elif type(value) in _PLAIN:
                digest.update(f"{value!r},".encode())
            elif id(value) in self._seen:
                digest.update(b"@%d," % self._seen[id(value)][0])
            else:
                # Whether two equal constants are one object is the interpreter's choice.
                if not isinstance(value, tuple | frozenset | CodeType):
                    self._seen[id(value)] = len(self._seen), value  # Kept, so its id is not reused.
                parts = self._parts(value)
                digest.update(f"{type(value).__name__}({len(parts)}".encode())
                stack.extend(reversed(parts))
        self.fingerprint = digest.hexdigest()[:16]

    def is_rebound(self) -> bool:
        """Whether a name now stands for another object. An edit inside an array is not seen."""
        return any(space.get(name) is not value for space, name, value in self.bindings.values())

    def _enters(self, module: str | None) -> bool:
        module = module or "__main__"  # Code from exec() may have none.
        entered = self._follows(module)
        (self.followed if entered else self.named).add(module)
        return entered

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (tuple, list):
            return list(value)
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(value, key=self._rank)  # A set's own order differs between processes.
        if isinstance(value, np.ndarray | np.generic) and type(value).__module__ == "numpy":
            return _array(value)
        if isinstance(value, CodeType):
            return _code(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            members = _class(value) if self._enters(value.__module__) else []
            return [value.__module__, value.__qualname__, *members]
        if isinstance(value, ModuleType):
            names = sorted(vars(value)) if self._enters(value.__name__) else []
            used = [(x, self._read(vars(value), x)) for x in names if not x.startswith("__")]
            return [value.__name__, *used]
        if isinstance(value, enum.Enum):
            return [type(value), value.name, value.value]
        if isinstance(value, classmethod | staticmethod):
            return [value.__func__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        return [type(value), *self._state(value)]

    def _rank(self, member: object) -> str:
        if type(member) in _PLAIN:
            return repr(member)
        return Reach(member, self._follows, self._seen).fingerprint

    def _function(self, function: FunctionType) -> list[Any]:
        if is_kernel(function):
            return [vars(function)["__wrapped__"]]
        code, module = function.__code__, function.__globals__.get("__name__")
        cells = closure_of(function)
        if not self._enters(module):
            # A library's decorator or factory may hold the user's function.
            return [module, code.co_qualname, cells, vars(function).get("__wrapped__")]
        parts: list[Any] = [code, function.__defaults__, function.__kwdefaults__, vars(function)]
        for name, *attributes in paths_read(code):
            value = cells[name] if name in cells else self._read(function.__globals__, name)
            for attribute in attributes:
                if not isinstance(value, ModuleType) or not self._enters(value.__name__):
                    break
                getattr(value, attribute, None)  # A lazy module binds it now.
                value = self._read(vars(value), attribute)
            parts.append(value)
        for name, members, level in _imports(code):
            parts += self._import("." * level + name, members, function)
        return parts

    def _read(self, namespace: dict[str, Any], name: str) -> object:
        self.bindings[id(namespace), name] = namespace, name, namespace.get(name)
        return namespace.get(name)

    def _import(self, name: str, members: tuple[str, ...], function: FunctionType) -> list[Any]:
        with contextlib.suppress(Exception):  # The call will report it, if it gets that far.
            name = importlib.util.resolve_name(name, function.__globals__.get("__package__"))
            if self._enters(name):
                __import__(name, fromlist=members)
                self.imported.add(name)
                module = sys.modules[name]
                return [getattr(module, member) for member in members] or [module]
        return []

    def _state(self, value: Any) -> list[Any]:
        """What pickle would save of an object: nothing of an open file, a lock and their like."""
        # scipy's distributions hold NumPy's global generator, which each process seeds anew.
        if any(value is draw.__self__ for draw in (random.random, np.random.random)):  # type: ignore[attr-defined]
            return []
        with contextlib.suppress(Exception):
            if hasattr(value, "py_func"):
                return [value.py_func, *jit_settings(value)]
            if not self._enters(type(value).__module__) and hasattr(value, "__wrapped__"):
                return [value.__wrapped__]
            reduce = copyreg.dispatch_table.get(type(value))
            state = reduce(value) if reduce else value.__reduce_ex__(4)
            if isinstance(state, str):
                return [state]
            return [*state[:3], *(list(items or ()) for items in state[3:5])]
        return [getattr(value, "__dict__", None)] if self._enters(type(value).__module__) else []


def _array(array: Any) -> list[Any]:
    if array.dtype.hasobject:
        content = array.tolist()
    elif array.dtype.names:  # The padding between fields holds anything.
        content = [array[name] for name in array.dtype.names]
    else:
        content = array.tobytes()
    return [str(array.dtype), array.shape, content]


def _code(code: CodeType) -> list[Any]:
    return [
        (code.co_code, code.co_exceptiontable, code.co_consts),
        (code.co_names, code.co_varnames, code.co_freevars),
        (code.co_argcount, code.co_kwonlyargcount),
    ]


def _class(cls: type) -> list[Any]:
    """A class's members, less the records that Python and pydantic add to it as it is used."""
    members = [
        (name, member)
        for name, member in sorted(vars(cls).items())
        if isinstance(member, _METHODS) or not (name.startswith("_") and name.endswith("_"))
    ]
    fields = [
        (name, field.annotation, field.default, field.default_factory, field.metadata)
        for name, field in getattr(cls, "__pydantic_fields__", {}).items()
    ]
    return [cls.__bases__, members, fields, dict(getattr(cls, "__members__", {}))]


def is_kernel(function: FunctionType) -> bool:
    """The mark is the kernel itself, since a decorator on top of it copies its attributes."""
    return vars(function).get("mse_kernel") is function


def jit_settings(dispatcher: Any) -> tuple[dict[str, Any], list[Any]]:
    """The options of a function under ``numba.njit``, and the signatures that it is held to."""
    options = dict(sorted(dispatcher.targetoptions.items()), locals=dict(dispatcher.locals))
    is_open = getattr(dispatcher, "_can_compile", True)
    return options, [] if is_open else dispatcher.nopython_signatures


def closure_of(function: FunctionType) -> dict[str, object]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            cells[name] = cell.cell_contents
    return cells


@functools.cache
def paths_read(code: CodeType) -> list[tuple[str, ...]]:
    """Each outside name that code reads, with the attributes that follow it, as in a.b.c."""
    paths: list[list[str]] = []
    is_open = False
    for step in _instructions(code):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and is_open:
            paths[-1].append(step.argval)
            continue
        is_free = step.opname.endswith("DEREF") and step.argval in code.co_freevars
        is_open = is_free or step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        if is_open:
            paths.append([step.argval])
    return list(dict.fromkeys(map(tuple, paths)))


def _imports(code: CodeType) -> Iterator[tuple[str, tuple[str, ...], int]]:
    """The module, the members and the number of leading dots of each import in some code."""
    if any(dis.opmap["IMPORT_NAME"] in each.co_code[::2] for each in _nested(code)):
        steps = list(_instructions(code))
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield step.argval, members.argval or (), level.argval


def _instructions(code: CodeType) -> Iterable[dis.Instruction]:
    steps = (step for each in _nested(code) for step in dis.get_instructions(each))
    return (step for step in steps if step.opname != "EXTENDED_ARG")


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def origin(module: str) -> str:
    """Where a module's package is from: "python", "installed" or "user". Nothing is imported."""
    package = module.partition(".")[0]
    if package == "__main__":
        return "user"
    if package in sys.modules:
        spec = getattr(sys.modules[package], "__spec__", None)
    else:
        spec = importlib.util.find_spec(package)
    if spec is None:
        return "python" if package in sys.stdlib_module_names else "user"
    if spec.origin in ("built-in", "frozen"):
        return "python"
    path = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    if {"site-packages", "dist-packages"} & set(path.parts):
        return "installed"
    is_standard = package in sys.stdlib_module_names
    return "python" if is_standard and path.is_relative_to(sysconfig.get_path("stdlib")) else "user"
