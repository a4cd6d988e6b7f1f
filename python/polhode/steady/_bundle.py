"""The Routh–Lyapunov analysis: a bundle of integrals, and where it is stationary."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, as_array, as_number, dot, ensemble_shape, norm, show
from ..base._display import Displayed
from ..base._errors import InputError
from ..body._body import Body
from ._geometry import E_Z, TOLERANCE, attitude_taking, lies_along
from ._stationary import FrozenSpin, describe_rotations
from ._system import System
from ._table import Row, Table, number, vector


@dataclass(frozen=True, eq=False, repr=False)
class StationaryMotion(Row):
    """A state in which a bundle of the 5×5 problem is stationary.

    Attributes
    ----------
    tilt : float
        The angle from the vertical to the body's z axis.
    omega, vertical : ndarray, shape (3,)
        In body components.
    attitude : Rotation
        With `omega`, a start for `simulate`.
    exact : bool
        Whether the full equations keep this tilt and spin. The 5×5 problem takes the spin as
        constant, which is only an approximation for a body that is not symmetric.
    any_tilt : bool
        Whether every other tilt is stationary too.
    """

    tilt: float
    omega: Array
    vertical: Array
    attitude: Rotation
    exact: bool
    any_tilt: bool

    def _cells(self) -> dict[str, str]:
        return {
            "tilt": number(self.tilt) + " (or any)" * self.any_tilt,
            "omega": vector(self.omega),
            "vertical": vector(self.vertical),
            "exact": "yes" if self.exact else "no",
        }


@dataclass(frozen=True, eq=False, repr=False)
class Bundle(Displayed):
    """The conserved function K = λ₀V₀ − λ₁V₁ − ½λ₂V₂; call it as ``bundle(omega, vertical)``.

    V₀ is the energy, V₁ = (Iω + k)·γ the area integral, and V₂ = γ·γ.

    Attributes
    ----------
    multipliers : tuple of float
        (λ₀, λ₁, λ₂).
    hessian : ndarray, shape (6, 6) or (5, 5)
        In (p, q, r, γ₁, γ₂, γ₃), or the same without r.
    rank : int
        Found without regard to units.
    determinant : float
        Zero if the rank is not full.
    case : {"1", "2a", "2b", "2c"} or None
        Which factors of the 5×5 determinant vanish: none, a transverse one, the axial one, or both.
    """

    _shown = "multipliers hessian determinant rank case description"

    multipliers: tuple[float, float, float]
    hessian: Array
    rank: int
    determinant: float
    case: str | None
    _system: System
    _vertical: Array
    _null_axes: Array  # rows: the directions of γ, normal to z, that the 5×5 Hessian leaves free

    @cached_property
    def description(self) -> str:
        """The motions on which K is stationary with these multipliers, or that there are none."""
        if self.case is not None:
            return self._frozen_spin.describe(self.case, float(self._vertical[2]))
        l0, l1, l2 = self.multipliers
        return describe_rotations(self._system, l1 / l0, l2 / l0, self._vertical)

    @property
    def _frozen_spin(self) -> FrozenSpin:
        l0, l1, l2 = self.multipliers
        return FrozenSpin(self._system, l1 / l0, l2 / l0, tilts=bool(len(self._null_axes)))

    def integrals(self, omega: ArrayLike, vertical: ArrayLike) -> Array:
        """(V₀, V₁, V₂) along the last axis, for `omega` and `vertical` of shape (..., 3)."""
        w, gamma = as_array("omega", omega, (3,)), as_array("vertical", vertical, (3,))
        ensemble_shape({"omega": w.shape[:-1], "vertical": gamma.shape[:-1]})
        w, gamma = np.broadcast_arrays(w, gamma)
        momentum = w @ self._system.inertia
        energy = dot(w, momentum) / 2 + self._system.potential(gamma)
        return np.stack([energy, dot(momentum + self._system.rotor, gamma), dot(gamma, gamma)], -1)

    def __call__(self, omega: ArrayLike, vertical: ArrayLike) -> Array:
        return self.integrals(omega, vertical) @ (np.array([1, -1, -0.5]) * self.multipliers)

    def motions(self, spin: float) -> list[StationaryMotion]:
        """The states of the 5×5 problem in which K is stationary.

        Parameters
        ----------
        spin : float
            The frozen value of r.

        Returns
        -------
        list of StationaryMotion
            One for each tilt; turns about the body's z axis that change nothing are left out.
        """
        if self.case is None:
            raise InputError(
                "motions needs a bundle of size 5, but this has size 6; its stationary points are "
                "among steady_rotations(body, rate=λ₁/λ₀, torque=torque)"
            )
        spin, system, problem = as_number("spin", spin), self._system, self._frozen_spin
        any_tilt = problem.any_tilt(spin)
        heights = [float(self._vertical[2])] if any_tilt else problem.heights(spin)

        motions = []
        for z in heights:
            vertical = z * E_Z + (math.sqrt(1 - z * z) * self._null_axes[0] if abs(z) < 1 else 0.0)
            omega = np.append(problem.rate * vertical[:2], spin) + 0.0
            exact = (
                system.is_symmetric_about(E_Z)
                # A central field's torque on an asymmetric body changes as it spins at a tilt.
                or (lies_along(omega, E_Z) and not system.central)
                or lies_along(omega, vertical)
            )
            attitude = attitude_taking(vertical, system.up)
            motions.append(
                StationaryMotion(math.acos(z), omega, vertical, attitude, exact, any_tilt)
            )
        return Table(motions, f"Stationary motions with spin {number(spin)}")

    def __repr__(self) -> str:
        size, case = len(self.hessian), f"case {self.case}: " if self.case else ""
        return (
            f"<Bundle with multipliers ({', '.join(map(number, self.multipliers))}): {size}×{size} "
            f"Hessian, determinant {number(self.determinant)}, rank {self.rank}; "
            f"{case}{self.description}>"
        )


def routh_lyapunov(
    body: Body,
    multipliers: ArrayLike,
    *,
    torque: Any = None,
    vertical: ArrayLike | None = None,
    size: int = 6,
) -> Bundle:
    """The bundle of integrals with given multipliers: its Hessian, determinant, rank and case.

    Parameters
    ----------
    body, torque
        As for `steady_rotations`.
    multipliers : array_like, shape (3,)
        (λ₀, λ₁, λ₂), with λ₀ ≠ 0. The rate about the vertical is λ₁/λ₀.
    vertical : array_like, shape (3,), optional
        Where the Hessian is taken. Needed only for a `Potential` of degree 3 or more.
    size : {6, 5}
        5 freezes the spin r. The body's z axis must then be a principal axis that carries the
        centre of mass and the rotor.

    Returns
    -------
    Bundle
    """
    system = System.build(body, torque)
    l0, l1, l2 = as_array("multipliers", multipliers, (3,), single=True).tolist()
    if l0 == 0:
        raise InputError("multipliers[0] must not be 0: a bundle needs the energy; take 1")
    if not (isinstance(size, int | np.integer) and size in (5, 6)):
        raise InputError(f"size must be 6 or 5, but is {show(size)}")
    axial = (system.inertia[2], system.weight, system.rotor)
    if size == 5 and not all(lies_along(vector, E_Z) for vector in axial):
        raise InputError(
            "size=5 freezes the spin about the body's z axis, so that must be a principal axis "
            "with the centre of mass and the rotor on it; size=6 takes any body"
        )
    if vertical is None and system.polynomial[3:].any():
        raise InputError("vertical is needed: the Hessian of this Potential varies with the tilt")
    direction = as_array("vertical", (0, 1, 0) if vertical is None else vertical, (3,), single=True)
    if not direction.any():
        raise InputError("vertical must be a direction, but is zero")
    return make_bundle(system, (l0, l1, l2), direction / norm(direction), size)


def make_bundle(
    system: System, multipliers: tuple[float, float, float], vertical: Array, size: int
) -> Bundle:
    """The bundle, for arguments that are already checked."""
    l0, l1, l2 = multipliers
    inertia, rate, free = system.inertia, l1 / l0, size - 3
    corner = l0 * system.hessian(vertical) - l2 * np.eye(3)
    hessian = np.block(
        [[l0 * inertia[:free, :free], -l1 * inertia[:free]], [-l1 * inertia[:, :free], corner]]
    )
    # The rates' block is regular. Eliminating it leaves S, whose entries share their units.
    reduced = corner.copy()
    reduced[:free, :free] -= l1 * rate * inertia[:free, :free]
    zero = TOLERANCE * (abs(l0) * system.scale(rate) + abs(l2))
    values = np.linalg.eigvalsh(reduced)
    rank = free + int(np.count_nonzero(np.abs(values) > zero))
    factors = [*np.linalg.eigvalsh(hessian[:free, :free]).tolist(), *values.tolist()]
    determinant = math.prod(factors) if rank == size else 0.0

    case, null_axes = None, np.empty((0, 3))
    if size == 5:
        axes = np.pad(np.linalg.eigh(inertia[:2, :2])[1].T, [(0, 0), (0, 1)])
        null_axes = axes[np.abs(dot(axes, axes @ reduced)) <= zero]
        flat = abs(reduced[2, 2]) <= zero  # K is straight in γ₃
        case = ("2c" if flat else "2a") if len(null_axes) else ("2b" if flat else "1")
    return Bundle(multipliers, hessian + 0.0, rank, determinant, case, system, vertical, null_axes)
