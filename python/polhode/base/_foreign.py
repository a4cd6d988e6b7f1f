"""What other libraries' arrays carry besides numbers, and NumPy drops: units, masks and labels."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ._errors import InputError, warn

# Some of NumPy's functions take 32 axes at most, and our working arrays add a few.
MOST_AXES = 28

_PLAIN = frozenset({float, int, np.float64, list, tuple, np.ndarray})
# What is left of three labels, in their right order, once their common start and end are gone.
_TRIPLES = (("x", "y", "z"), ("xx", "yy", "zz"), ("xy", "xz", "yz"), ("i", "j", "k"))
_AIRCRAFT = (("p", "q", "r"), ("roll", "pitch", "yaw"))
_NUMBERED = (("1", "2", "3"), ("11", "22", "33"), ("12", "13", "23"))


def refuse_hidden(name: str, value: Any) -> None:
    """Raise if `value`, or anything nested in it, has units or masked entries, or is too deep."""
    first, depth = value, 0
    while _is_nest(first) and len(first):
        first, depth = first[0], depth + 1
        require_few_axes(name, depth)
    # A regular array is nowhere deeper than at its first entry.
    level = [value]
    for remaining in range(depth, -1, -1):
        kinds = set(map(type, level))
        if not kinds <= _PLAIN:
            for item in level:
                _refuse_in_one(name, item)
        if remaining:
            nests = level if kinds <= {list, tuple} else filter(_is_nest, level)
            level = list(itertools.chain.from_iterable(nests))


def require_few_axes(name: str, axes: int) -> None:
    """Raise if an array is nested deeper than NumPy can work with."""
    if axes > MOST_AXES:
        raise InputError(f"{name} is nested too deeply: an array may have {MOST_AXES} axes at most")


def _is_nest(value: Any) -> bool:
    if type(value) in _PLAIN:
        return type(value) in (list, tuple)
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | range | memoryview)


def _is_pandas(value: Any) -> bool:
    # astropy's tables have iloc too, and in old versions asking for it raises.
    return hasattr(value, "axes") and hasattr(value, "iloc")


def _refuse_in_one(name: str, item: Any) -> None:
    if _is_pandas(item):
        # pandas offers labels as attributes, and keeps units in the type of each column.
        holders = list(item.dtypes) if item.ndim == 2 else [item.dtype]
        units = [getattr(holder, "units", None) for holder in holders]
    else:
        holders = [item, item.data] if hasattr(item, "dims") else [item]  # xarray wraps another
        units = [getattr(holder, key, None) for holder in holders for key in ("unit", "units")]
    # astropy's Column has the unit None, or an empty one, until it is given another.
    if any(unit is not None and str(unit) for unit in units):
        raise InputError(f"{name} carries units; give plain numbers in one consistent set of units")
    mask = getattr(item, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_) and mask.dtype == bool and mask.any():
        raise InputError(f"{name} has masked entries; fill them or leave them out")


def by_labels(name: str, value: Any, array: Any, rank: int) -> Any:
    """`array`, the numbers of `value`, with labelled components in the order x, y, z, w.

    The last `rank` axes hold components. Labels are those of pandas, xarray and named tuples.
    """
    if type(value) is np.ndarray or array.ndim == 0:
        return array
    for axis, labels in enumerate(_labels(value)[-rank:][::-1], start=1):
        if len(labels) and all(isinstance(label, str) for label in labels):
            order = _order(labels) if len(labels) == 3 else _quaternion_order(name, labels)
            array = array if order is None else array.take(order, axis=-axis)
    if array.ndim > 1 and _is_nest(value) and _may_hold_labels(value, array.ndim):
        return np.array([by_labels(name, *pair, rank) for pair in zip(value, array, strict=True)])
    return array


def _may_hold_labels(nest: Any, axes: int) -> bool:
    for _ in range(axes - 2):
        if not set(map(type, nest)) <= _PLAIN:
            return True
        nest = [item for row in nest if type(row) is not np.ndarray for item in row]
    return not set(map(type, nest)) <= _PLAIN


def _labels(value: Any) -> list[Sequence[Any]]:
    """The labels along each axis; for a named tuple, only if it holds bare numbers."""
    if _is_pandas(value):
        return [_flattened(axis) for axis in value.axes]
    if hasattr(value, "schema") and hasattr(value, "columns"):  # Polars and Arrow
        return [(), getattr(value, "column_names", value.columns)]
    if hasattr(value, "dims") and hasattr(value, "indexes"):
        return [value.indexes.get(axis, ()) for axis in value.dims]
    if isinstance(value, tuple) and hasattr(value, "_fields") and np.ndim(value) == 1:
        return [value._fields]
    return []


def _flattened(index: Any) -> Sequence[Any]:
    """Labels of several levels, such as ("q", "w"), as one word each."""
    if index.nlevels == 1 or len(index) > 4:
        return cast("Sequence[Any]", index)
    return [" ".join(map(str, label)) for label in index]


def _stems(labels: Sequence[str]) -> list[str]:
    """What tells the labels apart: x and y, from "Rate X (rad/s)" and "Rate Y (rad/s)"."""
    stems = [label.strip().casefold() for label in labels]
    for _ in range(2):
        shared = len(os.path.commonprefix(stems))  # noqa: RUF071 (by letters is what is wanted)
        stems = [stem[shared:][::-1] for stem in stems]
    return ["".join(sorted(stem)) for stem in stems]  # zx is xz


def _order(labels: Sequence[str]) -> list[int] | None:
    stems = _stems(labels)
    for triple in _TRIPLES + _NUMBERED + _AIRCRAFT:
        wanted = ["".join(sorted(stem)) for stem in triple]
        if set(stems) == set(wanted):
            return [stems.index(stem) for stem in wanted]
    return None


def _quaternion_order(name: str, labels: Sequence[str]) -> list[int] | None:
    listed = ", ".join(labels)
    if _stems(labels) == ["0", "1", "2", "3"]:
        raise InputError(
            f"{name} is labelled {listed}, where the first may be the scalar or may be x. Label "
            "the parts w, x, y and z, or give plain numbers in the order (x, y, z, w)."
        )
    for scalar in range(4):
        others = [i for i in range(4) if i != scalar]
        order = _order([labels[i] for i in others])
        if order is not None:
            return [*(others[i] for i in order), scalar]
    warn(f"{name} is labelled {listed}, which does not show the scalar; it is read as (x, y, z, w)")
    return None
