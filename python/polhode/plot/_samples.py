"""The samples of a result that can be drawn: those reached, in order of time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..base._arrays import Array, BoolArray, Shape, subscript
from ..base._errors import InputError
from ..model._samples import Samples


class Timeline:
    """Sorts the times of a result, and leaves out those that no member reached."""

    def __init__(self, t: Array, reached: BoolArray, shape: Shape, name: str = "motion") -> None:
        self._flat = (math.prod(shape), np.size(t))
        self._rank = len(shape) + np.ndim(t)
        if 0 in self._flat:
            empty = "t" if self._flat[0] else "ensemble"
            raise InputError(f"{name} has no samples to draw: its {empty} is empty")
        order = np.argsort(np.ravel(t), kind="stable")
        self._order = order[np.reshape(reached, self._flat)[:, order].any(axis=0)]
        if not self._order.size:
            raise InputError(
                f"{name} has no samples to draw: the run stopped before any of its times"
            )
        self.t: Array = np.ravel(t)[self._order]

    def __call__(self, values: Array) -> Array:
        """From `ensemble + t.shape + own` to `(members, len(self.t)) + own`."""
        flat = np.reshape(values, self._flat + np.shape(values)[self._rank :])
        return flat.take(self._order, axis=1)


def timeline_of(motion: Any, name: str = "motion") -> Timeline:
    """The timeline of an argument that should be a `Motion`."""
    if not isinstance(motion, Samples):
        raise InputError(
            f"{name} must be a polhode.Motion, as simulate returns, but is {type(motion).__name__}"
        )
    if motion.member is not None:
        raise InputError(
            f"{name} holds the events of a whole ensemble, which share no times; draw those of "
            "one member: motion[i].events[k]"
        )
    return Timeline(motion.t, motion.reached, motion.shape, name)


def require_one_body(shape: Shape, picture: str, name: str) -> None:
    """Raise for an ensemble of more than one member."""
    if math.prod(shape) > 1:
        raise InputError(
            f"{picture} shows one body, but {name} is an ensemble of shape {shape}; pick a member, "
            f"such as {subscript(name, (0,) * len(shape))}"
        )


def one_body(motion: Any, picture: str, name: str = "motion") -> Samples:
    """The reached samples of a single body, with times that are one-dimensional and sorted."""
    timeline = timeline_of(motion, name)
    require_one_body(motion.shape, picture, name)
    states = timeline(motion.omega)[0], timeline(motion.quaternion)[0]
    further = {key: timeline(values)[0] for key, values in motion._states.items()}
    return Samples(motion._problem.take(0), timeline.t, *states, states=further)
