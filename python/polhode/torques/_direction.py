"""Torques of a given size along a vector that may shrink to nothing."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..formulas._graph import chain, make

# Once the vector has fallen to this part of its first length, rounding decides its direction.
_LEAST = 2.0**-22


def along(magnitude: Any, vector: Any, first: Any) -> Any:
    """The symbols of magnitude · vector/|vector|, which are NaN where it has no direction."""
    square = vector @ vector
    is_clear = make("step", square - _LEAST**2 * (first @ first))
    length = make("where", is_clear, np.sqrt(square), square.graph.constant(np.nan))
    # No torque at all needs no direction.
    return chain(square.graph.lift(magnitude), 1 / length) * vector
