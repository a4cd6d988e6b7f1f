"""Magnetic torquers."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array
from ..base._rotations import to_body
from ..torques._now import Now
from ..torques._parameters import Parameters
from ._field import Field, as_field
from ._ratings import brief, finite, for_each, not_negative


class Coils(Parameters):
    """Three coils on the body axes, for a `Controller` or `b_dot`. Their torque is ``m × B``.

    Parameters
    ----------
    field : DipoleField or IGRF
        The magnetic field along the orbit.
    max_dipole : array_like
        In A m²: one number, or one for each coil. Each is clipped by itself. An ensemble's axes
        come before that one, as in ``values[:, None]``.
    """

    _part_kind = "coils"
    _ranks: ClassVar = {"max_dipole": 1}
    _parts: ClassVar = ("field",)
    _advice = "Coils act through a controller, such as b_dot(coils, gain=..., period=...)."

    def __init__(self, field: Field, *, max_dipole: ArrayLike | None = np.inf) -> None:
        self.field = as_field(field)
        limit = for_each("max_dipole", max_dipole, 3, "coil", is_limit=True)
        self.max_dipole: Array = not_negative("max_dipole", limit)
        self._is_limited = bool(np.any(limit < np.inf))
        self._shape  # noqa: B018 (parameters that do not broadcast fail here, not at the run)

    def _field(self, now: Now) -> Any:
        """B in body axes."""
        return to_body(now.quaternion, self.field._at(now))

    def _dipole(self, asked: Any) -> Any:
        most = finite(self.max_dipole)
        return np.clip(asked, -most, most) if self._is_limited else asked

    def _structure(self) -> Hashable | None:
        shared = super()._structure()
        return shared and (shared, self._is_limited)

    def __repr__(self) -> str:
        return f"Coils({self.field!r}, max_dipole={brief(self.max_dipole)})"
