"""Catches numbers that are not in SI: refused where impossible, and doubted where unlikely."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base._arrays import Array, norm, show
from ..base._errors import InputError, warn
from . import _earth

# In rad/s these are 24,000 rpm and more, which no reaction wheel does; in rpm they are usual.
_USUAL_RPM = (2500, 20_000)
_THICKEST_AIR = 1e-4  # kg/m³, as at 70 km
_LARGEST_SURFACE = 4e4  # m²; a 1U CubeSat has 6e4 mm²
_LONGEST_LEVER = 20  # times the root of the surface's area
_OLDEST_TLE = 30  # days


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


def doubt_degrees(name: str, angle: Array) -> None:
    """Warn of an angle beyond a whole turn."""
    if np.any(beyond := np.abs(angle) > 2 * np.pi + 1e-3):
        warn(
            f"{name} is {angle[beyond][0]:g}, which is more than a turn. It is taken in radians; "
            "if it is in degrees, convert it."
        )


def doubt_rpm(speed: Array, max_speed: Array) -> None:
    """Warn of wheel speeds that look like turns a minute."""
    for name, size in (("max_speed", max_speed), ("speed", np.abs(speed))):
        if np.any(usual := (size >= _USUAL_RPM[0]) & (size <= _USUAL_RPM[1])):
            first = size[usual][0]
            warn(
                f"{name} is {first:g} rad/s, or {first * 30 / np.pi:,.0f} rpm. If it is in rpm, "
                "multiply it by π/30."
            )
            return


def doubt_density(density: Any) -> None:
    """Warn of air in which nothing stays in orbit."""
    if np.any(density > _THICKEST_AIR):
        warn(
            f"the density on this orbit is {np.max(density):.3g} kg/m³, in which nothing stays in "
            "orbit: at 400 km it is near 3e-12. Check its unit, and the height that it is for."
        )


def doubt_millimetres(area: Array, center: Array) -> None:
    """Warn of a whole surface, or its centre of mass, that looks like millimetres."""
    total = area.sum(axis=-1)
    nearest = norm(center).min(axis=-1)
    if np.any(total > _LARGEST_SURFACE):
        warn(
            f"the surface has {total.max():,.0f} m². If its lengths are in millimetres, give them "
            "in metres, or read a file with scale=0.001."
        )
    elif np.any(nearest > _LONGEST_LEVER * np.sqrt(total)):
        warn(
            f"center_of_mass is {nearest.max():.3g} m from the nearest facet, far outside the "
            "surface. It is taken in metres, and no scale applies to it."
        )


def doubt_age(seconds: Array) -> None:
    """Warn of a start that is this far from the epoch of its TLE."""
    days = np.ravel(seconds) / _earth.DAY
    if np.any(stale := np.abs(days) > _OLDEST_TLE):
        first = days[stale][0]
        warn(
            f"epoch is {abs(first):,.0f} days {'after' if first > 0 else 'before'} that of the "
            "TLE, too far for it to tell where the satellite is. Check the date, or take a TLE "
            "from nearer to it."
        )
