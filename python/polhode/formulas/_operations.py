"""The operations of a graph, each with what it does to numbers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base._arrays import Array

# What a node depends on, which decides how often the core works it out.
MEMBER, CHOICE, HELD, TIME, STATE, ATTITUDE, CALL = (1 << bit for bit in range(7))
FAST = TIME | STATE | CALL

# These give 1 or 0.
TRUTHS = frozenset({"less", "less_equal", "and", "or", "not"})
# These have a kink or a jump, on which steps end.
SWITCHING = frozenset(
    {"less", "less_equal", "absolute", "minimum", "maximum"}
    | {"floor", "rint", "floor_divide", "piece", "arctan2"}
)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of numbers, one for each piece of a line. The outer pieces have no outer end."""

    edges: Array  # (pieces + 1,)
    values: Array  # (pieces, columns)
    is_continuous: bool  # whether the curve that it describes is


def _eccentric_anomaly(mean: Any, e: Any) -> Any:
    mean = mean - 2 * np.pi * np.rint(mean / (2 * np.pi))
    size = np.abs(mean)
    anomaly = np.minimum(np.minimum(size + e, size / (1 - e)), np.pi)
    for _ in range(60):
        change = (anomaly - e * np.sin(anomaly) - size) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - change
        if not np.any(np.abs(change) > 1e-9 * anomaly):
            break
    return np.copysign(anomaly, mean)


def _piece(x: Any, table: Table) -> Any:
    return np.searchsorted(table.edges[1:-1], x, side="right") * 1.0


def _entry(piece: Any, place: tuple[Table, int]) -> Any:
    table, column = place
    return table.values[np.asarray(piece, np.intp), column]


_AS_IN_NUMPY = (
    "negative add subtract multiply divide sqrt absolute minimum maximum rint floor floor_divide "
    "sin cos tan arcsin arccos arctan2 sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log1p "
    "cbrt power hypot"
)

# A node's data, if it has any, is the last argument.
ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _AS_IN_NUMPY.split()},
    "less": lambda a, b: np.less(a, b) * 1.0,
    "less_equal": lambda a, b: np.less_equal(a, b) * 1.0,
    "and": np.multiply,
    "or": np.maximum,
    "not": lambda a: 1.0 - a,
    "where": lambda condition, a, b: np.asarray(np.where(condition != 0, a, b))[()],
    "kepler": _eccentric_anomaly,
    "piece": _piece,
    "entry": _entry,
    # ab, but zero where a is: a quantity that does not change adds nothing, however steep b.
    "chain": lambda a, b: np.where(a == 0, 0.0, a * b)[()],
    # A barrier to folding: a comparison as a number, or a place to seed a derivative.
    "same": lambda a: a,
    # a − b. If a runs evenly with time, the core keeps its digits however late the clock.
    "since": np.subtract,
    # max(a, 0) and its slope, for kinks too many to end steps on.
    "ramp": lambda a: np.maximum(a, 0.0),
    "step": lambda a: np.greater(a, 0) * 1.0,
}
