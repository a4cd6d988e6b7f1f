"""What `simulate` does with one part of an ensemble: choose each member's method, and run it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import Array, IndexArray, all_true
from ..base._errors import InputError, NoExactSolution
from ..base._running import Report, part_of
from ..engine._ensemble import run_subset
from ..engine._failures import Failures
from ..engine._hits import Hits
from ..engine._integrate import Settings, integrate
from ..model._problem import Problem
from ..motion._solution import Ending, Solution
from ._choice import CLOSED_FORMS, NONE, choose
from ._closed_form_events import search_closed_form
from ._solve import no_exact_solution

# The integrator squares rates, and takes one over the length of the run as a rate.
_LONGEST_RUN = 1e100


@dataclass
class Findings:
    """All that a run gives besides its samples."""

    choice: NDArray[np.int8]  # each member's index in CLOSED_FORMS, or NONE
    hits: list[Hits] = field(default_factory=list)
    failures: list[Failures] = field(default_factory=list)
    endings: list[Ending] = field(default_factory=list)
    steps: int = 0
    stiff_steps: int = 0
    reason: str | None = None  # why a closed form was given up

    def include(self, members: IndexArray, other: Findings) -> None:
        """Add the findings of a run of `members` alone."""
        self.choice[members] = other.choice
        self.hits += [hits._replace(member=members[hits.member]) for hits in other.hits]
        self.failures += [f._replace(members=members[f.members]) for f in other.failures]
        self.endings += [e._replace(members=members[e.members]) for e in other.endings]
        self.steps += other.steps
        self.stiff_steps += other.stiff_steps
        self.reason = self.reason or other.reason


@dataclass(frozen=True)
class Job:
    """The settings of a run. Calling it runs some members, and fills their samples."""

    times: Array  # flat
    method: str
    tolerance: float
    threads: int

    def __call__(self, problem: Problem, outputs: Sequence[Array], report: Report) -> Findings:
        if self.method == "gauss":
            return self._integrate(problem, outputs, report)
        choice = choose(problem)
        if self.method == "exact" and NONE in choice:
            raise no_exact_solution(problem, int(choice.argmin()))
        if len(choice) == 1 or choice.min() == choice.max():
            return self._run(int(choice[0]), problem, outputs, report)

        findings, done = Findings(choice), 0
        for index in np.unique(choice).tolist():
            members = np.flatnonzero(choice == index)
            share = part_of(report, done / problem.size, (done + len(members)) / problem.size)
            work = functools.partial(self._run, index)
            for batch, found in run_subset(problem, members, work, outputs, share):
                findings.include(batch, found)
            done += len(members)
        return findings

    def _run(
        self, index: int, problem: Problem, outputs: Sequence[Array], report: Report
    ) -> Findings:
        if index == NONE:
            return self._integrate(problem, outputs, report)
        try:
            hits, endings = self._evaluate(CLOSED_FORMS[index], problem, outputs, report)
        except NoExactSolution as error:  # only following a profile shows whether it can be done
            if self.method == "exact":
                raise
            reason = str(error)
        else:
            return Findings(np.full(problem.size, index, np.int8), hits, endings=endings)
        return replace(self._integrate(problem, outputs, report), reason=reason)

    def _evaluate(
        self, form: type[Solution], problem: Problem, outputs: Sequence[Array], report: Report
    ) -> tuple[list[Hits], list[Ending]]:
        if self.times.size == 0:
            return [], []
        elapsed = self.times - problem.t0 if problem.t0 else self.times
        omega, quaternion, _ = outputs
        if not problem.events:
            return [], form(problem)._write(elapsed, omega, quaternion, self.threads, report)
        if not form._may_end:
            # The search for events takes nearly all the time.
            form(problem)._write(elapsed, omega, quaternion, self.threads, part_of(report, 0, 0))
        return search_closed_form(form, problem, elapsed, outputs[:2], report)

    def _integrate(self, problem: Problem, outputs: Sequence[Array], report: Report) -> Findings:
        earliest, latest = self._span
        if max(latest - problem.t0, problem.t0 - earliest) > _LONGEST_RUN:
            raise InputError(
                f"t must lie within {_LONGEST_RUN:g} of t0 for the integrator, but runs from "
                f"{earliest:g} to {latest:g}; use a larger unit of time"
            )
        settings = Settings(self.times, self._order, self.tolerance, self.threads)
        hits, failures, steps, stiff_steps = integrate(problem, settings, outputs, report)
        return Findings(
            np.full(problem.size, NONE, np.int8), hits, failures, [], steps, stiff_steps
        )

    @functools.cached_property
    def _order(self) -> IndexArray:
        """What sorts the times; empty if they ascend already."""
        ascending = all_true(self.times[1:] >= self.times[:-1])
        return np.empty(0, np.intp) if ascending else np.argsort(self.times, kind="stable")

    @property
    def _span(self) -> tuple[float, float]:
        if self.times.size == 0:
            return np.inf, -np.inf
        first, last = self._order[[0, -1]] if self._order.size else (0, -1)
        return float(self.times[first]), float(self.times[last])
