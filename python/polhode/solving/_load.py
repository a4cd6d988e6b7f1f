"""Saves a result, and loads it again."""

from __future__ import annotations

import numpy as np

from .. import spacecraft  # noqa: F401 (a file may name its kinds of term)
from ..base._arrays import as_choice
from ..base._paths import PathLike, as_path
from ..gyrostat._reduction import ReducedMotion
from ..model._problem import Problem
from ..motion._motion import Motion
from ..points._result import PointMotion, restore_point_motion
from ..results._archive import Archive, Description, read_archive
from ..results._stored_problem import restore_problem
from ..top._slow_motion import SlowMotion, restore_slow_motion
from ._summary import reason_for_method


def load(path: PathLike) -> Motion | SlowMotion | PointMotion:
    """Read back a result that was saved as NPZ, with its body, torques, start and events.

    Nothing is unpickled or evaluated. Of a user's function only the name was stored, so whatever
    would have to call it raises an `InputError`.

    Parameters
    ----------
    path : str or path
        A file written by ``save`` or ``polhode run``, in this release or any earlier one.

    Returns
    -------
    Motion, SlowMotion or PointMotion

    Raises
    ------
    InputError
        If the file is not polhode's, is damaged, or has a later format.
    """
    with read_archive(as_path(path)) as (description, archive):
        kind = as_choice("kind", description["kind"], ("motion", "slow_motion", "point_motion"))
        if kind == "point_motion":
            return restore_point_motion(archive)
        problem = restore_problem(description["problem"], archive)
        if kind == "motion":
            return _restore_motion(problem, description, "", archive)
        return restore_slow_motion(problem, description, archive)


def _restore_motion(
    problem: Problem, description: Description, prefix: str, archive: Archive
) -> Motion:
    t, member = archive.array(prefix + "t"), None
    if prefix + "member" in archive:
        member = archive.array(prefix + "member", t.shape, np.intp)
        # Hits stored under their run share its problem; stored alone, they have their own.
        problem = problem.take(member) if prefix else problem
    samples = problem.shape + (t.shape if member is None else ())
    exact = archive.array(prefix + "exact", dtype=bool)
    np.broadcast_to(exact, problem.shape)  # raises unless it fits
    omega = archive.array(prefix + "omega", (*samples, 3))
    quaternion = archive.array(prefix + "quaternion", (*samples, 4))
    method, reason = str(description["method"]), str(description["reason"])
    if prefix + "reduced_time" in archive:
        tau = archive.array(prefix + "reduced_time", t.shape)
        return ReducedMotion(problem, t, omega, quaternion, tau, reason)
    # What follows from the problem is left to follow again, so that each member gets its own.
    follows = bool(problem.shape) and reason == reason_for_method(problem)
    return Motion(
        problem,
        t,
        omega,
        quaternion,
        exact=exact,
        theory=None if method in ("exact", "gauss", "mixed") else method,
        reason=None if follows else reason,
        events=tuple(
            _restore_motion(problem, hits, f"events/{i}/", archive)
            for i, hits in enumerate(description["events"])
        ),
        member=member,
        states={
            slot.key: archive.array(f"{prefix}states/{i}", samples + slot.state.shape)
            for i, slot in enumerate(problem.slots)
        },
    )
