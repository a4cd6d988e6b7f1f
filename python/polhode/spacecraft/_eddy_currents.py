"""Eddy currents in a conducting body."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import rotation
from ..base._arrays import Array, BoolArray, as_array, require
from ..base._errors import InputError
from ..body._body import Body
from ..formulas._derivatives import derivatives
from ..formulas._symbols import flat, symbols
from ..torques._now import Now
from ..torques._torque import Term
from ._field import Field, as_field


class EddyCurrents(Term):
    """The torque ``m × B`` on the induced moment ``m = −K B′``, with B′ as the body sees it.

    It holds for a slow spin, at which the currents do not keep the field out.

    Parameters
    ----------
    field : DipoleField or IGRF
    tensor : float, 3 floats or array_like, shape (..., 3, 3)
        K in S m⁴, in body axes: a multiple of the identity, its diagonal, or the matrix. With
        conductivity κ it is (2π/3) κ a⁴ d for a shell of radius a and thickness d, and
        (2π/15) κ a⁵ for a ball.
    """

    _kind = "eddy_currents"
    _is_smooth = True
    _ranks: ClassVar = {"tensor": 2}
    _parts = ("field",)
    field: Field
    tensor: Array

    def __init__(self, field: Field, tensor: ArrayLike) -> None:
        matrix = as_array("tensor", tensor)
        if matrix.shape in ((), (3,)):
            matrix = matrix * np.eye(3)
        elif matrix.shape[-2:] != (3, 3):
            raise InputError(
                "tensor must be a number, 3 numbers or matrices (..., 3, 3), but has shape "
                f"{matrix.shape}. An ensemble is a list of matrices; in Python, numbers k give one "
                "as k[..., None, None] * eye(3)."
            )
        values = np.linalg.eigvalsh(matrix + matrix.swapaxes(-1, -2)) / 2
        least, wanted = values[..., 0], "zero or more, since currents only take energy away"
        require("the least eigenvalue of tensor", least, least >= -1e-3 * values[..., 2], wanted)
        super().__init__(field=as_field(field), tensor=as_array("tensor", matrix))

    def _torque(self, now: Now) -> Any:
        graph, in_space = now.t.graph, self.field._at(now)
        rate = symbols(derivatives(flat(graph, in_space), {now.t: graph.constant(1.0)}))
        field, drift = (rotation.to_body(now.quaternion, each) for each in (in_space, rate))
        return np.cross(self.tensor @ (np.cross(now.omega, field) - drift), field)

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.tensor.any(axis=(-2, -1))
