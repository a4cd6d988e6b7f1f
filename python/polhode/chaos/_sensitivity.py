"""`sensitivity`: how a motion depends on its start and on its parameters."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base._arrays import Array, as_array, as_floats, ensemble_shape
from ..base._errors import InputError
from ..base._public import public
from ..base._running import Report
from ..body._body import Body
from ..model._problem import Problem
from ..model._states import width_of
from ..model._times import UNSTATED_T0, warn_if_clock_readings
from ..motion._motion import Motion
from . import _runs
from ._follow import follow
from ._parameters import Parameter, find_parameters, label_of


@public
class Sensitivity(_runs.Summarized):
    """A motion with its derivatives. Rows are ``(δω, δθ)`` in body axes, for ``R exp([δθ]×)``.

    Attributes
    ----------
    motion : Motion
        The undisturbed motion.
    transition : ndarray, shape ensemble + t.shape + (6, 6)
        Takes a small disturbance at `t0` to the one at each time.
    derivatives : dict
        For each parameter, an array shaped ``ensemble + t.shape + (6,)`` and then like the
        parameter. Entries ``[i, j]`` and ``[j, i]`` of ``"inertia"`` both hold the effect of moving
        that pair together.
    differenced : bool
        Whether some function was not a formula, so that its slopes came from central differences.
    """

    def __init__(
        self, motion: Motion, transition: Array, derivatives: dict[Any, Array], differenced: bool
    ) -> None:
        self.motion, self.transition, self.derivatives = motion, transition, derivatives
        self.differenced = differenced

    def covariance(self, start: ArrayLike) -> Array:
        """The covariance of ``(δω, δθ)`` at each time, to first order.

        Parameters
        ----------
        start : array_like, shape (..., 6, 6)
            That at `t0`. From six standard deviations it is ``np.diag(sigma**2)``.

        Returns
        -------
        ndarray
            Shaped like `transition`.
        """
        matrix = _as_covariance(start)
        ensemble_shape({"the motion": self.motion.shape, "start": matrix.shape[:-2]})
        matrix = matrix.reshape(matrix.shape[:-2] + (1,) * self.motion.t.ndim + (6, 6))
        product = self.transition @ matrix @ self.transition.swapaxes(-1, -2)
        return (product + product.swapaxes(-1, -2)) / 2

    def __getitem__(self, index: Any) -> Sensitivity:
        members, problem = self.motion._members(index, "result", "transition"), self.motion._problem
        derivatives = {k: _runs.picked(a, problem, members) for k, a in self.derivatives.items()}
        transition = _runs.picked(self.transition, problem, members)
        return Sensitivity(self.motion[index], transition, derivatives, self.differenced)

    def plot(self, figure: Any = None) -> Any:
        """Draw how far ω and the attitude move for a unit of each cause, against time.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ._figures import draw_gains

        return draw_gains(self, figure)

    def _summary(self) -> tuple[str, dict[str, str]]:
        motion, rows = self.motion, {}
        title = f"Sensitivity of {_runs.whose(motion.shape)}"
        if self.transition.size:
            last = int(np.abs(motion.t - motion._problem.t0).argmax())
            final = self.transition.reshape(-1, motion.t.size, 6, 6)[:, last]
            title += f": the largest gains at t = {motion.t.flat[last]:.6g}"
            blocks = final.reshape(-1, 2, 3, 2, 3).swapaxes(2, 3)
            gains = np.linalg.norm(blocks, 2, axis=(3, 4)).max(axis=0)
            rate = float(np.abs(motion._problem.omega).max()) or 1.0
            scaled = gains * [[1, 1 / rate], [rate, 1]]
            is_noise = (scaled > 0) & (scaled < 1e-14 * max(scaled.max(), 1))
            for name, gain, is_lost in zip(_BLOCKS, gains.flat, is_noise.flat, strict=True):
                rows[name] = "lost in rounding" if is_lost else f"{gain:.4g}"
        if self.derivatives:
            rows["parameters"] = ", ".join(map(label_of, self.derivatives))
        if self.differenced:
            rows["slopes"] = _runs.DIFFERENCED
        return title, rows


