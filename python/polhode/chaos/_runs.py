"""What the functions of this room share: running an ensemble, and telling of its failures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, allocate
from ..base._errors import InputError
from ..base._running import Progress, Report, thread_count
from ..engine._ensemble import Part, run_ensemble
from ..engine._failures import Failures, simulation_error
from ..model._problem import Problem
from ..model._states import by_name, width_of
from ..motion._motion import Motion

DIFFERENCED = "by central differences, since a function is not a formula; good to about 1e-8"
# As for `simulate`.
_LONGEST_RUN = 1e100


class Notes(NamedTuple):
    """What a part of an ensemble tells besides its arrays."""

    failures: list[Failures]
    steps: int
    is_differenced: bool = False


Work = Callable[[Problem, Sequence[Array], Report], Notes]


class Runs:
    """The parts of an ensemble, once they have run."""

    def __init__(
        self,
        problem: Problem,
        work: Work,
        shapes: Sequence[tuple[int, ...]],
        executor: Any,
        progress: bool | None,
    ) -> None:
        """`work` fills an array of each of `shapes` for each member."""
        self.arrays = allocate(*(problem.shape + shape for shape in shapes))
        flat = [a.reshape(problem.size, *s) for a, s in zip(self.arrays, shapes, strict=True)]
        with Progress(progress) as report:
            self._parts: list[Part[Notes]] = run_ensemble(problem, work, flat, report, executor)
        notes = [part.notes for part in self._parts if part.notes is not None]
        self.steps = sum(each.steps for each in notes)
        self.is_differenced = any(each.is_differenced for each in notes)

    def require_finished(self, motion: Motion) -> None:
        """Raise an `IntegrationError` that carries `motion`, if any member failed."""
        failures = [
            each._replace(members=each.members + part.members.start)
            for part in self._parts
            if part.notes is not None
            for each in part.notes.failures
        ]
        lost = [part for part in self._parts if part.fault is not None]
        if failures or lost:
            raise simulation_error(motion, failures, lost)


def threads_for(threads: Any, executor: Any) -> int:
    """By default every core, or one for each task of an executor."""
    return 1 if threads is None and executor is not None else thread_count(threads)


def require_runnable(problem: Problem, times: Array, name: str) -> None:
    """Raise unless the integrator can go to these times, which follow from the argument `name`."""
    problem.require_defined(times)
    if np.abs(times - problem.t0).max(initial=0) > _LONGEST_RUN:
        raise InputError(
            f"{name} takes the run further than {_LONGEST_RUN:g} from its start; use a larger "
            "unit of time"
        )


def sample_shapes(problem: Problem, shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Those of ω, the quaternion and the further states, for one member."""
    return [(*shape, width) for width in (3, 4, width_of(problem.slots))]


def motion_of(problem: Problem, t: Array, samples: Sequence[Array], steps: int = 0) -> Motion:
    """From ω, the quaternion and the further states."""
    states, reason = by_name(problem.slots, samples[2]), "the integrator follows disturbances too"
    motion = Motion(problem, t, *samples[:2], exact=False, reason=reason, states=states)
    motion._steps = steps
    return motion


def summary(title: str, rows: dict[str, str]) -> str:
    """A title over labelled lines."""
    width = max(map(len, rows), default=0)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows.items())])


def whose(shape: tuple[int, ...]) -> str:
    """The end of a title."""
    return f"an ensemble of shape {shape}" if shape else "one body"
