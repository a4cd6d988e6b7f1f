"""What acts on a body, and the symmetries that this leaves: all that decides its integrals."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..base import _inertia, _rotations
from ..base._arrays import Array, BoolArray, apply, norm
from ..body._symmetry import TOLERANCE, common_axis, figure_of, is_symmetric, matrix_norm, unit
from ..model._problem import Problem
from ..precession._locate import Located, locate, may_precess
from ..torques import CentralField, GravityGradient, Orthogonal, Potential
from ..torques._field import FieldTerm

_Z = np.array([0.0, 0.0, 1.0])
# Terms that come from a potential of the attitude, even when a profile scales them.
_POTENTIALS = (FieldTerm, CentralField, Potential)


class Setting:
    """The facts about a problem. Each array broadcasts to the shape of its ensemble."""

    def __init__(self, problem: Problem) -> None:
        body, loads = problem.body, problem.loads
        self.problem = problem
        self.figure = figure_of(body)
        self.largest_moment = largest = body._frame.moments.max(axis=-1)
        self.kinetic_energy = _inertia.kinetic_energy(body.inertia, problem.omega)

        # A part of the problem is present if its energy counts beside the sum of them all.
        field, tilt = matrix_norm(loads.field_matrix), np.abs(loads.polynomial).sum(axis=-1)
        central, rotor = np.abs(loads.central) * largest, norm(body.rotor_momentum)
        self.potential_scale = field + tilt + central
        energy = 2 * self.kinetic_energy + self.potential_scale + rotor * (rotor / largest)
        self.negligible_momentum = TOLERANCE * np.sqrt(energy) * np.sqrt(largest)
        self.has_field = field > TOLERANCE * energy
        self.has_tilt_potential = tilt > TOLERANCE * energy
        self.has_central_field = central * self.figure.spread > TOLERANCE * energy
        self.has_rotor = rotor > self.negligible_momentum
        self.has_potential = self.has_field | self.has_tilt_potential | self.has_central_field
        self.unit_field = (
            loads.field_matrix / np.where(self.has_field, field, np.inf)[..., None, None]
        )

    def others_are(self, *kinds: type) -> BoolArray:
        """Whether all that acts, besides the steady potential, is of these kinds."""
        holds: BoolArray = np.asarray(True)
        for term in self.problem.loads.others:
            if not isinstance(term, kinds):
                holds = holds & term._vanishes(self.problem.body)
        return holds

    @cached_property
    def _directions(self) -> tuple[list[Array], list[Array]]:
        """The directions that the potentials and the rotor single out, in space and in the body."""
        body = self.problem.body
        space: list[Array] = []
        own: list[Array] = []

        def add(to: list[Array], present: BoolArray, vector: Array) -> None:
            if present.any():
                to.append(np.expand_dims(present, -1) * vector)

        for i in range(3):
            add(space, self.has_field, self.unit_field[..., :, i])
            add(own, self.has_field, self.unit_field[..., i, :])
        add(space, self.has_central_field | self.has_tilt_potential, _Z)
        add(own, self.has_tilt_potential, _Z)
        add(own, self.has_rotor, unit(body.rotor_momentum))
        for term in self.problem.loads.others:
            acts = ~term._vanishes(body)
            if isinstance(term, FieldTerm):
                field, moment = term._field_and_moment(body)
                add(space, acts, unit(field))
                add(own, acts, unit(moment))
            elif isinstance(term, CentralField | Potential):
                add(space, acts, _Z)
                add(own, acts & isinstance(term, Potential), _Z)
        return space, own

    @cached_property
    def vertical(self) -> tuple[Array, BoolArray]:
        """The axis of the fields in space, and whether turning about it changes no torque."""
        axis, shared = common_axis(self._directions[0])
        return axis, shared & axis.any(axis=-1) & self.others_are(*_POTENTIALS)

    @cached_property
    def spin_axis(self) -> tuple[Array, BoolArray]:
        """An axis in the body, and whether the body and its torques are symmetric about it."""
        axis, shared = common_axis(self._directions[1])
        singled_out = axis.any(axis=-1)
        axis = np.where(np.expand_dims(singled_out, -1), axis, self.figure.axis)
        holds = shared & (self.figure.asymmetry <= TOLERANCE)
        if holds.any():
            holds = holds & (singled_out | (self.figure.spread > TOLERANCE))
            holds = holds & is_symmetric(self.problem.body.inertia, axis)
        return axis, holds & self.others_are(*_POTENTIALS, GravityGradient, Orthogonal)

    @cached_property
    def weight(self) -> Array:
        """w, such that the uniform fields have the potential w·γ where they share one vertical."""
        return -apply(self.problem.loads.field_matrix.swapaxes(-1, -2), self.vertical[0])

    def gamma(self, quaternion: Array) -> Array:
        """γ, the vertical in body components."""
        return _rotations.to_body(quaternion, self.vertical[0])

    @cached_property
    def precession(self) -> Located | None:
        """The precessions in several fields through the starts, if there can be any."""
        possible = may_precess(self.problem, TOLERANCE) & ~self.vertical[1]
        return locate(self.problem, TOLERANCE) if possible.any() else None

    @cached_property
    def orbit(self) -> tuple[GravityGradient | None, BoolArray]:
        """The orbit, and whether the problem is steady in the axes that turn with it."""
        orbits = [term for term in self.problem.loads.others if isinstance(term, GravityGradient)]
        if len(orbits) != 1 or orbits[0]._constant_factor is None:
            return None, np.asarray(False)
        orbit = orbits[0]
        _, shared = common_axis([orbit_normal(orbit), *self._directions[0]])
        circular = (orbit.eccentricity <= TOLERANCE) & ~orbit._vanishes(self.problem.body)
        return orbit, circular & shared & self.others_are(GravityGradient)


def orbit_normal(orbit: GravityGradient) -> Array:
    """The direction of the orbit's own angular momentum, in space."""
    return np.cross(orbit._plane[..., 0, :], orbit._plane[..., 1, :])
