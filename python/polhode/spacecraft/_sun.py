"""The Sun as seen from an orbit, and the Earth's shadow."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, IndexArray, as_array, as_positive, norm, require
from ..base._errors import InputError
from ..formulas._graph import Symbol, make
from ..torques._parameters import Parameters
from . import _earth
from ._curve import Curve, along, inner
from ._fitted import Fitted
from ._orbit import Orbit, as_orbit

_RADIUS = 6.957e8


class Sun(Parameters):
    """The Sun's position, and how much of its disc the Earth leaves uncovered.

    Parameters
    ----------
    orbit : Orbit
    position : array_like, shape (..., 3), optional
        Holds the Sun there, in metres from the Earth's centre. Otherwise it moves as it does from
        the orbit's epoch, which needs the extra ``orbit``.
    earth_radius : array_like
        Of the sphere that casts the shadow: for another planet, or to add an atmosphere.
    """

    _part_kind = "sun"
    _ranks: ClassVar = {"_held": 1, "earth_radius": 0}
    _parts = ("orbit", "_curve")
    _advice = "Its torque is Radiation(sun, facets)."

    def __init__(
        self,
        orbit: Orbit,
        *,
        position: ArrayLike | None = None,
        earth_radius: ArrayLike = _earth.RADIUS,
    ) -> None:
        self.orbit, self.earth_radius = as_orbit(orbit), as_positive("earth_radius", earth_radius)
        self._curve, self._held = None, np.zeros(3)
        if position is None or earth_radius is _earth.RADIUS:
            orbit._require_earth("Sun, by default,", "give position and earth_radius")
        if position is None:
            orbit._require_date("Sun", "give the Sun's position")
            _earth.library("erfa", "the Sun's position at a date")
            self._curve = _curve_for(orbit)
        else:
            self._held = as_array("position", position, (3,))
            distance = norm(self._held)
            wanted = f"in metres, not kilometres or a unit vector: the Earth's is {_earth.AU:.4g}"
            require("the Sun's distance", distance, distance > 10 * _RADIUS, wanted)
        self._shape  # noqa: B018 (parameters that do not broadcast fail here)

    def position(self, t: Any) -> Any:
        """From the Earth's centre, in space components. `t` is numbers, or a formula's time."""
        return along(self, "_position", t)

    def shadow(self, t: Any) -> Any:
        """The share of the light that arrives: 1 in sunlight, 0 in the umbra.

        In a formula, steps end at the four contacts of each eclipse.
        """
        return along(self, "_shadow", t)

    def _position(self, t: Any) -> Any:
        return self._held + 0 * t[..., None] if self._curve is None else self._curve(t)

    def _ray(self, t: Any) -> tuple[Any, Any]:
        """The direction from the spacecraft to the Sun, and the distance."""
        ray = self._position(t) - self.orbit._position(t)
        distance = np.sqrt(inner(ray, ray))
        return ray * (1 / distance)[..., None], distance

    def _shadow(self, t: Any) -> Any:
        # The Sun and the Earth are flat discs of angular radii α and β, whose centres are γ apart.
        r, (direction, distance) = self.orbit._position(t), self._ray(t)
        height = np.sqrt(inner(r, r))
        alpha = np.arcsin(_RADIUS / distance)
        beta = np.arcsin(1 - ramp(1 - self.earth_radius / height))
        cos_gamma = -inner(r, direction) / height
        gamma = np.arccos(cos_gamma)

        # Their rims cross at x along the line of centres, and y to each side of it.
        x = ((gamma - beta) * (gamma + beta) + alpha**2) / (2 * gamma)
        y = np.sqrt(ramp((alpha - x) * (alpha + x)))
        covered = alpha**2 * np.arctan2(y, x) + beta**2 * np.arctan2(y, gamma - x) - gamma * y
        partial = ramp(1 - ramp(covered) / (np.pi * alpha**2))
        within = np.where(cos_gamma >= np.cos(beta - alpha), ramp(1 - (beta / alpha) ** 2), partial)
        return np.where(cos_gamma <= np.cos(beta + alpha), 1.0, within)

    def _stored(self) -> dict[str, Any]:
        held = {"position": self._held} if self._curve is None else {}
        return {"orbit": self.orbit, "earth_radius": self.earth_radius} | held

    @classmethod
    def _from_stored(cls, **stored: Any) -> Sun:
        if "position" in stored:
            return cls(**stored)
        # A file opens without the extra.
        held = cls(**stored, position=[_earth.AU, 0, 0])
        return held._with(_curve=_curve_for(held.orbit), _held=np.zeros(3))

    def __repr__(self) -> str:
        return f"Sun({self.orbit!r})"


def ramp(x: Any) -> Any:
    """max(x, 0), with no step ending on its kink."""
    return make("ramp", x) if type(x) is Symbol else np.maximum(x, 0.0)


def _curve_for(orbit: Orbit) -> Curve:
    return Curve(_Ephemeris(orbit._epoch.ravel()), orbit._epoch.shape)


class _Ephemeris(Fitted):
    def __init__(self, epoch: Array) -> None:
        super().__init__(np.full(len(epoch), 4 * _earth.DAY))
        self._epoch = epoch

    def check(self, members: IndexArray, t: Array) -> None:
        dates = self._epoch[members] + t
        if (outside := dates[np.abs(dates) > 1000 * 365.25 * _earth.DAY]).size:
            raise InputError(
                "the Sun's position is known from the year 1000 to 3000, but is needed at "
                f"{_earth.date_text(outside[0])}"
            )

    def sample(self, members: IndexArray, t: Array) -> Array:
        tt, _ = _earth.julian_dates(self._epoch[members], t)
        erfa = _earth.library("erfa", "the Sun's position at a date")
        return -_earth.AU * erfa.ufunc.epv00(*tt)[0]["p"]
