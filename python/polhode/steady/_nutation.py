"""What a small disturbance does to the tilt of a regular precession."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, dot, norm
from ..body._symmetry import TOLERANCE as CONDITION_TOLERANCE
from ..body._symmetry import any_normal, is_symmetric, outer, unit
from ..motion._floquet import Linearisation
from ._geometry import TOLERANCE
from ._grioli import grioli_rate, grioli_state
from ._stability import LINEARLY_STABLE, STABLE, UNSTABLE


class Nutation(NamedTuple):
    """The verdict, the angular frequency (NaN if it grows) and the rate of growth."""

    verdict: str
    frequency: float
    growth_rate: float


def top_nutation(rate: float, sine: float, radicand: float, curvature: float) -> Nutation:
    """For a symmetric top, N² = (L/A − 2ψ̇ cos θ)² + sin²θ (ψ̇² + V″/A).

    `rate` is ψ̇, `sine` sin θ and `curvature` V″/A. The first square is the `radicand` of the
    equation for ψ̇. Where N² > 0 the tilt is at a strict minimum of the reduced potential.
    """
    gyroscopic, stiffness = radicand + (sine * rate) ** 2, sine * sine * curvature
    square = gyroscopic + stiffness
    size = gyroscopic + abs(stiffness) + TOLERANCE * (rate * rate + abs(curvature))
    if abs(square) <= TOLERANCE * size:
        return Nutation(LINEARLY_STABLE, 0.0, 0.0)
    if square > 0:
        return Nutation(STABLE, math.sqrt(square), 0.0)
    return Nutation(UNSTABLE, math.nan, math.sqrt(-square))


def grioli_nutation(inertia: Array, weight: Array) -> Nutation:
    """From the one pair of Floquet multipliers that the energy and the area leave free."""
    rate, (moments, axes) = float(grioli_rate(inertia, weight)), np.linalg.eigh(inertia)
    centre = unit(weight) @ axes
    moments = moments / moments[-1]
    tensor = np.diag(moments)
    if is_symmetric(tensor, centre):
        axial = centre @ tensor @ centre
        momentum = 2 * axial / (moments.sum() - axial) * rate
        return top_nutation(rate, 1.0, momentum * momentum, 0.0)

    # In these units the rate is 1, and the period 2π.
    pull, first = centre * norm(moments * centre), any_normal(centre)

    def axis_at(t: Array) -> Array:
        return np.cos(t)[..., None] * first - np.sin(t)[..., None] * np.cross(centre, first)

    def state(t: Array) -> tuple[Array, Array]:
        omega, vertical = grioli_state(tensor, pull, axis_at(t), np.ones(()))
        return omega, -outer(vertical, pull)

    stiffness = (norm(np.cross(pull, np.eye(3))) / moments).max()
    coupling = max(1.0, (moments[2] - moments[1]) / moments[0])
    fastest = 4 * math.sqrt(coupling) + math.sqrt(stiffness)
    linearisation = Linearisation(moments, state, 2 * math.pi, fastest)
    # A turn about the vertical and a change of the area give a second pair of multipliers 1.
    cosine = float(np.trace(linearisation.return_matrix())) / 2 - 1
    if abs(cosine) > 1 + CONDITION_TOLERANCE:
        return Nutation(UNSTABLE, math.nan, rate * math.acosh(abs(cosine)) / (2 * math.pi))

    # The multiplier fixes the frequency only up to a multiple of the rate. Take the strongest line
    # in the spectrum of the tilt.
    angle = math.acos(min(max(cosine, -1.0), 1.0))
    turns = linearisation.mode(complex(math.cos(angle), math.sin(angle)))
    t = np.linspace(0, 2 * math.pi, len(turns), endpoint=False)
    tilt, lowest = dot(turns, np.cross(centre, axis_at(t))), angle / (2 * math.pi)
    lines = np.abs(np.fft.fft(tilt * np.exp(-1j * lowest * t)))
    harmonic = round(np.fft.fftfreq(len(t), 1 / len(t))[lines.argmax()])
    return Nutation(LINEARLY_STABLE, rate * abs(lowest + harmonic), 0.0)
