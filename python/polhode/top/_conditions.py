"""Recognises a Lagrange top, in any body axes and with its field along any line in space."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base._arrays import ROUNDING, Array, BoolArray, apply, dot, norm
from ..body._body import Body
from ..body._symmetry import outer, split_about

_EYE = np.eye(3)
_TINY = np.finfo(float).tiny  # below it, rounding is no longer relative
# An asymmetry acts on the spin over the smallest moment, so a needle must be the more symmetric.
_NEEDLE_TOLERANCE = 1e-11


class Top(NamedTuple):
    """The Lagrange top nearest to a body in a field. Leading axes broadcast.

    Of the two senses of `axis` and of `vertical`, each has the one whose largest component is
    positive. The potential is μ cos θ, with θ the angle between them.
    """

    transverse: Array  # A
    axial: Array  # C
    rotor: Array  # the rotors' momentum along the axis
    weight_moment: Array  # μ
    axis: Array  # in body components
    vertical: Array  # in space components
    # The conditions, each to rounding.
    one_field: BoolArray
    symmetric_about_axis: BoolArray
    rotor_on_axis: BoolArray

    @property
    def holds(self) -> BoolArray:
        """For each member, whether it is this top."""
        return self.one_field & self.symmetric_about_axis & self.rotor_on_axis

    def rows(self) -> Array:
        """The constants as the core takes them, shaped `(..., 10)`."""
        rows = np.empty((*np.shape(self.holds), 10))
        rows[..., 0], rows[..., 1], rows[..., 2], rows[..., 3] = self[:4]
        rows[..., 4:7], rows[..., 7:] = self.axis, self.vertical
        return rows


def find_top(body: Body, field_matrix: Array) -> Top:
    """The top that a body makes under the uniform fields of `field_matrix` = Σ field momentᵀ."""
    # The axis comes from the field's moment, which fixes it well even for a nearly spherical body.
    vertical = _direction(_longest_row(field_matrix.swapaxes(-1, -2)))
    axis = _direction(_longest_row(field_matrix))
    weightless = np.expand_dims(~field_matrix.any(axis=(-2, -1)), -1)
    if weightless.any():
        axis = np.where(weightless, _axis_of(body), axis)
    weight_moment = -dot(vertical, apply(field_matrix, axis))
    other_fields = field_matrix + weight_moment[..., None, None] * outer(vertical, axis)

    transverse, axial, asymmetry = split_about(axis, body.inertia)
    tolerance = np.minimum(ROUNDING * np.maximum(transverse, axial), _NEEDLE_TOLERANCE * axial)
    rotor = dot(body.rotor_momentum, axis)
    sideways = body.rotor_momentum - rotor[..., None] * axis
    return Top(
        transverse,
        axial,
        rotor,
        weight_moment,
        axis,
        vertical,
        one_field=np.abs(other_fields).max(axis=(-2, -1)) <= ROUNDING * np.abs(weight_moment),
        symmetric_about_axis=np.abs(asymmetry).max(axis=(-2, -1)) <= tolerance,
        rotor_on_axis=np.abs(sideways).max(axis=-1) <= ROUNDING * np.abs(rotor) + _TINY,
    )


def obstacle(body: Body, field_matrix: Array) -> str | None:
    """For one body, the condition of a Lagrange top that fails, as a clause."""
    top = find_top(body, field_matrix)
    if not top.one_field:
        return "the fields must add up to one field on one moment, but they differ in direction"
    if not top.symmetric_about_axis:
        moments = body.principal_moments
        gap = np.min(np.diff(moments) / moments[1:])
        own_axis = _axis_of(body)
        offset = np.arctan2(norm(np.cross(own_axis, top.axis)), abs(dot(own_axis, top.axis)))
        if gap > ROUNDING or offset <= ROUNDING:
            listed = ", ".join(f"{moment:.6g}" for moment in moments)
            return (
                f"two principal moments must be equal, but the nearest two of ({listed}) differ "
                f"by {gap:.2g} of their size"
            )
        return (
            "the centre of mass (or the field's moment) must lie on the symmetry axis, but is "
            f"{offset:.2g} rad off it"
        )
    if not top.rotor_on_axis:
        return "the rotor momentum must lie along the symmetry axis, but has a part across it"
    return None


def _direction(vector: Array) -> Array:
    """The unit vector along this line whose largest component is positive; z for a zero vector."""
    top, bottom = vector.max(axis=-1), vector.min(axis=-1)
    length = np.where(top >= -bottom, 1.0, -1.0)[..., None] * norm(vector)[..., None]
    return np.where(length == 0, _EYE[2], vector / np.where(length == 0, 1.0, length)) + 0.0


def _longest_row(matrix: Array) -> Array:
    return np.einsum("...i,...ij->...j", _EYE[norm(matrix).argmax(axis=-1)], matrix)


def _axis_of(body: Body) -> Array:
    """The principal axis whose moment stands apart; for a sphere, the rotors' axis or z."""
    moments, rotor = body._frame.moments, body.rotor_momentum
    gaps = np.abs(np.roll(moments, 1, axis=-1) - np.roll(moments, 2, axis=-1))
    axis = apply(body._frame.axes, _EYE[gaps.argmin(axis=-1)])
    spherical = gaps.max(axis=-1) <= ROUNDING * moments.max(axis=-1)
    return _direction(np.where(spherical[..., None], rotor, axis))
