"""A problem as the core reads it: flat arrays, and a tape for all but the body's weight."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from .. import _native as core
from ..base._arrays import Array
from ..base._inertia import principal_frame
from ..base._rotations import IDENTITY
from ..formulas._calls import PythonCall
from ..formulas._formula import Formula
from ..formulas._tape import Tape
from ..model._problem import Problem
from ..model._states import carrier_inertia, spinning
from ..torques._field import FieldTerm
from ..torques._torque import Term
from ._equations import Equations, Parts
from ._inputs import Inputs, further_start, rows_of

_MOST_KEPT_TAPES = 64
_tapes: dict[Hashable, Tape] = {}


class CoreProblem:
    """Each parameter has one row for each member, or a single row that all share."""

    def __init__(
        self,
        problem: Problem,
        times: Array | None = None,
        *,
        freezes: bool = False,
        turns: bool = True,
        bare: bool = False,
    ) -> None:
        """The integrator wants a tape that `freezes` its choices, and `turns` to principal axes.

        If it is `bare`, the caller gives it all of its torques through `use`. Tabulated curves,
        such as an orbit from a TLE, will reach from t0 to all of `times`.
        """
        body, shape, slots = problem.body, problem.shape, problem.slots
        axes = (
            principal_frame(carrier_inertia(body.inertia, slots))
            if spinning(slots)
            else body._frame
        )
        frame = axes.quaternion if turns and axes.quaternion[..., :3].any() else IDENTITY
        self.members, self.t0 = problem.size, problem.t0
        self.moments, self.frame, self.rotor_momentum, self.omega, self.quaternion = (
            rows_of(array, 1, shape)
            for array in (
                axes.moments,
                frame,
                body.rotor_momentum,
                problem.omega,
                problem.quaternion,
            )
        )
        self.turn = frame  # with the problem's own ensemble axes
        weight, terms = (None, []) if bare else _take_weight(problem)
        self.weight = None if weight is None else rows_of(weight, 1, shape)
        self.laws: Tape | None = None
        if not bare and (terms or problem.events):
            self.use(*_tape_for(problem, terms, frame, times, freezes), further_start(problem))

    def use(self, tape: Tape, inputs: Inputs, further: Array) -> None:
        """Run this tape."""
        self.laws, self.further = tape, further
        self.shared = np.array([tape.constants + inputs.shared(tape.shared)], float)
        self.own = inputs.own(tape.own)

    @property
    def python_calls(self) -> list[PythonCall]:
        """The plain functions that the core will call back."""
        functions = (site.function for site in self.laws.calls) if self.laws else ()
        return [f for f in dict.fromkeys(functions) if isinstance(f, PythonCall)]


def _take_weight(problem: Problem) -> tuple[Array | None, list[Term]]:
    """The w of steady fields along z, for whose w × γ the core has a kernel; and the rest."""
    weight, others = None, []
    for term in problem.terms:
        if isinstance(term, FieldTerm) and (factor := term._constant_factor) is not None:
            field, moment = term._field_and_moment(problem.body)
            if field.ndim == 1 and not (field[0] or field[1]):
                own = factor * field[2] * moment
                weight = own if weight is None else weight + own
                continue
        others.append(term)
    return weight, others


def _tape_for(
    problem: Problem, terms: Sequence[Term], frame: Array, times: Array | None, freezes: bool
) -> tuple[Tape, Inputs]:
    """Built-in terms take their parameters as inputs, so their tapes are kept."""
    structures = [term._structure() for term in terms]
    key = None
    if not problem.events and None not in structures:
        inputs = Inputs(problem.shape)
        Parts(frame, problem.body, problem.omega, tuple(terms)).converted(inputs.note)
        key = (*structures, inputs.pattern(), freezes)
        if (tape := _tapes.get(key)) is not None:
            return tape, inputs
    equations = Equations(problem, terms, frame, times)
    tape = equations.tape(freezes)
    if key is not None:
        if len(_tapes) >= _MOST_KEPT_TAPES:
            _tapes.clear()
        _tapes[key] = tape
    return tape, equations.inputs


def torque_values(problem: Problem, t: Array, omega: Array, quaternion: Array) -> Array:
    """The sum of `problem.terms` in body components, shaped like `omega`.

    `t` is `(members, n)`, `omega` `(members, n, 3)` and `quaternion` `(members, n, 4)`.
    """
    return core.torque_values(CoreProblem(problem, np.asarray(t)), t, omega, quaternion)


def calls_python(problem: Problem) -> bool:
    """Whether a run needs the interpreter."""
    plain_events = any(not isinstance(event.function, Formula) for event in problem.events)
    return plain_events or any(term._calls_python for term in problem.terms)
