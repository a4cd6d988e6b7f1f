"""The ways in which a scenario states an attitude."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, as_array, show
from ..base._errors import InputError, warn
from ..base._rotations import as_quaternion
from ._sections import Section, as_word, at_most_one

_ATTITUDES = ("euler", "euler_deg", "quaternion", "matrix")
ATTITUDE_KEYS = (*_ATTITUDES, "sequence")
_SEQUENCES = tuple(a + b + c for a in "XYZ" for b in "XYZ" for c in "XYZ" if a != b != c)


def attitude_from(section: Section) -> Array | None:
    """Its quaternions, if the section states any."""
    key = at_most_one(section, *_ATTITUDES)
    if key in ("euler", "euler_deg"):
        sequence = as_word("sequence", section.get("sequence", "ZXZ"), _SEQUENCES)
        angles = as_array(key, section[key], (3,))
        if key == "euler" and np.any(np.abs(angles) > 2 * math.pi):
            warn(
                f"euler is in radians, but {show(section[key])} has an angle of more than a turn; "
                "for degrees, use euler_deg"
            )
        flat = np.array(angles).reshape(-1, 3)
        rotation = Rotation.from_euler(sequence, flat, degrees=key == "euler_deg")
        return rotation.as_quat().reshape(*angles.shape[:-1], 4)
    if "sequence" in section:
        raise InputError("sequence goes with euler or euler_deg, but neither is given")
    if key is None:
        return None
    return as_quaternion(as_array(key, section[key], (3, 3) if key == "matrix" else (4,)), key)
