"""The families of regular precessions in fields with B = diag(b₁, −b₁, b₄), and one member of each.

Their rate obeys κ (j + (j − 1) κ cos θ) Ω² = b₁ − b₄, and κ = 1 unless b₁ = 0.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..body._symmetry import TOLERANCE
from ._families import gyroscopic_factor


class Member(NamedTuple):
    """A regular precession."""

    ratio: float
    nutation: float
    rate_squared: float
    b1: float
    signs: tuple[int, int, int]  # which columns of S it reverses
    family: str


def members(
    b1: float, b4: float, j: float, nutation: float | None, tolerance: float
) -> Iterator[Member]:
    """One from each family: at this nutation, if one is given. b₁ is not negative."""
    if b1 > tolerance:
        for sign in (1, -1):
            yield from _of_ratio_one(sign, sign * b1, b4, j, nutation, tolerance)
    elif abs(b4) > tolerance:
        yield from _of_lagrange_top(b4, j, math.pi / 2 if nutation is None else nutation)
    elif abs(j - 1) > TOLERANCE:
        yield from _of_free_body(
            j, math.acos(math.copysign(0.5, 1 - j)) if nutation is None else nutation
        )


def why_none(b1: float, b4: float) -> str:
    """The condition that fails where `members` gives none at any nutation."""
    if not (b1 or b4):
        return "a free sphere only spins about a fixed axis"
    return (
        "the fields have the form diag(b1, -b1, b4), which allows only regular precessions, and "
        f"those need b4 < |b1| or I1 > 2 I3; but b4/|b1| = {b4 / (b1 or 1):.6g} and I1 ≤ 2 I3"
    )


def _of_ratio_one(
    sign: int, b1: float, b4: float, j: float, nutation: float | None, tolerance: float
) -> Iterator[Member]:
    # The gyroscopic factor is negative below one nutation and positive above it. For a real body
    # that edge exists only if I₁ > 2I₃.
    edge = math.acos(j / (1 - j)) if j < 0.5 - TOLERANCE else 0.0
    drive, signs = b1 - b4, (sign, sign, 1)
    if abs(drive) <= tolerance:
        if edge and (nutation is None or abs(nutation - edge) <= TOLERANCE):
            yield Member(1.0, edge, 1.0, b1, signs, "any rate, at this nutation")
        return
    low, high = (edge, math.pi) if drive > 0 else (0.0, edge)
    if nutation is None:
        nutation = (low + high) / 2
    factor = float(gyroscopic_factor(1.0, nutation, j))
    if low < nutation < high and drive * factor > 0:
        family = f"any nutation between {low:.6g} and {high:.6g}, each at its own rate"
        yield Member(1.0, nutation, drive / factor, b1, signs, family)


def _of_lagrange_top(b4: float, j: float, nutation: float) -> Iterator[Member]:
    family = "the Lagrange top: any ratio and nutation, each at its own rate"
    for ratio in (1.0, 2.0):
        factor = float(gyroscopic_factor(ratio, nutation, j))
        if abs(factor) > TOLERANCE * j:
            # The axis points along the field or against it, whichever gives a real rate.
            sign = 1 if b4 * factor < 0 else -1
            yield Member(ratio, nutation, abs(b4 / factor), 0.0, (1, sign, sign), family)
            return


def _of_free_body(j: float, nutation: float) -> Iterator[Member]:
    lean = (1 - j) * math.cos(nutation)
    if lean > TOLERANCE * abs(1 - j):
        family = "the free body: any axis and rate, and any nutation, each at its own ratio"
        yield Member(j / lean, nutation, 1.0, 0.0, (1, 1, 1), family)
