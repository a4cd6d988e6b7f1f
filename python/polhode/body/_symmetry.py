"""Tests of symmetry about an axis. They take any axes and units, and leading axes broadcast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, BoolArray, apply, dot, norm
from ._body import Body

# A case is recognised if its conditions hold within this, relative to their natural scale.
TOLERANCE = 1e-9
_EYE = np.eye(3)


def unit(vector: Array) -> Array:
    """Unit vectors; zero stays zero."""
    length = norm(vector)[..., None]
    return vector / np.where(length > 0, length, 1.0)


def across(vector: Array, axis: Array) -> Array:
    """The part of a vector normal to a unit axis."""
    return vector - dot(vector, axis)[..., None] * axis


def angle_between(a: Array, b: Array) -> Array:
    """The angle in radians; zero if either vector is."""
    a, b = unit(a), unit(b)
    return np.arctan2(norm(np.cross(a, b)), dot(a, b))


def any_normal(axis: Array) -> Array:
    """A unit vector normal to a unit axis: x for the axis z."""
    return unit(across(_EYE[np.argmin(np.abs(axis), axis=-1)], axis))


def outer(a: Array, b: Array) -> Array:
    """a bᵀ."""
    return a[..., :, None] * b[..., None, :]


def matrix_norm(matrix: Array) -> Array:
    """Frobenius's norm, without overflow or underflow."""
    return norm(norm(matrix))


def signed(axis: Array) -> Array:
    """Of the two directions of an axis, the one whose largest component is positive."""
    largest = np.take_along_axis(axis, np.argmax(np.abs(axis), axis=-1)[..., None], -1)
    return np.where(largest < 0, 0.0 - axis, axis)


def common_axis(vectors: Sequence[Array]) -> tuple[Array, BoolArray]:
    """The line of the longest of some vectors of length up to 1, and whether all lie on it.

    The axis is zero if they all are.
    """
    if not vectors:
        return np.zeros(3), np.asarray(True)
    stack = np.stack(np.broadcast_arrays(*vectors), axis=-2)
    longest = np.argmax(dot(stack, stack), axis=-1)[..., None, None]
    axis = unit(np.take_along_axis(stack, longest, -2))
    return signed(axis[..., 0, :]), norm(across(stack, axis)).max(axis=-1) <= TOLERANCE


def split_about(axis: Array, tensor: Array) -> tuple[Array, Array, Array]:
    """A tensor's mean value across an axis, its value along it, and the tensor left over."""
    along = outer(axis, axis)
    normal = _EYE - along
    transverse = np.einsum("...ij,...ij->...", tensor, normal) / 2
    axial = np.einsum("...ij,...ij->...", tensor, along)
    rest = tensor - transverse[..., None, None] * normal - axial[..., None, None] * along
    return transverse, axial, rest


def is_circular(tensor: Array, axis: Array) -> BoolArray:
    """Whether the tensor's ellipsoid has a circular section normal to a unit axis."""
    x = any_normal(axis)
    y = np.cross(axis, x)
    along_x, along_y = apply(tensor, x), apply(tensor, y)
    gap = np.hypot(dot(x, along_x) - dot(y, along_y), 2 * dot(x, along_y))
    return gap <= TOLERANCE * matrix_norm(tensor)


def is_symmetric(tensor: Array, axis: Array) -> BoolArray:
    """Whether turning about a unit axis leaves the tensor as it is."""
    principal = norm(across(apply(tensor, axis), axis)) <= TOLERANCE * matrix_norm(tensor)
    return principal & is_circular(tensor, axis)


class Figure(NamedTuple):
    """A body, seen as the symmetric one nearest to it."""

    axis: Array  # the principal axis of the moment that stands apart
    transverse: Array  # the mean of the other two moments
    axial: Array
    asymmetry: Array  # the difference of those two, over the largest moment
    spread: Array  # the largest moment less the smallest, over the largest; zero for a sphere


def figure_of(body: Body) -> Figure:
    """The axis and the moments of the nearest symmetric body."""
    moments = body._frame.moments
    first, second = moments[..., [1, 2, 0]], moments[..., [2, 0, 1]]
    gaps = np.abs(first - second) / moments.max(axis=-1, keepdims=True)
    # Searching from the end gives a sphere the axis z.
    odd = _EYE[2 - np.argmin(gaps[..., ::-1], axis=-1)]
    axis = signed(unit(apply(_rotations.to_matrix(body._frame.quaternion), odd)))
    transverse = dot(first + second, odd) / 2
    return Figure(axis, transverse, dot(moments, odd), gaps.min(axis=-1), gaps.max(axis=-1))


def rotor_axis(body: Body) -> tuple[Array, Array, Array]:
    """The rotor's direction, the mean moment across it and the moment about it.

    Without a rotor it is the principal axis whose moment stands apart.
    """
    has_rotor = body.rotor_momentum.any(axis=-1, keepdims=True)
    axis = np.where(has_rotor, unit(body.rotor_momentum), figure_of(body).axis)
    axial = dot(axis, apply(body.inertia, axis))
    return axis, (np.trace(body.inertia, axis1=-2, axis2=-1) - axial) / 2, axial
