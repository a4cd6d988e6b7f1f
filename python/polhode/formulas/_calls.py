"""Functions that the core calls back: plain Python on many states at once, or machine code."""

from __future__ import annotations

import ctypes
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..base._arrays import Array, IndexArray, Shape, show
from ._formula import spreads
from ._graph import Symbol
from ._law import Law, split
from ._refusals import has_memory
from ._symbols import flat

_DOUBLE = np.dtype(float)
_REAL = frozenset({float, int, np.float64})
# Of the first so many calls, and then of ever fewer, a sample is kept to be asked for again.
_EARLY_CALLS = 4


def call_on(function: PythonCall | MachineCall, arguments: Sequence[Any]) -> list[Symbol]:
    """The symbols of its results."""
    graph = arguments[0].graph
    node = graph.node("call", tuple(x for each in arguments for x in flat(graph, each)), function)
    return [graph.node("result", (node,), i) for i in range(function.size)]


class MachineCall:
    """A compiled torque. The core calls its address itself."""

    size = 3

    def __init__(self, address: int) -> None:
        self.address = address

    def __call__(self, member: IndexArray, arguments: Array) -> Array:
        function = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)(self.address)
        torques = np.full((len(arguments), 3), np.nan)
        for row, torque in zip(np.ascontiguousarray(arguments), torques, strict=True):
            function(row[0], row[1:].ctypes.data, row[4:].ctypes.data, torque.ctypes.data)
        return torques


