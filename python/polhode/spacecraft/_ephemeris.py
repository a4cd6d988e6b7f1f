"""An orbit that is given as a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base._arrays import Array, IndexArray, norm
from ..base._errors import InputError
from ..formulas._lookup import Piecewise, as_pieces
from ._curve import SLACK

DEGREE = 5


class Ephemeris:
    """Splines through positions, and through velocities if there are any: `(members, n, 3)`."""

    width = 6

    def __init__(self, t: Array, position: Array, velocity: Array | None) -> None:
        self.t, self.position, self.velocity = t, position, velocity
        self._splines = [self._spline(member) for member in range(len(position))]

    def _spline(self, member: int) -> Piecewise:
        from scipy.interpolate import make_interp_spline  # slow to import

        # Not Hermite's, since tabulated velocities seldom agree with the positions to all digits.
        given = [each[member] for each in (self.position, self.velocity) if each is not None]
        pieces = as_pieces(make_interp_spline(self.t, np.hstack(given), DEGREE), "the table")
        assert pieces is not None
        if self.velocity is not None:
            return pieces
        powers = pieces.coefficients
        rates = np.roll(powers * np.arange(DEGREE + 1)[:, None], -1, axis=1)
        return pieces._replace(coefficients=np.concatenate([powers, rates], axis=-1))

    def require_consistent(self) -> None:
        """Raise if the velocities are far from the rate of the positions."""
        if self.velocity is None:
            return
        for spline, speeds in zip(self._splines, norm(self.velocity), strict=True):
            linear, constant = spline.coefficients[:, 1, :3], spline.coefficients[:, 0, 3:]
            miss = np.median(norm(linear - constant))
            if miss > 0.02 * np.median(speeds):
                raise InputError(
                    f"velocity differs from the rate of position by {miss:.3g} m/s. Both must be "
                    "in metres, not kilometres, and in space axes, with t in seconds and at least "
                    "ten rows to a revolution."
                )

    def check(self, members: IndexArray, t: Array) -> None:
        outside = t[(t < self.t[0] - SLACK / 2) | (t > self.t[-1] + SLACK / 2)]
        if outside.size:
            raise InputError(
                f"the orbit's table goes from t = {self.t[0]:.12g} to {self.t[-1]:.12g} s, but is "
                f"needed at {outside[0]:.12g}. Extend the table, or keep t and t0 within it."
            )

    def at(self, members: IndexArray, times: Sequence[Array]) -> list[Piecewise]:
        self.check(members, np.concatenate(times))
        return [self._splines[member] for member in members]

    def over(self, members: IndexArray, earliest: float, latest: float) -> list[Piecewise]:
        return self.at(members, [np.array([earliest, latest])])
