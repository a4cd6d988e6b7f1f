"""Turns what users pass into checked arrays."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._foreign import by_labels, refuse_hidden, require_few_axes
from ._machine import usable_memory

# Always of doubles, which the types of NumPy's arithmetic lose track of.
Array = NDArray[Any]
BoolArray = NDArray[np.bool_] | np.bool_
IndexArray = NDArray[np.intp]
Shape = tuple[int, ...]
# Rearranges the ensemble axes of a parameter, given how many trailing axes are its own.
MemberMap = Callable[[NDArray[Any], int], NDArray[Any]]

EPSILON = float(np.finfo(float).eps)
# Two numbers that were equal before a few products and a turn of axes differ by no more than this.
ROUNDING = 32 * EPSILON
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


def show(value: Any) -> str:
    """A value as short text for a message."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > 16:
            return f"an array of shape {value.shape}"
        value = value.tolist()
    return reprlib.repr(value)


def all_true(mask: BoolArray) -> bool:
    """`mask.all()`, in a fifth of the time for the few entries of a single body."""
    return np.count_nonzero(mask) == mask.size


def first_where(mask: BoolArray) -> Shape:
    """The index of the first true entry."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), np.shape(mask)))


def ends_of(values: Array) -> set[int]:
    """The flat indices of the least and the greatest. `argmin` would copy a read-only array."""
    if values.size < 3:
        return set(range(values.size))
    flat = values.ravel()
    ends = ((0, flat.min()), (flat.size - 1, flat.max()))
    return {i if flat[i] == end else int((flat == end).argmax()) for i, end in ends}


def subscript(name: str, index: Shape) -> str:
    """`name[i, j]`, or the bare name for an empty index."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _holds_real_numbers(array: NDArray[Any]) -> bool:
    if array.dtype == object:
        return all(isinstance(item, numbers.Real) for item in array.flat)
    return array.dtype.kind in "fiu"


def as_floats(name: str, value: Any, *, copy: bool = False, components: Shape = ()) -> Array:
    """`value` as a C-ordered array of doubles, of any shape, finite or not.

    If it ends in the shape of `components`, and they have labels, they are put in order.
    """
    if type(value) is np.ndarray and value.dtype.kind == "f":
        require_few_axes(name, value.ndim)
        return value.astype(float, order="C", copy=copy)
    refuse_hidden(name, value)
    floats = None
    try:
        array = np.asarray(value)
        if _holds_real_numbers(array):
            floats = array.astype(float, order="C", copy=copy)
    except (ValueError, TypeError, OverflowError, RuntimeError):
        pass
    if floats is None and isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        raise InputError(
            f"{name} must be real numbers, but is the text {show(value)}; write it without quotes"
        )
    if floats is None:
        raise InputError(f"{name} must be real numbers in a regular array, but is {show(value)}")
    require_few_axes(name, floats.ndim)
    if components in ((3,), (4,), (3, 3)) and floats.shape[-len(components) :] == components:
        return by_labels(name, value, floats, len(components))
    return floats


def as_array(name: str, value: Any, trailing: Shape = (), *, single: bool = False) -> Array:
    """A read-only, finite copy of `value`, shaped `(..., *trailing)`, or just that if `single`."""
    array = as_floats(name, value, copy=True, components=trailing)
    leading = array.ndim - len(trailing)
    if leading < 0 or array.shape[leading:] != trailing or (single and leading):
        wanted = f"have shape {trailing}" if trailing else "be one number"
        if not single:
            wanted += f", or (..., {', '.join(map(str, trailing))}) for an ensemble"
        raise InputError(f"{name} must {wanted}, but has shape {array.shape}")
    finite = np.isfinite(array)
    if not all_true(finite):
        index = first_where(~finite)
        raise InputError(f"{name} must be finite, but {subscript(name, index)} is {array[index]}")
    array.flags.writeable = False
    return array


def as_number(name: str, value: Any) -> float:
    """One finite number."""
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return float(as_array(name, value, single=True))


def require(name: str, array: Array, holds: BoolArray, wanted: str) -> Array:
    """`array`, if `holds` is true for all of it. `wanted` completes "`name` must be …"."""
    if not all_true(holds):
        index = first_where(~holds)
        raise InputError(
            f"{name} must be {wanted}, but {subscript(name, index)} is {show(array[index])}"
        )
    return array


def as_positive(name: str, value: Any, trailing: Shape = (), *, single: bool = False) -> Array:
    """Like `as_array`, for numbers above zero."""
    array = as_array(name, value, trailing, single=single)
    return require(name, array, array > 0, "positive")


def as_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """One of a few words."""
    if not (isinstance(value, str) and value in choices):
        raise InputError(
            f"{name} must be one of {', '.join(map(repr, choices))}, but is {show(value)}"
        )
    return value


def ensemble_shape(shapes: Mapping[str, Shape]) -> Shape:
    """What the leading axes of the named parameters broadcast to."""
    spread = {name: shape for name, shape in shapes.items() if shape}
    if not spread:
        return ()
    try:
        return np.broadcast_shapes(*spread.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in spread.items())
        raise InputError(f"the ensemble shapes do not broadcast together: {listed}") from None


def allocate(*shapes: Shape) -> list[Array]:
    """Empty output arrays, or an error at once if they would not fit in memory together."""
    require_few_axes("the output", len(shapes[0]))
    size = 8 * sum(math.prod(shape) for shape in shapes)
    try:
        if size < 2**27 or size <= usable_memory():
            # NumPy would set memory aside even for an array with an axis of length zero.
            return [np.empty(s) if all(s) else np.empty(0).reshape(s) for s in shapes]
    except MemoryError:
        pass
    raise InputError(
        f"the output, of shape {shapes[0]}, needs {size / 2**30:.3g} GiB, which is more memory "
        "than there is. Ask for fewer times or members, or run them in parts."
    )


def apply(matrix: Array, vector: Array) -> Array:
    """Matrices times vectors, with leading axes broadcast."""
    return np.einsum("...ij,...j->...i", matrix, vector)


def dot(a: Array, b: Array) -> Array:
    """Scalar products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(vector: Array) -> Array:
    """Lengths along the last axis, without overflow or underflow in any units."""
    return np.hypot.reduce(vector, axis=-1)


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the plural where that is right."""
    return f"{count} {noun}{'s' * (count != 1)}"


def as_count(name: str, value: Any, least: int, most: int) -> int:
    """A whole number within bounds."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not (whole and least <= int(value) <= most):
        raise InputError(
            f"{name} must be a whole number from {least} to {most}, but is {show(value)}"
        )
    return int(value)
