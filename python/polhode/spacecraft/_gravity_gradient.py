"""The gravity gradient on any orbit."""

from __future__ import annotations

from typing import Any

from .. import rotation
from ..base._arrays import BoolArray
from ..body._body import Body
from ..torques._gradient import gradient_torque, is_spherical
from ..torques._now import Now
from ..torques._torque import Term
from ._orbit import Orbit, as_orbit


class GravityGradient(Term):
    """The torque ``3 (μ/r³) e × Ie``; e points upwards, and I includes wheels and dampers.

    Parameters
    ----------
    orbit : Orbit
    """

    _kind = "orbit_gravity_gradient"
    _is_smooth = True
    _parts = ("orbit",)
    orbit: Orbit

    def __init__(self, orbit: Orbit) -> None:
        super().__init__(orbit=as_orbit(orbit))

    def _torque(self, now: Now) -> Any:
        r, _ = self.orbit._state(now)
        strength = 3 * self.orbit.mu * (r @ r) ** -2.5
        return gradient_torque(now.body, strength, rotation.to_body(now.quaternion, r))

    def _vanishes(self, body: Body) -> BoolArray:
        return is_spherical(body)
