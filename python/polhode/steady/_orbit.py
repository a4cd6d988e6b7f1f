"""Attitudes at rest in the orbiting frame, under the gravity gradient on a circular orbit."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, as_positive, show
from ..base._errors import InputError
from ..body._body import Body
from ..model._problem import as_single
from ..torques import GravityGradient
from ..torques._torque import Torque
from ._geometry import SPHERE, TOLERANCE, Family, circle
from ._stability import (
    LINEARLY_STABLE,
    STABLE,
    UNSTABLE,
    ComplexArray,
    Judgement,
    conclude,
    quadratic_roots,
)
from ._table import Row, Table, number, vector, verdict_text

if TYPE_CHECKING:
    from ..spacecraft import Orbit


@dataclass(frozen=True, eq=False, repr=False)
class OrbitEquilibrium(Row):
    """An attitude at rest in the orbiting frame. `omega` and `attitude` start on it at t = 0.

    Attributes
    ----------
    omega : ndarray, shape (3,)
    attitude : Rotation
    vertical, normal : ndarray, shape (3,)
        The outward radius and the orbit's normal, in body components.
    verdict : {"stable", "linearly stable", "unstable"}
        The first is Lagrange's region, the second that of DeBra and Delp.
    reason : {"routh", "neither", "eigenvalue"}
    on_boundary : bool
    eigenvalues : ndarray, shape (6,)
    frequencies : ndarray, shape (3,)
        The angular frequencies of small librations: pitch, then the slow and the fast mode of roll
        and yaw. NaN for a mode that grows.
    family : Family or None
        With equal moments, the body may be turned about `family.axis`, or, as a sphere, at will.
    """

    omega: Array
    attitude: Rotation
    vertical: Array
    normal: Array
    verdict: str
    reason: str
    on_boundary: bool
    eigenvalues: ComplexArray
    frequencies: Array
    family: Family | None

    @property
    def growth_rate(self) -> float:
        """The largest real part of an eigenvalue; zero unless it is unstable."""
        return float(self.eigenvalues[0].real)

    def _cells(self) -> dict[str, str]:
        return {
            "vertical": vector(self.vertical),
            "normal": vector(self.normal),
            "verdict": verdict_text(self.verdict, self.on_boundary),
            "pitch": number(self.frequencies[0]),
            "roll and yaw": ", ".join(map(number, self.frequencies[1:])),
            "growth rate": number(self.growth_rate),
            "family": repr(self.family) if self.family else "",
        }


def orbit_equilibria(body: Body, orbit: Orbit | Torque | float) -> list[OrbitEquilibrium]:
    """The attitudes in which a satellite can keep one face to the planet.

    Parameters
    ----------
    body : Body
        One body without a rotor, with its inertia about the centre of mass.
    orbit : Orbit, GravityGradient or float
        A circular orbit, either kind of gravity gradient on one, or its mean motion.

    Returns
    -------
    list of OrbitEquilibrium
        The stable ones first; it prints as a table. There are 24, or 6 families if two principal
        moments are equal, or one if all are.
    """
    body, term = _on_circular_orbit(body, orbit)
    if body.rotor_momentum.any():
        raise InputError(
            "the equilibria on an orbit are known here only for a body without a rotor, but "
            f"rotor_momentum is {show(body.rotor_momentum)}"
        )

    # Rows: the radius, the track and the normal at t = 0, in space components.
    n, anomaly = float(term.mean_motion), float(term._mean_anomaly)
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    in_plane = np.array([[cos, sin], [-sin, cos]]) @ term._plane
    orbit_axes = np.vstack([in_plane, np.cross(*in_plane)])

    moments, principal = np.linalg.eigh(body.inertia)
    moments /= moments[-1]
    equal = np.diff(moments) <= TOLERANCE
    symmetry_axis = principal[:, 2 if equal[0] else 0]
    equilibria = {}
    for order in itertools.permutations(range(3)):
        judgement, frequencies = _judge(*moments[list(order)])
        for up, north in itertools.product((1.0, -1.0), repeat=2):
            vertical, normal = up * principal[:, order[0]], north * principal[:, order[2]]
            body_axes = np.array([vertical, np.cross(normal, vertical), normal]) + 0.0
            family, key = None, (*order, up, north)
            if equal.all():
                family, key = SPHERE, ()
            elif equal.any():
                key = tuple(np.rint(body_axes @ symmetry_axis))
                family = circle(symmetry_axis, key[0])
            if key not in equilibria:
                equilibria[key] = OrbitEquilibrium(
                    n * body_axes[2],
                    Rotation.from_matrix(orbit_axes.T @ body_axes),
                    body_axes[0],
                    body_axes[2],
                    judgement.verdict,
                    judgement.reason,
                    judgement.on_boundary,
                    n * judgement.eigenvalues,
                    n * frequencies,
                    family,
                )
    ranking = (STABLE, LINEARLY_STABLE, UNSTABLE)
    ranked = sorted(equilibria.values(), key=lambda e: ranking.index(e.verdict))
    return Table(ranked, f"Equilibria on a circular orbit of mean motion {number(n)}")


def _on_circular_orbit(body: Body, orbit: Any) -> tuple[Body, GravityGradient]:
    """One body, and the gravity gradient that `orbit` stands for."""
    from .. import spacecraft  # slow to load, and no other steady motion needs it

    if isinstance(orbit, spacecraft.Orbit):
        orbit = spacecraft.GravityGradient(orbit)
    elif not (isinstance(orbit, Torque | list | tuple) or callable(orbit)):
        orbit = GravityGradient(as_positive("orbit", orbit, single=True))
    body, terms = as_single(body, orbit)
    term = terms[0] if len(terms) == 1 and terms[0]._constant_factor == 1 else None
    nearly = "For a nearly circular one, give its mean motion, 2π / period."
    if isinstance(term, spacecraft.GravityGradient):
        term = term.orbit._kepler_gradient()
        if term is None:
            raise InputError(f"orbit must be circular, which a TLE or a table is not. {nearly}")
    if not isinstance(term, GravityGradient):
        raise InputError(
            "orbit must be a GravityGradient alone, an Orbit, or a number: the mean motion, "
            f"2π / period. But it is {orbit!r}"
        )
    if term.eccentricity > TOLERANCE:
        raise InputError(
            f"orbit must be circular, but its eccentricity is {show(term.eccentricity)}; no "
            f"attitude stays at rest on any other. {nearly}"
        )
    return body, term


def _judge(radial: float, track: float, normal: float) -> tuple[Judgement, Array]:
    """The verdict and the frequencies, in units of the mean motion; the largest moment is 1."""

    def excess(first: float, second: float) -> float:
        return first - second if abs(first - second) > TOLERANCE else 0.0

    # Pitch obeys s² + pitch = 0; roll and yaw obey s⁴ + c₂s² + c₀ = 0.
    pitch = 3 * excess(track, radial) / normal
    roll, yaw = excess(normal, radial) / track, excess(normal, track) / radial
    c2, c0 = 1 + 3 * roll + roll * yaw, 4 * roll * yaw
    margin = min(c2, c2 * c2 - 4 * c0)
    coupled = sorted(quadratic_roots(1.0, c2, c0), key=abs)
    if abs(margin) <= TOLERANCE:
        coupled = [square.real for square in coupled]
    squares = np.array([-pitch, *coupled], dtype=complex)

    if min(pitch, roll, yaw) > 0:
        reason = "routh"
    else:
        reason = "eigenvalue" if min(pitch, c0) < 0 or margin < -TOLERANCE else "neither"
    oscillates = (squares.imag == 0) & (squares.real <= 0)
    frequencies = np.where(oscillates, np.sqrt(np.abs(squares)), np.nan)
    close = pitch == 0 or c0 == 0 or margin <= TOLERANCE
    return conclude(reason, close, squares.tolist()), frequencies
