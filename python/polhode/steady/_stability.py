"""Verdicts on permanent rotations, from the coefficients of the linearised equations.

Coefficients keep their digits where eigenvalues meet; the eigenvalues themselves lose half.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import ROUNDING, Array, norm
from ._geometry import TOLERANCE, frame
from ._system import System

ComplexArray = NDArray[np.complexfloating[Any, Any]]
STABLE, LINEARLY_STABLE, UNSTABLE = "stable", "linearly stable", "unstable"


class Judgement(NamedTuple):
    """The test that decided, and the eigenvalues as ± pairs, the fastest growing first."""

    reason: str
    on_boundary: bool
    eigenvalues: ComplexArray

    @property
    def verdict(self) -> str:
        return {"eigenvalue": UNSTABLE, "neither": LINEARLY_STABLE}.get(self.reason, STABLE)


def conclude(reason: str, close: bool, squares: Sequence[complex]) -> Judgement:
    """A judgement from the squares of the eigenvalues; `close` if a test was within tolerance."""
    if reason != "eigenvalue":
        # Any real part is below the tolerance of the tests.
        squares = [min(square.real, 0.0) for square in squares]
    roots = sorted((cmath.sqrt(square + 0j) for square in squares), key=lambda s: (-s.real, s.imag))
    eigenvalues = np.array([sign * root for root in roots for sign in (1, -1)]) + 0j
    return Judgement(reason, reason == "neither" and bool(close), eigenvalues)


def quadratic_roots(a: float, b: float, c: float) -> list[complex]:
    """The roots of a x² + b x + c, without cancellation."""
    q = -(b + np.copysign(1.0, b) * cmath.sqrt(b * b - 4 * a * c)) / 2
    return [q / a, c / q] if q else [0j, 0j]


def judge_at_rate(system: System, rate: float, vertical: Array) -> Judgement:
    """The stability of (ω, γ) in a normalised system."""
    inertia, rotor, largest = system.inertia, system.rotor, system.largest_moment
    tangent, along = frame(vertical)[:2], inertia @ vertical
    moment = float(vertical @ along)  # J
    area = rate * moment + float(rotor @ vertical)  # L

    # The bundle's Hessian on the level set of the area and of |γ| splits into a kinetic part P,
    # which is always positive, and a stiffness N. The two are coupled by a gyroscopic term g.
    shift = 2 * rate * along + rotor
    stiffness = system.hessian(vertical) - rate * rate * inertia + np.outer(shift, shift) / moment
    stiffness = tangent @ stiffness @ tangent.T - system.multiplier(rate, vertical) * np.eye(2)
    kinetic = tangent @ (inertia - np.outer(along, along) / moment) @ tangent.T
    gyroscopic = rate * np.trace(inertia) - shift @ along / moment
    scale = system.scale(rate) + float(rotor @ rotor) / moment  # κ
    principal = np.linalg.eigvalsh(stiffness)
    soft, stiff = np.where(np.abs(principal) > ROUNDING * scale, principal, 0.0)
    zero = TOLERANCE * scale

    if system.is_symmetric_about(vertical):
        # The sleeping top. Its own criterion, L² > 4A V′, is sharp however slender the top is.
        transverse = (np.trace(inertia) - moment) / 2
        toppling = system.gradient(vertical) @ vertical - system.central * transverse
        margin = area * area - 4 * transverse * toppling
        size = (abs(rate) * moment + norm(rotor)) ** 2 + 4 * transverse * system.torque_scale
        close = abs(margin) <= TOLERANCE * size
        reason = "neither" if close else "symmetry" if margin > 0 else "eigenvalue"
        waves = [(gyroscopic + sign * cmath.sqrt(margin)) / (2 * transverse) for sign in (1, -1)]
        return conclude("routh" if soft > zero else reason, close, [-w * w for w in waves])

    # The eigenvalues s solve c₄s⁴ + c₂s² + c₀ = 0.
    c4 = np.linalg.det(inertia) / moment
    c2 = np.sum(kinetic * stiffness) + gyroscopic * gyroscopic
    c0 = soft * stiff
    discriminant = c2 * c2 - 4 * c4 * c0
    # It is linearly stable if all three of these are positive.
    margin = min(
        np.sign(c0) * min(abs(soft), abs(stiff)),
        c2 / largest,
        discriminant / (scale * largest * largest) if scale else 0.0,
    )
    if soft > zero:
        reason = "routh"
    elif margin < -zero:
        reason = "eigenvalue"
    elif _held_by_momentum(system, rate, vertical, area, zero):
        reason = "momentum"
    else:
        reason = "neither"
    return conclude(reason, margin <= zero, quadratic_roots(c4, c2, c0))


def _held_by_momentum(
    system: System, rate: float, vertical: Array, area: float, zero: float
) -> bool:
    """Routh's test with the fourth integral of a free body, |G|²."""
    if system.torque_scale > ROUNDING * system.scale(rate) or abs(rate * area) <= zero:
        return False
    return judge_at_momentum(system, area, vertical).verdict == STABLE


def judge_at_momentum(system: System, momentum: float, direction: Array) -> Judgement:
    """The stability of ω for a free body with G = `momentum` · `direction`.

    It is stable where the energy has a strict extremum on the sphere of constant |G|.
    """
    inverse, tangent = np.linalg.inv(system.inertia), frame(direction)[:2]
    rate = direction @ inverse @ (momentum * direction - system.rotor)
    curvatures = np.linalg.eigvalsh(momentum * tangent @ inverse @ tangent.T) - rate
    scale = abs(momentum) * np.abs(inverse).max() + abs(rate)
    close = np.abs(curvatures).min() <= TOLERANCE * scale
    wobble = curvatures.prod()  # the square of its angular frequency
    reason = "neither" if close else "momentum" if wobble > 0 else "eigenvalue"
    return conclude(reason, close, [0.0 if close else -wobble])
