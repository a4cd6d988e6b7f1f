"""The magnetic field along an orbit, and its simplest model."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, as_array, as_positive, require, show
from ..base._errors import InputError
from ..torques._now import Now
from ..torques._parameters import Parameters
from . import _earth
from ._curve import along, inner, vector
from ._orbit import Orbit, as_orbit
from ._units import doubt_degrees

_G_2025 = (-1410.3e-9, 4545.5e-9, -29350.0e-9)  # IGRF-14
_REFERENCE_RADIUS = 6371200.0


class Field(Parameters):
    """A model gives `_value`, on numbers and on symbols."""

    _advice = "It acts through Dipole, EddyCurrents or Coils."
    orbit: Orbit

    def __call__(self, t: Any) -> Any:
        """B in tesla, in space components. `t` is numbers, or the time in a formula."""
        return along(self, "_value", t)

    def _value(self, t: Any) -> Any:
        raise NotImplementedError

    def _at(self, now: Now) -> Any:
        return self._value(now.t)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.orbit!r})"


def as_field(field: Any) -> Field:
    """`field`, if it is one."""
    if not isinstance(field, Field):
        raise InputError(f"field must be DipoleField(orbit) or IGRF(orbit), but is {show(field)}")
    return field


class DipoleField(Field):
    """A tilted dipole that turns with the Earth: ``B = (a/r)³ (3 (g·e) e − g)``, with e upwards.

    ``field(t)`` is B in tesla, in space components. In low orbit it misses `IGRF` by a fifth.

    Parameters
    ----------
    orbit : Orbit
    g : array_like, shape (..., 3)
        The Gauss coefficients (g₁¹, h₁¹, g₁⁰) in tesla; by default those of 2025.
    earth_angle : array_like, optional
        From the x axis of space to Greenwich at t = 0, in radians. By default it is that of the
        orbit's epoch, or 0 without one.
    radius, earth_rate : array_like
        The reference radius a, and the rate of turning about z: for another planet.
    """

    _part_kind = "dipole_field"
    _ranks: ClassVar = {"g": 1, "earth_angle": 0, "radius": 0, "earth_rate": 0}
    _parts = ("orbit",)
    g: Array

    def __init__(
        self,
        orbit: Orbit,
        *,
        g: ArrayLike = _G_2025,
        earth_angle: ArrayLike | None = None,
        radius: ArrayLike = _REFERENCE_RADIUS,
        earth_rate: ArrayLike = _earth.RATE,
    ) -> None:
        self.orbit, self.g = as_orbit(orbit), as_array("g", g, (3,))
        require("g", self.g, np.abs(self.g) < 0.1, "in tesla, not nanotesla or gauss")
        if g is _G_2025:
            orbit._require_earth("the default g", "give g, radius and earth_rate")
        if earth_angle is None:
            earth_angle = _earth.rotation_angle(orbit._epoch) if orbit._is_dated else 0.0
        self.earth_angle = as_array("earth_angle", earth_angle)
        doubt_degrees("earth_angle", self.earth_angle)
        self.radius = as_positive("radius", radius)
        self.earth_rate = as_array("earth_rate", earth_rate)
        self._shape  # noqa: B018 (parameters that do not broadcast fail here)

    def _value(self, t: Any) -> Any:
        angle = self.earth_angle + self.earth_rate * t
        cos, sin = np.cos(angle), np.sin(angle)
        x, y, z = (self.radius**3 * self.g[..., i] for i in range(3))
        g, r = vector(x * cos - y * sin, x * sin + y * cos, z), self.orbit._position(t)
        closeness = 1 / inner(r, r)
        radial = 3 * inner(g, r) * closeness
        return (closeness * np.sqrt(closeness))[..., None] * (radial[..., None] * r - g)
