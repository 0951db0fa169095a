"""A private copy of a kernel and of all that it reaches, for numba to compile.

numba remembers each helper as it first compiled it. Handed the originals, it would put a helper's
old globals into a new kernel, and save that under the new fingerprint.
"""

from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from .reach import Reach, closure_of, is_kernel, jit_settings, paths_read


class Snapshot:
    """``prepare`` makes a helper's copy callable from compiled code, if it has no overload."""

    def __init__(
        self,
        function: FunctionType,
        reach: Reach,
        prepare: Callable[[FunctionType], object],
        has_overload: Callable[[FunctionType], bool],
    ) -> None:
        self._reach, self._prepare, self._has_overload = reach, prepare, has_overload
        self._copies: dict[int, Any] = {}
        self._callers: list[FunctionType] = []
        #: False if it calls code that the fingerprint cannot vouch for, or that numba cannot load.
        self.can_be_saved = True
        self.function = self._blank(function)
        self._fill(self.function, function)

    def _copy(self, value: Any) -> Any:
        if any(getattr(value, "py_func", value) is caller for caller in self._callers):
            self.can_be_saved = False  # A recursive call crashes when loaded from the cache.
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, np.ndarray):
            return value.copy(order="K")
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(self._copy, value))
        if isinstance(value, ModuleType) and value.__name__ in self._reach.followed:
            return self._module(value)
        if is_jitted(value):
            return self._jitted(value)
        if isinstance(value, FunctionType):
            return self._helper(value)
        if callable(value) and type(value).__module__.startswith("numba."):
            # A ufunc, a jitclass or an intrinsic. numba's types and its own functions are safe.
            self.can_be_saved &= getattr(value, "__module__", "").startswith("numba.core.types")
        return value

    def _module(self, module: ModuleType) -> ModuleType:
        copy = self._copies[id(module)] = ModuleType(module.__name__)
        for namespace, name, value in self._reach.bindings.values():
            if namespace is vars(module):
                setattr(copy, name, self._copy(value))
        return copy

    def _jitted(self, dispatcher: Any) -> Any:
        options, signatures = jit_settings(dispatcher)
        function = self._blank(dispatcher.py_func)
        copy = self._copies[id(dispatcher)] = numba.jit(**options)(function)
        self._fill(function, dispatcher.py_func)
        for signature in signatures:
            copy.compile(signature)
        if signatures:
            copy.disable_compile()
        return copy

    def _helper(self, function: FunctionType) -> FunctionType:
        if is_kernel(function):
            return self._copy(vars(function)["__wrapped__"])
        if (function.__globals__.get("__name__") or "__main__") not in self._reach.followed:
            return function
        if self._has_overload(function):
            self.can_be_saved = False
            return function
        copy = self._copies[id(function)] = self._blank(function)
        self._fill(copy, function)
        self._prepare(copy)
        return copy

    def _blank(self, function: FunctionType) -> FunctionType:
        """A copy with nothing bound yet, so that functions which call each other can be copied."""
        cells = tuple(CellType() for _ in function.__code__.co_freevars)
        # On loading, numba imports the module of this name, which must not be the user's script.
        copy = FunctionType(function.__code__, {"__name__": __name__}, closure=cells)
        # Machine code is linked by name, so two versions in one process must differ in theirs.
        copy.__qualname__ = f"{function.__name__}_{self._reach.fingerprint}"
        copy.__defaults__ = self._copy(function.__defaults__)
        copy.__kwdefaults__ = function.__kwdefaults__
        vars(copy).update(vars(function))
        vars(copy).pop("__wrapped__", None)
        return copy

    def _fill(self, copy: FunctionType, function: FunctionType) -> None:
        self._callers.append(function)
        for name in dict.fromkeys(path[0] for path in paths_read(function.__code__)):
            if name in function.__globals__ and name not in function.__code__.co_freevars:
                copy.__globals__[name] = self._copy(function.__globals__[name])
        values = closure_of(function)
        for name, cell in zip(copy.__code__.co_freevars, copy.__closure__ or (), strict=True):
            cell.cell_contents = self._copy(values.get(name))
        self._callers.pop()
