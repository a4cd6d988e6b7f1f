"""A body under a torque along its momentum: the free motion, on another clock."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _native as core
from ..base._arrays import ROUNDING, Array, BoolArray, as_array, norm, show
from ..base._running import Report, part_of
from ..model._problem import Problem
from ..motion._solution import Ending, Solution
from ..torques import Collinear, Damping
from ..torques._profiles import Profile
from ..torques._torque import Term
from ._profiled_clock import ProfiledClock
from ._steady_clock import SteadyClock

Clock = SteadyClock | ProfiledClock

# Samples are worked out this many at a time, so that memory is the output plus a constant.
_BLOCK = 2**18
# Members whose profiled clocks differ share their panels in groups of this many.
_GROUP = 128
# Damping within this of a multiple of the inertia was probably meant to be one.
_NEARLY = 1e-3
_STOPPED = (
    "the angular momentum reaches zero at t = {time!r}, where the Collinear torque has no "
    "direction; end the run there, or stop it just before with an event"
)
_OVERFLOWED = "the damping has made the spin grow by a factor of 1e100 at t = {time:.6g}"


class _Part(NamedTuple):
    """Terms that share their profiles, which multiply the torque (magnitude/|G| − decay) G."""

    profiles: tuple[Profile, ...]
    decay: Array
    magnitude: Array
    misfit: Array  # of the damping from decay · I, relative to that


class CollinearSolution(Solution):
    """The motion of a body under a torque along its momentum. Call it with times for a `Motion`.

    Only the size g of the momentum changes. The attitude is the free body's at the reduced time
    τ = ∫ g/g₀ dt, and ω is g/g₀ times the free body's there.
    """

    _title = "a torque along the momentum"
    _may_end = True

    @classmethod
    def _applies(cls, problem: Problem) -> BoolArray:
        if not any(map(_is_candidate, problem.loads.others)):
            return np.False_
        holds = _acts_alone(problem) & ~problem.body.rotor_momentum.any(axis=-1)
        if holds.any():
            parts = _parts(problem)
            holds = holds & ~_is_mixed_and_varying(parts)
            for part in parts:
                holds = holds & (part.misfit <= ROUNDING)
        return holds

    @classmethod
    def _obstacle(cls, problem: Problem) -> str | None:
        if not any(map(_is_candidate, problem.loads.others)) or not _acts_alone(problem):
            return None
        parts = _parts(problem)
        misfit = max(float(part.misfit) for part in parts)
        if misfit > _NEARLY and not any(part.magnitude for part in parts):
            return None
        if (rotor := problem.body.rotor_momentum).any():
            return f"there must be no rotor, but rotor_momentum is {show(rotor)}"
        if misfit > ROUNDING:
            return "Damping must be a multiple of the inertia, to rounding: c * body.inertia"
        return "Damping and Collinear together must be constant in time"

    @property
    def period(self) -> Array | float:
        """Infinite, since ω changes its size and so never repeats."""
        return np.full(self._problem.shape, np.inf)[()]

    def reduced_time(self, t: ArrayLike) -> Array:
        """τ, the time at which the free body from the same start has the attitude of time `t`.

        Parameters
        ----------
        t : array_like
            A time or an array of times.

        Returns
        -------
        ndarray, shape ``ensemble + t.shape``
            NaN beyond the end of a motion.
        """
        problem, times = self._problem, as_array("t", t)
        problem.require_defined(times)
        tau = np.empty((problem.size, times.size))
        for members, clock in self._clocks(times.size):
            tau[members] = _read(clock, times.ravel() - problem.t0)[1]
        return tau.reshape(problem.shape + times.shape)[()]

    def _fill(
        self, elapsed: Array, omega: Array, quaternion: Array, threads: int, report: Report
    ) -> list[Ending]:
        problem, frame = self._problem, self._problem.body._frame
        endings: list[Ending] = []
        for members, clock in self._clocks(elapsed.size):
            moments, axes, spin, attitude = (
                self._of(members, array, 1)
                for array in (frame.moments, frame.quaternion, problem.omega, problem.quaternion)
            )
            # Only a member that is alone in its group has more samples than a block.
            for first in range(0, elapsed.size, _BLOCK):
                times = slice(first, first + _BLOCK)
                ratio, tau = _read(clock, elapsed[times])
                outputs, lost = (omega[members, times], quaternion[members, times]), np.isnan(tau)
                done = (members.start + first / elapsed.size) / problem.size
                tau[lost] = 0.0
                unmoved = part_of(report, done, done)
                core.free_body_states(
                    moments, axes, spin, attitude, tau, *outputs, threads, unmoved
                )
                np.multiply(outputs[0], ratio[..., None], out=outputs[0])
                if lost.any():
                    outputs[1][np.broadcast_to(lost, outputs[1].shape[:2])] = np.nan
            endings += _endings(clock, members, elapsed)
            report(members.stop / problem.size)
        return endings

    def _next_stretch(self, now: float, end: float) -> float:
        clock, side = self._shared_clock, int(end > 0)
        assert clock is not None
        ratio, start = (float(value[0, 0]) for value in clock(np.array([now])))
        radian = 1 / self._fastest if self._fastest else math.inf
        length = min(abs(end - now), radian / ratio if ratio > 0 else math.inf)
        while True:
            after = end if length >= abs(end - now) else now + math.copysign(length, end)
            tau = float(clock(np.array([after]))[1][0, 0])
            reach = float(clock.reach[side, 0])
            if abs(after) > reach:
                after = math.copysign(max(reach, abs(now)), end)
                tau = float(clock(np.array([after]))[1][0, 0])
            if abs(tau - start) <= 2 * radian or length <= ROUNDING * abs(now):
                return after
            length = abs(after - now) / 2

    @cached_property
    def _fastest(self) -> float:
        """The largest size of ω at the start."""
        return float(norm(self._problem.omega).max())

    @cached_property
    def _coefficients(self) -> tuple[list[tuple[Profile, ...]], Array, Array]:
        """Each part's profiles; its decay, and its magnitude over g₀, along the last axis."""
        problem, parts = self._problem, _parts(self._problem)
        decay = np.stack(np.broadcast_arrays(*(part.decay for part in parts)), axis=-1)
        push = np.stack(np.broadcast_arrays(*(part.magnitude for part in parts)), axis=-1)
        if push.any():
            momentum = norm(problem.body._momentum(problem.omega))[..., None]
            push = push / np.where(momentum > 0, momentum, 1.0)
        decay, push = np.broadcast_arrays(decay, push)
        return [part.profiles for part in parts], decay, push

    def _of(self, members: slice, array: Array, rank: int) -> Array:
        """A parameter: as it is if shared, or else its value for each of some members."""
        problem = self._problem
        if array.ndim == rank:
            return array
        index = np.unravel_index(np.arange(members.start, members.stop), problem.shape)
        return problem.spread(array, rank)[index]

    def _clock(self, members: slice) -> Clock:
        profiles, *both = self._coefficients
        decay, push = (np.atleast_2d(self._of(members, array, 1)) for array in both)
        if not any(profiles):
            return SteadyClock(decay[:, 0], push[:, 0])
        damped = decay.any(axis=-1)
        return ProfiledClock(push - decay, damped, profiles, self._problem.t0, self._fastest)

    @cached_property
    def _shared_clock(self) -> Clock | None:
        return self._clock(slice(0, 1)) if self._coefficients[1].ndim == 1 else None

    def _clocks(self, times: int) -> Iterator[tuple[slice, Clock]]:
        """Runs of members, each with a clock of one row for all or of a row for each."""
        size, shared = self._problem.size, self._shared_clock
        height = max(1, _BLOCK // max(times, 4))
        if shared is None and any(self._coefficients[0]):
            height = min(height, _GROUP)
        for first in range(0, size, height):
            members = slice(first, min(first + height, size))
            yield members, shared or self._clock(members)

    def __getstate__(self) -> dict[str, Problem]:
        return {"_problem": self._problem}

    def __repr__(self) -> str:
        if self._problem.shape:
            return f"<Torques along the momentum, an ensemble of shape {self._problem.shape}>"
        return "<A torque along the momentum: the free motion, on another clock>"


def _read(clock: Clock, elapsed: Array) -> tuple[Array, Array]:
    """g/g₀ and τ, which are NaN beyond the end of a row."""
    ratio, tau = clock(elapsed)
    backwards, forwards = _with_slack(clock.reach)[..., None]
    if backwards.min() < -elapsed.min(initial=0) or forwards.min() < elapsed.max(initial=0):
        beyond = (elapsed < -backwards) | (elapsed > forwards)
        ratio[beyond] = tau[beyond] = np.nan
    return np.maximum(ratio, 0.0), tau


def _with_slack(reach: Array) -> Array:
    """A time that was meant to be the very end may have been rounded beyond it."""
    return reach * (1 + ROUNDING)


def _endings(clock: Clock, members: slice, elapsed: Array) -> Iterator[Ending]:
    """The members that do not reach all of these times; one that ends both ways comes once."""
    shape = (2, members.stop - members.start)
    reach, stops = np.broadcast_to(clock.reach, shape), np.broadcast_to(clock.stops, shape)
    short = _with_slack(reach) < [[-elapsed.min()], [elapsed.max()]]
    short[0] &= ~short[1]
    for side, sign in enumerate((-1, 1)):
        for cause, fits in ((_STOPPED, stops[side]), (_OVERFLOWED, ~stops[side])):
            if (rows := np.flatnonzero(short[side] & fits)).size:
                yield Ending(members.start + rows, sign * reach[side, rows], cause)


def _is_candidate(term: Term) -> bool:
    return isinstance(term, Damping | Collinear)


def _acts_alone(problem: Problem) -> BoolArray:
    holds = problem.loads._replace(others_vanish=np.True_).free
    for term in problem.loads.others:
        if not _is_candidate(term):
            holds = holds & term._vanishes(problem.body)
    return holds


def _parts(problem: Problem) -> list[_Part]:
    """The sum of the constant terms, and then each that varies."""
    terms = list(filter(_is_candidate, problem.loads.others))
    steady = [(t._constant_factor, t) for t in terms if t._constant_factor is not None]
    varying = [term for term in terms if term._constant_factor is None]
    return [
        _part(problem, (), steady),
        *(_part(problem, term._profiles, [(1.0, term)]) for term in varying),
    ]


def _part(
    problem: Problem, profiles: tuple[Profile, ...], scaled: list[tuple[float, Term]]
) -> _Part:
    pushes = (factor * term.magnitude for factor, term in scaled if isinstance(term, Collinear))
    magnitude = np.asarray(sum(pushes, np.zeros(())))
    matrices = [factor * term.coefficients for factor, term in scaled if isinstance(term, Damping)]
    if not matrices:
        return _Part(profiles, np.zeros(()), magnitude, np.zeros(()))
    inertia, damping = problem.body.inertia, sum(matrices, np.zeros((3, 3)))
    decay = np.einsum("...ii", damping) / np.einsum("...ii", inertia)
    # Each entry is held to its own size, or a needle's least moment would not count.
    sizes = np.sqrt(np.einsum("...ii->...i", inertia))
    excess = np.abs(damping - decay[..., None, None] * inertia)
    excess = (excess / sizes[..., None] / sizes[..., None, :]).max(axis=(-2, -1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return _Part(profiles, decay, magnitude, np.where(excess > 0, excess / np.abs(decay), 0.0))


def _is_mixed_and_varying(parts: list[_Part]) -> BoolArray:
    damped = pushed = np.asarray(False)
    for part in parts:
        damped, pushed = damped | (part.decay != 0), pushed | (part.magnitude != 0)
    return damped & pushed & (len(parts) > 1)
