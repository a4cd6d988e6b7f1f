"""One call of the integrator that carries small disturbances along with the motion."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..base import _rotations
from ..base._arrays import Array, all_true, allocate
from ..base._running import Report, part_of
from ..engine._core_problem import CoreProblem
from ..engine._equations import Parts
from ..engine._failures import Failures
from ..engine._inputs import Inputs, further_start, rows_of
from ..engine._integrate import Outcome, Settings, integrate
from ..formulas._evaluate import evaluate
from ..formulas._graph import in_order
from ..formulas._tape import Tape
from ..model._problem import Problem
from ..model._states import spinning, width_of
from ..torques import Compiled
from ._equations import Variational, places
from ._parameters import Parameter, set_apart

FULL_ACCURACY = 1e-16
# Steps must not chase the rounding of differences.
_DIFFERENCED_ACCURACY = 1e-10
_MOST_KEPT_TAPES = 32
_tapes: dict[Hashable, Tape] = {}


class Followed(NamedTuple):
    """Arrays that begin with `(members, times)`."""

    omega: Array
    quaternion: Array
    further: Array
    # (…, 6 + further states, columns), in the user's axes. Of an inner part it is the whole spin,
    # and of a state that does not act on the body it is zero.
    changes: Array
    logarithms: Array  # of what the columns have been divided by, if they are kept apart
    failures: list[Failures]
    steps: int
    is_differenced: bool


def follow(
    problem: Problem,
    times: Array,
    start: Array,
    threads: int,
    report: Report,
    *,
    parameters: Sequence[Parameter] = (),
    further: Array | None = None,
    sizes: Array | None = None,
    keeps_apart: bool = False,
) -> Followed:
    """Carry the columns of `start`, and one for each entry of the parameters.

    `start` is `(rows, columns)`, for each member or for all. If it has only six rows, the further
    states start as their terms say; `further` replaces that start, as rows for the core. `sizes`
    are the `typical_sizes`. If it `keeps_apart` the columns, they are orthonormal in those units.
    If the problem has a `deadline`, each member's one sample is at its own.
    """
    problem, arrays = set_apart(problem, parameters)
    stated, free = CoreProblem(problem, bare=True), start.shape[-1]
    count = free + sum(len(each.entries) for each in parameters)
    width, integrated = _widths(problem)
    columns = np.zeros((problem.size, 6 + width, count))
    columns[:, : start.shape[-2], :free] = start
    if start.shape[-2] == 6:
        for slot, axes, _ in spinning(problem.slots):
            own = rows_of(axes, 2, problem.shape).reshape(-1, *axes.shape[-2:])
            columns[:, 6:][:, slot.columns] = own @ columns[:, :3]

    key, inputs = _key(problem, stated.turn, (free, keeps_apart, *parameters))
    tape, is_differenced = _tapes.get(key), False
    if tape is None:
        equations = Variational(problem, stated.turn, times, free, parameters, arrays)
        if is_differenced := bool(equations.calls):
            if sizes is None:
                sizes = typical_sizes(problem, times, threads, part_of(report, 0, 0))
            equations.fit_differences(sizes.reshape(*problem.shape, -1))
        if width and parameters:
            columns[:, 6:] += _start_changes(equations, problem.size)
        columns[:, 6:][:, ~equations.acting] = 0
        tape, inputs = equations.tape(keeps_apart=keeps_apart), equations.inputs
        if key is not None:
            if len(_tapes) >= _MOST_KEPT_TAPES:
                _tapes.clear()
            _tapes[key] = tape

    turn = _rotations.to_matrix(stated.frame) if stated.frame[:, :3].any() else None
    if turn is not None:
        _turn(columns, turn.swapaxes(-1, -2))
    where = places(integrated, width, count).T
    own_places = np.r_[:integrated, tape.integrated : tape.integrated + width - integrated]
    rows = np.zeros((problem.size, tape.integrated + tape.held))
    rows[:, own_places] = further_start(problem) if further is None else further
    rows[:, where] = columns
    if keeps_apart and sizes is not None:
        rows[:, -count - len(where) : -count] = 1 / sizes
    stated.use(tape, inputs, rows)

    tolerance = _DIFFERENCED_ACCURACY if is_differenced else FULL_ACCURACY
    (omega, quaternion, states), outcome = run_stated(
        problem, stated, times, tolerance, threads, report
    )
    for hits in outcome.hits:
        omega[hits.member, 0], quaternion[hits.member, 0] = hits.omega, hits.quaternion
        states[hits.member, 0] = hits.further
    changes = states[..., where]
    if turn is not None:
        _turn(changes, turn[:, None])
    logarithms = states[..., states.shape[-1] - count * keeps_apart :]
    failures = [each._replace(cause=_explained(each.cause)) for each in outcome.failures]
    found = omega, quaternion, states[..., own_places], changes, logarithms
    return Followed(*found, failures, outcome.steps, is_differenced)


def _explained(cause: str) -> str:
    if not cause.startswith(("the torque or the spin", "the step collapsed")):
        return cause
    return cause + (
        ". If `simulate` gets past this time, the torque has no finite slope there, or a "
        "disturbance has outgrown the range of doubles, as in a long chaotic run; `lyapunov` "
        "measures such growth."
    )


def typical_sizes(problem: Problem, times: Array, threads: int, report: Report) -> Array:
    """How large each row of a column is for each member, from a run with no disturbance."""
    problem = dataclasses.replace(problem, events=())
    stated = CoreProblem(problem, times, freezes=True)
    for call in stated.python_calls:  # each is about to be called again
        call.law = dataclasses.replace(call.law, may_remember=False)
    ends = times.min(initial=problem.t0), times.max(initial=problem.t0)
    # Uneven, so that they keep in step with no period.
    samples = ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, 32) ** np.pi
    (omega, _, further), _ = run_stated(problem, stated, samples, 1e-9, threads, report)
    sizes = np.ones((problem.size, 6 + further.shape[-1]))
    rate = np.fmax.reduce(np.abs(omega), axis=(1, 2), initial=0)
    sizes[:, :3] = np.maximum(rate, 1 / (ends[1] - ends[0] or 1))[:, None]
    for slot in problem.slots:
        size = np.fmax.reduce(np.abs(further[..., slot.columns]), axis=(1, 2), initial=0)
        sizes[:, 6:][:, slot.columns] = np.where(size > 0, size, 1)[:, None]
    return sizes


def run_stated(
    problem: Problem,
    stated: CoreProblem,
    times: Array,
    tolerance: float,
    threads: int,
    report: Report,
) -> tuple[list[Array], Outcome]:
    """The samples of ω, the quaternion and all of the core's further states; and the rest."""
    width = stated.laws.integrated + stated.laws.held if stated.laws else 0
    outputs = allocate(*((problem.size, times.size, n) for n in (3, 4, width)))
    ascends = all_true(times[1:] >= times[:-1])
    order = np.empty(0, np.intp) if ascends else np.argsort(times, kind="stable")
    settings = Settings(times, order, tolerance, threads)
    return outputs, integrate(problem, settings, outputs, report, stated)


