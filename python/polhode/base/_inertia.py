"""Inertia tensors: their checks, their principal axes, and their sums over point masses."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import _rotations
from ._arrays import (
    ROUNDING,
    Array,
    all_true,
    as_array,
    as_floats,
    dot,
    first_where,
    require,
    show,
    subscript,
)
from ._errors import InputError, warn

_EYE = np.eye(3)
_SYMMETRY_TOLERANCE = 1e-10
# A flat body's moments, printed to three digits, can miss the triangle inequality by this much.
_PRINTING_ERROR = 5e-3


class PrincipalFrame(NamedTuple):
    """Right-handed axes in which the tensor is diagonal. The moments are in no special order.

    A diagonal tensor keeps the user's axes exactly, so that nothing is rounded on the way in.
    """

    moments: Array  # (..., 3)
    quaternion: Array  # (..., 4): takes principal components to the user's body components

    @property
    def axes(self) -> Array:
        """The principal axes as columns."""
        return _rotations.to_matrix(self.quaternion)

    @property
    def may_be_symmetric(self) -> bool:
        """A quick screen: false if no member has two moments anywhere near equal."""
        gaps = np.abs(self.moments - self.moments[..., [1, 2, 0]])
        return bool(np.count_nonzero(gaps <= 1e-9 * self.moments.max(axis=-1, keepdims=True)))


def diagonal_tensor(moments: Array) -> Array:
    """Diagonal matrices from `(..., 3)`."""
    return moments[..., None] * _EYE


def as_tensor(value: Any) -> Array:
    """Symmetric tensors from 3 moments or from `(..., 3, 3)`."""
    array = as_floats("inertia", value)
    if array.shape == (3,):
        return diagonal_tensor(as_array("inertia", value, (3,)))
    if array.shape[-2:] != (3, 3):
        raise InputError(
            f"inertia must be 3 moments or tensors of shape (..., 3, 3), but has shape "
            f"{array.shape}. An ensemble is a list of tensors; in Python, Body.from_moments takes "
            "a list of principal moments."
        )
    tensor = as_array("inertia", value, (3, 3))
    transposed = tensor.swapaxes(-1, -2)
    if all_true(tensor == transposed):
        return tensor
    size = np.abs(tensor).max(axis=(-2, -1), keepdims=True)
    # Single precision still shows in the digits after a list or a cast has hidden the type.
    with np.errstate(over="ignore"):
        single = (tensor.astype(np.float32) == tensor).all(axis=(-2, -1), keepdims=True)
    single &= (tensor != tensor.round()).any(axis=(-2, -1), keepdims=True)
    tolerance = np.maximum(_symmetry_tolerance(value), single * _symmetry_tolerance(np.float32(0)))
    lopsided = np.abs(tensor - transposed) > tolerance * size
    if lopsided.any():
        index = first_where(lopsided)
        mirror = (*index[:-2], index[-1], index[-2])
        raise InputError(
            f"inertia must be symmetric, but {subscript('inertia', index)} is {tensor[index]} "
            f"and {subscript('inertia', mirror)} is {tensor[mirror]}"
        )
    return (tensor + transposed) / 2


def _symmetry_tolerance(value: Any) -> float:
    """What a turn of axes can leave, in the coarsest type of number that `value` holds."""
    if isinstance(value, list | tuple):
        return max(map(_symmetry_tolerance, value))
    kind = np.asarray(value).dtype
    return max(_SYMMETRY_TOLERANCE, 8 * float(np.finfo(kind).eps) if kind.kind == "f" else 0)


def principal_frame(tensor: Array, name: str = "inertia") -> PrincipalFrame:
    """The principal axes of symmetric tensors, which must be positive definite."""
    moments = tensor.diagonal(0, -2, -1).copy()
    quaternion = _rotations.IDENTITY
    definite = moments > 0
    if np.count_nonzero(tensor) > np.count_nonzero(moments):
        turned = (tensor[..., 0, 1] != 0) | (tensor[..., 0, 2] != 0) | (tensor[..., 1, 2] != 0)
        values, axes = np.linalg.eigh(tensor[turned])
        axes[..., 2] *= np.sign(np.linalg.det(axes))[..., None]
        quaternion = np.tile(quaternion, (*turned.shape, 1))
        moments[turned], quaternion[turned] = values, _rotations.from_matrix(axes)
        definite[turned] = values > ROUNDING * values[..., 2:]
    if not all_true(definite):
        index = first_where(~definite)[:-1]
        raise InputError(
            f"{name} must be positive definite, but {subscript(name, index)} has the principal "
            f"moments {show(np.sort(moments[index]))}"
        )
    return PrincipalFrame(moments, quaternion)


def warn_if_impossible(moments: Array, name: str = "inertia") -> None:
    """Warn where the largest principal moment exceeds the sum of the other two."""
    least, middle, largest = (part.T for part in np.sort(moments).T)
    excess = largest - middle - least
    impossible = excess > ROUNDING * largest
    if not np.count_nonzero(impossible):
        return
    index = first_where(impossible)
    cause = (
        "The likely cause is rounding in the figures of a flat body."
        if excess[index] <= _PRINTING_ERROR * largest[index]
        else "No real body has them; check the entries and the signs of the products."
    )
    listed = ", ".join(f"{moment:.6g}" for moment in np.sort(moments[index]))
    others = np.count_nonzero(impossible) - 1
    warn(
        f"{subscript(name, index)}: the principal moments ({listed}) miss the triangle inequality "
        f"by {excess[index]:.3g}. {cause}" + (f" So do {others} more members." if others else "")
    )


def point_tensor(mass: Array | float, position: Array) -> Array:
    """m (|x|² 1 − x xᵀ): the tensor of a point mass, and so the shift of the parallel axes."""
    weighted = np.asarray(mass)[..., None] * position
    return tensor_from_second_moments(weighted[..., :, None] * position[..., None, :])


def tensor_from_second_moments(second: Array) -> Array:
    """tr(S) 1 − S for S = ∫ x xᵀ dm, summed so that a slender body loses no digits."""
    tensor = 0.0 - (second + second.swapaxes(-1, -2)) / 2
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        tensor[..., i, i] = second[..., j, j] + second[..., k, k]
    return tensor


def as_point_masses(points: Any, masses: Any) -> tuple[Array, Array]:
    """Checked positions `(N, 3)` and masses `(N,)`; each point has unit mass by default."""
    shape = as_floats("points", points).shape
    if len(shape) != 2 or shape[1] != 3 or shape[0] == 0:
        raise InputError(f"points must have shape (N, 3) with N ≥ 1, but has shape {shape}")
    positions = as_array("points", points, (3,))
    weights = as_array("masses", 1.0 if masses is None else masses)
    if weights.shape not in ((), shape[:1]):
        raise InputError(
            f"masses must be one number or one for each of the {shape[0]} points, but has shape "
            f"{weights.shape}"
        )
    require("masses", weights, weights >= 0, "zero or more, never negative")
    if not weights.any():
        raise InputError("masses are all zero; at least some must be positive")
    return positions, np.broadcast_to(weights, shape[:1])


def sum_point_masses(points: Array, masses: Array) -> tuple[float, Array, Array]:
    """The mass, its centre and the tensor about that centre."""
    mass = float(masses.sum())
    # A second pass recovers the digits that a far origin takes from the first.
    center = masses @ points / mass
    offsets = points - center
    correction = masses @ offsets / mass
    offsets -= correction
    return mass, center + correction, tensor_from_second_moments((offsets.T * masses) @ offsets)


def refuse_collinear(tensor: Array) -> None:
    """Raise if the tensor of some points about their pivot is singular."""
    moments = np.linalg.eigvalsh(tensor)
    if np.any(moments[..., 0] <= ROUNDING * moments[..., 2]):
        raise InputError(
            "the points are collinear with the pivot, so they have no inertia about that line "
            "and their rotation is undefined; add a mass off the line"
        )


def kinetic_energy(tensor: Array, omega: Array) -> Array:
    """½ ω·Iω."""
    return dot(omega, np.einsum("...ij,...j->...i", tensor, omega)) / 2
