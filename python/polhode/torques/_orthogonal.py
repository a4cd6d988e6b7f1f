"""A torque that does no work and keeps the size of the momentum."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import (
    ROUNDING,
    Array,
    BoolArray,
    as_array,
    first_where,
    norm,
    subscript,
)
from ..base._errors import InputError
from ..body._body import Body
from ._direction import along
from ._gradient import gradient_torque
from ._now import Now
from ._torque import Term


class Orthogonal(Term):
    """The torque ``magnitude · Q / |Q|`` with ``Q = ω × G``, normal to both ω and the momentum G.

    It has no direction where ω and G are parallel. Such a start is an `InputError`, and a motion
    that runs into such a state ends there with an `IntegrationError`.

    Parameters
    ----------
    magnitude : array_like
        Its signed size.
    """

    _kind = "orthogonal"
    _ranks: ClassVar = {"magnitude": 0}
    magnitude: Array

    def __init__(self, magnitude: ArrayLike) -> None:
        super().__init__(magnitude=as_array("magnitude", magnitude))

    def _check(self, body: Body, omega: Array) -> None:
        momentum, rate = body._momentum(omega), norm(omega)
        # With ω itself, the product would leave the range of doubles far sooner than G does.
        across = norm(np.cross(omega / np.where(rate > 0, rate, 1.0)[..., None], momentum))
        size = norm(momentum) + norm(body.rotor_momentum)
        parallel = (across <= ROUNDING * size) & (self.magnitude != 0)
        if parallel.any() and self._constant_factor != 0:
            raise InputError(
                f"{subscript('omega', first_where(parallel))} is parallel to the angular momentum "
                "(or one of them is zero), so the Orthogonal torque has no direction; start off "
                "the permanent rotation"
            )

    def _torque(self, now: Now) -> Any:
        def turning(omega: Any) -> Any:
            """Q, in a unit that keeps its square within the range of doubles."""
            unit = 1 / (np.trace(now.body.inertia) * np.abs(now.start_omega).max() ** 2)
            return gradient_torque(now.body, unit, omega) + np.cross(
                omega, unit * now.body.rotor_momentum
            )

        return along(self.magnitude, turning(now.omega), turning(now.start_omega))

    def _vanishes(self, body: Body) -> BoolArray:
        return self.magnitude == 0
