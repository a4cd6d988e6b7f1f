"""Warnings about times that are valid, but cannot be what was meant."""

from __future__ import annotations

import numpy as np

from ..base._arrays import EPSILON, Array, BoolArray, ends_of
from ..base._errors import warn
from ._problem import Problem


class _Unstated(float):
    """A zero that the user did not write."""


UNSTATED_T0: float = _Unstated()

# Clocks that count seconds from an epoch read more than this, and Julian dates lie between these.
_LEAST_CLOCK_READING = 1e8
_JULIAN_DATES = (2.4e6, 2.5e6)
_SHORT_SPAN = 0.01
_LOST_PHASE = 0.01  # radians


def warn_if_clock_readings(times: Array, t0: object) -> None:
    """Warn if `times` look like dates, and the start was left at zero."""
    if not isinstance(t0, _Unstated) or times.size < 2 or times.flat[0] < _JULIAN_DATES[0]:
        return
    first, last = float(times.min()), float(times.max())
    is_date = first >= _LEAST_CLOCK_READING or _JULIAN_DATES[0] <= first <= _JULIAN_DATES[1]
    if is_date and 0 < last - first <= _SHORT_SPAN * first:
        warn(
            f"the times begin at {first!r} and span only {last - first:.6g}, but the motion starts "
            f"from t0 = 0. If omega and the attitude hold at the first time, give t0={first!r}; "
            "if they hold at 0, give t0=0."
        )


def warn_if_phase_lost(problem: Problem, times: Array, omega: Array, exact: BoolArray) -> None:
    """Warn if the rounding of ω alone moves a closed form's angles visibly by the furthest time.

    `omega` is `(members, times, 3)`, and `exact` says which members have a closed form.
    """
    if not (omega.size and np.count_nonzero(exact)):
        return
    for end in ends_of(times):
        elapsed = abs(times.item(end) - problem.t0)
        # A quick screen, over all members. A sample beyond a terminal event is NaN.
        rates = omega[:, end], problem.omega
        if problem.shape:
            sizes = [f.reduce(rate, None, initial=0) for rate in rates for f in (np.fmax, np.fmin)]
        else:
            sizes = problem.omega.tolist() + rates[0][0].tolist()
        fastest = float(max(map(abs, sizes)))
        if fastest * EPSILON * elapsed < _LOST_PHASE:
            continue
        rate = np.maximum(abs(rates[0]).reshape(*problem.shape, 3), abs(rates[1])).max(axis=-1)
        fastest = float(np.fmax.reduce(np.where(exact, rate, 0), axis=None, initial=0))
        if (error := fastest * EPSILON * elapsed) >= _LOST_PHASE:
            warn(
                f"by t = {times.flat[end]:g} the phase has lost its digits: rounding alone shifts "
                f"it by about {error:.1g} rad. The state there keeps the motion's integrals, but "
                "may lie elsewhere along its path."
            )
            return
