"""What gravity and every other uniform field share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base import _rotations
from ..base._arrays import (
    Array,
    BoolArray,
    dot,
)
from ..body._body import Body
from ._now import Now
from ._torque import Term

DOWN = np.array([0.0, 0.0, -1.0])


class FieldTerm(Term):
    """A term of the form moment × Rᵀ field."""

    _is_smooth = True

    def _field_and_moment(self, body: Body) -> tuple[Array, Array]:
        raise NotImplementedError

    def _torque(self, now: Now) -> Any:
        field, moment = self._field_and_moment(now.body)
        return np.cross(moment, _rotations.to_body(now.quaternion, field))

    def _vanishes(self, body: Body) -> BoolArray:
        field, moment = self._field_and_moment(body)
        return ~(field.any(axis=-1) & moment.any(axis=-1))

    def _potential_energy(self, body: Body, quaternion: Array) -> Array:
        field, moment = self._field_and_moment(body)
        return -dot(moment, _rotations.to_body(quaternion, field))
