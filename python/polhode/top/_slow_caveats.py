"""Reads the core's report on an averaged run, and says when not to trust the result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import BoolArray

# `SlowReport` in cpp/polhode/top/averaging_api.hpp, and the values of its `ending`.
REPORT = np.dtype(
    [
        *((name, float) for name in ("ending", "stop_time", "smallness")),
        *((name, float) for name in ("near_separatrix", "separatrix_time")),
        *((name, float) for name in ("deviation", "deviation_time", "resonance", "resonance_time")),
        ("harmonic", float, 3),
        *((name, float) for name in ("roughness", "short_steps")),
    ]
)
FINISHED, NOT_FINITE, HURRIED, NO_FAST_MOTION = range(4)

_NOT_SMALL = 0.1
# The estimate of the error may reach this many times the smallness, but stays between the limits.
_USUAL_GAIN, _LEAST_ALLOWED, _MOST_ALLOWED = 25, 1e-4, 0.2
_ROUGH = 1e-4
_MANY_SHORT_STEPS = 150


class Caveat(NamedTuple):
    """Which reports it is about, and what to say of one of them."""

    concerns: Callable[[NDArray[np.void]], BoolArray]
    text: Callable[[Any], str]


def _strays(reports: NDArray[np.void]) -> BoolArray:
    allowed = np.minimum(
        np.maximum(_USUAL_GAIN * reports["smallness"], _LEAST_ALLOWED), _MOST_ALLOWED
    )
    # A large perturbation has its own warning.
    return (reports["deviation"] > allowed) & (reports["smallness"] <= _NOT_SMALL)


def _is_resonant(reports: NDArray[np.void]) -> BoolArray:
    """Whether one harmonic accounts for much of the error."""
    return 4 * reports["resonance"] > np.minimum(reports["deviation"], 1)


def _resonance(report: Any) -> str:
    harmonic = report["harmonic"].astype(int)
    harmonic *= np.sign(harmonic[np.flatnonzero(harmonic)[0]])
    return (
        f"the top is near a resonance at t = {report['resonance_time']:.4g}: the rates of its "
        f"nutation, precession and spin, taken {tuple(harmonic.tolist())} times, add up to nearly "
        f"zero, and averaging may be out by {min(report['deviation'], 1):.1g} of the motion's size"
    )


CAVEATS = (
    Caveat(
        lambda reports: reports["smallness"] > _NOT_SMALL,
        lambda report: (
            f"the perturbation is not small: it reaches {report['smallness']:.2g} of the nutation "
            "rate, and the error of averaging is of that order"
        ),
    ),
    Caveat(
        lambda reports: reports["near_separatrix"] != 0,
        lambda report: (
            f"the top is near the separatrix at t = {report['separatrix_time']:.4g}: its nutation "
            "slows down by the upper vertical, or by another tilt that is unstable or nearly so"
        ),
    ),
    Caveat(lambda reports: _strays(reports) & _is_resonant(reports), _resonance),
    Caveat(
        lambda reports: _strays(reports) & ~_is_resonant(reports),
        lambda report: (
            "the run is too long for averaging: what it leaves out builds up, by a drift of the "
            f"second order or an instability, and by t = {report['deviation_time']:.4g} may reach "
            f"{min(report['deviation'], 1):.1g} of the motion's size"
        ),
    ),
    Caveat(
        lambda reports: reports["roughness"] > _ROUGH,
        lambda report: (
            "the torque is not smooth along the motion, so its mean is known only to about "
            f"{report['roughness']:.1g} of its size"
        ),
    ),
    Caveat(
        # The separatrix needs short steps of its own.
        lambda reports: (
            (reports["short_steps"] > _MANY_SHORT_STEPS) & (reports["near_separatrix"] == 0)
        ),
        lambda report: (
            "the torque changes within a nutation or two, but averaging takes its dependence on "
            "time to be slow, and cannot see a resonance with it"
        ),
    ),
)


def failure(report: Any) -> str:
    """Why a run did not finish."""
    time = float(report["stop_time"])
    if report["ending"] == NOT_FINITE:
        return f"the torque or the motion is NaN or infinite just beyond t = {time!r}"
    if report["ending"] == NO_FAST_MOTION:
        return (
            f"at t = {time!r} the body is at rest and has no restoring torque, so there is no fast "
            "motion to average over; use simulate"
        )
    return (
        f"up to t = {time!r} the averaged torque kept changing as fast as the top nutates, so "
        "averaging does not apply; use simulate"
    )
