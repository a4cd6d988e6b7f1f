"""A torque along the momentum."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import (
    ROUNDING,
    Array,
    BoolArray,
    apply,
    as_array,
    first_where,
    norm,
    subscript,
)
from ..base._errors import InputError
from ..body._body import Body
from ._direction import along
from ._now import Now
from ._torque import Term


class Collinear(Term):
    """The torque ``magnitude · G / |G|`` along the angular momentum G.

    It has no direction where G is zero. Such a start is an `InputError`, and a motion that is
    braked to it ends there with an `IntegrationError`.

    Parameters
    ----------
    magnitude : array_like
        Its signed size; below zero it brakes.
    """

    _kind = "collinear"
    _ranks: ClassVar = {"magnitude": 0}
    magnitude: Array

    def __init__(self, magnitude: ArrayLike) -> None:
        super().__init__(magnitude=as_array("magnitude", magnitude))

    def _check(self, body: Body, omega: Array) -> None:
        size = norm(apply(body.inertia, omega)) + norm(body.rotor_momentum)
        still = (norm(body._momentum(omega)) <= ROUNDING * size) & (self.magnitude != 0)
        if still.any() and self._constant_factor != 0:
            raise InputError(
                f"{subscript('omega', first_where(still))} gives no angular momentum, so the "
                "Collinear torque has no direction; start with some spin"
            )

    def _torque(self, now: Now) -> Any:
        first = now.body._momentum(now.start_omega)
        unit = 1 / np.abs(first).max()  # keeps the square within the range of doubles
        return along(self.magnitude, unit * now.body._momentum(now.omega), unit * first)

    def _vanishes(self, body: Body) -> BoolArray:
        return self.magnitude == 0
