"""Directions in the body, and the families that they form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, norm
from ..base._display import Displayed
from ..body._symmetry import across
from ._table import number, vector

# A quantity that is this small beside its natural scale counts as zero.
TOLERANCE = 1e-10
E_Z = np.array([0.0, 0.0, 1.0])
E_Z.flags.writeable = False


@dataclass(frozen=True, eq=False, repr=False)
class Family(Displayed):
    """A continuum of steady states, as the turns of the body that lead from one to the others.

    Attributes
    ----------
    kind : {"circle", "surface", "sphere"}
        Any turn about `axis`; any turn about any line across `axis`; or any turn at all.
    axis : ndarray, shape (3,), or None
        In body components.
    cosine : float or None
        ``vertical · axis``, which all members of a circle share, where they have a vertical.
    """

    _shown = "kind axis cosine"

    kind: str
    axis: Array | None = None
    cosine: float | None = None

    def __repr__(self) -> str:
        if self.axis is None:
            return "sphere: every direction"
        if self.cosine is None:
            about = "about" if self.kind == "circle" else "about a line across"
            return f"{self.kind}: any turn {about} {vector(self.axis)}"
        return f"circle: cosine {number(round(self.cosine, 12))} with {vector(self.axis)}"


SPHERE = Family("sphere")


def circle(axis: Array, cosine: float) -> Family:
    """The circle `vertical · axis = cosine`, with the largest component of the axis positive."""
    sign = float(np.sign(axis[np.argmax(np.abs(axis))]))
    return Family("circle", sign * axis + 0.0, sign * float(cosine) + 0.0)


def frame(direction: Array) -> Array:
    """Rotation matrices whose last row is `direction`; the other two span the plane normal to it.

    Their Euler angle of precession is zero.
    """
    x, y, z = direction[..., 0], direction[..., 1], direction[..., 2]
    sine, spin = np.hypot(x, y), np.arctan2(x + 0.0, y + 0.0)
    sin, cos = np.sin(spin), np.cos(spin)
    entries = [cos, -sin, 0 * z, z * sin, z * cos, -sine, x, y, z]
    return np.stack(entries, axis=-1).reshape(*direction.shape[:-1], 3, 3)


def attitude_taking(direction_body: Array, direction_space: Array) -> Rotation:
    """An attitude that points a unit vector of the body along one in space."""
    return Rotation.from_matrix(frame(direction_space).T @ frame(direction_body))


def lies_along(vector: Array, axis: Array) -> bool:
    """Whether `vector` is zero or parallel to the unit vector `axis`."""
    return bool(norm(across(vector, axis)) <= TOLERANCE * norm(vector))
