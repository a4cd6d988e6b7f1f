"""Finds where a function of time reaches zero, close pairs included.

The function is sampled at Chebyshev points. Its interpolant either rules out a zero, or shows where
its extrema lie; between those it is monotone, so every crossing shows as a change of sign.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..base._arrays import EPSILON, Array

_DEGREE = 16
_POINTS = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
# An extremum placed this well has its value to rounding.
_RESOLVED = 1e-8
_MOST_SPLITS = 2000

Values = Callable[[Array], Array]
# How much rounding can move the function at a time.
Noise = Callable[[float], float]


class Crossings:
    """Follows one function outwards from a start, one stretch of time after another.

    A value within rounding of zero counts as zero. So the function must leave that band before it
    can arrive again, and one that starts there has not arrived.
    """

    def __init__(self, values: Values, noise: Noise, start: float) -> None:
        first = values(np.array([start]))[0]
        self._value = first if abs(first) > noise(start) else 0.0
        self._splits_left = 0
        self._shortest = self._largest = 0.0
        # True once the function has proved too rough to follow.
        self.gave_up = False

    def within(
        self, values: Values, noise: Noise, start: float, end: float
    ) -> list[tuple[float, float]]:
        """Each time after `start` at which it arrives at zero, with its sign before that."""
        self._splits_left = 0 if self.gave_up else _MOST_SPLITS
        self._shortest = 64 * EPSILON * max(abs(start), abs(end))
        self._largest = 0.0
        return self._search(values, noise, start, end)

    def _search(
        self, values: Values, noise: Noise, start: float, end: float
    ) -> list[tuple[float, float]]:
        middle, half = (start + end) / 2, (end - start) / 2
        times = middle + half * _POINTS
        times[0], times[-1] = start, end
        samples = np.concatenate([[self._value], values(times[1:])])
        series = _TO_SERIES @ samples
        sizes = np.abs(series)
        swing, tail = sizes[1:].sum(), sizes[-3:].sum()
        self._largest = max(self._largest, sizes[0] + swing)
        if self._value and sizes[0] > (1 + _RESOLVED) * swing + 20 * tail:
            self._value = samples[-1]
            return []

        # Of two places, at most one can lie on a jump.
        band = min(noise(times[5]), noise(times[12]))
        if tail <= max(_RESOLVED * swing, 64 * EPSILON * self._largest, 4 * band):
            extrema = middle + half * _extrema(series, max(1e-3 * _RESOLVED * swing, band / 16))
            if extrema.size:
                order = np.argsort(np.sign(half) * np.concatenate([times, extrema]), kind="stable")
                times = np.concatenate([times, extrema])[order]
                samples = np.concatenate([samples, values(extrema)])[order]
        elif abs(half) > self._shortest:
            if self._splits_left:
                self._splits_left -= 1
                first_half = self._search(values, noise, start, middle)
                return first_half + self._search(values, noise, middle, end)
            self.gave_up = True

        # The band is left later than it is entered, since its width is only an estimate.
        found = []
        for i in range(1, len(times)):
            before, value = self._value, samples[i]
            self._value = value if abs(value) > (band if before else 4 * band) else 0.0
            if before and np.sign(self._value) != np.sign(before):
                root = _root(values, times[i - 1], times[i], before, self._value)
                found.append((root, np.sign(before)))
        return found


def _extrema(series: Array, negligible: float) -> Array:
    roots = chebyshev.chebroots(chebyshev.chebder(chebyshev.chebtrim(series, negligible)))
    return roots.real[(np.abs(roots.imag) < 1e-3) & (np.abs(roots.real) < 1)]


def _root(values: Values, a: float, b: float, at_a: float, at_b: float) -> float:
    from scipy.optimize import brentq

    def value(time: float) -> float:
        # The ends keep the values that made the bracket, whatever rounding would now give.
        found = at_a if time == a else at_b if time == b else values(np.array([time]))[0]
        # A function that stays at zero arrives there when it first does.
        return found or -np.sign(at_a) * max(EPSILON**2 * abs(at_a), 5e-324)

    return float(brentq(value, a, b, xtol=EPSILON**2 * abs(b - a) or 5e-324, maxiter=1000))
