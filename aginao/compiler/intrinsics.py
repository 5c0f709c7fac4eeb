"""Makes LLVM vectors, and single instructions on them, usable in compiled code."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

INTEGER = ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, name: str, lanes: int, bits: int) -> None:
        self.lanes, self.bits = lanes, bits
        super().__init__(name)

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


@register_model(VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def operation(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that takes an IR builder and up to three IR values."""

    def define(build: Callable[..., Any]) -> Any:
        def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return build(builder, *arguments)

        typers = (
            lambda typing, a: (signature, emit),
            lambda typing, a, b: (signature, emit),
            lambda typing, a, b, c: (signature, emit),
        )
        typer = typers[len(signature.args) - 1]
        typer.__name__, typer.__doc__ = build.__name__, build.__doc__
        return intrinsic(typer)

    return define


def define_operator(kind: VectorType, symbol: Any, instruction: str) -> None:
    """Lane by lane, between two vectors."""
    infer_global(symbol)(type("Operator", (ConcreteTemplate,), {"cases": [kind(kind, kind)]}))
    lower_builtin(symbol, kind, kind)(
        lambda context, builder, signature, arguments: getattr(builder, instruction)(*arguments)
    )


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def broadcast(builder: Any, vector: Any, integer: Any) -> Any:
    zeros = ir.Constant(vector, None)
    first = builder.insert_element(zeros, builder.trunc(integer, vector.element), INTEGER(0))
    return builder.shuffle_vector(
        first, zeros, ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)
    )


def load_and_store(kind: VectorType, element: Any) -> tuple[Any, Any]:
    """From any index of an array of such elements. The array needs a vector of slack at its end."""

    def pointer(context: Any, builder: Any, array: Any, arguments: Any) -> Any:
        first = element_pointer(context, builder, array, arguments[0], arguments[1], kind.lanes)
        return builder.bitcast(first, kind.llvm.as_pointer())

    def load(typing: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(pointer(context, builder, array, arguments), align=1)

        return (kind(array, types.int64), emit) if array.dtype == element else None

    def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            builder.store(arguments[2], pointer(context, builder, array, arguments), align=1)

        return (types.void(array, types.int64, kind), emit) if array.dtype == element else None

    return intrinsic(load), intrinsic(store)


def element_pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, extent: int = 1) -> Any:
    """The address of `array[index]`. With bounds checks on, `extent` elements must lie inside the array."""
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for edge in (index, builder.add(index, index.type(extent - 1))):
            cgutils.do_boundscheck(context, builder, edge, view.nitems)
    return builder.gep(view.data, [index])
