"""What is asked of a user's function, and the checks on what it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base._arrays import Array, Shape, as_floats, show
from ..base._errors import InputError
from ._formula import name_of
from ._graph import Symbol
from ._operations import TRUTHS
from ._symbols import bare, is_symbolic, symbols


@dataclass(frozen=True)
class Law:
    """A user's function, plain or a formula. Its first argument is the time."""

    function: Any
    role: str  # such as "the torque function"
    results: Mapping[str, Shape]  # by name. With more than one, it returns a tuple of them.
    args: Sequence[Any] = ()
    vectorized: bool = False
    # Whether a plain function may give other values when it is called again.
    may_remember: bool = False
    # How one number that is true or false is taken: as 1 or 0, or as a mistake.
    takes_truths: bool = True
    # Makes a function of the arrays from the user's, which may want them in another form.
    adapt: Callable[[Callable[..., Any]], Callable[..., Any]] | None = None

    @property
    def subject(self) -> str:
        return f"{self.role} {name_of(self.function)}"

    @property
    def size(self) -> int:
        return sum(map(math.prod, self.results.values()))

    def checked(self, value: Any, time: object, count: int | None = None) -> Array:
        """Its results end to end, as numbers or symbols; if there is a `count`, a row for each."""
        leading = () if count is None else (count,)
        is_plain = type(value) in (np.ndarray, np.float64) and value.dtype == float
        if is_plain and [value.shape] == [leading + shape for shape in self.results.values()]:
            return value.reshape(*leading, self.size)
        of = f"of {self.subject} at t = {time}"
        if len(self.results) == 1:
            (shape,) = self.results.values()
            return self._part(f"the value {of}", value, leading + shape).reshape(*leading, -1)
        if not isinstance(value, tuple | list) or len(value) != len(self.results):
            raise InputError(
                f"the value {of} must be ({', '.join(self.results)}), but is {show(value)}"
            )
        parts = [
            self._part(f"the {name} {of}", part, leading + shape).reshape(*leading, -1)
            for (name, shape), part in zip(self.results.items(), value, strict=True)
        ]
        return np.concatenate(parts, axis=-1)

    def _part(self, name: str, value: Any, shape: Shape) -> Array:
        if is_symbolic(value):
            array = bare(value)
            if array.dtype == object:
                items = (x.item() if isinstance(x, np.ndarray) else x for x in array.flat)
                array = bare(symbols(items, array.shape))
            is_truth = any(type(x) is Symbol and x.op in TRUTHS for x in array.flat)
        else:
            if isinstance(value, np.ndarray) and value.dtype == object:
                value = bare(value).tolist()
            is_truth = are_truths(value)
            array = as_floats(name, np.array(value, float) if is_truth else value)
        if is_truth and not self.takes_truths:
            raise InputError(
                f"{name} must be a number that changes sign at the event, but is {value}; "
                "write a - b for a > b"
            )
        is_loose = len(self.results) > 1 or not self.takes_truths  # about a list of one number
        if array.shape != shape and not (is_loose and array.size == math.prod(shape) == 1):
            one = "one number" if self.takes_truths else "one finite number"
            wanted = {(): one, (3,): "three numbers"}.get(shape, f"an array of shape {shape}")
            raise InputError(
                f"{name} must be {wanted}, but is {show(value)}, of shape {array.shape}"
            )
        return array


def are_truths(value: Any) -> bool:
    """Whether it is True, False or an array of those."""
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(item, bool | np.bool_) for item in value)
    return isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_


def split(row: Any, shapes: Sequence[Shape]) -> list[Any]:
    """Arrays of these shapes from the last axis of `row`, where they lie end to end."""
    parts, start = [], 0
    for shape in shapes:
        end = start + math.prod(shape)
        parts.append(row[..., start:end].reshape(row.shape[:-1] + shape))
        start = end
    return parts
