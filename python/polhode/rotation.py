"""Quaternions ``(x, y, z, w)``, from body to space, on numbers and in formulas alike.

On numbers, leading axes broadcast, and a SciPy `Rotation` may stand for a quaternion.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .base import _rotations
from .base._arrays import as_floats
from .base._errors import InputError
from .formulas._symbols import bare, dressed, is_symbolic

__all__ = ["conjugate", "error", "matrix", "multiply", "to_body", "to_space"]


def matrix(q: Any) -> Any:
    """The rotation matrix R, with ``x_space = R x_body``."""
    return _rotations.to_matrix(_unit(q))


def to_body(q: Any, v: Any) -> Any:
    """``Rᵀ v``: the body components of a vector given in space."""
    return _rotations.to_body(_unit(q), _components("v", v, 3))


def to_space(q: Any, v: Any) -> Any:
    """``R v``: the space components of a vector given in the body."""
    return _rotations.to_space(_unit(q), _components("v", v, 3))


def multiply(p: Any, q: Any) -> Any:
    """Hamilton's product: the turn `q`, and then `p`."""
    return _rotations.multiply(_components("p", p, 4), _components("q", q, 4))


def conjugate(q: Any) -> Any:
    """The opposite turn."""
    return _rotations.conjugate(_components("q", q, 4))


def error(q: Any, target: Any) -> Any:
    """The vector part of ``conj(target) q``, taken the short way round.

    It is sin(θ/2) times the axis, in body components, of the turn θ from `target` to `q`.
    """
    turn = _rotations.multiply(
        _rotations.conjugate(_components("target", target, 4)), _components("q", q, 4)
    )
    return np.where(turn[..., 3:] < 0, -1.0, 1.0) * turn[..., :3]


def _components(name: str, value: Any, count: int) -> Any:
    if isinstance(value, Rotation) and count == 4:
        return value.as_quat()
    if is_symbolic(value):
        array = dressed(bare(value))
    else:
        is_objects = isinstance(value, np.ndarray) and value.dtype == object
        array = as_floats(name, value.tolist() if is_objects else value, components=(count,))
    if array.shape[-1:] != (count,):
        wanted = "a quaternion (x, y, z, w)" if count == 4 else "a vector of three components"
        raise InputError(f"{name} must be {wanted}, but has shape {array.shape}")
    return array


def _unit(value: Any) -> Any:
    q = _components("q", value, 4)
    if q.dtype == object and q.ndim == 1 and hasattr(q[0], "graph"):
        attitude = q[0].graph.attitude
        if attitude and all(a is b for a, b in zip(q, attitude, strict=True)):
            return q
    return q / np.sqrt(np.add.reduce(q * q, axis=-1, keepdims=True))
