"""The size of the momentum, and the free body's time, under a constant torque along the momentum.

With g the size of the momentum, the `ratio` is ρ = g/g₀ and the free body's time is τ = ∫ρ dt.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..base._arrays import Array

# A motion is not followed once its momentum has grown by this power of e, which is 1e100.
MOST_GROWTH = 230.0
# (eˣ − 1 − x)/x², to rounding for |x| < 1.
_SERIES = [1 / math.factorial(n + 2) for n in range(18)]


class SteadyClock:
    """ρ′ = push − decay·ρ, with one row for each pair of those."""

    def __init__(self, decay: Array, push: Array) -> None:
        self._decay, self._push = decay[:, None], push[:, None]
        with np.errstate(all="ignore"):
            share = -decay / push
            zero = -np.where(share == 0, 1.0, np.log1p(share) / share) / push
            huge = -MOST_GROWTH / decay
        sides = np.array([[-1.0], [1.0]])
        zero, huge = (np.where(sides * t > 0, np.abs(t), np.inf) for t in (zero, huge))
        # How far each row reaches backwards and forwards, and whether ρ is zero there.
        self.reach, self.stops = np.minimum(zero, huge), zero <= huge

    @np.errstate(all="ignore")
    def __call__(self, elapsed: Array) -> tuple[Array, Array]:
        """ρ and τ, `(rows, T)`. Beyond `reach` they mean nothing."""
        decay, push = self._decay, self._push
        exponent = -decay * elapsed
        once = np.where(np.abs(exponent) > 1e-20, np.expm1(exponent) / -decay, elapsed)
        if not push.any():
            return np.exp(exponent), once
        if not decay.any():
            return 1 + push * elapsed, elapsed * (1 + push * elapsed / 2)
        # `once` is the integral of exp(−decay·t), and `pushed` that of push · once.
        near = push * elapsed * elapsed * polyval(exponent, _SERIES)
        pushed = np.where(np.abs(exponent) < 1, near, push * (elapsed - once) / decay)
        return np.exp(exponent) + push * once, once + pushed
