"""All unit vectors x with Dx + b = λx: the stationary points of a quadratic on the sphere.

In the eigenvectors of D, xᵢ = bᵢ/(λ − dᵢ), so λ solves the secular equation
f(λ) = Σ bᵢ²/(λ − dᵢ)² = 1. Its roots are bracketed, never taken from the expanded polynomial.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..base._arrays import EPSILON, Array, norm
from ._geometry import SPHERE, TOLERANCE, Family, circle


class Point(NamedTuple):
    """A solution, or one member of a family of them."""

    direction: Array
    family: Family | None = None


class _Group(NamedTuple):
    """Eigenvalues of D that are equal."""

    value: float
    axes: Array  # its eigenvectors, as rows
    part: Array  # the part of b in their span


def solve_secular(
    matrix: Array, offset: Array, matrix_scale: float, offset_scale: float
) -> list[Point]:
    """Every solution for D = `matrix` and b = `offset`.

    The scales are the sizes of the terms that D and b were summed from.
    """
    values, vectors = np.linalg.eigh(matrix)
    starts = np.flatnonzero(np.diff(values) > TOLERANCE * matrix_scale) + 1
    poles: list[_Group] = []
    silent: list[_Group] = []
    for equal, axes in zip(np.split(values, starts), np.split(vectors.T, starts), strict=True):
        group = _Group(float(equal.mean()), axes, axes @ offset @ axes)
        (poles if norm(group.part) > TOLERANCE * offset_scale else silent).append(group)

    def outside(group: _Group, distance: float) -> Array:
        """The part of x in the poles, for λ at a distance from a group."""
        return sum((p.part / (group.value - p.value + distance) for p in poles), np.zeros(3))

    directions = [outside(pole, distance) for pole, distance in _roots(poles)]
    points = [Point(direction / norm(direction)) for direction in directions]

    # Where b has no part in a group, λ can equal its eigenvalue. The part of x in that group is
    # then free but for its length. The secular equation misses these.
    for group in silent:
        centre = outside(group, 0.0)
        radius_squared = 1 - min(float(norm(centre)), 1.0) ** 2
        if radius_squared <= TOLERANCE:
            continue
        radial = math.sqrt(radius_squared) * group.axes[-1]
        if len(group.axes) == 1:
            points += [Point(centre + radial), Point(centre - radial)]
        elif len(group.axes) == 2:
            axis = np.cross(*group.axes)
            points.append(Point(centre + radial, circle(axis, float(axis @ centre))))
        else:
            points.append(Point(radial, SPHERE))
    return points


def _roots(poles: list[_Group]) -> Iterator[tuple[_Group, float]]:
    """The roots of f = 1, each as its distance from the pole beside it, which keeps its digits."""
    if not poles:
        return
    sizes = [float(norm(pole.part)) for pole in poles]

    def ratios(index: int, distance: float) -> Iterator[tuple[float, float]]:
        for pole, size in zip(poles, sizes, strict=True):
            gap = poles[index].value - pole.value + distance
            yield size / gap, gap

    def length(index: int, distance: float) -> float:
        return math.hypot(*(ratio for ratio, _ in ratios(index, distance)))

    def root(index: int, far: float) -> tuple[_Group, float]:
        # f ≥ 4 at `near`. The reciprocal of √f is almost straight.
        near = math.copysign(sizes[index] / 2, far)
        return poles[index], find_root(lambda x: 1 / length(index, x) - 1, near, far, abs(near))

    yield root(0, -2 * sum(sizes))
    for left in range(len(poles) - 1):
        width = poles[left + 1].value - poles[left].value

        def descent(distance: float, left: int = left) -> float:
            return sum(ratio * ratio / gap for ratio, gap in ratios(left, distance))

        # f is convex between poles. Closer to them than this, it has no minimum below 1.
        low, high = (max(size / 2, TOLERANCE * width) for size in sizes[left : left + 2])
        if low + high >= width or descent(low) <= 0 or descent(width - high) >= 0:
            continue
        lowest = find_root(descent, low, width - high, low)
        excess = length(left, lowest) - 1
        if excess < -TOLERANCE:
            yield root(left, lowest)
            yield root(left + 1, lowest - width)
        elif excess <= TOLERANCE:
            yield poles[left], lowest
    yield root(len(poles) - 1, 2 * sum(sizes))


def find_root(function: Callable[[float], Any], a: float, b: float, scale: float) -> float:
    """The root between `a` and `b`, to the rounding of `scale` or of the root itself."""
    return float(brentq(function, a, b, xtol=EPSILON * scale, rtol=4 * EPSILON, maxiter=1000))
