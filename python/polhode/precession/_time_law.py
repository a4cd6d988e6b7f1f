"""The spin angle τ as a function of time. It moves as a pendulum: (dτ/dt)² = ν₁ + ν₂ cos nτ."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base._arrays import Array
from ..elliptic import ellipf, ellipj, ellipk


class TimeLaw:
    """The pendulum through a start. The arguments are those of an ensemble, all of one shape.

    Parameters
    ----------
    harmonic, nu2
        n and ν₂.
    surplus
        ν₁ − ν₂, given apart because all depends on its digits near the separatrix.
    half_angle, rate
        ξ = nτ/2, less whole half turns so that |ξ| ≤ π/2, and dτ/dt, both at the start.
    """

    def __init__(
        self,
        harmonic: ArrayLike,
        nu2: ArrayLike,
        surplus: ArrayLike,
        half_angle: ArrayLike,
        rate: ArrayLike,
    ) -> None:
        self.harmonic, self.nu2, self.surplus = map(np.asarray, (harmonic, nu2, surplus))
        self.librates = self.surplus < 0

        # The rate at the bottom of the swing, and the one that would just carry it over the top.
        critical = np.sqrt(2 * self.nu2)
        spent = critical * np.sin(half_angle)
        peak = np.hypot(rate, spent)
        larger = np.where(self.librates, critical, peak)
        sense = np.where(np.asarray(rate) < 0, -1.0, 1.0)
        self.peak_rate, self.modulus = sense * peak, peak / larger
        self.m1 = np.minimum(np.abs(self.surplus) / larger**2, 1.0)

        # The Jacobi functions take u = u₀ + frequency·t.
        self.frequency = sense * self.harmonic * larger / 2
        amplitude = np.where(self.librates, np.arctan2(spent, np.abs(rate)), half_angle)
        self.u0 = np.asarray(ellipf(amplitude, m1=self.m1))

    @property
    def regime(self) -> NDArray[np.str_]:
        """The kind of motion."""
        conditions = [self.nu2 == 0, self.librates, self.surplus == 0]
        return np.select(conditions, ["regular", "librating", "separatrix"], "rotating")

    @cached_property
    def period(self) -> Array:
        """The time after which the pendulum repeats; infinite on the separatrix."""
        return np.where(self.librates, 4, 2) * ellipk(m1=self.m1) / np.abs(self.frequency)

    def __call__(self, elapsed: Array, members: slice | None = None) -> tuple[Array, Array]:
        """τ, which starts at 2ξ/n, and dτ/dt, at times `(T,)` from the start.

        Both are shaped `(members, T)`; `members` picks some, in flat order. Whole pairs of periods,
        after which the quaternion repeats, are dropped, so that τ keeps the digits that tie it to
        its rate.
        """

        def column(constant: NDArray[Any]) -> NDArray[Any]:
            return np.reshape(constant, (-1, 1))[members or slice(None)]

        u = column(self.u0) + column(self.frequency) * np.fmod(elapsed, 2 * column(self.period))
        sn, cn, dn, half_angle = ellipj(u, m1=column(self.m1))
        librates = column(self.librates)
        if librates.any():
            half_angle = np.where(librates, np.arctan2(column(self.modulus) * sn, dn), half_angle)
        rate = column(self.peak_rate) * np.where(librates, cn, dn)
        return 2 / column(self.harmonic) * half_angle, rate
