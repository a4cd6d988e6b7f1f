"""The parameters of a problem as inputs of its graph, and as the rows that the core reads."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..base._arrays import Array, Shape, apply
from ..formulas._evaluate import evaluate
from ..formulas._graph import Graph, Symbol, in_order
from ..formulas._operations import HELD, MEMBER, STATE
from ..formulas._switches import T
from ..formulas._symbols import symbols
from ..model._problem import Problem


def rows_of(array: Array, rank: int, shape: Shape) -> Array:
    """A parameter with one row for each member of an ensemble, or a single row that all share."""
    if array.ndim == rank:
        return array.reshape(1, -1)
    own = array.shape[array.ndim - rank :]
    return np.broadcast_to(array, shape + own).reshape(math.prod(shape), math.prod(own))


def further_start(problem: Problem) -> Array:
    """The rows from which the core starts the further states: of inner parts, their whole spin."""
    parts = []
    for _, _, state, _ in problem.slots:
        start = (
            state.start if state.axes is None else state.start + apply(state.axes, problem.omega)
        )
        parts.append(rows_of(start, len(state.shape), problem.shape))
    count = max(map(len, parts), default=1)
    return np.hstack(
        [np.empty((count, 0)), *(np.broadcast_to(p, (count, p.shape[1])) for p in parts)]
    )


class Inputs:
    """Numbers the arrays in the order in which they are taken."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._arrays: list[tuple[Array, int]] = []

    def note(self, array: Array, rank: int) -> Array:
        """Take an array for a tape that is made already."""
        self._arrays.append((array, rank))
        return array

    def to_symbols(self, graph: Graph, array: Array, rank: int, folds: bool = True) -> Any:
        """Take an array. If it `folds`, the zeros and ones that all members share are constants."""
        number, own = len(self._arrays), array.shape[array.ndim - rank :]
        self.note(array, rank)
        kind = "shared" if array.ndim == rank else "own"
        first = map(float, array.flat[: math.prod(own)].tolist())
        return symbols(
            (
                graph.constant(value)
                if folds and kind == "shared" and value in (0, 1)
                else graph.input((kind, number, column), MEMBER, value)
                for column, value in enumerate(first)
            ),
            own,
        )

    def pattern(self) -> Hashable:
        """All that their symbols depend on."""
        shapes = tuple((a.ndim > rank, a.shape[a.ndim - rank :]) for a, rank in self._arrays)
        shared = np.concatenate([[], *(a.ravel() for a, rank in self._arrays if a.ndim == rank)])
        return shapes, (shared == 0).tobytes(), (shared == 1).tobytes()

    def shared(self, names: Sequence[tuple[int, int]]) -> list[float]:
        """The values of some shared inputs."""
        return [self._arrays[number][0].item(column) for number, column in names]

    def own(self, names: Sequence[tuple[int, int]]) -> Array:
        """Those of some others, with a row for each member."""
        values = np.empty((math.prod(self._shape), len(names)))
        rows = {n: rows_of(*self._arrays[n], self._shape) for n in {number for number, _ in names}}
        for i, (number, column) in enumerate(names):
            values[:, i] = rows[number][:, column]
        return values


def extent(inputs: Inputs, t0: float, times: Array | None, x: Symbol) -> tuple[float, float]:
    """The least and the greatest that a time x can be, such as t or t − delay, in any member."""
    span = (t0, t0) if times is None else (times.min(initial=t0), times.max(initial=t0))
    leaves = [node for node in in_order([x]) if node.op == "input"]
    own = [node for node in leaves if node.data[0] == "own"]
    given = dict(zip(own, inputs.own([node.data[1:] for node in own]).T, strict=True))
    grid = np.linspace(span[0], span[1], 65)[:, None]
    given |= {node: grid for node in leaves if node.data == ("register", T)}
    values = evaluate([x], given)[0] + 0 * grid
    if x.level & (STATE | HELD):  # a clock among the states is taken to keep pace with t
        values = np.concatenate([values, values + (grid - t0), grid + 0 * values])
        changes = np.zeros(1)
    else:
        changes = np.diff(values, axis=0)
    # One that turns back may go further between two points of the grid.
    margin = np.abs(changes).max() if changes.min() < 0 < changes.max() else 0.0
    return float(values.min() - margin), float(values.max() + margin)
