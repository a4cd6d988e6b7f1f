"""What every closed form offers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, BoolArray, allocate, as_array
from ..base._errors import InputError
from ..base._public import public
from ..base._running import Report, thread_count, unreported
from ..model._problem import Problem
from ..model._times import warn_if_phase_lost
from ._motion import Motion


@public
class Solution(ABC):
    """A motion in closed form. Call it with times to get a `Motion`.

    Each kind adds its own constants, shaped like the ensemble.
    """

    # Completes "the closed form of …".
    _title: ClassVar[str]

    def __init__(self, problem: Problem) -> None:
        """Every member of `problem` is one for which `_applies` holds."""
        self._problem = problem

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
    ) -> None:
        """Write the states at times `(T,)` from the start, in any order and of either sign.

        `omega` is `(members, T, 3)` and `quaternion` `(members, T, 4)`, both contiguous, in the
        user's axes. The quaternion is the start's at zero and is a continuous function of time.
        """

    def _write(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> None:
        """`_fill`, or an error if the angle turned overflows. It does so first at an end."""
        self._fill(elapsed, omega, quaternion, threads, report)
        for end in (
            {elapsed.argmin(), elapsed.argmax()} if elapsed.size > 1 else range(elapsed.size)
        ):
            if math.isnan(quaternion[:, end, 3].sum()):
                raise InputError(
                    f"t is too far from the start: in a time of {elapsed[end]:g}, {self._title} "
                    "turns through an angle beyond the range of doubles"
                )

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
        omega, quaternion = allocate(*(problem.shape + times.shape + (n,) for n in (3, 4)))
        if omega.size:
            flat = (problem.size, times.size, -1)
            elapsed = times.ravel() - problem.t0 if problem.t0 else times.ravel()
            self._write(
                elapsed,
                omega.reshape(flat),
                quaternion.reshape(flat),
                thread_count(threads),
                unreported,
            )
            warn_if_phase_lost(problem, times, omega.reshape(flat), np.True_)
        return Motion(problem, times, omega, quaternion, exact=True)
