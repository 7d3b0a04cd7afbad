"""Between NumPy's arrays and the library's memory."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy
from numpy.typing import NDArray

from . import _core

Array = NDArray[Any]


def is_instance(value: object, module: str, *names: str) -> bool:
    """Whether it is of one of another package's classes. That package is never imported."""
    package = sys.modules.get(module)
    return package is not None and isinstance(value, tuple(getattr(package, name) for name in names))


def real_array(values: Any) -> Array:
    """A masked array stays one."""
    if is_instance(values, "pandas", "Series", "DataFrame"):
        values = values.to_numpy(dtype=float, na_value=numpy.nan)
    array = values if is_instance(values, "numpy.ma", "MaskedArray") else numpy.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the values must be real numbers, but are {array.dtype} in a {type(values).__name__}")
    return array


def buffer_of(values: Any, leading: int = 1) -> _core.Buffer:
    """The `leading` axes become the rows, and the others the columns. What is masked becomes NaN."""
    array = real_array(values)
    if array.ndim < leading:
        raise ValueError("the values must be an array, and not one number")
    buffer = _core.Buffer(math.prod(array.shape[:leading]), math.prod(array.shape[leading:]))
    view = buffer.view().reshape(array.shape)
    numpy.copyto(view, array, casting="unsafe")
    if hasattr(array, "mask"):
        numpy.copyto(view, numpy.nan, where=array.mask)
    return buffer


def buffers_of(attributes: Mapping[str, Any] | None) -> dict[str, _core.Buffer]:
    return {str(name): buffer_of(values) for name, values in (attributes or {}).items()}


def squeezed(rows: Array) -> Array:
    return rows[:, 0] if rows.shape[1] == 1 else rows


def whole_numbers(values: Any) -> NDArray[numpy.int64]:
    array = real_array(values)
    if array.dtype.kind == "f" and not numpy.all((array == numpy.floor(array)) & (abs(array) < 2**53)):
        raise ValueError("vertices and nodes must be numbered by whole numbers")
    return numpy.ascontiguousarray(array, numpy.int64).ravel()


def flat_lists(lists: Any) -> tuple[NDArray[numpy.int64], NDArray[numpy.int64]]:
    """All the entries of the rows, which may differ in length, and where each row ends."""
    if getattr(lists, "ndim", None) == 2:
        return whole_numbers(lists), whole_numbers(lists.shape[1] * numpy.arange(1, len(lists) + 1))
    try:
        rows = [list(row) for row in lists]
    except TypeError:
        raise ValueError("faces, cells and simplices must be rows of vertex numbers") from None
    return whole_numbers([each for row in rows for each in row]), whole_numbers(
        numpy.cumsum([len(row) for row in rows])
    )


def nested_lists(corners: Array, ends: Array) -> Any:
    """An array if the rows have one length, and else a list of arrays."""
    if len(ends) > 0 and numpy.all(numpy.diff(ends.ravel()) == ends[0]):
        return corners.reshape(len(ends), -1)
    return numpy.split(corners.ravel(), ends.ravel()[:-1]) if len(ends) > 0 else []


def like(result: Array, original: Array, whole: bool) -> Array:
    """In the original's type and with its mask. Whole numbers become floats, unless `whole` and none is missing."""
    gaps = numpy.isnan(result) if original.dtype.kind != "f" or hasattr(original, "mask") else None
    if gaps is not None and hasattr(original, "mask") and result.shape == original.shape:
        filled = like(numpy.where(gaps, numpy.asarray(original), result), numpy.asarray(original), whole)
        masked: Array = numpy.ma.masked_array(filled, gaps & original.mask)  # type: ignore[no-untyped-call,unused-ignore]
        return masked
    if original.dtype.kind == "f":
        return result.astype(original.dtype, copy=False)
    if original.dtype.kind == "b" or not whole or (gaps is not None and gaps.any()):
        return result
    limits = numpy.iinfo(original.dtype)
    # The largest 64-bit number rounds up as a float.
    top = limits.max if limits.bits < 64 else numpy.nextafter(float(limits.max), 0)
    rounded: Array = numpy.clip(numpy.rint(result), limits.min, top).astype(original.dtype)
    return rounded
