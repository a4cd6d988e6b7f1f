"""Runs an ensemble in parts, here or on an executor, so that working memory stays bounded."""

from __future__ import annotations

import concurrent.futures as futures
import functools
import itertools
import math
import pickle
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..base._arrays import Array, IndexArray, Shape, show
from ..base._errors import InputError, PolhodeError, warn
from ..base._running import Report, holding_warnings, part_of
from ..model._problem import Problem

Notes = TypeVar("Notes")
# Fills the outputs, whose first axis runs over the members of a part, and gives what else it found.
Work = Callable[[Problem, Sequence[Array], Report], Notes]

_MOST_MEMBERS = 2**14
_MOST_BYTES = 2**24
# More parts than workers evens out their loads, and keeps small what a lost worker takes with it.
_PARTS_PER_WORKER = 8


class Part(NamedTuple, Generic[Notes]):
    """Some consecutive members: their notes, or the executor's fault that lost them."""

    members: range
    notes: Notes | None
    fault: BaseException | None = None


def run_ensemble(
    problem: Problem,
    work: Work[Notes],
    outputs: Sequence[Array],
    report: Report,
    executor: Any = None,
) -> list[Part[Notes]]:
    """Fill `outputs`, each shaped `(problem.size, ...)`, and give the parts in order.

    The outputs of a lost part are NaN.
    """
    if executor is not None:
        return _Remote(executor).run(problem, work, outputs, report)
    if not problem.shape:
        return [Part(range(1), work(problem, outputs, report))]
    parts: list[Part[Notes]] = []
    for members, part in in_parts(problem):
        own = [output[members.start : members.stop] for output in outputs]
        share = part_of(report, members.start / problem.size, members.stop / problem.size)
        parts.append(Part(members, work(part, own, share)))
    return parts


def in_parts(problem: Problem) -> Iterator[tuple[range, Problem]]:
    """An ensemble as flat parts of bounded size."""
    return ((members, problem.take(members)) for members in _split(problem.size, _MOST_MEMBERS))


def run_subset(
    problem: Problem,
    members: IndexArray,
    work: Work[Notes],
    outputs: Sequence[Array],
    report: Report,
) -> Iterator[tuple[IndexArray, Notes]]:
    """Fill the rows `members` (ascending) of the outputs. Gives them in batches, with notes."""
    for batch in _split(len(members), _members_that_fit(outputs)):
        rows = members[batch.start : batch.stop]
        share = part_of(report, batch.start / len(members), batch.stop / len(members))
        if rows[-1] - rows[0] == len(rows) - 1:
            notes = work(problem.take(rows), [o[rows[0] : rows[-1] + 1] for o in outputs], share)
        else:
            scratch = [np.empty((len(rows), *output.shape[1:])) for output in outputs]
            notes = work(problem.take(rows), scratch, share)
            for output, values in zip(outputs, scratch, strict=True):
                output[rows] = values
        yield rows, notes


