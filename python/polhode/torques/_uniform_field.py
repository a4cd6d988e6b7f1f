"""A uniform field that acts on a moment fixed in the body."""

from __future__ import annotations

from typing import ClassVar

from numpy.typing import ArrayLike

from ..base._arrays import (
    Array,
    as_array,
)
from ..body._body import Body
from ._field import FieldTerm


class UniformField(FieldTerm):
    """The torque ``moment × Rᵀ field`` of a uniform field on a moment fixed in the body.

    Parameters
    ----------
    field : array_like, shape (..., 3)
        In space components: a magnetic field, say.
    moment : array_like, shape (..., 3)
        In body components: a magnetic dipole, say.
    """

    _kind = "uniform_field"
    _ranks: ClassVar = {"field": 1, "moment": 1}
    field: Array
    moment: Array

    def __init__(self, field: ArrayLike, moment: ArrayLike) -> None:
        super().__init__(
            field=as_array("field", field, (3,)), moment=as_array("moment", moment, (3,))
        )

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        return self.field, self.moment