def _widths(problem: Problem) -> tuple[int, int]:
    slots = problem.slots
    return width_of(slots), width_of([slot for slot in slots if not slot.state.is_held])


def _key(problem: Problem, frame: Array, request: Hashable) -> tuple[Hashable | None, Inputs]:
    """What tells this tape from all others, if it can be kept; and then its inputs."""
    structures, inputs = [term._structure() for term in problem.terms], Inputs(problem.shape)
    is_compiled = any(isinstance(term, Compiled) for term in problem.terms)
    if None in structures or problem.slots or problem.events or is_compiled:
        return None, inputs
    Parts(frame, problem.body, problem.omega, problem.terms).converted(inputs.note)
    return (*structures, inputs.pattern(), request), inputs


def _start_changes(equations: Variational, members: int) -> Array:
    changes = [x for column in equations.start_changes() for x in column]
    own = [n for n in in_order(changes) if n.op == "input" and n.data[0] == "own"]
    values = equations.inputs.own([node.data[1:] for node in own]).T
    found = evaluate(changes, dict(zip(own, values, strict=True)))
    table = np.array([np.broadcast_to(x, members) for x in found])
    return table.reshape(equations.count, -1, members).T


def _turn(columns: Array, matrix: Array) -> None:
    for rows in (np.s_[..., :3, :], np.s_[..., 3:6, :]):
        columns[rows] = matrix @ columns[rows]