def _split(count: int, most: int) -> Iterator[range]:
    """Nearly equal runs, since a last short one would leave threads idle."""
    parts = -(-count // most)
    return (range(i * count // parts, (i + 1) * count // parts) for i in range(parts))


def _members_that_fit(outputs: Sequence[Array]) -> int:
    member_bytes = sum(8 * math.prod(output.shape[1:]) for output in outputs)
    return min(_MOST_MEMBERS, max(1, _MOST_BYTES // max(member_bytes, 1)))


class _Remote:
    """A `concurrent.futures.Executor` or a Dask client."""

    def __init__(self, executor: Any) -> None:
        if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
            if executor.status != "running":
                raise InputError(f"executor must be a running Client, but is {executor.status}")
            self._workers = max(sum(executor.nthreads().values()), 1)
            self._executor = executor.get_executor(pure=False)
        elif isinstance(executor, futures.Executor):
            self._workers = getattr(executor, "_max_workers", None) or 32
            self._executor = executor
        else:
            raise InputError(
                "executor must be a concurrent.futures.Executor or a Dask Client, but is "
                f"{show(executor)}. For this machine's cores, threads= is enough."
            )
        # Only threads can be told to drop a part that they have begun.
        in_process = type(executor) is futures.ThreadPoolExecutor
        self._abandoned = threading.Event() if in_process else None

    def run(
        self,
        problem: Problem,
        work: Work[Notes],
        outputs: Sequence[Array],
        report: Report,
    ) -> list[Part[Notes]]:
        if problem.size == 0:
            return []
        first = problem.take(0)
        terms = {f"the torque {term!r}": term for term in first.terms}
        self._require_carried({"a task": None, **terms, **{e.subject: e for e in first.events}})

        even = -(-problem.size // (_PARTS_PER_WORKER * self._workers))
        waiting = _split(problem.size, min(even, _members_that_fit(outputs)))
        task = functools.partial(_do_part, work, [o.shape[1:] for o in outputs], self._abandoned)
        running: dict[futures.Future[Any], range] = {}
        parts: list[Part[Notes]] = []
        done = 0
        try:
            while done < problem.size:
                for members in itertools.islice(waiting, 2 * self._workers - len(running)):
                    part = problem.take(members) if problem.shape else problem
                    running[self._submit(task, part)] = members
                futures.wait(running, 0.1, futures.FIRST_COMPLETED)
                for future in [future for future in running if future.done()]:
                    parts.append(_collect(future, running.pop(future), outputs))
                    done += len(parts[-1].members)
                report(done / problem.size)
        finally:
            for future in running:
                future.cancel()
            if self._abandoned is not None:
                self._abandoned.set()
        return sorted(parts, key=lambda part: part.members.start)

    def _submit(self, *call: Any) -> futures.Future[Any]:
        try:
            return self._executor.submit(*call)
        except Exception as fault:
            failed: futures.Future[Any] = futures.Future()
            failed.set_exception(fault)
            return failed

    def _require_carried(self, cargo: Mapping[str, Any]) -> None:
        """Executors differ in what they can send, so ask this one."""
        for name, item in cargo.items():
            fault = self._submit(_receive, _Parcel(item)).exception()
            if fault is not None:
                advice = (
                    " Define a function at the top level of a module that the workers can import; "
                    "for compiled code, use threads."
                )
                raise InputError(
                    f"the executor cannot carry {name} to its workers ({type(fault).__name__}: "
                    f"{fault})." + advice * (item is not None)
                ) from fault


class _Parcel:
    """Keeps Dask from reading a tuple or a function as part of its task graph."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _receive(parcel: _Parcel) -> None:
    """Arriving is the whole test."""


def _do_part(
    work: Work[Notes], shapes: Sequence[Shape], abandoned: threading.Event | None, part: Problem
) -> tuple[list[Array], Notes, list[str]] | _Parcel:
    def report(fraction: float) -> None:
        if abandoned is not None and abandoned.is_set():
            raise futures.CancelledError

    outputs: list[Array] = [np.empty((part.size, *shape)) for shape in shapes]
    try:
        with holding_warnings() as held:
            return outputs, work(part, outputs, report), held
    except Exception as error:
        # Returned rather than raised, to tell it from the executor's own faults.
        return _Parcel(error if abandoned is not None else _for_the_journey(error))


def _for_the_journey(error: Exception) -> Exception:
    """The error with its traceback as text, or a stand-in if it would not survive pickling."""
    note = "On a worker:\n" + "".join(traceback.format_tb(error.__traceback__))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = PolhodeError(f"a worker raised {type(error).__name__}: {error}")
    error.add_note(note)
    return error


def _collect(future: futures.Future[Any], members: range, outputs: Sequence[Array]) -> Part[Any]:
    fault = futures.CancelledError() if future.cancelled() else future.exception()
    if fault is not None:
        for output in outputs:
            output[members.start : members.stop] = np.nan
        return Part(members, None, fault)
    result = future.result()
    if isinstance(result, _Parcel):
        raise result.content
    arrays, notes, held = result
    for output, values in zip(outputs, arrays, strict=True):
        output[members.start : members.stop] = values
    for message in held:
        warn(message)
    return Part(members, notes)
