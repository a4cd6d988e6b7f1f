"""The Earth's constants, its turning, and dates. A date is held as seconds of UTC from J2000."""

from __future__ import annotations

import datetime
import importlib
from typing import Any

import numpy as np

from ..base._arrays import Array, show
from ..base._errors import InputError

MU = 3.986004418e14
RADIUS = 6378137.0  # at the equator
POLAR_RADIUS = 6356752.0
RATE = 7.292115e-5
AU = 149597870700.0
DAY = 86400.0
J2000 = 2451545.0  # as a Julian date
_NOON = datetime.datetime(2000, 1, 1, 12)


def library(name: str, purpose: str) -> Any:
    """A module of the extra `orbit`."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = {"erfa": "pyerfa"}.get(name, name.partition(".")[0])
        raise InputError(
            f"{purpose} needs {package}; install it with: pip install 'polhode[orbit]'"
        ) from None


def is_earths(mu: Array) -> Array:
    """Whether a gravitational parameter is meant to be the Earth's."""
    return np.abs(mu / MU - 1) < 0.1


def as_epoch(epoch: Any) -> Array:
    """The seconds of a date, or of an array of dates."""
    dates = np.asarray(epoch)
    if dates.dtype.kind == "M":
        dates = dates.astype("datetime64[us]")
    return np.array([_seconds(date) for date in dates.ravel().tolist()]).reshape(dates.shape)


def _seconds(given: Any) -> float:
    try:
        date = given
        if isinstance(given, str):
            date = datetime.datetime.fromisoformat(given.strip().removesuffix("UTC").strip())
        if not isinstance(date, datetime.datetime):
            date = datetime.datetime.combine(date, datetime.time())
        offset = date.utcoffset() or datetime.timedelta()
        return (date.replace(tzinfo=None) - _NOON - offset).total_seconds()
    except (TypeError, ValueError):
        raise InputError(
            "epoch must be a date in UTC: a datetime, a numpy.datetime64 or text such as "
            f"'2025-03-20T12:00:00'; but is {show(given)}"
        ) from None


def to_datetime(seconds: float) -> datetime.datetime:
    """In UTC, with no zone."""
    return _NOON + datetime.timedelta(seconds=seconds)


def date_text(seconds: float) -> str:
    """For a message."""
    try:
        return f"{to_datetime(seconds).isoformat(' ', 'minutes')} UTC"
    except OverflowError:
        return f"the year {2000 + seconds / (365.25 * DAY):.3g}"


def rotation_angle(epoch: Array) -> Array:
    """From the x axis of space to Greenwich (IERS Conventions 2010, equation 5.15)."""
    days = epoch / DAY
    return 2 * np.pi * ((days % 1 + 0.7790572732640 + 0.00273781191135448 * days) % 1)


def julian_dates(epoch: Array, t: Array) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """TT and UT1, each in two parts. UT1 is UTC at the epoch, and then knows no leap second."""
    erfa = library("erfa", "the Earth's orientation").ufunc  # which warn of no "dubious year"
    days, seconds = np.divmod(epoch, DAY)
    whole, part = J2000 + days, seconds / DAY
    tt = erfa.taitt(*erfa.utctai(whole, part)[:2])
    return (tt[0], tt[1] + t / DAY), (whole, part + t / DAY)


def to_earth(epoch: Array, t: Array) -> Array:
    """The matrices that take components in space (GCRS) to those fixed in the Earth."""
    tt, ut = julian_dates(epoch, t)
    return library("erfa", "the Earth's orientation").c2t00b(*tt, *ut, 0.0, 0.0)
