"""Bare arrays for the compiled loop. Nothing here is about simulation; it only makes numba faster.

numba describes an array by seven numbers, and tests every index for being negative. A Table is
just an address and a length, which compiles sooner and runs faster. So never index one by NONE.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model


class Table(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Table({item})")


@register_model(Table)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, kind: Table) -> None:
        members = [("address", types.CPointer(kind.item)), ("length", types.intp)]
        super().__init__(manager, kind, members)


@infer_global(operator.getitem)
class _Item(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        table = arguments[0]
        return signature(table.item, table, types.intp) if isinstance(table, Table) else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return signature(types.intp, arguments[0]) if isinstance(arguments[0], Table) else None


@lower_builtin(operator.getitem, Table, types.intp)
def _item(context: Any, builder: Any, call: Any, values: Any) -> Any:
    address = builder.gep(builder.extract_value(values[0], 0), [values[1]], inbounds=True)
    return context.unpack_value(builder, call.return_type, address)


@lower_builtin(len, Table)
def _length(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@intrinsic
def as_tables(_: Any, arrays: Any) -> Any:
    """Turn a named tuple of arrays into the same named tuple of Tables."""
    result = types.NamedTuple([Table(array.dtype) for array in arrays], arrays.instance_class)

    def convert(context: Any, builder: Any, call: Any, values: Any) -> Any:
        tables = []
        for kind, value in zip(arrays, cgutils.unpack_tuple(builder, values[0])):
            array = context.make_array(kind)(context, builder, value)
            tables.append(cgutils.pack_struct(builder, [array.data, array.nitems]))
        return context.make_tuple(builder, result, tables)

    return result(arrays), convert
