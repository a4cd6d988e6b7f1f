"""All the polhodes of one energy: the level curves of |G| on the inertia ellipsoid.

All is in principal axes, in units where the largest moment and ω·Iω are both 1.
"""

from __future__ import annotations

import itertools

import numpy as np
from contourpy import contour_generator
from scipy.optimize import brentq

from ..base._arrays import ROUNDING, Array, norm

_GRID = (241, 481)


def level_curves(moments: Array, rotor: Array, reach: float) -> tuple[Array, Array]:
    """Some polhodes that come within `reach` of the centre, and the separatrices.

    Each is an array `(n, 3)` of ω, with a row of NaN after every piece.
    """
    # |Iω + k|² = Σ I (I − I_mid) ω² + 2 I k ω + constant, which keeps the digits of close moments.
    gaps = moments - np.median(moments)
    gaps[np.abs(gaps) <= ROUNDING] = 0

    def level(omega: Array) -> Array:
        return omega**2 @ (moments * gaps) + omega @ (2 * moments * rotor)

    def on_ellipsoid(around: Array, down: Array) -> Array:
        rays = [np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)]
        direction = np.roll(np.stack(rays, axis=-1), np.argmin(moments) + 1, axis=-1)
        return direction / np.sqrt(direction**2 @ moments)[..., None]

    angles = np.meshgrid(np.linspace(0, 2 * np.pi, _GRID[1]), np.linspace(0, np.pi, _GRID[0]))
    grid = on_ellipsoid(*angles)
    heights = level(grid)
    contours = contour_generator(*angles, heights)

    def curves(levels: list[float]) -> Array:
        pieces = [piece for height in levels for piece in contours.lines(height)]
        gap = np.full((1, 2), np.nan)
        joined = np.concatenate([gap[:0], *(part for piece in pieces for part in (piece, gap))])
        return on_ellipsoid(*joined.T)

    shown = heights[norm(grid) <= reach]
    low, high = shown.min(), shown.max()
    if low == high:
        return curves([]), curves([])
    # A symmetric body's ring of steady spins is found as a saddle, but it separates nothing.
    saddles = [float(level(omega)) for omega in _saddles(moments, gaps, rotor)]
    margin = 1e-6 * (high - low)
    saddles = sorted(height for height in saddles if low + margin < height < high - margin)
    if len(saddles) == 2 and saddles[1] - saddles[0] < margin:
        saddles = [sum(saddles) / 2]

    # The level is quadratic around each steady spin, so steps in sin² look even.
    levels: list[float] = []
    for below, above in itertools.pairwise([low, *saddles, high]):
        count = round(9 * np.mean((shown > below) & (shown < above)) ** 0.5)
        steps = np.sin(np.linspace(0, np.pi / 2, count + 2)[1:-1]) ** 2
        levels.extend(below + (above - below) * steps)
    return curves(levels), curves(saddles)


def _saddles(moments: Array, gaps: Array, rotor: Array) -> list[Array]:
    """The unstable steady spins.

    With u = √I ω on the unit sphere and b = √I k, the level is stationary at u = b / (λ − gaps).
    The saddles have the multipliers λ nearest to zero, one each side, that make |u| = 1.
    """
    b = np.sqrt(moments) * rotor
    middle = np.argsort(gaps)[1]
    found = []
    for gap in gaps[gaps != 0]:
        # Without rotor momentum along the middle axis λ is zero; a trace of it keeps the formula.
        b[middle] = np.copysign(max(abs(b[middle]), 1e-9 * abs(gap)), b[middle])
        trials = gap * np.geomspace(1e-10, 1, 2000, endpoint=False)
        first = np.argmax(norm(b / (trials[:, None] - gaps)) < 1)
        if first:
            bracket = trials[first - 1 : first + 1]
            root = brentq(lambda x: norm(b / (x - gaps)) - 1, *bracket, xtol=1e-22 * abs(gap))
            found.append(b / (root - gaps) / np.sqrt(moments))
    return found
