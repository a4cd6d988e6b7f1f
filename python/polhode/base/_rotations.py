"""Attitudes as scalar-last quaternions, for arrays of any shape."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ._arrays import Array, all_true, as_array, as_floats, first_where, norm, subscript
from ._errors import InputError, PolhodeError, warn

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0])
IDENTITY.flags.writeable = False

# A rotation matrix printed to four decimals is still taken, as the rotation nearest to it.
_MATRIX_TOLERANCE = 1e-3


def _components(array: Array) -> Any:
    """Those of the last axis. For a single vector, Python's own numbers are many times faster."""
    return array.tolist() if array.ndim == 1 else np.moveaxis(array, -1, 0)


def _joined(components: list[Any], *sources: Array) -> Array:
    """As the last axis of an array, which holds symbols if a source does."""
    if any(source.ndim > 1 for source in sources):
        return np.stack(components, axis=-1)
    for source in sources:
        if source.dtype == object:
            return np.fromiter(components, object).view(type(source))
    return np.array(components, float)


def multiply(a: Array, b: Array) -> Array:
    """Hamilton's product."""
    a, b = np.asanyarray(a), np.asanyarray(b)
    (ax, ay, az, aw), (bx, by, bz, bw) = _components(a), _components(b)
    product = [
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    ]
    return _joined(product, a, b)


def conjugate(quaternion: Array) -> Array:
    """The inverse of a unit quaternion."""
    return quaternion * (-1.0, -1.0, -1.0, 1.0)


def from_rotation_vector(vector: Array) -> Array:
    """The turn by |vector| about vector, continuous in sign however long the vector is."""
    angle = norm(vector)[..., None]
    axis = vector / np.where(angle > 0, angle, 1.0)
    return np.concatenate([axis * np.sin(angle / 2), np.cos(angle / 2)], axis=-1)


def to_matrix(quaternion: Array) -> Array:
    """R, which takes body components to space components."""
    x, y, z, w = _components(quaternion)
    entries = [
        *(w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z),
    ]
    return _joined(entries, quaternion).reshape(*quaternion.shape[:-1], 3, 3)


def from_matrix(matrix: Array) -> Array:
    """The quaternions of proper rotation matrices."""
    if matrix.size == 0:
        return np.empty((*matrix.shape[:-2], 4))
    flat = Rotation.from_matrix(np.array(matrix).reshape(-1, 3, 3)).as_quat()
    return flat.reshape(*matrix.shape[:-2], 4)


def to_space(quaternion: Array, vector_body: Array) -> Array:
    """R v."""
    vector_body = np.asanyarray(vector_body)
    (x, y, z, w), (a, b, c) = _components(quaternion), _components(vector_body)
    p, q, r = y * (2 * c) - z * (2 * b), z * (2 * a) - x * (2 * c), x * (2 * b) - y * (2 * a)
    turn = w * p + (y * r - z * q), w * q + (z * p - x * r), w * r + (x * q - y * p)
    return _joined([a + turn[0], b + turn[1], c + turn[2]], quaternion, vector_body)


def to_body(quaternion: Array, vector_space: Array) -> Array:
    """Rᵀ s."""
    return to_space(conjugate(quaternion), vector_space)


def vertical(quaternion: Array) -> Array:
    """γ = Rᵀ e_z."""
    x, y, z, w = _components(quaternion)
    return _joined(
        [2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z], quaternion
    )


def to_rotation(quaternion: Array) -> Rotation:
    """A SciPy rotation of the same shape. NaN stays NaN."""
    try:
        return Rotation(np.array(quaternion), normalize=False, copy=False)
    except ValueError:
        raise PolhodeError(
            f"this SciPy has no Rotation of shape {quaternion.shape[:-1]}. Use SciPy 1.17 or "
            "later, or the quaternions or matrices."
        ) from None


def as_quaternion(attitude: Any, name: str = "attitude") -> Array:
    """Unit quaternions from None, `Rotation`s, quaternions or rotation matrices."""
    if attitude is None:
        return IDENTITY
    may_be_pose = not isinstance(attitude, Rotation)
    if not may_be_pose:
        attitude = attitude.as_quat()
    elif isinstance(attitude, list | tuple) and any(isinstance(a, Rotation) for a in attitude):
        may_be_pose = False
        attitude = [each.as_quat() if isinstance(each, Rotation) else each for each in attitude]
    array = as_floats(name, attitude, components=(4,))
    if array.shape[-2:] == (3, 3):
        may_be_pose = False
        array = from_matrix(_nearest_rotation(name, as_array(name, attitude, (3, 3))))
    elif array.shape[-1:] != (4,):
        raise InputError(
            f"{name} must be a Rotation, a quaternion (x, y, z, w) or a 3×3 rotation matrix, but "
            f"has shape {array.shape}. For Euler angles, use Rotation.from_euler('ZXZ', angles)."
        )
    array = as_array(name, array, (4,))
    if may_be_pose and array.shape[-2:] in ((3, 4), (4, 4)) and _are_poses(array):
        warn(
            f"{name} looks like a {array.shape[-2]}×4 pose, but each row is read as the quaternion "
            "of one member of an ensemble. For a pose, give its rotation, pose[..., :3, :3]; for "
            "quaternions, Rotation.from_quat(rows)."
        )
    length = norm(array)
    if not all_true(length > 0):
        raise InputError(
            f"{subscript(name, first_where(length == 0))} is a zero quaternion, which is no "
            "rotation; the identity is (0, 0, 0, 1)"
        )
    array.flags.writeable = True
    array /= length[..., None]
    array.flags.writeable = False
    return array


def _are_poses(array: Array) -> bool:
    """Whether each matrix is a rotation, perhaps scaled, with a translation beside or below it."""
    with np.errstate(all="ignore"):
        block = array[..., :3, :3]
        if array.shape[-2] == 4:
            block = block / norm(block[..., :1, :])[..., None]
        defect = np.abs(block @ block.swapaxes(-1, -2) - np.eye(3))
    if not (array.size and all_true(defect <= 10 * _MATRIX_TOLERANCE)):
        return False
    borders = (array[..., -1, :], array[..., -1])
    return array.shape[-2] == 3 or any(np.allclose(border, IDENTITY) for border in borders)


def _nearest_rotation(name: str, matrix: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        defect = np.abs(matrix.swapaxes(-1, -2) @ matrix - np.eye(3)).max(axis=(-2, -1))
    skewed = ~(defect <= _MATRIX_TOLERANCE)
    if skewed.any():
        index = first_where(skewed)
        raise InputError(
            f"{subscript(name, index)} is not a rotation matrix: RᵀR differs from the identity "
            f"by {defect[index]:.3g}"
        )
    mirrored = np.linalg.det(matrix) < 0
    if mirrored.any():
        raise InputError(
            f"{subscript(name, first_where(mirrored))} is a reflection (determinant −1), not a "
            "rotation; reverse one of its axes"
        )
    # Newton's iteration for the polar factor squares the defect each time.
    for _ in range(3):
        matrix = matrix @ (1.5 * np.eye(3) - 0.5 * matrix.swapaxes(-1, -2) @ matrix)
    return matrix
