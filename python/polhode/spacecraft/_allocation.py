"""Shares a torque on the body out among wheels."""

from __future__ import annotations

import contextvars
from typing import Any

import numpy as np

from ..base._arrays import Array, apply, as_floats, first_where, norm, show
from ..base._errors import InputError
from ..formulas._evaluate import evaluate
from ..formulas._graph import Symbol
from ..formulas._operations import MEMBER
from ..formulas._symbols import bare, dressed, flat, is_symbolic

# Axes that leave a plane or a line by less than this angle lie in it.
_FLAT = 1e-6
_TRIALS = 8

# A law holds the wheels of a whole ensemble, but is called for one member. While it runs, this
# holds what tells those wheels from others, and that member's axes and allocation.
MEMBER_WHEELS: contextvars.ContextVar[tuple[bytes, Any, Any] | None] = contextvars.ContextVar(
    "member_wheels", default=None
)


def allocation_of(axes: Array) -> Array:
    """−A⁺, `(..., n, 3)`, where the columns of A are the axes."""
    return -np.linalg.pinv(axes.swapaxes(-1, -2), _FLAT)


def directions_of(axes: Array) -> int:
    """In how many directions the wheels of every member can turn the body."""
    sizes = np.linalg.svd(axes, compute_uv=False)
    return int(np.sum(sizes > _FLAT * sizes[..., :1], axis=-1).min(initial=3))


def as_torque(value: Any) -> Any:
    """Three components, as numbers or symbols."""
    if is_symbolic(value):
        torque = dressed(bare(value))
    else:
        is_objects = isinstance(value, np.ndarray) and value.dtype == object
        torque = as_floats("L", bare(value).tolist() if is_objects else value, components=(3,))
    if torque.shape[-1:] != (3,):
        raise InputError(f"L must be a torque of three components, but has shape {torque.shape}")
    return torque


def times(matrix: Any, vector: Any) -> Any:
    """A product in which either may be symbols, or have leading axes."""
    if vector.ndim == 1:
        return matrix @ vector
    return (matrix @ vector[..., None])[..., 0]


def require_within_reach(axes: Any, torque: Any, motors: Any) -> None:
    """Raise unless `motors` give the body this torque."""
    if motors.dtype == object:
        axes, torque, motors = _at_random_states(axes, torque, motors)
    missing = torque + apply(axes.swapaxes(-1, -2), motors)
    beyond = norm(missing) > 10 * _FLAT * norm(torque)
    if beyond.any():
        left = missing[first_where(beyond)]
        raise InputError(
            "these wheels cannot make the torque asked for: it has a part along "
            f"{show(np.round(left / norm(left), 4) + 0.0)}, which is normal to all their axes. Add "
            "a wheel, or take that part out of the torque."
        )


def _at_random_states(*arrays: Any) -> list[Array]:
    """A formula must do in every state, and it is traced only once."""
    found = [x for x in arrays[-1].flat if type(x) is Symbol]
    if not found:
        return [np.array(bare(array), float) for array in arrays]
    graph, generator = found[0].graph, np.random.default_rng(0)
    inputs = {
        node: value + (abs(value) or 1.0) * generator.normal(size=_TRIALS)
        for node, value in graph.start.items()
        if node.level != MEMBER
    }
    return [
        np.column_stack(
            [np.broadcast_to(x, _TRIALS) for x in evaluate(flat(graph, array), inputs)]
        ).reshape(_TRIALS, *array.shape)
        for array in arrays
    ]
