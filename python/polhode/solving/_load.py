"""Saves a result, and loads it again."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..base._arrays import as_choice
from ..base._atomic import atomic_write
from ..base._errors import InputError
from ..base._paths import PathLike, as_path
from ..gyrostat._reduction import ReducedMotion
from ..model._problem import Problem
from ..motion._motion import Motion
from ..results._archive import Archive, Arrays, Description, read_archive, write_archive
from ..results._stored_problem import restore_problem, store_problem
from ..results._table import write_table
from ..top._slow_motion import SlowMotion, array_shapes
from ._summary import reason_for_method


def as_result_path(path: PathLike) -> Path:
    """`path`, if its suffix names a format of results."""
    file = as_path(path)
    if file.suffix.lower() not in (".csv", ".npz"):
        raise InputError(f"cannot write {file}: a result's name must end in .csv or .npz")
    return file


def save(result: Motion | SlowMotion, path: PathLike) -> None:
    """Write a CSV table or an NPZ file, whole or not at all."""
    file = as_result_path(path)
    with atomic_write(file) as temporary:
        if file.suffix.lower() == ".csv":
            write_table(result, temporary)
            return
        arrays: Arrays = {}
        if isinstance(result, Motion):
            description = {"kind": "motion", **_store_motion(result, "", arrays)}
        else:
            description = {"kind": "slow_motion", **_store_slow_motion(result, arrays)}
        description["problem"] = store_problem(result._problem, arrays)
        write_archive(temporary, description, arrays)


def load(path: PathLike) -> Motion | SlowMotion:
    """Read back a result that was saved as NPZ, with its body, torques, start and events.

    Nothing is unpickled or evaluated. Of a user's function only the name was stored, so whatever
    would have to call it raises an `InputError`.

    Parameters
    ----------
    path : str or path
        A file written by ``save`` or ``polhode run``, in this release or any earlier one.

    Returns
    -------
    Motion or SlowMotion

    Raises
    ------
    InputError
        If the file is not polhode's, is damaged, or has a later format.
    """
    with read_archive(as_path(path)) as (description, archive):
        problem = restore_problem(description["problem"], archive)
        if as_choice("kind", description["kind"], ("motion", "slow_motion")) == "motion":
            return _restore_motion(problem, description, "", archive)
        return _restore_slow_motion(problem, description, archive)


def _store_motion(motion: Motion, prefix: str, arrays: Arrays) -> Description:
    arrays[prefix + "t"] = motion.t
    arrays[prefix + "omega"] = motion.omega
    arrays[prefix + "quaternion"] = motion.quaternion
    arrays[prefix + "exact"] = motion._exact
    if motion.member is not None:
        arrays[prefix + "member"] = motion.member
    if isinstance(motion, ReducedMotion):
        arrays[prefix + "reduced_time"] = motion.reduced_time
    events = [_store_motion(hits, f"events/{i}/", arrays) for i, hits in enumerate(motion.events)]
    return {"method": motion.method, "reason": motion.reason, "events": events}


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
    )


def _store_slow_motion(slow: SlowMotion, arrays: Arrays) -> Description:
    arrays |= {"t": slow.t, **slow._arrays}
    return {"method": "average", "caveats": list(slow.caveats)}


def _restore_slow_motion(
    problem: Problem, description: Description, archive: Archive
) -> SlowMotion:
    t, shape = archive.array("t"), problem.shape
    parts: dict[str, Any] = {"trusted": archive.array("trusted", shape, bool)[()]}
    for name, own in array_shapes(t.shape).items():
        parts[name] = archive.array(name, shape + own)[()]
    return SlowMotion(problem, t, caveats=tuple(map(str, description["caveats"])), **parts)
