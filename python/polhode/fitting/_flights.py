"""`fit_log`: the free flights in a gyro's log."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import as_array, as_positive, show
from ..base._errors import InputError, warn
from ..base._paths import as_path, located
from ._finder import Log
from ._log import clipping_level, read_log
from ._result import Fit
from ._stretches import FEWEST_SAMPLES, LEAST_TURN
from ._unknowns import Unknowns


def fit_log(
    path: str | os.PathLike[str],
    *,
    window: ArrayLike | None = None,
    free: Sequence[Any] = ("inertia",),
    limit: float | None = None,
    time_unit: str | None = None,
    rate_unit: str | None = None,
    sheet: str | None = None,
) -> list[Fit]:
    """Find the free flights in a gyro's log, and fit each. Results are in seconds and radians.

    Parameters
    ----------
    path : str or path
        A table with a column of times and three of rates, whose header gives their units.
    window : two floats, optional
        Fit just the samples between these times, in seconds on the log's clock.
    free : sequence
        As for `fit`.
    limit : float, optional
        The gyro's range, in the log's unit. By default, the level at which the readings stop dead.
    time_unit, rate_unit : str, optional
        Such as ``"ms"`` and ``"deg/s"``, for a log that does not state them.
    sheet : str, optional
        For a workbook with several tables.

    Returns
    -------
    list of Fit
        In the order of time; empty, with a `PolhodeWarning`, if there is no flight.

    Raises
    ------
    InputError
        For bad input.
    """
    fits = flights_in(path, window, free, limit, time_unit, rate_unit, sheet)
    if not fits:
        warn(no_flight(path))
    for each in fits:
        if each._doubts:
            warn(f"{path}, from {each.window[0]:.12g} s: {' '.join(each._doubts)}")
    return fits


def no_flight(path: object) -> str:
    """What to say of a log without one."""
    return (
        f"{path} has no free flight: no stretch of {LEAST_TURN:g} radians and {FEWEST_SAMPLES} "
        "samples, well above the noise, moves as a free body does. A window shows how one misses."
    )


def flights_in(
    path: Any, window: Any, free: Any, limit: Any, time_unit: Any, rate_unit: Any, sheet: Any
) -> list[Fit]:
    """As `fit_log`, but for its warnings."""
    file, unknowns = as_path(path), Unknowns.build(None, None, free)
    bounds = None if window is None else as_array("window", window, (2,), single=True)
    if bounds is not None and bounds[0] >= bounds[1]:
        raise InputError(f"window must be a time and a later one, but is {show(bounds)}")
    t, omega, unit = read_log(file, time_unit, rate_unit, sheet)
    level = clipping_level(omega)
    if limit is not None:
        level = float(as_positive("limit", limit, single=True)) * unit

    log = Log(t, omega, level, unknowns)
    if bounds is not None:
        span = slice(np.searchsorted(t, bounds[0]), np.searchsorted(t, bounds[1], "right"))
        if span.start == span.stop:
            raise InputError(
                f"{file} has no samples in the window {show(bounds)}; its times run from "
                f"{t[0]:.12g} to {t[-1]:.12g} s"
            )
        with located(file):
            return [log.fit(span)]
    return log.flights()