class PythonCall:
    """Calls a plain function on rows of arguments, and makes sure that it has no memory."""

    address = None

    def __init__(self, law: Law, shapes: Sequence[Shape], ensemble: Shape) -> None:
        self.law, self.shapes, self.size = law, shapes, law.size
        self.tolerance = 1e-12  # by which it may differ from itself
        self._args = [
            np.broadcast_to(each, ensemble).ravel() if spreads(each) else each for each in law.args
        ]
        self._function = self._adapted()
        self._result = tuple(law.results.values())
        self._places = _places(shapes)
        self._result_places = _places(self._result)
        self._is_simple = not (law.vectorized or any(len(s) > 1 for s in (*shapes, *self._result)))
        self._columns = [np.s_[:, at] for at in self._places]
        self._has_matrices = any(len(shape) > 1 for shape in shapes)
        self.first_arguments: Array | None = None
        self._count, self._next_sample = 0, 1.0
        self._samples: list[tuple[IndexArray, Array, Array]] = []

    def _adapted(self) -> Callable[..., Any]:
        function, adapt, count = self.law.function, self.law.adapt, len(self.shapes)
        if adapt is None or not self._args:
            return adapt(function) if adapt else function
        return lambda *all_: adapt(lambda *own: function(*own, *all_[count:]))(*all_[:count])

    def __call__(self, member: IndexArray, arguments: Array) -> Array:
        self._count += 1
        if self._count < self._next_sample:
            return self._values(member, arguments)
        kept = arguments.copy()
        values = self._values(member, arguments)
        if self.first_arguments is None:
            self.first_arguments = kept[0]
        if self.law.may_remember:
            self._next_sample = math.inf
            return values
        self._next_sample = self._count + 1 + self._count // _EARLY_CALLS
        # Rounding may depend on the length of a vectorised call, so that is kept whole.
        rows = np.s_[:] if self.law.vectorized else np.s_[:: max(len(member) - 1, 1)]
        self._samples.append((member[rows].copy(), kept[rows].copy(), values[rows].copy()))
        if len(self._samples) in (1, 4, 16, 32):
            self.require_no_memory()
        return values

    def require_no_memory(self) -> None:
        """Ask again for some earlier values, the last first."""
        for member, arguments, before in self._samples[::-1]:
            again = self._values(member, arguments.copy())
            if again.tobytes() == before.tobytes():
                continue
            sizes = np.abs(np.concatenate([values for *_, values in self._samples]))
            allowed = self.tolerance * sizes.max(initial=0, where=np.isfinite(sizes))
            differs = ~np.isclose(again, before, 0, allowed, equal_nan=True).all(axis=1)
            if differs.any():
                i = differs.argmax()
                first, second = (show(values[i].squeeze()) for values in (before, again))
                raise has_memory(
                    self.law.subject,
                    f"at t = {arguments[i, 0]:.6g} it gave {first}, and later {second} for the "
                    "same arguments",
                )

    def _one_value(self, member: IndexArray, row: Array) -> Array:
        """The same for one row, as at each tick of a sampled law, with less to set up."""
        call = [row.item(at) if type(at) is int else row[at] for at in self._places]
        if self._args:
            call += [each[member].item() if spreads(each) else each for each in self._args]
        value, values = self._function(*call), np.empty(self.size)
        parts = value if len(self._result) > 1 else (value,)
        if type(parts) is not tuple or len(parts) != len(self._result):
            return self.law.checked(value, call[0]).copy()[None]
        for part, shape, at in zip(parts, self._result, self._result_places):  # noqa: B905 (speed)
            if not _fits(part, shape):
                return self.law.checked(value, call[0]).copy()[None]
            values[at] = part
        return values[None]

    def _values(self, member: IndexArray, arguments: Array) -> Array:
        law, count = self.law, len(member)
        if count == 1 and self._is_simple:
            return self._one_value(member, arguments[0])
        # A vectorised function gets copies, since NumPy is quicker on arrays that are contiguous.
        vectorized, parts = law.vectorized, []
        for index in self._columns:
            parts.append(arguments[index].copy() if vectorized else arguments[index])
        if self._has_matrices:
            parts = [part.reshape(count, *s) for part, s in zip(parts, self.shapes, strict=True)]
        if vectorized:
            if self._args:
                parts += [a[member] if spreads(a) else a for a in self._args]
            value = self._function(*parts)
            is_plain = type(value) is np.ndarray and value.dtype is _DOUBLE
            if is_plain and value.shape == (count, 3) and self._result == ((3,),):
                return value
            return law.checked(value, arguments[0, 0], count)

        columns: list[Iterable[Any]] = [part.tolist() if part.ndim == 1 else part for part in parts]
        columns += [a[member].tolist() if spreads(a) else itertools.repeat(a) for a in self._args]
        calls = zip(*columns, strict=False)
        function, values = self._function, np.empty((count, self.size))
        # Each value is copied at once, since the function may hand back the same buffer every time.
        if self._result == ((),):
            numbers = []
            for call in calls:
                value = function(*call)
                numbers.append(value if type(value) in _REAL else law.checked(value, call[0])[0])
            values[:, 0] = numbers
        elif len(self._result) == 1 and len(shape := self._result[0]) == 1:
            for i, call in enumerate(calls):
                value = function(*call)
                is_plain = type(value) is np.ndarray and value.dtype is _DOUBLE
                fits = value.shape == shape if is_plain else _fits(value, shape)
                values[i] = value if fits else law.checked(value, call[0])
        else:
            targets = split(values, self._result)
            for i, call in enumerate(calls):
                value = function(*call)
                is_tuple = type(value) is tuple and len(value) == len(targets) > 1
                if is_tuple and all(map(_fits, value, self._result)):
                    for target, part in zip(targets, value, strict=True):
                        target[i] = part
                else:
                    values[i] = law.checked(value, call[0])
        return values


def _places(shapes: Sequence[Shape]) -> list[Any]:
    """Where numbers and flat arrays of these shapes lie in a row."""
    ends = itertools.accumulate(map(math.prod, shapes))
    return [
        slice(end - math.prod(shape), end) if shape else end - 1
        for shape, end in zip(shapes, ends, strict=True)
    ]


def _fits(value: Any, shape: Shape) -> bool:
    """Whether it plainly needs no further check."""
    kind = type(value)
    if kind is np.ndarray:
        return value.shape == shape and value.dtype is _DOUBLE
    if kind is list or kind is tuple:
        return (len(value),) == shape and _REAL.issuperset(map(type, value))
    return kind in _REAL and not shape
