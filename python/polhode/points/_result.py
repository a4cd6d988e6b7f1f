"""The result of the coordinate method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array
from ..base._display import Displayed, Sheet
from ..base._errors import InputError
from ..base._public import public
from ..results._archive import Archive, Arrays, Description
from ..results._storable import Savable


@public
@dataclass(frozen=True, eq=False, repr=False)
class PointMotion(Savable, Displayed):
    """The motion of point masses, as `simulate_points` gives it.

    Attributes
    ----------
    t : ndarray
        The times.
    positions : ndarray, shape ``t.shape + (N, 3)``
        The points in space, measured from the pivot.
    omega_space : ndarray, shape ``t.shape + (3,)``
        The angular velocity in space components.
    energy : ndarray, shape ``t.shape``
        The kinetic energy. The method does not enforce it, so its change measures the error.
    """

    t: Array
    positions: Array
    omega_space: Array
    energy: Array
    # Rows: ω at t = 0, and the angular momentum. What release 1.0 pickled has neither.
    _start: Array | None = None

    def plot(self, figure: Any = None, *, points: ArrayLike | None = None) -> Any:
        """Draw the traces of some points, the hodograph of ω, its size, and the energy's error.

        Parameters
        ----------
        figure : matplotlib.figure.Figure or SubFigure, optional
            Where to draw; by default a new figure.
        points : int or sequence of int, optional
            The indices of the points to trace; by default, the one furthest from the pivot.

        Returns
        -------
        matplotlib.figure.Figure
            With four axes, in the order above.
        """
        from ._figure import draw

        return draw(self, figure, points)

    def _columns(self) -> dict[str, Array]:
        names = ",".join(f"x_{i},y_{i},z_{i}" for i in range(self.positions.shape[-2]))
        return {
            "omega_space_x,omega_space_y,omega_space_z": self.omega_space,
            "energy": self.energy,
            names: self.positions,
        }

    def _store(self, arrays: Arrays) -> Description:
        arrays |= {
            name: getattr(self, name) for name in ("t", "positions", "omega_space", "energy")
        }
        if self._start is not None:
            arrays["start/omega"], arrays["start/momentum"] = self._start
        return {"kind": "point_motion", "method": "points"}

    def _sheets(self) -> list[Sheet]:
        rows: list[tuple[str, Any]] = [("positions", f"an array of shape {self.positions.shape}")]
        if self.t.size:
            last = np.abs(self.t).argmax()
            rows.append(("last t", self.t.flat[last]))
            rows.append(("last omega_space", self.omega_space.reshape(-1, 3)[last]))
            rows.append(("energy", f"{self.energy.flat[0]:.6g}, within {np.ptp(self.energy):.1e}"))
        return [Sheet(repr(self).strip("<>"), rows)]

    def __repr__(self) -> str:
        span = f", from {self.t.min():g} to {self.t.max():g}" if self.t.size > 1 else ""
        times = f"t = {self.t.item():g}" if self.t.size == 1 else f"{self.t.size} times{span}"
        return f"<PointMotion of {self.positions.shape[-2]} points at {times}>"


def restore_point_motion(archive: Archive) -> PointMotion:
    """What `PointMotion.save` wrote."""
    t, positions = archive.array("t"), archive.array("positions")
    if positions.shape[:-2] + positions.shape[-1:] != (*t.shape, 3) or positions.ndim < 2:
        raise InputError(f"the array positions has shape {positions.shape}, and t {t.shape}")
    start = None
    if "start/omega" in archive:
        start = np.array([archive.array(f"start/{name}", (3,)) for name in ("omega", "momentum")])
    omega, energy = archive.array("omega_space", (*t.shape, 3)), archive.array("energy", t.shape)
    return PointMotion(t, positions, omega, energy, start)
