"""Catches an orbit that is not in metres."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import Array, show
from ..base._errors import InputError, warn
from . import _earth


def require_metres(mu: Array, closest: Array, farthest: Array, speed: Any = np.inf) -> None:
    """Judge it by its least and greatest distance from the centre, and by a speed if given."""
    if np.any(np.abs(1e9 * mu / _earth.MU - 1) < 2e-4):
        raise InputError(
            f"mu is {show(mu)}, the Earth's in km³/s². Give the orbit in metres, not kilometres, "
            "and leave mu out."
        )
    is_earth = _earth.is_earths(mu)
    if np.any(inside := is_earth & (farthest < _earth.POLAR_RADIUS)):
        raise InputError(
            f"the orbit is {np.broadcast_to(farthest, inside.shape)[inside][0]:.6g} m from the "
            "centre, which is inside the Earth. Give metres, not kilometres, and the distance "
            f"from the centre, not the altitude: the Earth's radius is {_earth.RADIUS:.0f} m."
        )
    if np.any(is_earth & (speed**2 * farthest < 1e-5 * mu)):
        raise InputError(
            f"a speed of {np.min(speed):.6g} m/s is far too slow for an orbit; give the velocity "
            "in metres a second, not kilometres"
        )
    if np.any(low := is_earth & (closest < _earth.POLAR_RADIUS)):
        least = np.broadcast_to(closest, low.shape)[low][0]
        warn(f"the orbit passes through the Earth: it comes within {least:.6g} m of the centre")
