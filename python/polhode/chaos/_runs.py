"""What the functions of this room share: running an ensemble, and telling of its failures."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import Array, IndexArray, allocate
from ..base._display import Displayed, Sheet
from ..base._errors import InputError
from ..base._running import Progress, Report, part_of, thread_count
from ..engine._ensemble import Part, run_ensemble
from ..engine._failures import Failures, simulation_error
from ..formulas._formula import formula
from ..model._events import Event
from ..model._problem import Problem
from ..model._result import Result
from ..model._states import by_name, width_of
from ..motion._motion import Motion

DIFFERENCED = "by central differences, since a function is not a formula; good to about 1e-8"
# As for `simulate`.
_LONGEST_RUN = 1e100
_MOST_SCRATCH = 2**22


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
        scratch: int = 0,
    ) -> None:
        """For each member `work` fills an array of each shape, and needs `scratch` numbers."""
        work = functools.partial(_in_batches, work, max(_MOST_SCRATCH // max(scratch, 1), 1))
        self.arrays = allocate(*(problem.shape + shape for shape in shapes))
        flat = [a.reshape(problem.size, *s) for a, s in zip(self.arrays, shapes, strict=True)]
        with Progress(progress) as report:
            self._parts: list[Part[Notes]] = run_ensemble(problem, work, flat, report, executor)
        notes = [part.notes for part in self._parts if part.notes is not None]
        self.steps = sum(each.steps for each in notes)
        self.is_differenced = any(each.is_differenced for each in notes)

    def require_finished(self, result: Result, problem: Problem) -> None:
        """Raise an `IntegrationError` that carries `result`, if any member failed."""
        failures = [
            each._replace(members=each.members + part.members.start)
            for part in self._parts
            if part.notes is not None
            for each in part.notes.failures
        ]
        lost = [part for part in self._parts if part.fault is not None]
        if failures or lost:
            whole = Result()  # the crossings of a section count their members differently
            whole._problem = problem
            error = simulation_error(whole, failures, lost)
            error.motion = result
            raise error


def _in_batches(
    work: Work, most: int, problem: Problem, outputs: Sequence[Array], report: Report
) -> Notes:
    if problem.size <= most:
        return work(problem, outputs, report)
    count, failures, steps = -(-problem.size // most), [], 0
    for number in range(count):
        first, end = (i * problem.size // count for i in (number, number + 1))
        share = part_of(report, number / count, (number + 1) / count)
        notes = work(problem.take(range(first, end)), [o[first:end] for o in outputs], share)
        failures += [each._replace(members=each.members + first) for each in notes.failures]
        steps += notes.steps
    return Notes(failures, steps, notes.is_differenced)


def _past(t: Any, omega: Any, quaternion: Any, end: Any) -> Any:
    return t - end


def deadline(end: Array) -> Event:
    """An event that stops each member at its own time, and goes with it into any part."""
    return Event(formula(_past, args=(np.asarray(end),)), 1, 0)


def time_of(event: Any, members: int) -> Array:
    """Those of a `deadline`, for the members of a part."""
    return np.broadcast_to(event.function.args[0].ravel(), members)


def picked(array: Array, problem: Problem, members: Any) -> Array:
    """Some members' part of an array that begins with the ensemble's shape."""
    return array.reshape(problem.size, *array.shape[len(problem.shape) :])[members, ...]


def tally(verdicts: Any) -> str:
    """How many members have each verdict."""
    words, counts = np.unique(verdicts, return_counts=True)
    return ", ".join(f"{word} ({count:,})" for word, count in zip(words, counts, strict=True))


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


def motion_of(
    problem: Problem,
    t: Array,
    samples: Sequence[Array],
    steps: int,
    member: IndexArray | None = None,
) -> Motion:
    """From ω, the quaternion and the further states. With `member`, each has its own time."""
    states = by_name(problem.slots, samples[2])
    reason = "disturbances and sections are followed by the integrator"
    problem = problem if member is None else problem.take(member)
    motion = Motion(
        problem, t, *samples[:2], exact=False, reason=reason, member=member, states=states
    )
    motion._steps = steps
    return motion


class Summarized(Displayed):
    """A result that prints as a title over labelled lines, and shows them as a table."""

    def _summary(self) -> tuple[str, dict[str, str]]:
        raise NotImplementedError

    def _sheets(self) -> list[Sheet]:
        title, rows = self._summary()
        return [Sheet(title, list(rows.items()))]

    def __repr__(self) -> str:
        title, rows = self._summary()
        width = max(map(len, rows), default=0)
        return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows.items())])


def whose(shape: tuple[int, ...]) -> str:
    """The end of a title."""
    return f"an ensemble of shape {shape}" if shape else "one body"
