"""`Orbit`: where the spacecraft is. The attitude has no effect on it."""

from __future__ import annotations

import datetime
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import Array, as_array, as_positive, ensemble_shape, norm, require, show
from ..base._errors import InputError
from ..formulas._symbols import is_symbolic
from ..torques._gravity_gradient import GravityGradient
from ..torques._now import Now
from ..torques._parameters import Parameters
from . import _earth
from ._curve import along
from ._ephemeris import DEGREE, Ephemeris
from ._paths import Ellipse, Track
from ._tle import Elements, epoch_of, is_one_line, read_elements
from ._units import doubt_age, doubt_degrees, require_metres


class Orbit(Parameters):
    """The path of the centre of mass, in metres and seconds. Make one with a ``from_`` method.

    About the Earth, space is the GCRS: z is the pole and x the equinox, both of the year 2000.
    Its functions of time take numbers, or the time in a formula. The axes of an ensemble come
    first in their results, and then those of `t`.

    Attributes
    ----------
    mu : ndarray
        The gravitational parameter GM of the central body.
    """

    _part_kind = "orbit"
    _ranks: ClassVar = {"mu": 0, "_period": 0, "_epoch": 0}
    _fixed = ("mu",)
    _parts = ("_path",)
    _settings = ("_is_dated",)
    _advice = "Its torque is spacecraft.GravityGradient(orbit)."
    mu: Array
    _period: Array
    _epoch: Array
    _is_dated: bool
    _path: Ellipse | Track

    def __init__(self, *arguments: Any, **named: Any) -> None:
        raise InputError("make an Orbit by from_elements, from_state, from_tle or from_table")

    @classmethod
    def from_elements(
        cls,
        semi_major_axis: ArrayLike,
        eccentricity: ArrayLike = 0.0,
        inclination: ArrayLike = 0.0,
        node: ArrayLike = 0.0,
        periapsis: ArrayLike = 0.0,
        mean_anomaly: ArrayLike = 0.0,
        *,
        mu: ArrayLike = _earth.MU,
        epoch: Any = None,
    ) -> Orbit:
        """A Kepler orbit from its elements. Angles are in radians.

        Parameters
        ----------
        semi_major_axis : array_like
            In metres from the centre, so not the altitude.
        eccentricity : array_like
            From 0 to below 1.
        inclination, node, periapsis : array_like
            The last two: the right ascension of the ascending node, and the argument of periapsis.
        mean_anomaly : array_like
            At t = 0.
        mu : array_like
            GM in m³/s²; by default the Earth's.
        epoch : datetime, str or numpy.datetime64, optional
            The date at t = 0, in UTC unless it has a zone. `IGRF` and `Sun` need it.
        """
        size, gm = as_positive("semi_major_axis", semi_major_axis), as_positive("mu", mu)
        e = as_array("eccentricity", eccentricity)
        require("eccentricity", e, (e >= 0) & (e < 1), "from 0 to below 1")
        given = {"node": node, "inclination": inclination, "periapsis": periapsis}
        angles = {name: as_array(name, angle) for name, angle in given.items()}
        tilt, mean = angles["inclination"], as_array("mean_anomaly", mean_anomaly)
        require("inclination", tilt, np.abs(tilt) < 3.1416, "in radians, not degrees: at most π")
        for name, angle in (angles | {"mean_anomaly": mean}).items():
            doubt_degrees(name, angle)
        named = angles | {"semi_major_axis": size, "eccentricity": e, "mean_anomaly": mean}
        ensemble_shape({name: each.shape for name, each in (named | {"mu": gm}).items()})
        axes = _rotations.IDENTITY
        for angle, axis in zip(angles.values(), np.eye(3)[[2, 0, 2]], strict=True):
            turn = _rotations.from_rotation_vector(angle[..., None] * axis)
            axes = _rotations.multiply(axes, turn)
        return cls._kepler(Ellipse(size, e, np.sqrt(gm / size) / size, mean, axes), gm, epoch)

    @classmethod
    def from_state(
        cls,
        position: ArrayLike,
        velocity: ArrayLike,
        *,
        mu: ArrayLike = _earth.MU,
        epoch: Any = None,
    ) -> Orbit:
        """The Kepler orbit through a state.

        Parameters
        ----------
        position, velocity : array_like, shape (..., 3)
            At t = 0, in space components, in m and m/s.
        mu, epoch
            As in `from_elements`.
        """
        gm = as_positive("mu", mu)
        r, v = as_array("position", position, (3,)), as_array("velocity", velocity, (3,))
        ensemble_shape({"position": r.shape[:-1], "velocity": v.shape[:-1], "mu": gm.shape})
        require_metres(gm, norm(r), norm(r), norm(v))
        kepler = GravityGradient.from_state(r, v, gm)
        n, (x, y) = kepler.mean_motion, np.moveaxis(kepler._plane, -2, 0)
        axes = _rotations.from_matrix(np.stack([x, y, np.cross(x, y)], axis=-1))
        ellipse = Ellipse(np.cbrt(gm / n**2), kepler.eccentricity, n, kepler._mean_anomaly, axes)
        return cls._kepler(ellipse, gm, epoch)

    @classmethod
    def from_tle(
        cls,
        text: Any,
        second_line: str | None = None,
        *,
        name: str | int | None = None,
        epoch: Any = None,
    ) -> Orbit:
        """The orbit that SGP4 makes of a two-line element set. It needs the extra ``orbit``.

        Parameters
        ----------
        text : str, path or list
            The set as it was pasted, with or without its name; or its lines; or a file. A list of
            whole sets is an ensemble.
        second_line : str, optional
            If `text` is only the first.
        name : str or int, optional
            Chooses among several sets in the text, by name or catalogue number.
        epoch : datetime, str or numpy.datetime64, optional
            The date at t = 0; by default that of the set.
        """
        text = text if second_line is None else [text, second_line]
        if isinstance(text, list | tuple | np.ndarray) and all(map(is_one_line, text)):
            text = "\n".join(text)
        if not isinstance(text, list | tuple | np.ndarray):
            return cls._sgp4([read_elements(text, name)], (), epoch)
        texts = ("\n".join(map(str, t)) if isinstance(t, list | tuple) else t for t in text)
        return cls._sgp4([read_elements(each, name) for each in texts], (len(text),), epoch)

    @classmethod
    def from_table(
        cls,
        t: ArrayLike,
        position: ArrayLike,
        velocity: ArrayLike | None = None,
        *,
        mu: ArrayLike = _earth.MU,
        epoch: Any = None,
    ) -> Orbit:
        """An orbit from another program, through splines of degree 5. It is never extrapolated.

        Parameters
        ----------
        t : array_like, shape (n,)
            At least six ascending times. In low orbit, one a minute gives 11 digits.
        position, velocity : array_like, shape (..., n, 3)
            In space components, in m and m/s. The velocity is by default the position's rate.
        mu, epoch
            As in `from_elements`.
        """
        times, gm = as_array("t", t), as_positive("mu", mu)
        if times.ndim != 1 or len(times) <= DEGREE or np.any(np.diff(times) <= 0):
            raise InputError(f"t must be six or more times that ascend, but is {show(times)}")
        rows = (len(times), 3)
        r = as_array("position", position, rows)
        v = None if velocity is None else as_array("velocity", velocity, rows)
        if v is not None and v.shape != r.shape:
            raise InputError(f"velocity must have the shape of position, {r.shape}, not {v.shape}")
        ensemble_shape({"position": r.shape[:-2], "mu": gm.shape})
        closest, farthest = norm(r).min(axis=-1), norm(r).max(axis=-1)
        require_metres(gm, closest, farthest)
        table = Ephemeris(times, r.reshape(-1, *rows), None if v is None else v.reshape(-1, *rows))
        table.require_consistent()
        path = Track(table, r.shape[:-2])
        here, speed = map(norm, path.state(times[0]))
        if np.any(_earth.is_earths(gm) & (speed > 3e4)):
            raise InputError(
                f"the table starts at a speed of {speed.max():.3g} m/s, which is far too fast for "
                "an orbit about the Earth; give t in seconds"
            )
        with np.errstate(divide="ignore"):
            period = 2 * np.pi / np.sqrt(gm * np.maximum(2 / here - speed**2 / gm, 0) ** 3)
        return cls._made(path, gm, period, _seconds(epoch))

    @classmethod
    def _kepler(cls, path: Ellipse, mu: Array, epoch: Any) -> Orbit:
        require_metres(mu, path.size * (1 - path.e), path.size * (1 + path.e))
        return cls._made(path, mu, 2 * np.pi / path.mean_motion, _seconds(epoch))

    @classmethod
    def _sgp4(cls, sets: list[Elements], shape: tuple[int, ...], epoch: Any) -> Orbit:
        satellites = [each.satellite() for each in sets]
        facts = [(epoch_of(s), s.no_kozai / 60) for s in satellites]
        own, rate = np.transpose(facts).reshape(2, *shape)
        require("the TLE's mean motion", rate, rate > 0, "positive")
        start = np.asarray(own) if epoch is None else _earth.as_epoch(epoch)
        ensemble_shape({"the TLEs": shape, "epoch": start.shape})
        path = Track.of_sets(sets, shape, start, 2 * np.pi / rate)
        path._check_span(0.0, 0.0)
        doubt_age(start - own)
        return cls._made(path, np.array(_earth.MU), 2 * np.pi / rate, start)

    @classmethod
    def _made(cls, path: Any, mu: Array, period: Array, epoch: Array | None) -> Orbit:
        start = np.zeros(()) if epoch is None else epoch
        ensemble_shape({"the orbit": path._shape, "epoch": start.shape})
        orbit = object.__new__(cls)
        orbit._path, orbit._epoch, orbit._is_dated = path, start, epoch is not None
        orbit.mu, orbit._period = mu, np.asarray(period)
        return orbit

    def _stored(self) -> dict[str, Any]:
        epoch = self._epoch if self._is_dated else None
        return {"mu": self.mu, "period": self._period, "epoch": epoch} | self._path._stored()

    @classmethod
    def _from_stored(cls, **stored: Any) -> Orbit:
        mu, period, epoch = (
            as_positive("mu", stored.pop("mu")),
            *map(stored.pop, ("period", "epoch")),
        )
        path: Ellipse | Track
        if "tle" in stored:
            sets = [read_elements("\n".join(lines), None) for lines in stored["tle"]]
            path = Track.of_sets(sets, tuple(stored["shape"]), epoch, as_positive("period", period))
        elif "t" in stored:
            path = cls.from_table(**stored, mu=mu)._path
        else:
            path = Ellipse(**{n: as_array(n, a, (4,) * (n == "axes")) for n, a in stored.items()})
        return cls._made(path, mu, period, epoch)

    @property
    def period(self) -> Any:
        """In seconds. A TLE's is from its mean motion, and a table's from its first state."""
        return np.broadcast_to(self._period, self._shape)[()]

    @property
    def epoch(self) -> Any:
        """The `datetime` at t = 0, an array of them if members differ in it, or None."""
        if not self._is_dated:
            return None
        dates = [_earth.to_datetime(s).replace(tzinfo=datetime.UTC) for s in self._epoch.flat]
        return np.array(dates).reshape(self._epoch.shape)[()]

    def position(self, t: Any) -> Any:
        """From the centre, in space components."""
        return along(self, "_position", t)

    def velocity(self, t: Any) -> Any:
        """In space components."""
        return along(self, "_velocity", t)

    def attitude(self, t: Any) -> Any:
        """The local orbital frame: x points up, z along the orbit's normal, and y forwards.

        It is a SciPy `Rotation`; in a formula, its quaternion. `polhode.rotation` takes both.
        """
        quaternion = self.quaternion(t)
        return quaternion if is_symbolic(t) else _rotations.to_rotation(quaternion)

    def quaternion(self, t: Any) -> Any:
        """The same as a quaternion (x, y, z, w), of either sign."""
        return along(self, "_quaternion", t)

    def omega(self, t: Any) -> Any:
        """The angular velocity of that frame, in its own axes: that of a body at rest in it."""
        return along(self, "_omega", t)

    def _position(self, t: Any) -> Any:
        return self._path.state(t)[0]

    def _velocity(self, t: Any) -> Any:
        return self._path.state(t)[1]

    def _quaternion(self, t: Any) -> Any:
        return self._path.frame(t)[0]

    def _omega(self, t: Any) -> Any:
        return _rotations.to_body(*self._path.frame(t))

    def _state(self, now: Now) -> tuple[Any, Any]:
        """The symbols of the position and the velocity."""
        return self._path.state(now.t)

    def _frame(self, now: Now) -> tuple[Any, Any]:
        """Those of the frame's quaternion, and of its angular velocity in space axes."""
        return self._path.frame(now.t)

    def _kepler_gradient(self) -> GravityGradient | None:
        """The term of `polhode.torques` that is its gravity gradient, if it is Kepler's."""
        if not isinstance(self._path, Ellipse):
            return None
        return GravityGradient.from_state(self.position(0.0), self.velocity(0.0), self.mu)

    def _require_date(self, user: str, otherwise: str) -> None:
        if not self._is_dated:
            raise InputError(
                f"{user} needs a date: give the orbit an epoch, such as "
                f"epoch='2025-03-20T12:00', or {otherwise}"
            )

    def _require_earth(self, user: str, otherwise: str) -> None:
        if not _earth.is_earths(self.mu).all():
            raise InputError(
                f"{user} is for the Earth, but the orbit's mu is {show(self.mu)}, not "
                f"{_earth.MU:.10g} m³/s²; {otherwise}"
            )

    def __repr__(self) -> str:
        if self._shape:
            return f"<Orbit: an ensemble of shape {self._shape}>"
        date = f", from {_earth.date_text(float(self._epoch))}" * self._is_dated
        return f"<Orbit of {self.period:.6g} s{date}>"


def as_orbit(orbit: Any) -> Orbit:
    """`orbit`, if it is one."""
    if not isinstance(orbit, Orbit):
        raise InputError(
            f"orbit must be an Orbit, such as Orbit.from_elements(7e6), but is {show(orbit)}"
        )
    return orbit


def _seconds(epoch: Any) -> Array | None:
    return None if epoch is None else _earth.as_epoch(epoch)
