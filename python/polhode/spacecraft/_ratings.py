"""The numbers of hardware that comes in sets: one for all, or one for each."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import Array, as_array, as_floats, require, show
from ..base._errors import InputError

# Takes the place of an infinite limit where others of the set are finite: ∞ − ∞ has no sign.
_BEYOND_REACH = 1e30


def for_each(name: str, value: Any, count: int, noun: str, *, is_limit: bool = False) -> Array:
    """`value` as `(..., count)`. The last axis is always the set's. A limit may be ∞ or None."""
    value = np.inf if is_limit and value is None else value
    array = as_floats(name, value) if is_limit else as_array(name, value)
    if array.shape[-1:] not in ((), (1,), (count,)):
        raise InputError(
            f"{name} must be one number, or one for each {noun} ({count}), but has shape "
            f"{array.shape}. An ensemble's axes come before the {noun}s' own: for one number a "
            f"member, give {name}[..., None]."
        )
    array = np.array(np.broadcast_to(array, (*array.shape[:-1], count)), order="C")
    array.flags.writeable = False
    return array


def not_negative(name: str, array: Array) -> Array:
    """`array`, if it is."""
    return require(name, array, array >= 0, "zero or positive")


def finite(limit: Any) -> Any:
    """A limit that a formula can compare with."""
    return np.minimum(limit, _BEYOND_REACH)


def limits_to_draw(limit: Array) -> list[float]:
    """Those that are finite; of an ensemble's many, the least and the greatest."""
    values = np.unique(limit[limit < np.inf]).tolist()
    return values if len(values) <= limit.shape[-1] else [values[0], values[-1]]


def brief(array: Array) -> str:
    """As one number, if all are alike."""
    return show(array[0] if array.ndim == 1 and np.all(array == array[0]) else array)
