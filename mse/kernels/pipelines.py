"""numba's compiler, changed to optimise each kernel once and as a whole.

This relies on parts of numba that it does not promise to keep, which ``has_internals`` checks for.
"""

from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from llvmlite import binding
from numba.core import types
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target

from .loops import add_hints

# A vector that spans two cache lines takes twice as long to read, and numba allows for 32 bytes.
cpu_target.target_context.get_preferred_array_alignment = lambda _: 64
# numba drops a branch on `argument is None` only if it is None, or has this attribute. Otherwise the
# optimiser's differences are compiled even for a caller that brings its own derivatives.
types.Function.literal_type = property(lambda function: function)  # type: ignore[attr-defined]


class _Lean(Compiler):
    """Without the passes that have nothing to do, and with hints on the loops."""

    def new_library(self, function: FunctionType) -> Any:
        """numba's holder of one function's code.

        numba would optimise each function in full as it comes in. Here it is only tidied.
        """
        self.function = function
        codegen = self.state.targetctx.codegen()
        library = self.state.library = codegen.create_library(function.__qualname__)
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

    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        has_closures = any(isinstance(x, CodeType) for x in self.function.__code__.co_consts)
        if not self.state.flags.nrt and not has_closures:  # It makes no arrays, so none to fuse.
            idle = ("inline_closure_likes", "nopython_rewrites")
            for pipeline in pipelines:
                pipeline.passes = [each for each in pipeline.passes if each[0].name() not in idle]
        return pipelines


class SelfContained(_Lean):
    """For a kernel, which then calls only its own copies of its helpers.

    Otherwise it calls whichever copy the process met first. Each is optimised anew and sums in its
    own order, so the worker that compiled would differ in the last digits from those that loaded.
    """

    def compile_extra(self, function: FunctionType) -> Any:
        library = self.new_library(function)
        library.enable_object_caching()
        optimise = library._optimize_final_module

        def optimise_and_hide() -> None:
            optimise()
            for helper in library._final_module.functions:
                if helper.linkage.name == "linkonce_odr":
                    helper.linkage = "internal"

        library._optimize_final_module = optimise_and_hide
        return super().compile_extra(function)


class ForLinking(_Lean):
    """For a helper, which is then neither optimised, linked nor made into machine code.

    Only kernels call helpers, and a kernel does all three to its own copies. Otherwise each helper
    does them again for all that it calls.
    """

    def compile_extra(self, function: FunctionType) -> Any:
        library = self.new_library(function)
        load, module_for_linking = library._finalize_final_module, library._get_module_for_linking

        def set_aside() -> None:
            library._finalized = True
            library.own_module = module_for_linking()
            # numba still stores the helper's environment, so that variable must exist.
            variables = library._final_module.global_variables
            kept = [str(each) for each in variables if "NumbaEnv" in each.name]
            layout = library._final_module.data_layout
            library._final_module = binding.parse_assembly("\n".join(kept))
            library._final_module.data_layout = layout
            load()

        def with_all_that_it_calls() -> Any:
            module = library.own_module.clone()
            # The linker takes only what is called so far, so callers go first.
            for callee in reversed(list(_callees_first(library, seen=set()))[:-1]):
                own = getattr(callee, "own_module", None) or callee._get_module_for_linking()
                module.link_in(own, preserve=True)
            return module

        def note_callee(callee: Any) -> None:
            library.callees.append(callee)
            if hasattr(callee, "_reload_init"):  # In newer numba: what a loaded kernel must set up.
                library._reload_init.update(callee._reload_init)

        library.callees = []
        library.add_linking_library = note_callee
        library._optimize_final_module = lambda: None
        library._finalize_final_module = set_aside
        library._get_module_for_linking = with_all_that_it_calls
        return super().compile_extra(function)


def _callees_first(library: Any, seen: set[Any]) -> Iterator[Any]:
    seen.add(library)
    for callee in getattr(library, "callees", ()):
        if callee not in seen:
            yield from _callees_first(callee, seen)
    yield library
