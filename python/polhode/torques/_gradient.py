"""What the torques of a field's gradient share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import ROUNDING, BoolArray
from ..body._body import Body
from ..formulas._symbols import symbols


def gradient_torque(body: Body, strength: Any, e: Any) -> Any:
    """The symbols of strength · e × Ie. Moments enter as differences, so nothing cancels."""
    tensor = body.inertia
    return symbols(
        strength
        * (
            (tensor[k, k] - tensor[j, j]) * (e[j] * e[k])
            + tensor[j, k] * (e[j] * e[j] - e[k] * e[k])
            + e[i] * (tensor[i, k] * e[j] - tensor[i, j] * e[k])
        )
        for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    )


def is_spherical(body: Body) -> BoolArray:
    """For each member, whether no gradient can turn it."""
    moments = body._frame.moments
    return np.ptp(moments, axis=-1) <= ROUNDING * moments.max(axis=-1)
