"""The pull of a distant mass that stands still."""

from __future__ import annotations

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    Array,
    BoolArray,
    apply,
    as_array,
    dot,
)
from ..body._body import Body
from ._gradient import gradient_torque, is_spherical
from ._now import Now
from ._torque import Term


class CentralField(Term):
    """The torque ``strength · γ × Iγ`` of a distant mass on the fixed vertical γ.

    Parameters
    ----------
    strength : array_like
        ``3 GM / r³``.
    """

    _kind = "central_field"
    _is_smooth = True
    _ranks: ClassVar = {"strength": 0}
    strength: Array

    def __init__(self, strength: ArrayLike) -> None:
        super().__init__(strength=as_array("strength", strength))

    def _torque(self, now: Now) -> Any:
        return gradient_torque(now.body, self.strength, _rotations.vertical(now.quaternion))

    def _vanishes(self, body: Body) -> BoolArray:
        return (self.strength == 0) | is_spherical(body)

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        gamma = _rotations.vertical(quaternion)
        return self.strength / 2 * dot(gamma, apply(body.inertia, gamma))
