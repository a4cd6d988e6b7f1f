"""The axis that a gyrostat singles out."""

from __future__ import annotations

import numpy as np

from ..base._arrays import Array, apply, dot
from ..body._body import Body
from ..body._symmetry import figure_of, unit


def rotor_axis(body: Body) -> tuple[Array, Array, Array]:
    """The rotor's direction, the mean moment across it and the moment about it.

    Without a rotor it is the principal axis whose moment stands apart.
    """
    has_rotor = body.rotor_momentum.any(axis=-1, keepdims=True)
    axis = np.where(has_rotor, unit(body.rotor_momentum), figure_of(body).axis)
    axial = dot(axis, apply(body.inertia, axis))
    return axis, (np.trace(body.inertia, axis1=-2, axis2=-1) - axial) / 2, axial
