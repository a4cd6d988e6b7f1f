"""Fits a precession to a state.

Along one, ω = Ω v and v = d + κγ, with d the spin axis and γ the precession axis, both in the body.
So the state itself gives the frame, in which the fields must then be a sum of known patterns. τ is
counted from the state, which turns the driving term into p cos nτ + q sin nτ.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..base import _rotations
from ..base._arrays import Array, BoolArray, IndexArray, apply, dot, norm
from ..body._symmetry import TOLERANCE, across, figure_of, matrix_norm, signed, unit
from ..model._problem import Problem
from ..motion._floquet import torque_of
from . import _families
from ._families import framed_omega, share, turn

# A first guess that is no worse than this is worth refining.
_ROUGH = 1e-4
_DIFFERENCE_STEP = 1e-7


class Starts(NamedTuple):
    """Members along one axis, in units of I₁ and of their own natural rate."""

    inertia: Array
    j: Array
    figure_axis: Array
    sphere: NDArray[np.bool_]
    omega: Array
    field: Array  # D = RᵀA
    acceleration: Array
    heading: Array  # a unit vector along ±v
    tolerance: Array  # the misfit allowed in ω and in the inertia
    slack: Array  # the misfit allowed in the fields


class Fit(NamedTuple):
    """A precession for each of some starts."""

    own: Array  # E, with the node along γ × d
    nutation: Array
    rate: Array
    p: Array
    q: Array
    misfit: Array  # a vector for each member, over what is allowed


_Rows = TypeVar("_Rows", Starts, Fit)


def take(table: _Rows, rows: IndexArray | BoolArray) -> _Rows:
    """Some of the members."""
    columns: list[Any] = [column[rows] for column in table]
    return type(table)(*columns)


def starts_of(problem: Problem, tolerance: float) -> tuple[Starts, Array]:
    """The members of a flat ensemble in fields that are not zero, and the natural rate of each."""
    figure, ones = figure_of(problem.body), np.ones(problem.shape)
    transverse = ones * figure.transverse
    matrix = problem.loads.field_matrix / transverse[:, None, None]
    rate = np.hypot(norm(problem.omega), np.sqrt(matrix_norm(matrix)))
    omega, j = problem.omega / rate[:, None], figure.axial / transverse
    field = _rotations.to_matrix(problem.quaternion).swapaxes(-1, -2) @ matrix
    field /= (rate**2)[:, None, None]
    inertia = problem.body.inertia / transverse[:, None, None]
    net = torque_of(field) + np.cross(apply(inertia, omega), omega)
    acceleration = np.linalg.solve(inertia, net[..., None])[..., 0]

    # At a turning point ω vanishes, and its derivative shows the line instead.
    turning = norm(omega) < _ROUGH * norm(acceleration)
    rounding = _families.field_rounding(problem.body, problem.terms) / transverse / rate**2
    starts = Starts(
        inertia=inertia,
        j=j,
        figure_axis=ones[:, None] * figure.axis,
        sphere=ones * figure.spread <= TOLERANCE,
        omega=omega,
        field=field,
        acceleration=acceleration,
        heading=unit(np.where(turning[:, None], acceleration, omega)),
        tolerance=ones * tolerance,
        slack=tolerance * (matrix_norm(field) + j * dot(omega, omega)) + rounding,
    )
    return starts, rate


class Family(NamedTuple):
    """The precessions of one ratio. Regular ones leave the nutation free."""

    ratio: float
    regular: bool

    def is_plausible(self, starts: Starts) -> BoolArray:
        """One cheap condition, which spares most members the fit."""
        omega, acceleration = starts.omega, starts.acceleration
        if self.regular:
            return omega.any(axis=-1) & (np.abs(dot(omega, acceleration)) <= _ROUGH / starts.j)
        v = framed_omega(self.ratio, _families.nonregular_nutation(self.ratio, starts.j), 0.0)
        cone = np.abs(dot(starts.heading, starts.figure_axis)) - v[:, 2] / norm(v)
        bend = norm(np.cross(omega, acceleration)) - norm(omega) ** 3 * v[:, 1] / dot(v, v)
        return starts.heading.any(axis=-1) & (np.abs(np.where(starts.sphere, bend, cone)) <= _ROUGH)

    def fit(self, starts: Starts) -> Fit:
        """The nearest precessions. The misfit is at most 1 where the start lies on one."""
        fit = self._guess(starts)
        for _ in range(3):
            misfit = norm(fit.misfit)
            rows = np.flatnonzero((misfit > 1) & (misfit * starts.tolerance < _ROUGH))
            if not rows.size:
                break
            better = self._refine(take(starts, rows), take(fit, rows))
            for column, values in zip(fit, better, strict=True):
                column[rows] = values
        # A spin about a fixed axis fits with no nutation, or with no frame at all.
        degenerate = (np.sin(fit.nutation) <= TOLERANCE) | ~(np.linalg.det(fit.own) > 0.5)
        fit.misfit[degenerate] = np.inf
        return fit

    def _guess(self, starts: Starts) -> Fit:
        heading, omega, sphere = starts.heading, starts.omega, starts.sphere
        along = dot(heading, starts.figure_axis)
        heading = heading * np.where(along < 0, -1.0, 1.0)[:, None]
        node = np.cross(heading, starts.figure_axis)
        if self.regular:
            bend = 2 * norm(np.cross(heading, starts.acceleration))
            half = np.arctan2(bend, dot(omega, omega)), np.arctan2(norm(node), np.abs(along))
            nutation = 2 * np.where(sphere, *half)
        else:
            nutation = _families.nonregular_nutation(self.ratio, starts.j)
        v = framed_omega(self.ratio, nutation, 0.0)
        length, spin_axis = norm(v), starts.figure_axis

        if sphere.any():
            # dv/dτ lies along the node. Across v, the change of the torque with τ is Dv, and that
            # of the acceleration is 3 (dΩ/dt) dv/dτ + Ω² dv/dτ × d.
            cosine, sine = (v[:, 2] / length)[:, None], (v[:, 1] / length)[:, None]
            change = across(apply(starts.field, heading), heading)
            speeding = 3 * dot(starts.acceleration, heading) / length
            whirling = dot(omega, omega) / length**2
            own_node = unit(
                speeding[:, None] * change + whirling[:, None] * cosine * np.cross(heading, change)
            )
            own_axis = signed(unit(cosine * heading + sine * np.cross(own_node, heading)))
            node = np.where(sphere[:, None], own_node, node)
            spin_axis = np.where(sphere[:, None], own_axis, spin_axis)

        own = _families.frame(unit(across(node, spin_axis)), spin_axis)
        return self._compare(starts, own, nutation, dot(omega, apply(own, v)) / length**2)

    def _compare(self, starts: Starts, own: Array, nutation: Array, rate: Array) -> Fit:
        ratio, back = self.ratio, own.swapaxes(-1, -2)
        rest = turn(0, nutation) @ back @ starts.field @ own
        rest -= _families.idle_share(ratio, rest)[:, None, None] * _families.IDLE
        p, q = np.zeros_like(rate), np.zeros_like(rate)
        if not self.regular:
            quarter = np.pi / 2 / _families.harmonic(ratio)
            cosine = _families.driving_pattern(ratio, nutation)
            sine = turn(2, ratio * quarter) @ cosine @ turn(2, quarter)
            p, q = share(rest, cosine), share(rest, sine)
            rest -= p[:, None, None] * cosine + q[:, None, None] * sine
        rest -= (rate**2 - p)[:, None, None] * _families.steady_pattern(ratio, nutation, starts.j)

        spin = apply(back, starts.omega) - rate[:, None] * framed_omega(ratio, nutation, 0.0)
        shape = apply(back @ starts.inertia, own[..., 2])[:, :2]
        others = np.concatenate([spin, shape], axis=-1) / starts.tolerance[:, None]
        misfit = np.concatenate([rest.reshape(-1, 9) / starts.slack[:, None], others], axis=-1)
        return Fit(own, nutation, rate, p, q, misfit)

    def _refine(self, starts: Starts, fit: Fit) -> Fit:
        """A Gauss–Newton step in the frame, the rate and a free nutation.

        The guess loses digits near rest and near a sphere, where the fit itself is still sharp.
        """

        def moved(step: Array) -> Fit:
            turned = fit.own @ _rotations.to_matrix(_rotations.from_rotation_vector(step[..., :3]))
            nutation = fit.nutation + self.regular * step[..., 4]
            return self._compare(starts, turned, nutation, fit.rate + step[..., 3])

        changes = [moved(step).misfit - fit.misfit for step in _DIFFERENCE_STEP * np.eye(5)]
        inverse = np.linalg.pinv(np.stack(changes, axis=-1), 1e-8)
        return moved(-_DIFFERENCE_STEP * apply(inverse, fit.misfit))


FAMILIES = (Family(1.0, True), *(Family(ratio, False) for ratio in _families.RATIOS))
