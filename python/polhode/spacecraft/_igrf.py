"""The International Geomagnetic Reference Field along an orbit."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..base._arrays import Array, IndexArray, apply, norm
from ..base._errors import InputError
from . import _earth
from ._curve import Curve
from ._field import Field
from ._fitted import Fitted, turned_back
from ._orbit import Orbit, as_orbit


class IGRF(Field):
    """The Earth's main field, to degree 13. It needs the extra ``orbit``.

    ``field(t)`` is B in tesla, in space components. IGRF-14 covers 1900 to 2030.

    Parameters
    ----------
    orbit : Orbit
        With an epoch.
    """

    _part_kind = "igrf"
    _parts = ("orbit", "_curve")

    def __init__(self, orbit: Orbit) -> None:
        self.orbit = as_orbit(orbit)
        orbit._require_earth("IGRF", "use DipoleField")
        orbit._require_date("IGRF", "use DipoleField")
        for name in ("ppigrf", "erfa"):
            _earth.library(name, "IGRF")
        self._curve = Curve(_Along(orbit), orbit._shape)
        start = float(np.clip(0, *orbit._path.span()))
        self._curve._check_span(start, start)

    def _stored(self) -> dict[str, Any]:
        return {"orbit": self.orbit}

    @classmethod
    def _from_stored(cls, **stored: Any) -> IGRF:
        # A file opens without the extra.
        orbit = as_orbit(stored["orbit"])
        return object.__new__(cls)._with(orbit=orbit, _curve=Curve(_Along(orbit), orbit._shape))

    def _value(self, t: Any) -> Any:
        return self._curve(t)


@functools.cache
def _model_dates() -> Array:
    """Those of its coefficients, which are linear in between."""
    model = _earth.library("ppigrf.ppigrf", "IGRF")
    return _earth.as_epoch(model.read_shc()[0].index.to_numpy())


class _Along(Fitted):
    def __init__(self, orbit: Orbit) -> None:
        self._orbit, shape = orbit, orbit._shape
        self._epoch = np.broadcast_to(orbit._epoch, shape).ravel()
        super().__init__(np.minimum(orbit.period, _earth.DAY) / 8)  # the Earth turns too

    @functools.cached_property
    def _bounds(self) -> Array:
        return np.clip(_model_dates()[[0, -1], None] - self._epoch, *self._orbit._path.span())

    def _orbits(self, members: IndexArray) -> Orbit:
        shape = self._orbit._shape

        def pick(array: Array, rank: int) -> Array:
            if array.ndim == rank:
                return array
            every = np.broadcast_to(array, shape + array.shape[array.ndim - rank :])
            return every[np.unravel_index(members, shape)]

        return self._orbit._map(pick)

    def check(self, members: IndexArray, t: Array) -> None:
        dates, (first, *_, last) = self._epoch[members] + t, _model_dates()
        if (outside := dates[(dates < first) | (dates > last)]).size:
            raise InputError(
                f"the date {_earth.date_text(outside[0])} is outside IGRF, which covers "
                f"{_earth.date_text(first)[:10]} to {_earth.date_text(last)[:10]}. Use "
                "DipoleField, or a later ppigrf if there is one."
            )
        self._orbits(members)._path.check(t)

    def sample(self, members: IndexArray, t: Array) -> Array:
        epoch, dates = self._epoch[members], _model_dates()
        to_earth = _earth.to_earth(epoch, t)
        r = apply(to_earth, self._orbits(members)._position(t))
        colatitude = np.arctan2(np.hypot(r[:, 0], r[:, 1]), r[:, 2])
        longitude = np.arctan2(r[:, 1], r[:, 0])

        # The library crosses every date with every point, so it is given only the model's own.
        before = np.searchsorted(dates[1:-1], epoch + t, side="right")
        first, point = before.min(), np.arange(len(t))
        asked = [_earth.to_datetime(date) for date in dates[first : before.max() + 2]]
        place = norm(r) / 1e3, np.degrees(colatitude), np.degrees(longitude)
        values = 1e-9 * np.array(_earth.library("ppigrf", "IGRF").igrf_gc(*place, asked))
        early, late = values[:, before - first, point], values[:, before - first + 1, point]
        share = (epoch - dates[before] + t) / np.diff(dates)[before]
        up, south, east = early + share * (late - early)

        outward = up * np.sin(colatitude) + south * np.cos(colatitude)  # from the axis
        fixed = [
            outward * np.cos(longitude) - east * np.sin(longitude),
            outward * np.sin(longitude) + east * np.cos(longitude),
            up * np.cos(colatitude) - south * np.sin(colatitude),
        ]
        return turned_back(to_earth, np.transpose(fixed))
