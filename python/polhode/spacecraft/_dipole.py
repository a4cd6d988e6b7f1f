"""A magnetic moment that is fixed in the body."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .. import rotation
from ..base._arrays import Array, BoolArray, as_array
from ..body._body import Body
from ..torques._now import Now
from ..torques._torque import Term
from ._field import Field, as_field


class Dipole(Term):
    """The torque ``m × B`` on a permanent magnet, or on the spacecraft's residual dipole.

    Parameters
    ----------
    field : DipoleField or IGRF
    moment : array_like, shape (..., 3)
        m in A m², in body axes.
    """

    _kind = "dipole"
    _is_smooth = True
    _ranks: ClassVar = {"moment": 1}
    _parts = ("field",)
    field: Field
    moment: Array

    def __init__(self, field: Field, moment: ArrayLike) -> None:
        super().__init__(field=as_field(field), moment=as_array("moment", moment, (3,)))

    def _torque(self, now: Now) -> Any:
        return np.cross(self.moment, rotation.to_body(now.quaternion, self.field._at(now)))

    def _vanishes(self, body: Body) -> BoolArray:
        return ~self.moment.any(axis=-1)
