"""The weight of a body that hangs from a pivot."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import (
    Array,
    as_array,
    as_floats,
)
from ..base._errors import InputError, warn
from ..body._body import Body
from ._field import DOWN, FieldTerm
from ._torque import Term


class Gravity(FieldTerm):
    """Uniform gravity along −z, acting on the body's mass at its centre of mass.

    Parameters
    ----------
    g : array_like
        The acceleration of gravity.
    """

    _kind = "gravity"
    _ranks: ClassVar = {"g": 0}
    g: Array

    def __init__(self, g: ArrayLike = 9.80665) -> None:
        acceleration = as_floats("g", g)
        if acceleration.shape == (3,) and np.count_nonzero(acceleration) == 1:
            raise InputError(
                f"g is one number, the size of gravity along −z, but {acceleration.tolist()} looks "
                "like a vector. For another direction use UniformField(g, mass * center_of_mass); "
                "for an ensemble of these three values give them the shape (3, 1)."
            )
        super().__init__(g=as_array("g", acceleration))
        if np.count_nonzero(self.g < 0):
            warn(
                f"g is {self.g.min()}, so this gravity pulls up: g is its size, and it acts along "
                "−z already. If that is meant, write Gravity(size).scaled(-1)."
            )

    @classmethod
    def _restored(cls, arrays: dict[str, Array], settings: dict[str, Any]) -> Term:
        # Three members' g, of which two are zero, would be refused as a vector.
        return cls()._with(g=as_array("g", arrays["g"]))

    def _check(self, body: Body, omega: Array) -> None:
        if body.mass is None:
            raise InputError(
                "Gravity needs the body's mass, but it has none; give Body(..., mass=..., "
                "center_of_mass=...)"
            )

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        assert body.mass is not None
        return DOWN, (body.mass * self.g)[..., None] * body.center_of_mass
