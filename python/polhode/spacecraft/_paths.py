"""How an orbit's state and frame follow from the time, on numbers and on symbols alike."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, Shape
from ..formulas._graph import Symbol
from ..formulas._operations import ON_NUMBERS
from ..torques._gravity_gradient import eccentric_anomaly
from ..torques._parameters import Parameters
from ._curve import Curve, inner, vector
from ._ephemeris import Ephemeris
from ._tle import Elements, Sgp4


class Ellipse(Parameters):
    """Kepler's orbit. Its `axes` point to periapsis, a quarter turn on, and along the normal."""

    _ranks: ClassVar = {"size": 0, "e": 0, "mean_motion": 0, "mean_anomaly": 0, "axes": 1}

    def __init__(
        self, size: Array, e: Array, mean_motion: Array, mean_anomaly: Array, axes: Array
    ) -> None:
        """`size` is the semi-major axis, `mean_anomaly` that at t = 0, and `axes` a quaternion."""
        self.size, self.e, self.mean_motion = np.asarray(size), e, np.asarray(mean_motion)
        self.mean_anomaly, self.axes = mean_anomaly, axes

    def span(self) -> tuple[float, float]:
        """The first and the last time that it is given for."""
        return -np.inf, np.inf

    def check(self, t: Array) -> None:
        """Raise unless it has a state at these times, which broadcast against its members."""

    def _anomaly(self, t: Any) -> tuple[Any, Any]:
        """The cosine and the sine of the eccentric anomaly."""
        if type(t) is Symbol:
            anomaly = eccentric_anomaly(t, self.mean_motion, self.e[()], self.mean_anomaly)
        else:
            anomaly = ON_NUMBERS["kepler"](self.mean_motion * t + self.mean_anomaly, self.e)
        return np.cos(anomaly), np.sin(anomaly)

    def state(self, t: Any) -> tuple[Any, Any]:
        e, (cos, sin), axes = self.e, self._anomaly(t), _rotations.to_matrix(self.axes)
        major = self.size[..., None] * axes[..., 0]
        minor = (self.size * np.sqrt((1 - e) * (1 + e)))[..., None] * axes[..., 1]
        pace = self.mean_motion / (1 - e * cos)
        position = (cos - e)[..., None] * major + sin[..., None] * minor
        return position, (pace * cos)[..., None] * minor - (pace * sin)[..., None] * major

    def frame(self, t: Any) -> tuple[Any, Any]:
        e, (cos, sin) = self.e, self._anomaly(t)
        root = np.sqrt((1 - e) * (1 + e))
        # Half the true anomaly, in a form that never jumps by a turn.
        eccentric = self.mean_motion * t + self.mean_anomaly + e * sin
        half = eccentric / 2 + np.arctan(e * sin / (1 + root - e * cos))
        turn = vector(0.0, 0.0, np.sin(half), np.cos(half))
        rate = self.mean_motion * root / (1 - e * cos) ** 2
        normal = _rotations.vertical(_rotations.conjugate(self.axes))
        return _rotations.multiply(self.axes, turn), rate[..., None] * normal


class Track(Curve):
    """An orbit whose position and velocity are tabulated."""

    @classmethod
    def of_sets(cls, sets: list[Elements], shape: Shape, epoch: Array, period: Array) -> Track:
        """SGP4's, for TLEs of this shape. `epoch` is the date at t = 0."""
        number, *rest = np.broadcast_arrays(np.arange(len(sets)).reshape(shape), epoch, period)
        return cls(Sgp4([sets[i] for i in number.flat], *map(np.ravel, rest)), number.shape)

    def span(self) -> tuple[float, float]:
        source = self.source
        return (source.t[0], source.t[-1]) if isinstance(source, Ephemeris) else (-np.inf, np.inf)

    def check(self, t: Array) -> None:
        self.source.check(*map(np.ravel, np.broadcast_arrays(self.member, t)))

    def _stored(self) -> dict[str, Any]:
        source, member = self.source, self.member
        if isinstance(source, Sgp4):
            return {"tle": [source.sets[i] for i in member.flat], "shape": member.shape}
        assert isinstance(source, Ephemeris)
        velocity = None if source.velocity is None else source.velocity[member]
        return {"t": source.t, "position": source.position[member], "velocity": velocity}

    def state(self, t: Any) -> tuple[Any, Any]:
        values = self(t)
        return values[..., :3], values[..., 3:]

    def frame(self, t: Any) -> tuple[Any, Any]:
        (r, v), rates = self.state(t), self(t, rate=True)
        h = np.cross(r, v)
        by_r, by_h = (1 / np.sqrt(inner(each, each))[..., None] for each in (r, h))
        x, z = r * by_r, h * by_h
        y = np.cross(z, x)
        # The rates of x and z, but for parts along themselves. The plane of a real orbit turns.
        dx = rates[..., :3] * by_r
        dz = (np.cross(rates[..., :3], v) + np.cross(r, rates[..., 3:])) * by_h
        return _quaternion(x, y, z), np.cross(x, dx) - inner(dz, y)[..., None] * x


def _quaternion(x: Any, y: Any, z: Any) -> Any:
    """Of the matrix with these columns. Each row of 4 q qᵀ is a multiple of it: take a long one."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = (
        [c[..., i][()] for i in range(3)] for c in (x, y, z)
    )
    rows = (
        vector(1 + xx - yy - zz, xy + yx, zx + xz, yz - zy),
        vector(xy + yx, 1 - xx + yy - zz, yz + zy, zx - xz),
        vector(zx + xz, yz + zy, 1 - xx - yy + zz, xy - yx),
        vector(yz - zy, zx - xz, xy - yx, 1 + xx + yy + zz),
    )
    # The thresholds are off zero, on which an equatorial or a polar orbit would stay.
    row = np.where(
        (zz < 0.1234)[..., None],
        np.where((xx - yy > 0.1234)[..., None], rows[0], rows[1]),
        np.where((xx + yy < 0.1234)[..., None], rows[2], rows[3]),
    )
    return row / np.sqrt(inner(row, row))[..., None]
