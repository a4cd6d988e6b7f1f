"""What every closed form offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import EPSILON, Array, BoolArray, IndexArray, allocate, as_array, ends_of
from ..base._display import Displayed, Sheet, ensemble_sheets
from ..base._errors import InputError, IntegrationError
from ..base._public import public
from ..base._running import Report, thread_count, unreported
from ..engine._ensemble import Part
from ..engine._failures import Failures, integration_error
from ..model._problem import Problem
from ..model._times import warn_if_phase_lost
from ._motion import Motion


class Ending(NamedTuple):
    """Members whose motion ends, and when. `cause` has a place for the `time`."""

    members: IndexArray
    elapsed: Array
    cause: str


def ending_error(
    motion: Motion,
    endings: Sequence[Ending],
    failures: Sequence[Failures] = (),
    lost: Sequence[Part[Any]] = (),
) -> IntegrationError:
    """The error for members whose motion ends too soon, with any that failed in other ways."""
    t0 = motion._problem.t0
    cut_short: list[Ending | Failures] = [*endings, *failures]
    groups = [(each.members, t0 + each.elapsed) for each in cut_short]
    cause = endings[0].cause.format(time=float(groups[0][1][0]))
    return integration_error(motion, groups, cause, lost)


@public
class Solution(Displayed, ABC):
    """A motion in closed form. Call it with times to get a `Motion`.

    Each kind adds its own constants, shaped like the ensemble.
    """

    # Completes "the closed form of …".
    _title: ClassVar[str]
    # Whether a motion of this kind can come to an end.
    _may_end: ClassVar[bool] = False
    _shown = "period"

    def __init__(self, problem: Problem) -> None:
        """Every member of `problem` is one for which `_applies` holds."""
        self._problem = problem

    def _sheets(self) -> list[Sheet]:
        return ensemble_sheets(self, self._problem.shape)

    @classmethod
    @abstractmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        """For each member, whether the conditions hold to rounding. It broadcasts to the shape."""

    @classmethod
    @abstractmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        """For one problem where it does not apply, the condition that fails, as a clause.

        None if the torques are not of this form's sort at all.
        """

    @property
    @abstractmethod
    def period(self) -> Array | float:
        """The period of ω (for the Lagrange top, of the nutation); infinite on a separatrix."""

    @abstractmethod
    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> list[Ending] | None:
        """Write the states at times `(T,)` from the start, in any order and of either sign.

        `omega` is `(members, T, 3)` and `quaternion` `(members, T, 4)`, both contiguous, in the
        user's axes. The quaternion is the start's at zero and is a continuous function of time.
        A kind that may end leaves NaN beyond the end, and returns the members that it cut short.
        """

    def _write(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> list[Ending]:
        """`_fill`, or an error if the angle turned overflows. It does so first at an end."""
        if endings := self._fill(elapsed, omega, quaternion, threads, report):
            return endings
        for end in ends_of(elapsed):
            if math.isnan(quaternion[:, end, 3].sum()):
                raise InputError(
                    f"t is too far from the start: in a time of {elapsed[end]:g}, {self._title} "
                    "turns through an angle beyond the range of doubles"
                )
        return []

    def _next_stretch(self, now: float, end: float) -> float:
        """For one body, a time towards `end` by which it has turned about a radian, at most.

        It is `now` itself if the motion ends there.
        """
        omega, quaternion = np.empty((1, 1, 3)), np.empty((1, 1, 4))
        self._write(np.array([now]), omega, quaternion, 1, unreported)
        rate, period = math.hypot(*omega[0, 0]), float(self.period)
        length = min(period / 4 if period > 0 else math.inf, 1 / rate if rate else math.inf)
        length = max(length, 16 * EPSILON * abs(now))
        return end if abs(end - now) <= length else now + math.copysign(length, end)

    def __call__(self, t: ArrayLike, *, threads: int | None = None) -> Motion:
        """The motion at some times.

        Parameters
        ----------
        t : array_like
            A time or an array of times, in any order and of either sign.
        threads : int, optional
            By default, every core.

        Returns
        -------
        Motion
        """
        problem, times = self._problem, as_array("t", t)
        problem.require_defined(times)
        endings = []
        omega, quaternion = allocate(*(problem.shape + times.shape + (n,) for n in (3, 4)))
        if omega.size:
            flat = (problem.size, times.size, -1)
            elapsed = times.ravel() - problem.t0 if problem.t0 else times.ravel()
            endings = self._write(
                elapsed,
                omega.reshape(flat),
                quaternion.reshape(flat),
                thread_count(threads),
                unreported,
            )
            warn_if_phase_lost(problem, times, omega.reshape(flat), np.True_)
        motion = Motion(problem, times, omega, quaternion, exact=True)
        if endings:
            raise ending_error(motion, endings)
        return motion
