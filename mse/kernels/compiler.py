"""The one place where numba is configured.

``@kernel`` marks an entry point. Nothing happens until its first call: then numba is imported,
and the function is compiled together with every plain function that it calls. So formulas stay
ordinary Python, and importing a plug-in is quick.
"""

import contextlib
import functools
import gc
import hashlib
import logging
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar, cast

from mse.promises import REFERENCED

from .cache import cache_root, locked
from .internals import has_internals, has_overload, load_lightly
from .reach import Reach, origin

P = ParamSpec("P")
R = TypeVar("R")

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning, and
# dividing by zero gives them as in NumPy.
OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}

#: Entered around each compilation, for a caller that times the work.
while_compiling: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext

log = logging.getLogger("mse")
#: The modules here that decide what machine code a kernel becomes.
_OWN_MODULES = ("compiler", "internals", "loops", "pipelines", "records", "snapshot")
_OWN_SOURCE = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _OWN_MODULES]
_checked: dict["_Kernel", Reach] = {}
_cache_faults: list[Exception] = []


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on first use, release the GIL while it runs, and cache it on disk.

    The plain functions that it calls are compiled with it. An edit to any of them, or to a
    constant or an array that they read, compiles it anew.

    Parameters
    ----------
    function
        Takes numbers, arrays and tuples of them, and uses what numba supports.

    Returns
    -------
    callable
        The same function, in machine code.

    Examples
    --------
    >>> @mse.kernel
    ... def total(catch):
    ...     return catch.sum()
    >>> total(np.array([1.0, 2.0]))
    3.0
    """
    compiled = _Kernel(cast(FunctionType, function))

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        return compiled.run(args, kwargs)

    vars(call)["mse_kernel"] = call  # Another kernel that calls this one compiles its function.
    return call


def recheck() -> None:
    """Have each kernel take its fingerprint again, in case an array was edited in place."""
    _checked.clear()


class _CacheFault(Exception):
    """The cache could not be locked or read, so the kernel is still to be compiled."""


class _Kernel:
    """A function, and its machine code for the latest fingerprint of what it reaches."""

    def __init__(self, function: FunctionType) -> None:
        self.function = function
        self.fingerprint = ""

    def __reduce__(self) -> tuple[type, tuple[FunctionType]]:
        return _Kernel, (self.function,)  # A worker compiles or loads its own.

    def run(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        reach = _checked.get(self)
        if reach is None or reach.is_rebound():
            with while_compiling(), _collecting_seldom():
                reach = Reach(self.function, _is_compiled_from_source)
                if reach.fingerprint != self.fingerprint:
                    self.dispatcher = _dispatcher(self.function, reach, use_cache=True)
                self.fingerprint, _checked[self] = reach.fingerprint, reach
        with contextlib.suppress(_CacheFault):
            return self._call(args, kwargs)
        self.dispatcher = _dispatcher(self.function, reach, use_cache=False)
        return self._call(args, kwargs)

    def _call(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        is_compiled = self.dispatcher is not self.function
        if not is_compiled or REFERENCED.isdisjoint(map(type, args)):
            return self.dispatcher(*args, **kwargs)
        from .records import Packed

        packed = [Packed(each) if type(each) in REFERENCED else each for each in args]
        # An array of a packed tuple has no owner that would keep it alive if it were returned.
        if self.dispatcher(*packed, **kwargs) is not None:
            raise TypeError(
                f"{self.function.__name__} takes a tuple by reference, so it must return None."
            )
        return None


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """numba makes millions of objects, which Python would search for garbage again and again.

    Here each is searched once, in a batch that is still in the processor's cache.
    """
    usual = gc.get_threshold()
    gc.set_threshold(20_000, 1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _is_compiled_from_source(module: str) -> bool:
    """numba has its own versions of what it supports in Python's library and in these."""
    is_numerical = module.partition(".")[0] in ("numba", "numpy", "scipy")
    return not is_numerical and origin(module) != "python"


