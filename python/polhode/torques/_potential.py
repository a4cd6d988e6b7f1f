"""Any polynomial potential of the tilt."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import (
    Array,
    BoolArray,
    as_array,
    as_floats,
)
from ..base._errors import InputError
from ..body._body import Body
from ._now import Now
from ._torque import Term


class Potential(Term):
    """The torque ``γ × V′(γ₃) e_z`` of a potential that depends on the tilt of the body's z axis.

    Parameters
    ----------
    V : Polynomial or array_like, shape (..., degree + 1)
        The potential energy as a polynomial in γ₃ = cos θ, or its coefficients, lowest power first.
    """

    _kind = "potential"
    _is_smooth = True
    _ranks: ClassVar = {"coefficients": 1}
    _stored_as: ClassVar = {"coefficients": "V"}
    coefficients: Array

    def __init__(self, V: ArrayLike | np.polynomial.Polynomial) -> None:
        if isinstance(V, np.poly1d):
            V = V.coefficients[::-1]
        elif hasattr(V, "convert"):
            V = V.convert(kind=np.polynomial.Polynomial).coef
        if callable(V) or as_floats("V", V).shape[-1:] in ((), (0,)):
            raise InputError(
                "V must be a numpy Polynomial in γ₃ or its coefficients, lowest power first; "
                "give any other potential as a torque function"
            )
        super().__init__(coefficients=as_array("V", V))

    def _torque(self, now: Now) -> Any:
        gamma, slope = _rotations.vertical(now.quaternion), 0.0
        for power in range(len(self.coefficients) - 1, 0, -1):
            slope = slope * gamma[2] + power * self.coefficients[power]
        return [slope * gamma[1], -slope * gamma[0], 0.0]

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.coefficients[..., 1:].any(axis=-1)

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        height = _rotations.vertical(quaternion)[..., 2]
        return np.polynomial.polynomial.polyval(
            height, np.moveaxis(self.coefficients, -1, 0), False
        )

    def _arguments(self) -> list[str]:
        return [super()._arguments()[0].replace("coefficients", "V", 1)]
