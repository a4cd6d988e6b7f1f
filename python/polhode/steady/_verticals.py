"""The verticals about which a body can turn at a given rate Ω (Staude's problem).

They are the stationary points on the unit sphere of W = ½ γ·Dγ + b·γ + P(γ₃), where
D = (ν − Ω²) I and b = w − Ωk.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.polynomial.polynomial import polyadd, polyder, polyval

from ..base._arrays import ROUNDING, Array, IndexArray, apply, dot, norm
from ..base._errors import warn
from ._geometry import E_Z, TOLERANCE, circle, frame
from ._secular import Point, find_root, solve_secular
from ._system import System

_PARALLELS = 96
_NEWTON_STEPS = 60
_LONGEST_STEP = 0.2


def find_verticals(system: System, rate: float) -> list[Point]:
    """Every solution, for a normalised system."""
    scale = system.scale(rate)
    matrix = (system.central - rate * rate) * system.inertia
    offset = system.weight - rate * system.rotor
    offset_scale = float(norm(system.weight) + abs(rate) * norm(system.rotor))
    if np.abs(system.curvature[1:]).sum() <= TOLERANCE * scale:
        matrix = matrix + system.curvature[0] * np.diag(E_Z)
        return solve_secular(matrix, offset, scale, offset_scale)
    if norm(matrix[2, :2]) + norm(offset[:2]) <= TOLERANCE * scale:
        return _in_principal_planes(system, matrix, offset, scale)
    return _search(system, rate, matrix, offset)


def real_roots(coefficients: Array) -> list[float]:
    """The roots of a polynomial from −1 to 1, in order; a multiple root comes once."""
    if not coefficients[1:].any():
        return []
    # It is monotone between the roots of its derivative.
    knots = sorted({-1.0, 1.0, *real_roots(polyder(coefficients))})
    values = polyval(knots, coefficients)
    signs = np.sign(values) * (np.abs(values) > TOLERANCE * np.abs(coefficients).sum())
    roots = [knots[0]] if signs[0] == 0 else []
    for i in range(1, len(knots)):
        if signs[i - 1] * signs[i] < 0:
            roots.append(find_root(lambda z: polyval(z, coefficients), knots[i - 1], knots[i], 1))
        elif signs[i] == 0 and signs[i - 1] != 0:
            roots.append(knots[i])
    return roots


def _in_principal_planes(system: System, matrix: Array, offset: Array, scale: float) -> list[Point]:
    """If z is an eigenvector of D and b lies along it, one polynomial gives each tilt."""
    points = [Point(E_Z), Point(-E_Z)]
    values, vectors = np.linalg.eigh(matrix[:2, :2])
    symmetric = values[1] - values[0] <= TOLERANCE * scale
    for j in range(1 if symmetric else 2):
        for z in real_roots(polyadd(system.slope, [offset[2], matrix[2, 2] - values[j]])):
            if 1 - z * z <= TOLERANCE:
                continue
            across = math.sqrt(1 - z * z) * vectors[:, j]
            if symmetric:
                points.append(Point(np.append(across, z), circle(E_Z, z)))
            else:
                points += [Point(np.append(across, z)), Point(np.append(-across, z))]
    return points


def _search(system: System, rate: float, matrix: Array, offset: Array) -> list[Point]:
    """Newton's method from many starts, checked by Poincaré's count of stationary points."""
    found, _ = _converge(system, rate, _starts(matrix, offset))
    # Where three solutions crowd together, the middle one draws only starts between the others.
    between = [a + b for a, b in itertools.combinations(found, 2) if a @ b > 0.9]
    found, curvatures = _converge(system, rate, np.array([*found, *between]))
    degenerate = np.abs(curvatures).min() <= math.sqrt(TOLERANCE) * system.scale(rate)
    if not degenerate and np.sign(curvatures).prod(axis=-1).sum() != 2:
        warn("the search has missed a steady rotation: this Potential varies too fast with tilt")
    return [Point(direction) for direction in found]


def _starts(matrix: Array, offset: Array) -> Array:
    """Points along the curve ∂W/∂φ = 0, which P does not affect, and a few everywhere else."""
    # No meridian lies in a coordinate plane, where the curve itself often does.
    tilts = np.linspace(0, np.pi, _PARALLELS + 1)
    azimuths = np.linspace(0, 2 * np.pi, 2 * _PARALLELS + 1) + 0.01
    outward = np.stack([np.cos(azimuths), np.sin(azimuths), 0 * azimuths], axis=-1)
    east = np.cross(E_Z, outward)
    slope = np.outer(np.sin(tilts), dot(outward @ matrix, east))
    slope += np.outer(np.cos(tilts), east @ matrix[2]) + east @ offset

    def node(i: IndexArray, j: IndexArray) -> Array:
        return np.sin(tilts[i, None]) * outward[j] + np.cos(tilts[i, None]) * E_Z

    i, j = np.mgrid[0 : _PARALLELS + 1 : 12, 0 : 2 * _PARALLELS : 12].reshape(2, -1)
    starts = [node(i, j)]
    for axis, (down, along) in enumerate([(1, 0), (0, 1)]):
        i, j = np.nonzero(np.diff(slope > 0, axis=axis))
        before, after = np.abs(slope[i, j, None]), np.abs(slope[i + down, j + along, None])
        starts.append(node(i, j) * after + node(i + down, j + along) * before)
    return np.concatenate(starts)


def _converge(system: System, rate: float, starts: Array) -> tuple[Array, Array]:
    """The distinct solutions that the starts lead to, and the two curvatures of W at each."""
    noise = ROUNDING * system.scale(rate)
    vertical, solutions, hessians = starts, [], []
    for _ in range(_NEWTON_STEPS):
        vertical = vertical / norm(vertical)[:, None]
        axes = frame(vertical)
        force, tangent = apply(axes, system.force(rate, vertical)), axes[:, :2]
        hessian = system.hessian(vertical) - rate * rate * system.inertia
        hessian = tangent @ hessian @ tangent.swapaxes(1, 2) - force[:, 2, None, None] * np.eye(2)
        done = norm(force[:, :2]) <= noise
        solutions.append(vertical[done])
        hessians.append(hessian[done])
        # Cramer's rule. A start that needs a long step is near no solution, and is given up.
        (a, b), (_, c) = np.moveaxis(hessian, 0, -1)
        step = np.stack([b * force[:, 1] - c * force[:, 0], b * force[:, 0] - a * force[:, 1]], -1)
        determinant = a * c - b * b
        going = ~done & (norm(step) < _LONGEST_STEP * np.abs(determinant))
        if not going.any():
            break
        step = step[going] / determinant[going, None]
        vertical = vertical[going] + apply(tangent[going].swapaxes(1, 2), step)

    found, curvatures = np.concatenate(solutions), np.linalg.eigvalsh(np.concatenate(hessians))
    # A solution is known only to within the noise over its smaller curvature.
    radius = 16 * noise / np.maximum(np.abs(curvatures).min(axis=-1), 1e4 * noise)
    distinct, left = [], np.arange(len(found))
    while left.size:
        distinct.append(left[0])
        left = left[norm(found[left] - found[left[0]]) > radius[left] + radius[left[0]]]
    return found[distinct], curvatures[distinct]
