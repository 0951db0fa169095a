"""All that relies on parts of numba which it does not promise to keep."""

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
    """Whether numba has all that the code below uses, none of which it promises to keep."""
    import numba

    try:
        from llvmlite import binding
        from numba.core.compiler import Compiler, Flags
        from numba.core.registry import cpu_target

        contexts = map(_unrefreshed, (cpu_target.typing_context, cpu_target.target_context))
        compiler = Compiler(*contexts, None, args=(), return_type=None, flags=Flags(), locals={})
        library = compiler.state.targetctx.codegen().create_library("probe")
        operator.attrgetter("compile_extra", "state.library")(compiler)
        operator.attrgetter("_optimize_final_module", "_final_module.functions")(library)
        operator.attrgetter("enable_object_caching", "_finalize_final_module")(library)
        operator.attrgetter("_get_module_for_linking", "_finalized", "_shared_module")(library)
        operator.attrgetter("add_ir_module", "_optimize_functions", "codegen._pass_builder")(
            library
        )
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


def _new_library(codegen: Any, function: FunctionType) -> Any:
    """numba's holder of one function's code, which gives its loops their hints.

    numba would also optimise each function in full as it comes in. Here it is only tidied, since
    the kernel that it ends in is optimised whole.
    """
    from llvmlite import binding

    from .loops import add_hints

    library = codegen.create_library(function.__qualname__)
    add_module = library.add_ir_module

    def add_with_hints(module: Any) -> None:
        add_hints(module, independent="mse_vectorised" in vars(function))
        add_module(module)

    def tidy(module: Any) -> None:
        module.data_layout = library._final_module.data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, codegen._pass_builder())

    library.add_ir_module, library._optimize_functions = add_with_hints, tidy
    return library


@functools.cache
def self_contained() -> type:
    """numba's compiler, changed so that a kernel calls only its own copies of its helpers.

    Otherwise it calls whichever copy the process met first. Each is optimised anew and sums in its
    own order, so the worker that compiled would differ in the last digits from those that loaded.
    """
    from numba.core.compiler import Compiler
    from numba.core.registry import cpu_target

    # A vector that spans two cache lines takes twice as long to read, and numba allows for 32 bytes.
    cpu_target.target_context.get_preferred_array_alignment = lambda _: 64

    class SelfContained(Compiler):
        def compile_extra(self, function: Any) -> Any:
            library = _new_library(self.state.targetctx.codegen(), function)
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


@functools.cache
def for_linking() -> type:
    """numba's compiler, changed so that a helper is neither optimised nor made into machine code.

    Only kernels call helpers, and a kernel does both to its own copies. Otherwise each helper does
    both again for all that it calls, which is half of the time that a large kernel takes to compile.
    """
    from llvmlite.binding import parse_assembly
    from numba.core.compiler import Compiler

    class ForLinking(Compiler):
        def compile_extra(self, function: Any) -> Any:
            library = _new_library(self.state.targetctx.codegen(), function)
            load = library._finalize_final_module

            def set_aside() -> None:
                library._finalized = True
                library._get_module_for_linking()  # which keeps a copy for the kernels
                # numba still stores the helper's environment, so that variable must exist.
                variables = library._final_module.global_variables
                kept = [str(each) for each in variables if "NumbaEnv" in each.name]
                layout = library._final_module.data_layout
                library._final_module = parse_assembly("\n".join(kept))
                library._final_module.data_layout = layout
                load()

            library._optimize_final_module = lambda: None
            library._finalize_final_module = set_aside
            self.state.library = library
            return super().compile_extra(function)

    return ForLinking
