"""Linear damping."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import (
    Array,
    BoolArray,
    as_array,
)
from ..base._errors import InputError
from ..body._body import Body
from ._now import Now
from ._torque import Term


class Damping(Term):
    """The torque ``−D ω``.

    Parameters
    ----------
    coefficients : float, 3 floats or array_like, shape (..., 3, 3)
        D, in body axes: a multiple of the identity, its diagonal, or the matrix.
    """

    _kind = "damping"
    _is_smooth = True
    _ranks: ClassVar = {"coefficients": 2}
    coefficients: Array

    def __init__(self, coefficients: ArrayLike) -> None:
        matrix = as_array("coefficients", coefficients)
        if matrix.shape in ((), (3,)):
            matrix = matrix * np.eye(3)
        elif matrix.shape[-2:] != (3, 3):
            raise InputError(
                "coefficients must be a number, 3 numbers or matrices (..., 3, 3), but has shape "
                f"{matrix.shape}. An ensemble is a list of matrices; in Python, numbers d give one "
                "as d[..., None, None] * eye(3)."
            )
        super().__init__(coefficients=as_array("coefficients", matrix))

    def _torque(self, now: Now) -> Any:
        return -self.coefficients @ now.omega

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.coefficients.any(axis=(-2, -1))
