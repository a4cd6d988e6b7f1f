"""Events: users' functions whose zeros are sought along a motion, whichever method made it."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import EPSILON, Array, as_floats, as_number, show
from ..base._errors import InputError
from ..base._running import warn_caller
from ..torques._profiles import name_of, require_arguments
from ._crossings import Crossings

# Gives ω and the quaternion at times elapsed since the start.
Path = Callable[[Array], tuple[Array, Array]]

# However slow the body, a function is sampled on at least this many stretches of the run.
_FEWEST_STRETCHES = 32
# Each row moves one of (t, ω, q) by what rounding might.
_NUDGES = 4 * EPSILON * np.eye(9, 8, -1)


class Event(NamedTuple):
    """An event function with SciPy's two attributes, checked."""

    function: Callable[[float, Array, Array], Any]
    terminal: int  # the hit that ends the run, or 0
    direction: float

    def values(self, t: Array, omega: Array, quaternion: Array) -> Array:
        """Its value at each of some states."""
        values = np.empty(len(t))
        for i, state in enumerate(zip(t.tolist(), omega, quaternion, strict=True)):
            value = self.function(*state)
            plain = isinstance(value, float) and math.isfinite(value)
            values[i] = value if plain else self._checked(value, state[0])
        return values

    def noise(self, t: float, time_nudge: float, omega: Array, quaternion: Array) -> float:
        """How much the rounding of one state can move its value."""
        values = self.values(
            t + time_nudge * _NUDGES[:, 0],
            omega + np.abs(omega).max() * _NUDGES[:, 1:4],
            quaternion + _NUDGES[:, 4:],
        )
        return float(np.abs(values - values[0]).sum())

    def _checked(self, value: Any, time: float) -> float:
        name = f"the value of the event function {name_of(self.function)} at t = {time}"
        if isinstance(value, bool | np.bool_):
            raise InputError(
                f"{name} must be a number that changes sign at the event, but is {value}; "
                "write a - b for a > b"
            )
        array = as_floats(name, value)
        if array.size != 1 or not np.isfinite(array).all():
            raise InputError(f"{name} must be one finite number, but is {show(value)}")
        return float(array.item())


class Hit(NamedTuple):
    """One zero of one event function."""

    event: int
    member: int
    elapsed: float
    omega: Array
    quaternion: Array


def as_events(events: Any) -> tuple[Event, ...]:
    """The events of None, one function or a list of them."""
    if events is None:
        return ()
    functions = events if isinstance(events, list | tuple) else [events]
    return tuple(_as_event(f"events[{i}]", function) for i, function in enumerate(functions))


def _as_event(name: str, function: Any) -> Event:
    if not callable(function):
        raise InputError(
            f"{name} must be a function of (t, omega, quaternion), but is {show(function)}"
        )
    require_arguments(function, "the event function", "t", "omega", "quaternion")
    terminal = getattr(function, "terminal", None) or 0
    if not isinstance(terminal, numbers.Integral | np.bool_) or int(terminal) < 0:
        raise InputError(
            f"{name}.terminal must be True, False or a number of hits, but is {show(terminal)}"
        )
    direction = as_number(f"{name}.direction", getattr(function, "direction", 0))
    return Event(function, int(terminal), direction)


class EventSearch:
    """Seeks all events of one member on one side of the start, and adds them to `hits`."""

    def __init__(
        self, events: Sequence[Event], t0: float, last: float, member: int, hits: list[Hit]
    ) -> None:
        """`last` is the elapsed time at which the run ends on this side."""
        self._events, self._t0, self._member, self._hits = events, t0, member, hits
        self._last = last
        self._crossings: list[Crossings] = []
        self._counts = [0] * len(events)

    def scan(self, path: Path, start: float, end: float) -> float | None:
        """Search the next stretch. Gives the elapsed time of a terminal event, if there is one."""
        pieces = math.ceil(_FEWEST_STRETCHES * (end - start) / self._last)
        edges = np.linspace(start, end, pieces + 1).tolist() if pieces > 1 else [start, end]
        for piece in itertools.pairwise(edges):
            if (stop := self._scan_piece(path, *piece)) is not None:
                return stop
        return None

    def _scan_piece(self, path: Path, start: float, end: float) -> float | None:
        found: list[tuple[float, int]] = []
        for index, event in enumerate(self._events):
            values = functools.partial(self._values, event, path)
            noise = functools.partial(self._noise, event, path)
            if index == len(self._crossings):
                self._crossings.append(Crossings(values, noise, start))
            crossings = self._crossings[index]
            had_given_up = crossings.gave_up
            found += [
                (elapsed, index)
                for elapsed, sign_before in crossings.within(values, noise, start, end)
                if event.direction * sign_before * self._last <= 0
            ]
            if crossings.gave_up and not had_given_up:
                warn_caller(
                    f"the event function {name_of(event.function)} is too rough to follow near "
                    f"t = {self._t0 + start:g}; from there on, "
                    "some of its zeros may be missed"
                )

        stop = None
        for elapsed, index in sorted(found, key=lambda pair: abs(pair[0])):
            if stop is not None and elapsed != stop:
                break
            omega, quaternion = path(np.array([elapsed]))
            self._hits.append(Hit(index, self._member, elapsed, omega[0], quaternion[0]))
            self._counts[index] += 1
            if self._counts[index] == self._events[index].terminal:
                stop = elapsed
        return stop

    def _values(self, event: Event, path: Path, elapsed: Array) -> Array:
        return event.values(self._t0 + elapsed, *path(elapsed))

    def _noise(self, event: Event, path: Path, elapsed: float) -> float:
        (omega,), (quaternion,) = path(np.array([elapsed]))
        t = self._t0 + elapsed
        # Towards the middle of the run, since the function may not be defined outside it.
        return event.noise(t, math.copysign(t, self._last / 2 - elapsed), omega, quaternion)


class StepObserver:
    """Searches each step of the integrator, on the polynomial that its samples come from."""

    def __init__(self, events: Sequence[Event], t0: float, span: tuple[float, float]) -> None:
        """`span` holds the earliest and the latest time."""
        self._events, self._t0, self._span = events, t0, span
        self._searches: dict[tuple[int, bool], EventSearch] = {}
        self.hits: list[Hit] = []

    def __call__(self, member: int, start: float, end: float, polynomial: Array) -> float | None:
        if start == end:
            return None

        def path(elapsed: Array) -> tuple[Array, Array]:
            x = 2 * (elapsed - start) / (end - start) - 1
            states = np.vander(x, len(polynomial)) @ polynomial[::-1]
            return states[:, :3], states[:, 3:7]

        side = (member, end > start)
        if side not in self._searches:
            last = self._span[end > start] - self._t0
            self._searches[side] = EventSearch(self._events, self._t0, last, member, self.hits)
        return self._searches[side].scan(path, start, end)
