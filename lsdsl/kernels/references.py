"""Lets kernels pass a named tuple of many arrays as one pointer.

Numba passes such a tuple as seven words for each array, which makes both compiling and calling several times slower.
A reference allows `reference.name[index]` and `len(reference.name)`. Indices are not checked, and none is negative.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

Arrays = TypeVar("Arrays")

WORD = ir.IntType(64)
SPAN = ir.LiteralStructType([ir.IntType(8).as_pointer(), WORD])


class _Span(types.Type):
    """The start and the length of an array."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Span({dtype})")


class _Reference(types.Type):
    def __init__(self, arrays: Any) -> None:
        self.spans = {name: _Span(array.dtype) for name, array in zip(arrays.fields, arrays.types, strict=True)}
        self.arrays = arrays
        super().__init__(f"Reference({arrays.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.arrays


register_model(_Span)(lambda manager, kind: models.PrimitiveModel(manager, kind, SPAN))
register_model(_Reference)(lambda manager, kind: models.PrimitiveModel(manager, kind, SPAN.as_pointer()))


@intrinsic
def _on_stack(_: Any, arrays: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        spans = cgutils.alloca_once(builder, SPAN, size=len(arrays))
        for place, (kind, value) in enumerate(zip(arrays, cgutils.unpack_tuple(builder, arguments[0]), strict=True)):
            array = context.make_array(kind)(context, builder, value)
            parts = [builder.bitcast(array.data, SPAN.elements[0]), array.nitems]
            builder.store(cgutils.make_anonymous_struct(builder, parts, SPAN), builder.gep(spans, [WORD(place)]))
        return spans

    return _Reference(arrays)(arrays), generate


# For kernels only, and valid until the caller returns. The arrays are contiguous, and have one dimension.
by_reference: Callable[[Arrays], Arrays] = _on_stack


@infer_getattr
class _Names(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> _Span | None:
        return reference.spans.get(name)


@lower_getattr_generic(_Reference)
def _span(_: Any, builder: Any, reference: _Reference, spans: Any, name: str) -> Any:
    return builder.load(builder.gep(spans, [WORD(list(reference.spans).index(name))]))


def _declare(operation: Any, signature: Any) -> None:
    def generic(_: Any, arguments: Any, keywords: Any) -> Any:
        return signature(arguments[0]) if isinstance(arguments[0], _Span) else None

    infer_global(operation)(type("OnSpan", (AbstractTemplate,), {"generic": generic}))


_declare(operator.getitem, lambda span: span.dtype(span, types.int64))
_declare(operator.setitem, lambda span: types.none(span, types.int64, span.dtype))
_declare(len, lambda span: types.int64(span))


def _element(context: Any, builder: Any, span: _Span, arguments: Any) -> Any:
    start = builder.bitcast(builder.extract_value(arguments[0], 0), context.get_data_type(span.dtype).as_pointer())
    return builder.gep(start, [arguments[1]])


@lower_builtin(operator.getitem, _Span, types.Integer)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    span = signature.args[0]
    return context.unpack_value(builder, span.dtype, _element(context, builder, span, arguments))


@lower_builtin(operator.setitem, _Span, types.Integer, types.Record)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    span = signature.args[0]
    target = _element(context, builder, span, arguments)
    cgutils.raw_memcpy(builder, target, arguments[2], WORD(1), span.dtype.size)
    return context.get_dummy_value()


@lower_builtin(operator.setitem, _Span, types.Integer, types.Number)
def _set_number(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _element(context, builder, signature.args[0], arguments))
    return context.get_dummy_value()


@lower_builtin(len, _Span)
def _length(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)
