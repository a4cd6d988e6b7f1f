"""`periodic`: a motion that repeats, found from a guess, and its stability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ..base import _rotations
from ..base._arrays import Array, apply, as_choice, as_positive, ensemble_shape
from ..base._errors import InputError, warn
from ..base._public import public
from ..base._running import Report, unreported
from ..body._body import Body
from ..engine._core_problem import CoreProblem
from ..model._problem import Problem
from ..model._result import Result
from ..model._states import by_name, spinning, width_of
from ..motion._motion import Motion
from . import _runs
from ._closing import returning_rows
from ._flow import Flow, vertical_of
from ._follow import FULL_ACCURACY, run_stated
from ._newton import Ending, Search

_NOT_FOUND = "not found"
_REASONS = {
    Ending.STALLED: "Newton's search did not converge; try a closer guess",
    Ending.STEADY: "the search came to a steady motion, which has no period",
    Ending.STRAYED: "the search strayed far from the guessed period",
    Ending.FAILED: "the guess cannot be followed over one period; `sensitivity` says why",
}
# Multipliers that coincide are split by the square root of the error in the matrix.
_MARGIN, _DIFFERENCED_MARGIN = 1e-6, 1e-4


class _Found(NamedTuple):
    """Arrays that begin with the ensemble's shape. All but the last are NaN if it was not found."""

    omega: Array
    quaternion: Array
    further: Array  # as the core holds them
    period: Array
    monodromy: Array
    multipliers: Array  # real and imaginary parts
    largest: Array
    half_turn: Array
    precession: Array
    ending: Array


