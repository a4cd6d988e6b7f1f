"""A body, its torques and its start, checked once so that everything after can trust them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import _inertia
from ..base._arrays import (
    ROUNDING,
    Array,
    IndexArray,
    MemberMap,
    Shape,
    as_array,
    as_number,
    ensemble_shape,
    show,
)
from ..base._errors import InputError
from ..base._rotations import as_quaternion
from ..body._body import Body
from ..formulas._formula import map_function, spread_shape
from ..torques._field import FieldTerm
from ..torques._loads import Loads, sum_loads
from ..torques._remembered import picklable
from ..torques._torque import Term, as_terms
from ._events import Event, as_events
from ._states import Slot, carrier_inertia, slots_of, spinning


def as_body(body: object) -> Body:
    """`body`, if it is one."""
    if not isinstance(body, Body):
        several = isinstance(body, list | tuple) and any(isinstance(b, Body) for b in body)
        raise InputError(
            f"body must be a polhode.Body, such as Body([1, 2, 2.5]), but is {show(body)}"
            + ". An ensemble is one Body made of arrays: Body([a.inertia, b.inertia])" * several
        )
    return body


@dataclass(frozen=True, eq=False)
class Problem:
    """One problem, or an ensemble of `shape`.

    Each parameter keeps its own leading axes, which broadcast to `shape`; what all members share is
    stored once. All is in the user's body axes.
    """

    body: Body
    terms: tuple[Term, ...]
    omega: Array
    quaternion: Array
    t0: float
    shape: Shape
    events: tuple[Event, ...] = ()  # only during a run

    @classmethod
    def build(
        cls,
        body: Any,
        omega: Any,
        attitude: Any = None,
        torque: Any = None,
        t0: Any = 0.0,
        events: Any = (),
    ) -> Problem:
        """Check the arguments that the public functions share."""
        body, terms = as_body(body), as_terms(torque)
        omega, quaternion = as_array("omega", omega, (3,)), as_quaternion(attitude)
        shapes = {"body": body.shape, "omega": omega.shape[:-1], "attitude": quaternion.shape[:-1]}
        shapes |= {f"torque {i + 1} ({term._kind})": term._shape for i, term in enumerate(terms)}
        slots = slots_of(terms) if terms else ()
        watched = () if type(events) is tuple and not events else as_events(events, bool(slots))
        for i, event in enumerate(watched):
            shapes[f"events[{i}]"] = spread_shape(event.function)
        shape = ensemble_shape(shapes)
        if slots and spinning(slots):
            _require_carrier(carrier_inertia(body.inertia, slots))
        for i, term in enumerate(terms):
            term._check(body, omega)
            term._check_beside(terms[:i])
        return cls(body, terms, omega, quaternion, as_number("t0", t0), shape, watched)

    @property
    def size(self) -> int:
        """The number of members."""
        return math.prod(self.shape)

    @cached_property
    def loads(self) -> Loads:
        """The torques in normal form."""
        return sum_loads(self.body, self.terms)

    @property
    def slots(self) -> tuple[Slot, ...]:
        """Its further states."""
        return slots_of(self.terms) if self.terms else ()

    def require_defined(self, times: Array) -> None:
        """Raise unless every term can act from the start to all of `times`."""
        if abs(self.t0) > 1e290 and abs(self.t0) + float(np.abs(times).max(initial=0)) == math.inf:
            raise InputError(f"t must lie within the range of doubles of t0, which is {self.t0}")
        if self.terms:
            span = float(times.min(initial=self.t0)), float(times.max(initial=self.t0))
            for term in self.terms:
                term._check_run(self.size, self.t0, *span)

    def energy(self, t: Array, omega: Array, quaternion: Array) -> Array:
        """½ ω·Iω plus the potentials of the attitude, each scaled by its profiles at `t`."""
        energy = _inertia.kinetic_energy(self.body.inertia, omega)
        for term in self.terms:
            potential = term._potential_energy(self.body, quaternion)
            if potential is not None:
                energy = energy + term._factor(t) * potential
        return energy

    def picklable(self) -> Problem:
        """The same, but with only the names of users' functions that cannot be pickled."""
        return replace(self, terms=tuple(map(picklable, self.terms)))

    def spread(self, array: NDArray[Any], rank: int) -> NDArray[Any]:
        """A parameter with `rank` axes of its own: as it is if shared, else with every member."""
        if array.ndim == rank:
            return array
        return np.broadcast_to(array, self.shape + array.shape[array.ndim - rank :])

    def take(self, members: IndexArray | int | range) -> Problem:
        """The members with these flat indices, in the shape of `members`."""
        index: Any = ()
        if isinstance(members, range):
            shape: Shape = (len(members),)
            if len(self.shape) == 1:
                index = slice(members.start, members.stop)
            elif self.shape:
                index = np.unravel_index(np.arange(members.start, members.stop), self.shape)
        else:
            shape = np.shape(members)
            if self.shape:
                index = np.unravel_index(members, self.shape)

        def pick(array: NDArray[Any], rank: int) -> NDArray[Any]:
            return array if array.ndim == rank else np.asarray(self.spread(array, rank)[index])

        return self._map(pick, shape)

    def expanded(self, axes: int) -> Problem:
        """The same, with `axes` more ensemble axes of length 1, to broadcast against samples."""
        if not (self.shape and axes):
            return self

        def expand(array: NDArray[Any], rank: int) -> NDArray[Any]:
            split = array.ndim - rank
            if split == 0:
                return array
            return array.reshape(array.shape[:split] + (1,) * axes + array.shape[split:])

        return self._map(expand, self.shape + (1,) * axes)

    def _map(self, function: MemberMap, shape: Shape) -> Problem:
        terms = tuple(term._map(function) for term in self.terms)
        omega, quaternion = function(self.omega, 1), function(self.quaternion, 1)
        events = tuple(e._replace(function=map_function(e.function, function)) for e in self.events)
        return Problem(self.body._map(function), terms, omega, quaternion, self.t0, shape, events)


def _require_carrier(tensor: Array) -> None:
    moments = np.linalg.eigvalsh(tensor)
    if np.any(moments[..., 0] <= ROUNDING * np.abs(moments).max(axis=-1)):
        raise InputError(
            "the inertia of the wheels or dampers is larger than the body's: without it, the least "
            f"moment would be {moments[..., 0].min():.6g}. The body's inertia must include them, "
            "as if they were locked."
        )


def as_single(body: Any, torque: Any = None) -> tuple[Body, tuple[Term, ...]]:
    """The body and the terms of its torque, if neither is an ensemble."""
    body, terms = as_body(body), as_terms(torque)
    parts = [("body", "it", body.shape)]
    parts += [("torque", f"its {type(term).__name__}", term._shape) for term in terms]
    for name, part, shape in parts:
        if shape:
            raise InputError(
                f"{name} must be a single one, but {part} is an ensemble of shape {shape}; ask for "
                "each member in turn"
            )
    return body, terms


def checked_loads(body: Body, terms: tuple[Term, ...]) -> Loads:
    """The torque in normal form, if its fields can act on the body."""
    for term in terms:
        if isinstance(term, FieldTerm):
            term._check(body, np.zeros(3))
    return sum_loads(body, terms)
