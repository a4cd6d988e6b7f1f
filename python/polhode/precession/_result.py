"""One precession, with a start that lies on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from ..base._arrays import ROUNDING, Array
from ..base._display import Displayed
from ..base._errors import PolhodeError
from ..body._body import Body
from ..body._symmetry import figure_of, matrix_norm
from ..motion import _floquet
from ..torques._torque import Torque
from ._families import frame, frame_matrix, framed_attitude, framed_omega, harmonic
from ._time_law import TimeLaw


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Precession(Displayed):
    """A motion at constant nutation, with the rates of precession and spin in a fixed ratio.

    The body has spun through the angle τ and precessed through ``ratio * τ``, where
    ``(dτ/dt)² = nu[0] + nu[1] cos(nτ)``; n is ½ for the ratio ½, and otherwise 1. To follow it,
    pass `body`, `omega`, `attitude` and `torque` to `simulate` or `solve`.

    Attributes
    ----------
    body : Body
    torque : Torque
        The fields, acting on their moments.
    ratio : float
        The rate of precession over that of spin.
    nutation : float
        The angle between `axis` and `spin_axis`, in radians.
    nu : tuple of float
        As `design` takes it.
    axis, node : ndarray
        In space: the axis of precession, and the line of nodes at τ = 0.
    spin_axis, body_node : ndarray
        In the body: the axis of spin, and the line of nodes at τ = 0.
    spin_angle, spin_rate : float
        τ and dτ/dt at the start.
    moments : ndarray or None
        From `design`, the moment for each field, as rows, in body components.
    family : str or None
        From `find`, where this is one member of a continuous family, what the others are.
    """

    _shown = "ratio regime nutation axis spin_axis nu period omega moments family"

    body: Body
    torque: Torque
    ratio: float
    nutation: float
    nu: tuple[float, ...]
    axis: Array
    node: Array
    spin_axis: Array
    body_node: Array
    spin_angle: float
    spin_rate: float
    moments: Array | None = None
    family: str | None = None

    @property
    def omega(self) -> Array:
        """The angular velocity at the start, in body components."""
        direction = framed_omega(self.ratio, self.nutation, self.spin_angle)
        return frame(self.body_node, self.spin_axis) @ (self.spin_rate * direction)

    @property
    def attitude(self) -> Rotation:
        """The attitude at the start."""
        framed = framed_attitude(self.ratio, self.nutation, self.spin_angle)
        space, own = frame(self.node, self.axis), frame(self.body_node, self.spin_axis)
        return Rotation.from_matrix(space @ framed @ own.T)

    @property
    def regime(self) -> str:
        """``"regular"``, ``"rotating"``, ``"librating"`` or ``"separatrix"``."""
        return str(self._law.regime)

    @property
    def period(self) -> float:
        """The period of ω, infinite on the separatrix.

        At the ratios 1 and 2, and unless it is regular at ½, the attitude repeats with it.
        """
        return float(self._law.period)

    @property
    def verdict(self) -> str:
        """``"linearly stable"`` if no disturbance grows exponentially, else ``"unstable"``."""
        if self.regime != "separatrix" and abs(self._multipliers[0]) <= 1 + ROUNDING:
            return "linearly stable"
        return "unstable"

    def multipliers(self) -> NDArray[np.complex128]:
        """The Floquet multipliers: the factors by which small disturbances grow in a period.

        Returns
        -------
        ndarray of complex, shape (6,)
            ``(μ₁, 1/μ₁, μ₂, 1/μ₂, 1, 1)`` with ``|μ₁| ≥ |μ₂| ≥ 1``. Where μ₁ is so large that μ₂ is
            lost in its rounding, μ₂ is NaN.

        Raises
        ------
        PolhodeError
            On the separatrix, which has no period.
        """
        if self.regime == "separatrix":
            raise PolhodeError(
                "the separatrix has no period, and so no multipliers; it is unstable, since it "
                "ends at an unstable equilibrium"
            )
        return self._multipliers.copy()

    @cached_property
    def _law(self) -> TimeLaw:
        """The time law, from τ = 0."""
        nu1, nu2 = self.nu[:2]
        n = harmonic(self.ratio) if nu2 else 1.0
        return TimeLaw(n, nu2, nu1 - nu2, 0.0, math.sqrt(nu1 + nu2))

    @cached_property
    def _multipliers(self) -> NDArray[np.complex128]:
        figure = figure_of(self.body)
        matrix = frame_matrix(self.ratio, self.nutation, figure, self.nu)
        j = float(figure.axial / figure.transverse)
        ratio, nutation, law = self.ratio, self.nutation, self._law

        def state(t: Array) -> tuple[Array, Array]:
            """ω and RᵀA, in the frame E and with I₁ = 1."""
            angle, rate = (part.reshape(t.shape) for part in law(t.ravel()))
            omega = rate[..., None] * framed_omega(ratio, nutation, angle)
            return omega, framed_attitude(ratio, nutation, angle).swapaxes(-1, -2) @ matrix

        turning = (1 + ratio) * max(j, 1) * (abs(law.peak_rate) + np.sqrt(2 * law.nu2))
        fastest = float(turning + np.sqrt(matrix_norm(matrix) / min(j, 1)))
        moments = np.array([1.0, 1.0, j])
        return _floquet.multipliers(_floquet.Linearisation(moments, state, self.period, fastest))

    def __repr__(self) -> str:
        def listed(numbers: Array | tuple[float, ...]) -> str:
            return ", ".join(f"{number + 0.0:.6g}" for number in numbers)

        lines = [
            f"Precession of ratio {self.ratio:g}, {self.regime}",
            f"  nutation   {self.nutation:.6g} ({math.degrees(self.nutation):.4g}°)",
            f"  axis       ({listed(self.axis.round(12))}) in space",
            f"  spin axis  ({listed(self.spin_axis.round(12))}) in the body",
            f"  nu         ({listed(self.nu)})",
            f"  period     {self.period:.6g}",
        ]
        return "\n".join(lines + [f"  family     {self.family}"] * bool(self.family))
