"""Checks for, and small uses of, the parts of numba that it does not promise to keep."""

import contextlib
import copy
import functools
import logging
import operator
from types import FunctionType
from typing import Any

log = logging.getLogger("mse")


@functools.cache
def has_internals() -> bool:
    """Whether numba has all that ``pipelines`` uses, none of which it promises to keep."""
    import numba

    try:
        from llvmlite import binding
        from numba.core.compiler import Compiler, Flags
        from numba.core.registry import cpu_target

        contexts = map(_unrefreshed, (cpu_target.typing_context, cpu_target.target_context))
        compiler = Compiler(*contexts, None, args=(), return_type=None, flags=Flags(), locals={})
        library = compiler.state.targetctx.codegen().create_library("probe")
        operator.attrgetter("compile_extra", "state.library", "state.flags.nrt")(compiler)
        operator.methodcaller("name")(compiler.define_pipelines()[0].passes[0][0])
        operator.attrgetter("_optimize_final_module", "_final_module.functions")(library)
        operator.attrgetter("enable_object_caching", "_finalize_final_module")(library)
        operator.attrgetter("_get_module_for_linking", "_finalized")(library)
        operator.attrgetter(
            "add_ir_module", "add_linking_library", "_optimize_functions", "codegen._pass_builder"
        )(library)
        operator.attrgetter("create_new_module_pass_manager")(binding)
        operator.attrgetter("_nrt", "no_cfunc_wrapper")(cpu_target.options)
    except (ImportError, AttributeError, TypeError) as error:
        log.warning(
            "numba %s has changed (%s), so kernels are compiled with plain njit. They may be "
            "slower, and their last digits may differ between workers.",
            numba.__version__,
            error,
        )
        return False
    return True


def _unrefreshed(context: Any) -> Any:
    """A context that does not import all that numba can compile, which takes half a second."""
    quiet = copy.copy(context)
    quiet.refresh = lambda: None
    return quiet


def load_lightly(dispatcher: Any) -> None:
    """Have a dispatcher load from its cache without first importing what only compiling needs."""
    with contextlib.suppress(ImportError, AttributeError):
        # Of all those imports, these two give addresses that machine code may call for.
        import numba.cpython.hashing  # noqa: F401
        from numba.core.runtime import rtsys

        load = dispatcher._cache.load_overload
        rtsys.initialize(dispatcher.targetctx)
        dispatcher._cache.load_overload = lambda types, context: load(types, _unrefreshed(context))


def has_overload(function: FunctionType) -> bool:
    """Whether ``numba.extending.overload`` gives a function another body in compiled code."""
    try:
        from numba.core.typing.templates import builtin_registry

        kinds = [kind for value, kind in builtin_registry.globals if value is function]
        templates = [template for kind in kinds for template in kind.templates]
        # register_jitable is an overload too, but its body is the function's own.
        return any(each._overload_func.__module__ != "numba.core.extending" for each in templates)
    except (ImportError, AttributeError):
        return False