def _dispatcher(function: FunctionType, reach: Reach, *, use_cache: bool) -> Callable[..., Any]:
    """numba's callable for a function. It compiles when it meets new types of argument."""
    import numba

    from .snapshot import Snapshot

    if numba.config.DISABLE_JIT:
        return function
    tuning: dict[str, Any] = {}
    if has_internals():
        from .pipelines import SelfContained

        tuning = {"no_cfunc_wrapper": True, "pipeline_class": SelfContained}
    snapshot = Snapshot(function, reach, prepare=_register, has_overload=has_overload)
    jit = functools.partial(numba.njit, snapshot.function, nogil=True, **tuning, **OPTIONS)
    if use_cache and snapshot.can_be_saved and Path(function.__code__.co_filename).is_file():
        configured = numba.config.CACHE_DIR
        try:
            folder = _folder(function, reach)
            numba.config.CACHE_DIR = str(folder)
            dispatcher = jit(cache=True)
            load_lightly(dispatcher)
            return _guarded(dispatcher, folder)
        except (OSError, RuntimeError) as error:  # The second is numba's, if it cannot write.
            _warn_of_cache(error)
        finally:
            numba.config.CACHE_DIR = configured
    return _guarded(jit(), None)


def _folder(function: FunctionType, reach: Reach) -> Path:
    """numba notices an edit only in the kernel's own file, so the folder's name covers the rest."""
    import numpy
    import scipy

    facts = (reach.fingerprint, numpy.__version__, scipy.__version__, has_internals())
    digest = hashlib.sha256(b"".join([repr(facts).encode(), *_OWN_SOURCE])).hexdigest()
    folder = cache_root() / f"{function.__name__.strip('<>')}-{digest[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()  # Or numba would write beside the source.
    return folder


def _guarded(dispatcher: Any, folder: Path | None) -> Callable[..., Any]:
    """Put each of a dispatcher's compilations off the clock, and sort out whose fault a failure is."""
    compile_now = functools.partial(_on_a_roomy_stack, dispatcher.compile)
    failures: dict[object, Exception] = {}

    def through_cache(signature: object, folder: Path) -> object:
        try:
            # Of the workers that start together, one compiles and the rest load its result.
            with locked(folder):
                try:
                    return compile_now(signature)
                except (OSError, MemoryError):
                    raise
                except Exception:  # A damaged cache raises whatever its bytes happen to cause.
                    damaged = list(folder.rglob("*.nb[ic]"))
                    if not damaged:
                        raise
                    for file in damaged:
                        file.unlink()
                    return compile_now(signature)
        except OSError as error:
            _warn_of_cache(error)
            if signature not in dispatcher.signatures:
                raise _CacheFault from error
            return compile_now(signature)  # Only the saving failed, so this does no work.

    def compile_once(signature: object) -> object:
        if signature not in failures:
            with while_compiling(), _collecting_seldom():
                try:
                    return through_cache(signature, folder) if folder else compile_now(signature)
                except (OSError, MemoryError, _CacheFault):
                    raise  # The machine's fault, which may pass.
                except Exception as error:  # Kept, or every replicate would try again.
                    failures[signature] = error
        failure = failures[signature]
        raise RuntimeError(f"{dispatcher.__name__} does not compile: {failure}") from failure

    dispatcher.compile = compile_once
    return dispatcher


def _on_a_roomy_stack(call: Callable[[object], R], argument: object) -> R:
    """Python maps and unmaps memory each time that its stack crosses a 16 kB edge.

    numba recurses so deeply that this is a tenth of its time. Python gives a very large frame a
    block of up to twice its size, and the calls below it then stay in that one block.
    """
    return call(argument)


_on_a_roomy_stack.__code__ = _on_a_roomy_stack.__code__.replace(co_stacksize=2**17)


def _warn_of_cache(error: Exception) -> None:
    if not _cache_faults:
        _cache_faults.append(error)
        log.warning("compiling without the cache (%s). Set MSE_CACHE_DIR to move it.", error)


def _register(helper: FunctionType) -> None:
    from numba.extending import register_jitable

    tuning: dict[str, Any] = {}
    if has_internals():
        from .pipelines import ForLinking

        tuning = {"no_cfunc_wrapper": True, "pipeline_class": ForLinking}
        if "mse_counted" in vars(helper):
            tuning["_nrt"] = vars(helper)["mse_counted"]
    register_jitable(**OPTIONS, **tuning)(helper)
