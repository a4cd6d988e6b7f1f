"""The attitudes of rest in any number of uniform fields.

The potential is −tr(FᵀR), with F = Σ field momentᵀ = U S Wᵀ. Here U and W are rotations, and the
last of S has the sign of det F. The body rests at R = U D Wᵀ, with D the identity or a half turn
about a coordinate axis. Its stiffness about column i of W is the sum of the other two of D S.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import ROUNDING, Array
from ..base._errors import InputError
from ..body._body import Body
from ..body._symmetry import signed
from ..model._problem import as_single, checked_loads
from ..torques._loads import Loads
from ._geometry import SPHERE, TOLERANCE, Family
from ._stability import ComplexArray, Judgement, conclude
from ._table import Row, Table, number, vector, verdict_text

# The diagonals of D, in the order of rising potential.
_SIGNS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_MEMBERS_JUDGED = 24
# Eigenvalues that meet move as the square root of what disturbs them.
_MEETING = math.sqrt(TOLERANCE)


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Row):
    """An attitude of rest in uniform fields. `omega` and `attitude` start `simulate` on it.

    Attributes
    ----------
    attitude : Rotation
    potential : float
        −Σ field · moment.
    verdict : {"stable", "linearly stable", "unstable"}
        The least potential is stable; a rotor can steady another, in the linear sense only. On a
        family the verdict is on the distance from it, since a disturbed body drifts along it.
    reason : {"routh", "neither", "eigenvalue"}
    on_boundary : bool
        Whether it is linearly stable with two eigenvalues that meet.
    eigenvalues : ndarray, shape (6,)
        Of small motions, as ± pairs, the fastest growing first.
    family : Family or None
        The continuum that this is one member of, if any. If its members differ, this is the least
        stable of those tried.
    """

    attitude: Rotation
    potential: float
    verdict: str
    reason: str
    on_boundary: bool
    eigenvalues: ComplexArray
    family: Family | None

    @property
    def omega(self) -> Array:
        """Zero."""
        return np.zeros(3)

    @property
    def growth_rate(self) -> float:
        """The largest real part of an eigenvalue; zero unless it is unstable."""
        return float(self.eigenvalues[0].real)

    @property
    def frequencies(self) -> Array:
        """The angular frequencies of the three modes, ascending; NaN, last, for one that grows."""
        roots = self.eigenvalues[::2]
        return np.sort(np.where(roots.real == 0, np.abs(roots.imag), np.nan))

    def _cells(self) -> dict[str, str]:
        return {
            "quaternion": vector(self.attitude.as_quat(canonical=True)),
            "potential": number(self.potential),
            "verdict": verdict_text(self.verdict, self.on_boundary),
            "frequencies": ", ".join(map(number, self.frequencies)),
            "growth rate": number(self.growth_rate),
            "family": repr(self.family) if self.family else "",
        }


def equilibria(body: Body, torque: Any) -> list[Equilibrium]:
    """The attitudes in which a body can rest in uniform fields, with their stability.

    Parameters
    ----------
    body : Body
        One body or gyrostat, in any axes.
    torque : Torque
        Any sum of `UniformField` and `Gravity` that is constant in time.

    Returns
    -------
    list of Equilibrium
        By rising potential; it prints as a table. There are four, or fewer where some merge into a
        continuous family, which is one entry.

    Raises
    ------
    InputError
        For any other torque, and for an ensemble.
    """
    body, terms = as_single(body, torque)
    loads = checked_loads(body, terms)
    if not loads.only_uniform_fields:
        hint = "; for rest in one vertical field of any kind use steady_rotations(rate=0)"
        raise InputError(
            "torque must be a sum of UniformField and Gravity that is constant in time, but "
            + (f"it includes {loads.others[0]!r}" if loads.others else f"is {torque!r}{hint}")
        )
    space, strengths, own = np.linalg.svd(loads.field_matrix)
    for axes in (space.T, own):
        if np.linalg.det(axes) < 0:
            axes[2], strengths[2] = -axes[2], -strengths[2]

    found, merged = [], set()
    for signs in _SIGNS:
        if tuple(signs) in merged:
            continue
        pulls = signs * strengths
        stiffness = np.roll(pulls, 1) + np.roll(pulls, 2)
        neutral = np.abs(stiffness) <= TOLERANCE * strengths[0]
        stiffness[neutral] = 0.0
        # A half turn about an axis without stiffness leads to another of the four.
        merged |= {tuple(signs * half_turn) for half_turn in _SIGNS[1:][neutral]}
        attitude = Rotation.from_matrix(space * signs @ own)
        members = []
        for turn in _turns_within_family(own, neutral, stiffness):
            # Turning the body within a family turns its axes of stiffness back by half as much.
            axes = Rotation.from_rotvec(-turn / 2).apply(own)
            members.append((turn, _judge(body, stiffness, axes)))
        turn, judgement = max(members, key=lambda member: member[1].eigenvalues[0].real)
        found.append(
            Equilibrium(
                attitude * Rotation.from_rotvec(turn),
                0.0 - float(pulls.sum()),
                judgement.verdict,
                judgement.reason,
                judgement.on_boundary,
                judgement.eigenvalues,
                _family(Rotation.from_rotvec(-turn / 2).apply(own), neutral),
            )
        )
    return Table(found, "Attitudes of rest in uniform fields")


def has_several_fields(loads: Loads) -> bool:
    """Whether only uniform fields act, and they amount to more than one."""
    strengths = np.linalg.svd(loads.field_matrix, compute_uv=False)
    return bool(loads.only_uniform_fields and strengths[1] > TOLERANCE * strengths[0])


def _family(axes: Array, neutral: Array) -> Family | None:
    if neutral.sum() == 1:
        return Family("circle", signed(axes[neutral][0]) + 0.0)
    if neutral.sum() == 2:
        return Family("surface", signed(axes[~neutral][0]) + 0.0)
    return SPHERE if neutral.all() else None


def _turns_within_family(axes: Array, neutral: Array, stiffness: Array) -> Array:
    """Rotation vectors in the body, to members that may differ in stability."""
    free, others = axes[neutral], stiffness[~neutral]
    alike = len(free) == 1 and abs(others[0] - others[1]) <= TOLERANCE * abs(others[0])
    if not len(free) or alike or stiffness.min() >= 0:
        return np.zeros((1, 3))
    angles = np.linspace(-np.pi, np.pi, _MEMBERS_JUDGED, endpoint=False)[:, None]
    if len(free) == 1:
        return angles * free
    lines = np.cos(angles[::2] / 2) * free[0] + np.sin(angles[::2] / 2) * free[1]
    return (angles[::2, None] * lines).reshape(-1, 3)


def _judge(body: Body, stiffness: Array, axes: Array) -> Judgement:
    """I θ″ − k × θ′ + K θ = 0, where K has this `stiffness` about each row of `axes`."""
    moments, principal = np.linalg.eigh(body.inertia)
    # Coordinates in which I is the identity; then those of the modes without the rotor.
    basis = principal / np.sqrt(moments)
    squares, modes = np.linalg.eigh((axes @ basis).T * stiffness @ (axes @ basis))
    squares[np.argsort(np.abs(squares))[: np.count_nonzero(stiffness == 0)]] = 0.0
    least = stiffness.min() >= 0
    if not body.rotor_momentum.any():
        return conclude("routh" if least else "eigenvalue", False, (-squares).tolist())

    # With each displacement scaled by its frequency, the system's matrix is skew but for signs,
    # and the eigenvalues of equal frequencies keep their digits.
    basis, rates = basis @ modes, np.diag(np.sqrt(np.abs(squares)))
    gyroscopic = basis.T @ np.cross(np.eye(3), body.rotor_momentum) @ basis
    matrix = np.block([[0 * rates, rates], [-np.sign(squares) * rates, gyroscopic]])
    roots = np.linalg.eigvals(matrix).astype(complex)
    for part in (roots.real, roots.imag):
        noise = _MEETING / 100 * np.abs(roots) + ROUNDING * np.abs(matrix).max()
        part[np.abs(part) <= noise] = 0.0
    # One of each ± pair: those in a half plane, and zero for the rest.
    half = roots[(roots.real > 0) | ((roots.real == 0) & (roots.imag > 0))]
    half = np.append(half[np.argsort(-np.abs(half))], np.zeros(3))[:3]
    # No rotor can steady an odd number of negative stiffnesses (Kelvin and Tait).
    grows = half.real.any() or np.sign(stiffness).prod() < 0
    close = not half.all() or np.any(np.abs(half - np.roll(half, 1)) <= _MEETING * np.abs(half))
    reason = "routh" if least else "eigenvalue" if grows else "neither"
    return conclude(reason, bool(close), (half * half).tolist())
