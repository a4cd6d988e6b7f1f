"""The pressure of sunlight on flat facets."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import rotation
from ..base._arrays import Array, as_positive, show
from ..base._errors import InputError
from ..torques._now import Now
from . import _earth
from ._facets import Facets, FacetTerm, as_facets
from ._sun import Sun

_LIGHT_SPEED = 299792458.0


class Radiation(FacetTerm):
    """The torque of ``−P A (n·s) [(1 − ρₛ) s + 2 (ρₛ n·s + ρ_d / 3) n]`` on each lit facet.

    s points to the Sun, ρₛ and ρ_d are the specular and the diffuse share, and the pressure P falls
    with the distance and in the Earth's shadow.

    Parameters
    ----------
    sun : Sun
    facets : Facets
    flux : array_like
        In W/m², at one astronomical unit.
    """

    _kind = "radiation"
    _ranks: ClassVar = {"flux": 0}
    _parts = ("sun", "facets")
    sun: Sun
    flux: Array

    def __init__(self, sun: Sun, facets: Facets, *, flux: ArrayLike = 1361.0) -> None:
        if not isinstance(sun, Sun):
            raise InputError(f"sun must be Sun(orbit), but is {show(sun)}")
        super().__init__(sun=sun, facets=as_facets(facets), flux=as_positive("flux", flux))

    def _torque(self, now: Now) -> Any:
        facets, (direction, distance) = self.facets, self.sun._ray(now.t)
        pressure = self.flux / _LIGHT_SPEED * (_earth.AU / distance) ** 2 * self.sun._shadow(now.t)
        s = rotation.to_body(now.quaternion, direction)
        lit, levers = facets._facing(s), facets.area[:, None] * facets.center
        along_ray = np.cross(s, lit @ ((1 - facets.specular)[:, None] * levers))
        recoil = lit * (facets.specular * (facets.normal @ s) + facets.diffuse / 3)
        return pressure * (along_ray + 2 * (recoil @ np.cross(facets.normal, levers)))
