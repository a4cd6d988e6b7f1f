"""`lyapunov`: the rates at which neighbouring motions part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, BoolArray, as_number, as_positive
from ..base._errors import InputError
from ..base._public import public
from ..base._running import Report, part_of
from ..body._body import Body
from ..model._problem import Problem
from ..model._states import width_of
from ..motion._motion import Motion
from ..solving._cases import case_names
from ..solving._setting import Setting
from . import _runs
from ._flow import scattered
from ._follow import follow, typical_sizes

_SAMPLES = 128
# Long blocks see the stretches in which a motion sticks to an island; short ones are many.
_BLOCK_COUNTS = (16, 8)
# An exponent counts if it is this many times both its error and what a regular motion would show.
CLEAR = 3
# A run whose resolution is above this part of its rate, under 45 turns, rules out no chaos.
_COARSEST = 0.02
NAMES = ("λ₁", "λ₂", "λ₃", "λ₄", "λ₅", "λ₆")
_INTEGRABLE = (
    *("euler", "zhukovsky_volterra", "orthogonal_torque", "clebsch"),
    *("lagrange", "kovalevskaya", "goryachev_chaplygin"),
)
_MEANINGS = {
    "chaotic": "neighbouring motions part exponentially",
    "regular": "no exponential growth is seen",
    "unstable": "neighbours leave it exponentially, but it is itself steady or integrable",
    "undecided": "this duration is too short to tell; run for longer",
}


@public
class Lyapunov(_runs.Summarized):
    """The Lyapunov exponents of a motion, in units of one over time.

    Attributes
    ----------
    exponents : ndarray, shape ensemble + (6,)
        Descending. If terms have further states, they are the six largest.
    error : ndarray
        For each, the standard error from the scatter between blocks of the run. For one that
        cannot be told from zero it is at least `resolution`.
    resolution : float or ndarray
        What a regular motion shows in place of zero over this duration: about ``log(t) / t``.
    verdict : str or ndarray of str
        ``"chaotic"`` if the largest exponent stands clear of both; ``"regular"`` if nothing grows
        exponentially; ``"unstable"`` if something does, but the motion is steady or integrable;
        ``"undecided"`` if it takes a longer run to tell.
    motion : Motion
        At 129 even times, from the end of the transient.
    history : ndarray, shape ensemble + (128, 6)
        The estimates up to each of those times but the first.
    differenced : bool
        Whether some function was not a formula, so that its slopes came from central differences.
    """

    def __init__(self, motion: Motion, growth: Array, rate: Array, differenced: bool) -> None:
        """`growth` is the logarithm of each column's own length, at the times of `motion`."""
        self.motion, self._growth, self._rate = motion, growth, rate
        self.differenced = differenced
        elapsed = motion.t[1:] - motion.t[0]
        is_erased = np.isinf(growth).any(axis=-2, keepdims=True)  # by a tick that forgets it
        growth = np.where(is_erased, 0, growth)
        growth = np.where(is_erased, -np.inf, growth - growth[..., :1, :])
        growth = np.take_along_axis(growth, np.argsort(-growth[..., -1:, :], axis=-1), -1)
        self.history = growth[..., 1:, :] / elapsed[:, None]
        self.exponents = self.history[..., -1, :].copy()
        self.resolution = self._resolution_after(elapsed[-1])

        growth = np.where(np.isinf(growth), 0, growth)
        blocks = [np.diff(growth[..., :: _SAMPLES // n, :], axis=-2) for n in _BLOCK_COUNTS]
        scatters = [b.std(axis=-2, ddof=1) * np.sqrt(b.shape[-2]) / elapsed[-1] for b in blocks]
        scatter, floor = np.max(scatters, axis=0), np.asarray(self.resolution)[..., None]
        self._bound = CLEAR * np.maximum(scatter, floor)
        self._is_clear = np.abs(self.exponents) > self._bound
        self.error = np.where(self._is_clear, scatter, np.maximum(scatter, floor))

        largest = self.exponents[..., 0]
        is_long = (self.resolution < _COARSEST * rate) | (largest < -self._bound[..., 0])
        is_slow = (largest <= 2 * self.resolution) & is_long
        grows = largest > self._bound[..., 0]
        is_orderly = np.True_ if is_slow.all() else self._is_orderly()
        verdict = np.select(
            [grows & is_orderly, grows, is_slow | is_orderly],
            ["unstable", "chaotic", "regular"],
            "undecided",
        )
        self.verdict: Any = verdict if motion.shape else str(verdict)

    def _resolution_after(self, time: Any) -> Any:
        return np.log(np.e + self._rate * time) / time

    def _is_orderly(self) -> BoolArray:
        """Whether it is known to be no chaos, however its neighbours fare."""
        is_steady = np.ptp(self.motion.omega, axis=-2).max(axis=-1) <= 1e-9 * self._rate
        return is_steady | np.isin(case_names(Setting(self.motion._problem)), _INTEGRABLE)

    def __getitem__(self, index: Any) -> Lyapunov:
        members, problem = self.motion._members(index, "result", "exponents"), self.motion._problem
        growth, rate = (_runs.picked(a, problem, members) for a in (self._growth, self._rate))
        return Lyapunov(self.motion[index], growth, rate, self.differenced)

    def plot(self, x: Any = None, y: Any = None, ax: Any = None) -> Any:
        """Draw how the estimates settle; for an ensemble, the largest exponent of each member.

        Parameters
        ----------
        x, y : array_like, optional
            The values along an ensemble's first axis, and along its second if it has two.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._charts import draw_exponents

        return draw_exponents(self, x, y, ax, NAMES, CLEAR)

    def _summary(self) -> tuple[str, dict[str, str]]:
        t, shape = self.motion.t, self.motion.shape
        if shape:
            rows = {"verdict": _runs.tally(self.verdict)}
            if (chaotic := self.exponents[self.verdict == "chaotic", 0]).size:
                rows["largest"] = f"{chaotic.min():.3g} to {chaotic.max():.3g}, where chaotic"
        else:
            rows = {"verdict": f"{self.verdict}: {_MEANINGS[self.verdict]}"}
            for i, name in enumerate(NAMES):
                rows[name] = f"not told from zero (within {self._bound[i]:.2g})"
                if self._is_clear[i]:
                    rows[name] = _with_error(self.exponents[i], self.error[i])
        if self.differenced:
            rows["slopes"] = _runs.DIFFERENCED
        title = f"Lyapunov exponents of {_runs.whose(shape)}, from t = {t[0]:.6g} to {t[-1]:.6g}"
        return title, rows


def _with_error(value: float, error: float) -> str:
    if np.isinf(value):
        return "−∞: a tick erases this disturbance"
    digits = int(np.clip(np.log10(abs(value) / max(error, 1e-9 * abs(value))) + 2, 2, 9))
    return f"{value:.{digits}g} ± {error:.2g}"


def lyapunov(
    body: Body,
    omega: ArrayLike,
    duration: float,
    *,
    transient: float = 0,
    attitude: Any = None,
    torque: Any = None,
    t0: float = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Lyapunov:
    """Measure the Lyapunov exponents of a motion, and say whether it is chaotic.

    Parameters
    ----------
    body, omega, attitude, torque, t0, threads, executor, progress
        As for `simulate`.
    duration : float
        The time over which to average. It takes some hundreds of turns to tell chaos.
    transient : float
        A time that is run first, and not counted.

    Returns
    -------
    Lyapunov
    """
    problem = Problem.build(body, omega, attitude, torque, t0)
    length = float(as_positive("duration", duration, single=True))
    if (wait := as_number("transient", transient)) < 0:
        raise InputError(f"transient must not be negative, but is {wait}")
    times = problem.t0 + wait + length * np.linspace(0, 1, _SAMPLES + 1)
    _runs.require_runnable(problem, times, "duration")
    if not np.all(np.diff(times) > 1e3 * np.spacing(np.abs(times).max())):
        raise InputError(f"duration is {length}, which times near {times[0]} cannot resolve")
    shapes = [*_runs.sample_shapes(problem, times.shape), (times.size, 6), ()]
    job = _Job(times, _runs.threads_for(threads, executor))
    scratch = times.size * 8 * (7 + width_of(problem.slots))
    runs = _runs.Runs(problem, job, shapes, executor, progress, scratch)
    motion = _runs.motion_of(problem, times, runs.arrays, runs.steps)
    runs.require_finished(motion, problem)
    return Lyapunov(motion, runs.arrays[3], runs.arrays[4], runs.is_differenced)


@dataclass(frozen=True)
class _Job:
    times: Array
    threads: int

    def __call__(self, problem: Problem, outputs: Sequence[Array], report: Report) -> _runs.Notes:
        sizes = typical_sizes(problem, self.times, self.threads, part_of(report, 0, 0.07))
        rows, rest = sizes.shape[-1], part_of(report, 0.07, 1)
        # Six columns of more must lie in no special plane, or they could miss a fast direction.
        start = sizes[..., None] * (np.linalg.qr(scattered(rows, 6))[0] if rows > 6 else np.eye(6))
        run = follow(problem, self.times, start, self.threads, rest, sizes=sizes, keeps_apart=True)
        triangle = np.linalg.qr(run.changes / sizes[:, None, :, None], "r")
        with np.errstate(divide="ignore"):
            growth = run.logarithms + np.log(np.abs(np.einsum("...ii->...i", triangle)))
        for output, values in zip(outputs, (*run[:3], growth, sizes[:, 0]), strict=True):
            output[...] = values
        return _runs.Notes(run.failures, run.steps, run.is_differenced)
