"""Records: the state of kernels, declared as annotated classes that Python, numba and a type checker all read.

A field is an int, a float, a bool, another record, or `Annotated[Table[item], *shape]` for a fixed number of items.
"""

import ctypes
from dataclasses import fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar, cast, get_args, get_origin, overload

import numpy as np

T = TypeVar("T")

if TYPE_CHECKING:

    class Table(np.ndarray, Generic[T]):
        """An array of one kind of item. A field's name gives a column, as NumPy has it."""

        @overload
        def __getitem__(self, key: int) -> T: ...
        @overload
        def __getitem__(self, key: Any) -> Any: ...
        def __getitem__(self, key: Any) -> Any: ...  # pyright: ignore[reportIncompatibleMethodOverride]

else:
    Table = np.ndarray

_SCALARS = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool, np.float32: ctypes.c_float}


def new_record(kind: type[T]) -> T:
    """All zeros. Python reads its fields as plain numbers, and as fast as any attribute."""
    return _layout(kind)()


def as_record(values: T) -> T:
    """The record that holds a dataclass's values."""
    if not is_dataclass(values):
        return values
    return _layout(type(values))(*(as_record(getattr(values, field.name)) for field in fields(values)))


def new_table(kind: type[T], rows: int | list[tuple]) -> Table[T]:
    """Of so many rows of zeros, or of these rows."""
    dtype = _dtype(_layout(kind))
    return cast(Table[T], np.zeros(rows, dtype) if isinstance(rows, int) else np.array(rows, dtype))


def for_kernel(record: T) -> T:
    """The same memory, in the form that is passed to a kernel."""
    return np.frombuffer(cast(bytes, record), _dtype(type(record)))[0]


@cache
def _layout(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        table, *shape = get_args(kind)
        layout = _layout(get_args(table)[0])
        for length in reversed(shape):
            layout *= length
        return layout
    if kind in _SCALARS:
        return _SCALARS[kind]
    members = [(name, _layout(member)) for name, member in kind.__annotations__.items()]
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": members})


@cache
def _dtype(layout: Any) -> np.dtype:
    if issubclass(layout, ctypes.Array):
        item = _dtype(layout._type_)
        return np.dtype((item.base, (layout._length_, *item.shape)))
    if issubclass(layout, ctypes.Structure):
        return np.dtype([(member[0], _dtype(member[1])) for member in layout._fields_], align=True)
    return np.dtype(layout)
