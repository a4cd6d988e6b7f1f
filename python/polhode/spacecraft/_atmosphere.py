"""An exponential atmosphere."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import as_array, as_positive, require, show
from ..torques._parameters import Parameters


class Atmosphere(Parameters):
    """The density ``density · exp(−(r − radius) / scale_height)`` at r from the centre.

    Parameters
    ----------
    density : array_like
        In kg/m³, at `radius`.
    radius : array_like
        In metres from the centre, so not an altitude. Take it near the orbit.
    scale_height : array_like
        In metres.
    """

    _part_kind = "atmosphere"
    _ranks: ClassVar = {"density": 0, "radius": 0, "scale_height": 0}
    _advice = "Its torque is Drag(orbit, facets, atmosphere)."

    def __init__(self, density: ArrayLike, radius: ArrayLike, scale_height: ArrayLike) -> None:
        rho, height = as_array("density", density), as_array("scale_height", scale_height)
        self.density = require("density", rho, rho >= 0, "zero or more")
        self.radius = as_positive("radius", radius)
        self.scale_height = require(
            "scale_height", height, height >= 1000, "in metres, not kilometres: at least 1000"
        )
        self._shape  # noqa: B018 (parameters that do not broadcast fail here)

    def _density(self, r: Any) -> Any:
        return self.density * np.exp((self.radius - r) * (1 / self.scale_height))

    def __repr__(self) -> str:
        return f"Atmosphere({', '.join(show(getattr(self, name)) for name in self._ranks)})"
