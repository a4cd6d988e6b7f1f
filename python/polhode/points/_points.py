"""`simulate_points`: the coordinate method."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native as core
from ..base import _inertia
from ..base._arrays import Array, allocate, as_array, as_floats, as_positive, norm, show
from ..base._errors import InputError, warn
from ..base._running import Progress, part_of, thread_count
from ._result import PointMotion

# Radians in one step. At this turn RK4 deforms the body by about 1 % in every step.
_LARGEST_TURN = 1.0
_MOST_STEPS = 1e14
_LARGEST_SILENT_DRIFT = 1e-3
# The largest moment over the least. Rounding is magnified by this much in the spin of a needle.
_LARGEST_CONDITION = 1e9
# Products m x y down to the rounding of tr S, and its reciprocal, must be normal doubles.
_INERTIA_RANGE = (1e-280, 1e280)


def simulate_points(
    points: ArrayLike,
    masses: ArrayLike | None,
    omega: ArrayLike,
    t: ArrayLike,
    *,
    step: float,
    collapse: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
) -> PointMotion:
    """Rotate a free body of point masses by the coordinate method, with no angles or quaternions.

    Classical RK4 advances dr/dt = ω × r. At each stage ω comes from the constant angular momentum
    and the inertia tensor of that stage's points.

    Parameters
    ----------
    points : array_like, shape (N, 3)
        The positions at t = 0, measured from the pivot. They must not lie on one line through it.
    masses : float, array_like of shape (N,), or None
        The mass of each point; None means 1. A point of mass zero is carried along.
    omega : array_like, shape (3,)
        The angular velocity at t = 0, in the axes of `points`.
    t : float or array_like
        Times, in any order and of either sign. They need not be multiples of the step.
    step : float
        The positive length of a step. The error falls as its fourth power.
    collapse : bool
        If true, advance one 3×3 matrix that stands for all points, so that a step costs nothing
        per point. If false, advance every point. The results agree to rounding.
    threads : int, optional
        The most threads to use; by default every core. The result does not depend on it.
    progress : bool, optional
        Whether to show a bar; by default on a terminal, once a run is long.

    Returns
    -------
    PointMotion

    Raises
    ------
    InputError
        Also if the body would turn by more than a radian in one step.

    Warns
    -----
    PolhodeWarning
        If the step is so coarse that the energy changes by more than 0.1 %.
    """
    start = as_array("omega", omega, (3,), single=True)
    times = np.array(as_array("t", t))
    step = float(as_positive("step", step, single=True))
    if not isinstance(collapse, bool | np.bool_):
        raise InputError(f"collapse must be True or False, but is {show(collapse)}")
    threads, bar = thread_count(threads), Progress(progress)
    points, masses, second_moments = _survey(points, masses, threads)
    tensor = _inertia.tensor_from_second_moments(second_moments)
    _refuse_slender(tensor)

    flat = times.ravel()
    past, future = -float(flat.min(initial=0)), float(flat.max(initial=0))
    if past + future > _MOST_STEPS * step:
        raise InputError(
            f"step is {step}, so t would take more than {_MOST_STEPS:g} steps; choose a larger one"
        )
    positions, omega_space = allocate((*times.shape, *points.shape), (*times.shape, 3))
    order = np.argsort(flat, kind="stable")
    behind, ahead = np.split(order, [np.count_nonzero(flat < 0)])
    share = past / (past + future) if past else 0.0
    with bar:
        for rows, signed_step, part in (behind[::-1], -step, (0, share)), (ahead, step, (share, 1)):
            stopped_at = core.advance_points(
                points=points,
                masses=masses,
                second_moments=second_moments,
                omega=start,
                step=signed_step,
                largest_turn=_LARGEST_TURN,
                collapse=bool(collapse),
                times=flat,
                rows=rows,
                positions=positions,
                omega_space=omega_space,
                threads=threads,
                progress=part_of(bar, *part),
            )
            if stopped_at is not None:
                raise _step_too_large(step, stopped_at, start)

    momentum = tensor @ start
    energy = np.asarray(omega_space @ momentum / 2)
    _warn_of_drift(energy, float(start @ momentum) / 2, step)
    return PointMotion(times, positions, omega_space, energy, np.array([start, momentum]))


def _survey(points: Any, masses: Any, threads: int) -> tuple[Array, Array, Array]:
    """Checked points and masses, with S = Σ m r rᵀ. Good input is read once and not copied."""
    points = as_floats("points", points, components=(3,))
    masses = as_floats("masses", 1.0 if masses is None else masses)
    if points.shape[1:] == (3,) and points.size and masses.shape in ((), points.shape[:1]):
        second_moments, least_mass = core.survey_points(points, masses, threads)
        size = second_moments.diagonal().max()
        if least_mass >= 0 and _INERTIA_RANGE[0] <= size <= _INERTIA_RANGE[1]:
            return points, masses, second_moments
    # Something is wrong, and the slower checks can say what.
    points, masses = _inertia.as_point_masses(points, masses)
    if not points[masses > 0].any():
        _refuse_slender(np.zeros((3, 3)))
    raise InputError(
        f"points up to {np.abs(points).max():g} and masses up to {masses.max():g} give an inertia "
        f"outside {_INERTIA_RANGE[0]:g} to {_INERTIA_RANGE[1]:g}; choose other units"
    )


def _refuse_slender(tensor: Array) -> None:
    least, _, largest = np.linalg.eigvalsh(tensor)
    if least <= largest / _LARGEST_CONDITION:
        _inertia.refuse_collinear(tensor)
        raise InputError(
            f"the points are too nearly collinear for the coordinate method: their least moment "
            f"of inertia is {least / largest:.1e} of the largest, and must be more than "
            f"{1 / _LARGEST_CONDITION:g} of it. Use simulate with Body.from_points."
        )


def _step_too_large(step: float, time: float, omega: Array) -> InputError:
    suggestion = min(0.01 / float(norm(omega)), step / 10)
    return InputError(
        f"step is {step}, which is too large: near t = {time + 0.0:g} the points would turn by "
        f"more than {_LARGEST_TURN:g} radian in one step. Try {suggestion:.1g} or less."
    )


def _warn_of_drift(energy: Array, initial: float, step: float) -> None:
    change = np.abs(energy - initial).max(initial=0)
    if change > _LARGEST_SILENT_DRIFT * initial:
        warn(
            f"step is {step}, so coarse that the energy changed by {change / initial:.2%}; "
            "the error falls as its fourth power"
        )
