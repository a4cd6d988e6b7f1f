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
        *((name, float) for name in ("resonance_time", "resonance")),
        ("harmonic", float, 3),
        *((name, float) for name in ("roughness", "short_steps")),
    ]
)
FINISHED, NOT_FINITE, HURRIED, NO_FAST_MOTION = range(4)

_NOT_SMALL = 0.1
_NOTICEABLE_RESONANCE = 1e-4
_ROUGH = 1e-4
_MANY_SHORT_STEPS = 150


class Caveat(NamedTuple):
    """Which reports it is about, and what to say of one of them."""

    concerns: Callable[[NDArray[np.void]], BoolArray]
    text: Callable[[Any], str]


def _resonance(report: Any) -> str:
    harmonic = report["harmonic"].astype(int)
    harmonic *= np.sign(harmonic[np.flatnonzero(harmonic)[0]])
    return (
        f"the top is near a resonance at t = {report['resonance_time']:.4g}: the rates of its "
        f"nutation, precession and spin, taken {tuple(harmonic.tolist())} times, add up to nearly "
        f"zero, and averaging may be out by {min(report['resonance'], 1):.1g} of the motion's size"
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
            "slows down by the upper vertical, which is unstable or nearly so"
        ),
    ),
    Caveat(lambda reports: reports["resonance"] > _NOTICEABLE_RESONANCE, _resonance),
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
