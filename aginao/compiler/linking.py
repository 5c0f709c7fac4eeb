"""Makes machine code only for the functions that Python calls.

numba optimises every function and generates its code, and then does both again in each caller. Here a
callee stays LLVM IR, and is optimised once, as part of the whole. That takes half of the time.
"""

import gc
from typing import Any

from llvmlite import binding
from numba.core import compiler, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

# For closures, `with`, array expressions and numba's own inlining, none of which is used here.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "InlineInlinables",
    "MakeFunctionToJitFunction",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}
_HIDDEN = "internal", "private"


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Library):
    def finalize(self) -> None:
        self._finalized = True


class _Whole(_Library):
    def finalize(self) -> None:
        own = {function.name for function in self._final_module.functions if not function.is_declaration}
        found = _reached(self, {})
        for library in found:
            if isinstance(library, _Part):
                self._final_module.link_in(library._final_module, preserve=True)
        for function in self._final_module.functions:
            if not (function.is_declaration or function.name in own):
                function.linkage = "internal"
        self._linking_libraries = [library for library in found if not isinstance(library, _Part)]
        super().finalize()

    def serialize_using_object_code(self) -> tuple:
        """With only the names of its IR, which no caller links to, and which is slow to load."""
        symbols = *self._final_module.functions, *self._final_module.global_variables
        names = [own.name for own in symbols if not own.is_declaration and own.linkage.name not in _HIDDEN]
        stubs = binding.parse_assembly("".join(f'@"{name}" = global i8 0\n' for name in names))
        return self.name, "object", (self._get_compiled_object(), stubs.as_bitcode())

    def _optimize_final_module(self) -> None:
        """Without numba's first round, which serves reference counting."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


def _reached(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for other in library._linking_libraries:
        if other not in found:
            found[other] = None
            if isinstance(other, _Part):
                _reached(other, found)
    return found


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [entry for entry in pipeline.passes if entry[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _Part if state.flags.no_compile else _Whole
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        collects = gc.isenabled()
        gc.disable()  # compiling makes millions of objects, and little garbage
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class LazyDispatcher(CPUDispatcher):
    """Python calls its overloads, and compiled code its parts."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)
        self._parts: dict[tuple, Any] = {}

    def get_call_template(self, arguments: Any, keywords: Any) -> tuple:
        parameters, arguments = self._compiler.fold_argument_types(arguments, keywords)
        kinds = tuple(map(unliteral, arguments))  # or each constant would get a part of its own
        if kinds not in self._parts:
            self._parts[kinds] = self._compile_part(kinds)
        template = typing.make_concrete_template(self.__name__, self.__name__, [self._parts[kinds].signature])
        return template, parameters, arguments, {}

    def get_overload(self, signature: Any) -> Any:
        return self._parts[tuple(signature)].fndesc

    def _compile_part(self, kinds: tuple) -> Any:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        part = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, kinds, None, flags, {}, pipeline_class=_Compiler
        )
        self.targetctx.insert_user_function(part.fndesc, part.fndesc, [part.library])
        return part
