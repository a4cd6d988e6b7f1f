"""Where a bundle with given multipliers is stationary. `rate` is λ₁/λ₀, and `multiplier` λ₂/λ₀."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyadd, polyder, polyval

from ..base._arrays import Array, counted, norm
from ._geometry import E_Z, TOLERANCE
from ._secular import Point
from ._system import System
from ._table import number
from ._verticals import find_verticals, real_roots

_NOWHERE = "no stationary motion"
_POLES = {1.0: "up", -1.0: "down"}


def describe_rotations(system: System, rate: float, multiplier: float, vertical: Array) -> str:
    """The 6×6 problem: those permanent rotations at the rate that have this multiplier."""
    scaled, unit = system.normalised(rate)
    points = find_verticals(scaled, rate / unit)
    multipliers = [system.multiplier(rate, point.direction) for point in points]
    zero = TOLERANCE * (system.scale(rate) + abs(multiplier))
    found = [p for p, m in zip(points, multipliers, strict=True) if abs(m - multiplier) <= zero]
    # Where two rotations merge, the search keeps only half the digits of the multiplier.
    if not found and norm(system.force(rate, vertical) - multiplier * vertical) <= zero:
        found = [Point(vertical)]
    at_rate = f"about the vertical at rate {number(rate)}"
    if not found:
        return f"{_NOWHERE}: a permanent rotation {at_rate} needs λ₂/λ₀ = {_either(multipliers)}"

    noun, kinds = "permanent rotation", [point.family and point.family.kind for point in found]
    parts = [counted(kinds.count(None), f"isolated {noun}")] * (None in kinds)
    parts += [
        f"{counted(kinds.count(kind), kind)} of {noun}s"
        for kind in ("circle", "sphere")
        if kind in kinds
    ]
    return f"{' and '.join(parts)} {at_rate}"


@dataclass(frozen=True)
class FrozenSpin:
    """The 5×5 problem. `tilts` says whether ∂K/∂γ₁ and ∂K/∂γ₂ can vanish off the z axis."""

    system: System
    rate: float
    multiplier: float
    tilts: bool

    @property
    def _gyroscopic(self) -> float:
        """What the spin r multiplies in −∂K/∂γ₃."""
        return self.rate * float(self.system.inertia[2, 2])

    def _balance(self, spin: float) -> Array:
        """∂K/∂γ₃, as a polynomial in γ₃."""
        system = self.system
        constant = system.weight[2] - self.rate * system.rotor[2] - self._gyroscopic * spin
        linear = system.central * system.inertia[2, 2] - self.multiplier
        return polyadd(system.slope, [constant, linear])

    def _zero(self, spin: float) -> float:
        scale = self.system.scale(self.rate) + abs(self._gyroscopic * spin) + abs(self.multiplier)
        return TOLERANCE * scale

    def any_tilt(self, spin: float) -> bool:
        """Whether K is stationary at every tilt."""
        return self.tilts and bool(np.abs(self._balance(spin)).sum() <= self._zero(spin))

    def heights(self, spin: float) -> list[float]:
        """Each γ₃ at which K is stationary, from the top down."""
        balance = self._balance(spin)
        if self.tilts:
            return real_roots(balance)[::-1]
        return [z for z in _POLES if abs(polyval(z, balance)) <= self._zero(spin)]

    def _spin_at(self, height: float) -> float:
        """The one spin that is stationary at this γ₃, if the rate is not zero."""
        balance = float(polyval(height, self._balance(0.0)))
        return balance / self._gyroscopic if abs(balance) > self._zero(0.0) else 0.0

    def describe(self, case: str, height: float) -> str:
        """The motions, and the spins that they need. The Hessian was taken at γ₃ = `height`."""
        if self.rate == 0:
            return self._describe_without_precession()
        if not self.tilts:
            poles = (f"{name} if r = {_either([self._spin_at(z)])}" for z, name in _POLES.items())
            return f"spin about the body's z axis, held vertical: {', '.join(poles)}"

        turning_points = real_roots(polyder(self._balance(0.0)))
        spins = [self._spin_at(z) for z in (*_POLES, *turning_points)]
        if self.any_tilt(spins[0]):
            when = f"at any tilt, if r = {_either(spins[:1])}"
        else:
            when = f"if r is from {number(min(spins))} to {number(max(spins))}"
            if case == "2c":
                when += f"; this tilt is a multiple root if r = {_either([self._spin_at(height)])}"
        if self.system.is_symmetric_about(E_Z):
            return f"regular precession about the vertical at rate {number(self.rate)}, {when}"

        # The full equations keep a tilted state only if r = γ₃ λ₁/λ₀.
        balance = polyadd(self._balance(0.0), [0.0, -self._gyroscopic * self.rate])
        kept = [z * self.rate for z in real_roots(balance) if 1 - z * z > TOLERANCE]
        if np.abs(balance).sum() <= self._zero(self.rate):
            exact = "each a permanent rotation"
        elif kept:
            exact = (
                f"a tilted permanent rotation if r = {_either(kept)}, and no other tilted motion"
            )
        else:
            exact = "no tilted motion"
        return (
            f"the vertical in a principal plane through the z axis, {when}; in the full "
            f"equations, {exact}"
        )

    def _describe_without_precession(self) -> str:
        """With λ₁ = 0 the spin does not enter."""
        heights, any_tilt = self.heights(0.0), self.any_tilt(0.0)
        if not (heights or any_tilt):
            return f"{_NOWHERE}, at any spin"
        if not any_tilt and all(z in _POLES for z in heights):
            held = " or ".join(_POLES[z] for z in heights)
            return f"any spin about the body's z axis, held vertical: {held}"
        where = "any tilt" if any_tilt else f"γ₃ = {_either(heights)}"
        if self.system.central and not self.system.is_symmetric_about(E_Z):
            return f"rest at {where}, where the torque vanishes; a tilted spin would not last"
        return f"any spin about the body's z axis, held at {where}, where the torque vanishes"


def _either(values: Iterable[float]) -> str:
    """The distinct values, in enough digits to be typed back in."""
    return " or ".join(dict.fromkeys(f"{value + 0.0:.12g}" for value in sorted(values)))