@public
class PeriodicMotion(Result, _runs.Summarized):
    """A periodic motion. Where none was found, every number is NaN.

    Attributes
    ----------
    omega, quaternion : ndarray
        Its state at `t0`.
    period : float or ndarray
        The time after which it returns.
    multipliers : ndarray of complex
        The eigenvalues of `monodromy`, by descending modulus. Those that a symmetry, the energy or
        the momentum makes 1 are exactly 1.
    verdict : str or ndarray of str
        ``"stable"`` if all others lie inside the unit circle, ``"unstable"`` if one lies outside
        it, else ``"linearly stable"``; or ``"not found"``.
    monodromy : ndarray
        The transition matrix over one period, on ``(δω, δθ)``, or δω alone for ``closes="omega"``,
        and then on any further states.
    half_turn : ndarray, shape ensemble + (3,)
        The body axis about which it returns turned by π, or zeros.
    precession : float or ndarray
        For ``closes="vertical"``, its turn about the vertical in one period, from −π to π.
    differenced : bool
        Whether some function was not a formula, so that its slopes came from central differences.
    """

    def __init__(self, problem: Problem, closes: str, found: _Found, differenced: bool) -> None:
        self._problem, self._closes, self._found = problem, closes, found
        self.omega, self.quaternion, self.half_turn = found.omega, found.quaternion, found.half_turn
        self.period, self.precession = found.period[()], found.precession[()]
        self.monodromy, self.multipliers = found.monodromy, found.multipliers @ [1, 1j]
        self.differenced = differenced
        margin, largest = _DIFFERENCED_MARGIN if differenced else _MARGIN, found.largest
        verdict = np.select(
            [np.isnan(largest), largest > 1 + margin, largest < 1 - margin],
            [_NOT_FOUND, "unstable", "stable"],
            "linearly stable",
        )
        self.verdict: Any = verdict if problem.shape else str(verdict)

    @property
    def attitude(self) -> Rotation:
        """Its attitude at `t0`, as a SciPy rotation."""
        return _rotations.to_rotation(self.quaternion)

    @property
    def states(self) -> dict[str, Array]:
        """The further states at `t0`, before any tick there."""
        states = by_name(self._problem.slots, self._found.further)
        for slot, axes, _ in spinning(self._problem.slots):
            states[slot.key] = states[slot.key] - apply(axes, self.omega)
        return {name: array for name, array in states.items() if not name.startswith("_")}

    @cached_property
    def motion(self) -> Motion:
        """One period of it, at 513 times. Of an ensemble, pick a member first."""
        if self.shape:
            raise InputError("members may differ in their periods, so pick one: result[i].motion")
        self._require_found()
        problem = replace(self._problem, omega=self.omega, quaternion=self.quaternion)
        times = problem.t0 + np.linspace(0, self.period, 513)
        stated = CoreProblem(problem, times, freezes=True)
        stated.further = self._found.further[None]
        samples, outcome = run_stated(problem, stated, times, FULL_ACCURACY, 1, unreported)
        return _runs.motion_of(problem, times, [array[0] for array in samples], outcome.steps)

    @property
    def _reason(self) -> str:
        return _REASONS[Ending(int(self._found.ending))]

    def _require_found(self) -> None:
        if not self.shape and self.verdict == _NOT_FOUND:
            raise InputError(f"there is no periodic motion to show: {self._reason}")

    def __getitem__(self, index: Any) -> PeriodicMotion:
        members = self._members(index, "result", "omega")
        found = _Found._make(_runs.picked(array, self._problem, members) for array in self._found)
        return PeriodicMotion(self._problem.take(members), self._closes, found, self.differenced)

    def plot(self, x: Any = None, y: Any = None, ax: Any = None) -> Any:
        """Draw the multipliers; for an ensemble with one or two axes, its stability chart.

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
        from ._charts import draw_stability

        self._require_found()
        return draw_stability(self, x, y, ax)

    def _summary(self) -> tuple[str, dict[str, str]]:
        if self.shape:
            rows = {"verdict": _runs.tally(self.verdict)}
        elif self.verdict == _NOT_FOUND:
            rows = {"verdict": f"{_NOT_FOUND}: {self._reason}"}
        else:
            rows = {"verdict": self.verdict, "period": f"{self.period:.12g}"}
            rows |= {
                "omega": _vector(self.omega, 1 / float(self.period)),
                "quaternion": _vector(self.quaternion),
            }
            if self._closes == "vertical":
                rows["precession"] = f"{self.precession:.9g} radians a period"
            if self.half_turn.any():
                rows["returns"] = f"turned by π about {_vector(self.half_turn)}"
            noise = (1e-8 if self.differenced else 1e-13) * max(abs(self.multipliers[0]), 1)
            shown = (_multiplier(each, noise) for each in self.multipliers if each.imag >= 0)
            rows["multipliers"] = ", ".join(shown)
        if self.differenced:
            rows["slopes"] = _runs.DIFFERENCED
        return f"Periodic motion of {_runs.whose(self.shape)}", rows


def _vector(values: Array, least: float = 0) -> str:
    shown = np.where(np.abs(values) > 1e-12 * np.abs(values).max(initial=least), values, 0.0)
    return f"({', '.join(f'{value:.9g}' for value in shown)})"


def _multiplier(value: complex, noise: float) -> str:
    if abs(value) < noise:
        return f"under {noise:.0e}" + " (two)" * bool(value.imag)
    digits = int(min(np.log10(abs(value) / noise) + 1, 6))
    return f"{value.real:.{digits}g}" + f" ± {value.imag:.{digits}g}i" * bool(value.imag)


def periodic(
    body: Body,
    omega: ArrayLike,
    period: ArrayLike,
    *,
    closes: str = "attitude",
    attitude: Any = None,
    torque: Any = None,
    t0: float = 0,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> PeriodicMotion:
    """Find a periodic motion near a guess, and its Floquet multipliers.

    Parameters
    ----------
    body, torque, t0, threads, executor, progress
        As for `simulate`.
    omega, attitude
        A guess at its state at `t0`. Further states are sought too, from their terms' starts.
    period : array_like
        For ``closes="attitude"`` the exact period, with which the torque must repeat; otherwise a
        guess.
    closes : {"attitude", "vertical", "omega"}
        What returns. ``"attitude"``: ω and the attitude, or that turned by π about a principal
        axis if the equations cannot tell. ``"vertical"``: ω and the vertical in body axes.
        ``"omega"``: ω alone. The last two keep the guess's energy and momentum, where the torque
        does.

    Returns
    -------
    PeriodicMotion
        If the search fails, its verdict is ``"not found"``; for one body there is a warning too.
    """
    problem = Problem.build(body, omega, attitude, torque, t0)
    periods = as_positive("period", period)
    closes = as_choice("closes", closes, ("attitude", "vertical", "omega"))
    shape = ensemble_shape({"the problem": problem.shape, "period": periods.shape})
    problem = replace(problem, shape=shape)
    _runs.require_runnable(problem, np.asarray(problem.t0 + periods), "period")
    further = width_of(problem.slots)
    width = len(returning_rows(closes, Flow(problem).acting if further else np.empty(0)))
    shapes = [(3,), (4,), (further,), (), (width, width), (width, 2), (), (3,), (), ()]
    job = _Job(closes, vertical_of(problem), _runs.threads_for(threads, executor))
    carrier = replace(problem, events=(_runs.deadline(periods),))
    runs = _runs.Runs(carrier, job, shapes, executor, progress, 16 * (6 + further) ** 2)
    result = PeriodicMotion(problem, closes, _Found(*runs.arrays), runs.is_differenced)
    runs.require_finished(result, problem)
    if not shape and result.verdict == _NOT_FOUND:
        warn(f"no periodic motion was found: {result._reason}")
    return result


@dataclass(frozen=True)
class _Job:
    closes: str
    vertical: Array
    threads: int

    def __call__(self, problem: Problem, outputs: Sequence[Array], report: Report) -> _runs.Notes:
        period, problem = (
            _runs.time_of(problem.events[0], problem.size),
            replace(problem, events=()),
        )
        search = Search(problem, period, self.closes, self.vertical, self.threads, report)
        search.run()
        best, (multipliers, largest) = search.best, search.multipliers()
        sizes = search.closing.sizes[:, search.closing.rows]
        monodromy = best.monodromy * sizes[:, :, None] / sizes[:, None]
        parts = np.stack([multipliers.real, multipliers.imag], axis=-1)
        turns = best.half_turn[:, :3], best.precession
        found = (*search.start[2:], best.period, monodromy, parts, largest, *turns)
        for output, values in zip(outputs, found, strict=False):
            output[...] = values
            output[search.ending != Ending.FOUND] = np.nan
        outputs[-1][...] = search.ending
        return _runs.Notes([], 0, search.is_differenced)
