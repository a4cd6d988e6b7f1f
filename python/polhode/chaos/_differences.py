"""The slopes of a function that cannot be traced, by central differences of fourth order."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from ..base._arrays import Array, BoolArray, IndexArray
from ..base._errors import InputError
from ..formulas._calls import PythonCall
from ..formulas._graph import Symbol, chain

# Of an argument's size. Rounding then costs 1e-12 of a slope, and curvature less.
_STEP = 2.0**-12
_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
# Where the slopes over one step and over two differ by more than this, the step is too long.
_BEND = 1e-5
_SHRINKING = 8
_NOISE = 1e-13


class Differences:
    """Gives `derivatives` the changes in the results of calls."""

    def __init__(self) -> None:
        self._slopes: dict[Symbol, Symbol] = {}

    def change(self, result: Symbol, changes: list[Symbol]) -> Symbol:
        """The first `changes` that a call meets must be of the size of its arguments."""
        graph, (call,) = result.graph, result.args
        if call not in self._slopes:
            self._slopes[call] = graph.node("call", (*call.args, *changes), Slopes(call.data))
        self._slopes[call].data.is_used[result.data] = True
        total, first = graph.constant(0.0), result.data * (len(changes) - 1)
        for number, change in enumerate(changes[1:], first):
            total += chain(change, graph.node("result", (self._slopes[call],), number))
        return total


class Slopes:
    """A call that takes a function's arguments and then their sizes, and gives its Jacobian.

    The first argument is the time, which is not varied.
    """

    address = None

    def __init__(self, function: Any) -> None:
        is_plain = isinstance(function, PythonCall)
        self._values = function._values if is_plain else function
        self._subject = function.law.subject if is_plain else "the compiled torque"
        self._may_jump = is_plain and function.law.may_remember  # between its ticks
        self._lengths = [math.prod(s) for s in function.shapes[1:]] if is_plain else [3, 4]
        self.is_used = np.zeros(function.size, bool)  # the other results may jump
        self.size = function.size * sum(self._lengths)

    def __call__(self, member: IndexArray, both: Array) -> Array:
        arguments, reach = np.split(both, 2, axis=1)
        count, width = len(member), arguments.shape[1] - 1
        sizes = np.maximum(np.abs(arguments), np.abs(reach))[:, 1:]
        for start, end in itertools.pairwise([0, *itertools.accumulate(self._lengths)]):
            sizes[:, start:end] = sizes[:, start:end].max(axis=1, keepdims=True, initial=0)
        # A power of two is added without rounding.
        step = np.ldexp(_STEP, np.frexp(sizes.ravel())[1])
        row, column = np.divmod(np.arange(count * width), width)
        line = member[row], arguments[row], column + 1

        slopes, is_bent = self._slopes(line, step)
        pending = np.flatnonzero(is_bent)
        if pending.size and not self._may_jump:
            self._refuse_jumps([part[pending] for part in line], step[pending])
        # A tick may come close to a jump, which harms nothing if the step is shorter still.
        for _ in range(5 if self._may_jump else 2):
            if pending.size:
                step[pending] /= _SHRINKING
                slopes[pending], is_bent = self._slopes([p[pending] for p in line], step[pending])
                pending = pending[is_bent]
        if pending.size and self._may_jump:
            self._refuse_jumps([part[pending] for part in line], step[pending])
        return slopes.reshape(count, width, -1).swapaxes(1, 2).reshape(count, -1)

    def _along(self, line: Any, offsets: Array) -> Array:
        """The values `(rows, offsets, results)`, with one argument of each row moved."""
        member, arguments, column = line
        count = offsets.shape[1]
        moved = np.repeat(arguments, count, axis=0)
        moved[np.arange(len(moved)), np.repeat(column, count)] += offsets.ravel()
        values = np.where(self.is_used, self._values(np.repeat(member, count), moved), 0)
        return values.reshape(len(member), count, -1)

    def _slopes(self, line: Any, step: Array) -> tuple[Array, BoolArray]:
        values = self._along(line, step[:, None] * _OFFSETS)
        near, far = values[:, 2] - values[:, 1], (values[:, 3] - values[:, 0]) / 2
        allowed = _BEND * np.abs(near).max(axis=1) + _NOISE * np.abs(values).max(axis=(1, 2))
        is_bent = ~(np.abs(near - far).max(axis=1) <= allowed)
        return (near + (near - far) / 3) / (2 * step[:, None]), is_bent

    def _refuse_jumps(self, line: Any, step: Array) -> None:
        """Close in on the quarter that is least like the others. Only a jump outlasts that."""
        left, quarter, first = -2 * step, step, None
        while len(step) and quarter[0] > 1e-6 * step[0]:
            values = self._along(line, left[:, None] + quarter[:, None] * np.arange(5))
            rises = np.diff(values, axis=1)
            excess = np.abs(rises - np.median(rises, axis=1, keepdims=True)).max(axis=2)
            first = excess.max(axis=1) if first is None else first
            floor = np.maximum(first / 4, 1e3 * _NOISE * np.abs(values).max(axis=(1, 2)))
            lasts = excess.max(axis=1) > floor
            left, quarter = (left + quarter * excess.argmax(axis=1))[lasts], quarter[lasts] / 4
            line, step, first = [part[lasts] for part in line], step[lasts], first[lasts]
        if len(step):
            raise InputError(
                f"{self._subject} jumps as the state changes, near t = {line[1][0, 0]:.6g}, and "
                "differences cannot follow a disturbance across a jump. Write it as a "
                "polhode.formula, whose switches are known, or give the jump a smooth band."
            )
