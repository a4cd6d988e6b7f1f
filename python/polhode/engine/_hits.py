"""The zeros of events that the core has found."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray
from ..base._errors import InputError
from ..base._running import warn_caller
from ..model._problem import Problem


class _Finding(enum.IntEnum):
    """The same as in `cpp/polhode/engine/api.hpp`."""

    ZERO = 0
    TOO_ROUGH = 1
    NOT_FINITE = 2


class Hits(NamedTuple):
    """Some zeros, each with a row in every array."""

    event: IndexArray
    member: IndexArray
    elapsed: Array
    omega: Array
    quaternion: Array
    further: Array


def hits_from(problem: Problem, rows: Array) -> Hits:
    """From the core's rows, which also tell what went wrong in the search."""
    is_zero = rows[:, 0] == _Finding.ZERO
    faults = rows[~is_zero]
    _, firsts = np.unique(faults[:, :2], axis=0, return_index=True) if len(faults) else ((), [])
    for finding, event, _, elapsed, *_ in faults[firsts].tolist():
        subject, time = problem.events[int(event)].subject, problem.t0 + elapsed
        if finding == _Finding.NOT_FINITE:
            raise InputError(
                f"the value of {subject} at t = {time} must be one finite number, but is NaN or "
                "infinite"
            )
        warn_caller(
            f"{subject} is too rough to follow near t = {time:g}; from there on, some of its "
            "zeros may be missed"
        )
    return _split(rows[is_zero, 1:])


def joined(parts: Sequence[Hits], width: int) -> Hits:
    """All of them, by member and then by time. `width` is that of the further states."""
    if not parts:
        return _split(np.empty((0, 10 + width)))
    hits = Hits(*map(np.concatenate, zip(*parts, strict=True)))
    return picked(hits, np.lexsort((hits.elapsed, hits.member)))


def picked(hits: Hits, index: Array) -> Hits:
    """Some of them."""
    return Hits._make(column[index] for column in hits)


def _split(rows: Array) -> Hits:
    event, member = rows[:, :2].T.astype(np.intp)
    return Hits(event, member, rows[:, 2], rows[:, 3:6], rows[:, 6:10], rows[:, 10:])
