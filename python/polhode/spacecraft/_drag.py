"""The drag of a thin atmosphere on flat facets."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import rotation
from ..base._arrays import Array, as_array, show
from ..base._errors import InputError
from ..formulas._formula import require_arguments
from ..torques._now import Now
from ..torques._profiles import as_profile
from ..torques._torque import Term
from . import _earth
from ._atmosphere import Atmosphere
from ._facets import Facets, FacetTerm, as_facets
from ._orbit import Orbit, as_orbit
from ._units import doubt_density


class Drag(FacetTerm):
    """The torque of the forces ``−½ ρ C_D A (n·V) V`` on the facets that face the flow.

    V is the velocity through the air, which turns with the Earth.

    Parameters
    ----------
    orbit : Orbit
    facets : Facets
    atmosphere : Atmosphere, callable or array_like
        Or the density in kg/m³: constant, or a spline, a formula or a plain function of time.
    earth_rate : array_like
        At which the air turns about z.
    """

    _kind = "drag"
    _ranks: ClassVar = {"earth_rate": 0}
    _parts = ("orbit", "facets", "atmosphere")
    orbit: Orbit
    atmosphere: Atmosphere | None  # without one, the density is its first profile
    earth_rate: Array

    def __init__(
        self, orbit: Orbit, facets: Facets, atmosphere: Any, *, earth_rate: ArrayLike = _earth.RATE
    ) -> None:
        orbit, facets = as_orbit(orbit), as_facets(facets)
        if isinstance(atmosphere, list | np.ndarray):  # a constant density for each member
            atmosphere = Atmosphere(atmosphere, _earth.RADIUS, 1e30)
        elif not isinstance(atmosphere, Atmosphere):
            self._profiles, atmosphere = (_as_density(atmosphere),), None
        super().__init__(
            orbit=orbit,
            facets=facets,
            atmosphere=atmosphere,
            earth_rate=as_array("earth_rate", earth_rate),
        )
        if earth_rate is _earth.RATE:
            orbit._require_earth("the default earth_rate", "give that of its planet")
        if atmosphere is not None:
            _require_above_ground(atmosphere, orbit)
            semi_major_axis = np.cbrt(orbit.mu * (orbit.period / (2 * np.pi)) ** 2)
            with np.errstate(over="ignore", invalid="ignore"):
                doubt_density(atmosphere._density(semi_major_axis))
        else:
            doubt_density(self._constant_factor or 0.0)

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> Term:
        return super()._restored(arrays, {"atmosphere": 0.0} | settings)

    def _torque(self, now: Now) -> Any:
        facets, (r, v) = self.facets, self.orbit._state(now)
        density = self.atmosphere._density(np.sqrt(r @ r)) if self.atmosphere else 1.0
        flow = rotation.to_body(now.quaternion, v - self.earth_rate * np.cross([0, 0, 1], r))
        levers = (facets.drag_coefficient * facets.area)[:, None] * facets.center
        return density / 2 * np.cross(flow, facets._facing(flow) @ levers)

    def __repr__(self) -> str:
        if self.atmosphere:
            return super().__repr__()
        density, *scalings = self._profiles
        air = density if density.constant is None else float(density.constant)
        return f"Drag({self.orbit}, {self.facets}, {air}, earth_rate={show(self.earth_rate)})" + (
            "".join(f".scaled({profile!r})" for profile in scalings)
        )


def _as_density(density: Any) -> Any:
    if callable(density):
        require_arguments(density, "the density", "t")
    elif not (isinstance(density, float | int) and 0 <= density < np.inf):
        raise InputError(
            "atmosphere must be an Atmosphere, a function of time or one density, but is "
            f"{show(density)}"
        )
    return as_profile(density)


def _require_above_ground(atmosphere: Atmosphere, orbit: Orbit) -> None:
    if np.any(_earth.is_earths(orbit.mu) & (atmosphere.radius < 0.99 * _earth.POLAR_RADIUS)):
        raise InputError(
            f"the atmosphere's radius, {show(atmosphere.radius)}, is inside the Earth. Give "
            "metres, not kilometres, and the distance from the centre, not the altitude."
        )
