"""The one place where numba is configured.

``@kernel`` marks an entry point. Nothing happens until its first call: then numba is imported,
and the function is compiled together with every plain function that it calls. So formulas stay
ordinary Python, and importing a plug-in is quick.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning, and
# dividing by zero gives them as in NumPy.
OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}

#: Entered around each compilation, for a caller that times the work.
while_compiling: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext

_registered: set[FunctionType] = set()
_counting: dict[Callable[..., Any], bool] = {}


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile ``function`` on first use, release the GIL while it runs, and cache it on disk."""
    dispatcher, failure = None, None

    @functools.wraps(function)
    def call(*args: Any) -> R:
        nonlocal dispatcher, failure
        if dispatcher is None and failure is None:
            with while_compiling():
                try:
                    dispatcher = _compile(function, args)
                except Exception as error:  # Kept, or every replicate would try again.
                    failure = error
        if dispatcher is None:
            raise RuntimeError(f"{function.__name__} does not compile: {failure}") from failure
        return dispatcher(*args)

    return call  # type: ignore[return-value]


def in_place(function: Callable[P, R]) -> Callable[P, R]:
    """Promise that a kernel's helper, and all that it calls, neither makes nor returns an array.

    It is then compiled without reference counting, which costs more than the arithmetic when
    small functions are handed tuples of many arrays.
    """
    _counting[function] = False
    return function


def counted(function: Callable[P, R]) -> Callable[P, R]:
    """Keep reference counting in a helper that needs it, even under one that is in place."""
    _counting[function] = True
    return function


def _compile(function: Any, args: tuple[Any, ...]) -> Any:
    import numba
    from filelock import FileLock
    from numba.extending import register_jitable

    helpers, digest = _dependencies(function)
    for helper in helpers - _registered:
        counting = {"_nrt": _counting[helper]} if helper in _counting else {}
        register_jitable(**OPTIONS, **counting, no_cfunc_wrapper=True)(helper)
        _registered.add(helper)

    # numba would notice an edit only in the kernel's own file. A folder named for all the
    # source that the kernel reaches can never be stale.
    folder = cache_root() / f"{function.__name__}-{digest}"
    folder.mkdir(exist_ok=True)
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        has_file = Path(function.__code__.co_filename).exists()
        jit = numba.njit(cache=has_file, nogil=True, pipeline_class=_self_contained(), **OPTIONS)
        dispatcher = jit(function)
    finally:
        numba.config.CACHE_DIR = configured
    # Of the workers that start together, one compiles and the rest wait and load its result.
    with FileLock(folder / "lock"):
        signature = tuple(numba.typeof(arg) for arg in args)
        try:
            dispatcher.compile(signature)
        except Exception:  # A damaged cache raises whatever its bytes happen to cause.
            stale = list(folder.rglob("*.nb[ic]"))
            if not stale:
                raise
            for file in stale:
                file.unlink()
            dispatcher.compile(signature)
    return dispatcher


@functools.cache
def _self_contained() -> type:
    """numba's compiler, changed so that a kernel calls only its own copies of its helpers.

    Otherwise it calls whichever copy the process met first. Each is optimised anew and sums in its
    own order, so the worker that compiled would differ in the last digits from those that loaded.
    """
    from numba.core.compiler import Compiler

    class SelfContained(Compiler):
        def compile_extra(self, function: Any) -> Any:
            library = self.state.targetctx.codegen().create_library(function.__qualname__)
            library.enable_object_caching()
            optimise = library._optimize_final_module

            def optimise_and_hide() -> None:
                optimise()
                for helper in library._final_module.functions:
                    if helper.linkage.name == "linkonce_odr":
                        helper.linkage = "internal"

            library._optimize_final_module, self.state.library = optimise_and_hide, library
            return super().compile_extra(function)

    return SelfContained


def _dependencies(entry: FunctionType) -> tuple[set[FunctionType], str]:
    """The plain functions that ``entry`` reaches, and a hash of their files and constants."""

    def is_ours(function: FunctionType) -> bool:
        return function.__module__.partition(".")[0] in ("mse", entry.__module__.partition(".")[0])

    seen, queue, facts = {entry}, [entry], {Path(__file__).read_text(encoding="utf-8")}
    while queue:
        function = queue.pop()
        file = Path(function.__code__.co_filename)
        facts.add(file.read_text(encoding="utf-8") if file.exists() else function.__qualname__)
        for name, value in _globals_used(function):
            if isinstance(value, int | float):
                facts.add(f"{name} = {value!r}")
            elif isinstance(value, FunctionType) and value not in seen and is_ours(value):
                seen.add(value)
                queue.append(value)
    return seen - {entry}, hashlib.sha256("\0".join(sorted(facts)).encode()).hexdigest()[:16]


def _globals_used(function: FunctionType) -> Iterator[tuple[str, object]]:
    """The globals that a function names, and the members of modules that it names."""
    names = function.__code__.co_names
    for name in names:
        value = function.__globals__.get(name)
        yield name, value
        if isinstance(value, ModuleType):
            yield from ((member, inspect.getattr_static(value, member, None)) for member in names)


@functools.cache
def cache_root() -> Path:
    """A folder that this user can write: the first that works of those that docs/cluster.md lists."""
    candidates = [os.environ.get("MSE_CACHE_DIR"), os.environ.get("NUMBA_CACHE_DIR")]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for candidate in [*filter(None, candidates), user_cache]:
        folder = Path(candidate, "datapoor-mse")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    if hasattr(os, "getuid"):
        # The cache holds code, so in a folder that everyone shares it must be ours alone.
        folder = Path(tempfile.gettempdir(), f"datapoor-mse-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
        if facts.st_uid == os.getuid() and not facts.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="datapoor-mse-"))