_BLOCKS = ("δω from δω", "δω from δθ", "δθ from δω", "δθ from δθ")


def sensitivity(
    body: Body,
    omega: ArrayLike,
    t: ArrayLike,
    *,
    attitude: Any = None,
    torque: Any = None,
    t0: float = UNSTATED_T0,
    parameters: Sequence[Any] = (),
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Sensitivity:
    """Compute a motion, and its derivatives by its start and by some parameters.

    Parameters
    ----------
    body, omega, t, attitude, torque, t0, threads, executor, progress
        As for `simulate`.
    parameters : list
        Each is ``"inertia"``, ``"rotor_momentum"``, ``"mass"``, ``"center_of_mass"`` or
        ``(term, "name")``. The name is that of one of the term's arrays, or of a number that its
        formula takes through `args`. The start's ω and attitude stay as they are.

    Returns
    -------
    Sensitivity

    Raises
    ------
    InputError
        For bad input, and where the derivatives cannot be found.
    IntegrationError
        As for `simulate`, and if a derivative leaves the range of doubles.
    """
    problem = Problem.build(body, omega, attitude, torque, t0)
    times = as_array("t", t)
    _runs.require_runnable(problem, times, "t")
    warn_if_clock_readings(times, t0)
    found: dict[Hashable, Parameter] = find_parameters(problem, parameters)
    job = _Job(times.ravel(), tuple(found.values()), _runs.threads_for(threads, executor))
    shapes = _runs.sample_shapes(problem, times.shape)
    shapes += [(*times.shape, 6, *shape) for shape in [(6,), *(p.shape for p in found.values())]]
    columns = 7 + sum(len(each.entries) for each in found.values())
    scratch = times.size * columns * (6 + width_of(problem.slots))
    runs = _runs.Runs(problem, job, shapes, executor, progress, scratch)
    motion = _runs.motion_of(problem, times, runs.arrays, runs.steps)
    runs.require_finished(motion, problem)
    derivatives = dict(zip(found, runs.arrays[4:], strict=True))
    return Sensitivity(motion, runs.arrays[3], derivatives, runs.is_differenced)


@dataclass(frozen=True)
class _Job:
    times: Array
    parameters: tuple[Parameter, ...]
    threads: int

    def __call__(self, problem: Problem, outputs: Sequence[Array], report: Report) -> _runs.Notes:
        run = follow(
            problem, self.times, np.eye(6), self.threads, report, parameters=self.parameters
        )
        for output, values in zip(outputs, [*run[:3], run.changes[..., :6, :6]], strict=False):
            output[...] = values.reshape(output.shape)
        columns = iter(np.moveaxis(run.changes[..., :6, 6:], -1, 0))
        for output, parameter in zip(outputs[4:], self.parameters, strict=True):
            for together, column in zip(parameter.entries, columns, strict=False):
                for index in together:
                    place: Any = (..., *index)
                    output[place] = column.reshape(output[place].shape)
        return _runs.Notes(run.failures, run.steps, run.is_differenced)


def _as_covariance(start: ArrayLike) -> Array:
    if as_floats("start", start).shape == (6,):
        raise InputError(
            "start must be a 6×6 covariance of (δω, δθ), but is six numbers; for standard "
            "deviations give np.diag(sigma**2)"
        )
    matrix = as_array("start", start, (6, 6))
    sigma = np.sqrt(np.abs(np.einsum("...ii->...i", matrix)))
    sigma = np.where(sigma > 0, sigma, 1.0)
    scaled = matrix / sigma[..., None] / sigma[..., None, :]
    if not np.allclose(scaled, scaled.swapaxes(-1, -2), 0, 1e-6):
        raise InputError("start must be a covariance, but is not symmetric")
    if np.linalg.eigvalsh(scaled).min(initial=0) < -1e-6:
        raise InputError("start must be a covariance, but gives some direction a negative variance")
    return matrix
