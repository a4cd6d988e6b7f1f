"""Scenario files: a body, its start, its torques and the times, in TOML."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..base._arrays import (
    Array,
    Shape,
    allocate,
    as_array,
    as_number,
    as_positive,
    ensemble_shape,
    show,
)
from ..base._errors import InputError
from ..base._paths import PathLike, as_path, located
from ..base._rotations import IDENTITY, multiply, to_body
from ..body._body import Body
from ..model._problem import Problem
from ..model._times import UNSTATED_T0
from ..torques._torque import Torque
from ._attitudes import ATTITUDE_KEYS, attitude_from
from ._expressions import events_from
from ._sections import (
    LOOSE_KEYS,
    Folder,
    Section,
    as_section,
    as_word,
    at_most_one,
    exactly_one,
    only_with,
    read_toml,
)
from ._spacecraft_surroundings import SURROUNDINGS, Surroundings
from ._torques import torque_from

FORMAT = 1

_PLACEMENT = ("pivot", "rotor_momentum")
# Each way to state a body, with the keys that may go with it.
_BODIES = {
    "inertia": ("products", "mass", "center_of_mass", "rotor_momentum"),
    "box": ("mass", *_PLACEMENT),
    "cylinder": ("mass", *_PLACEMENT),
    "ellipsoid": ("mass", *_PLACEMENT),
    "points": ("masses", *_PLACEMENT),
    "file": ("density", "mass", "scale", "link", "isotopes", "sheet", "shell", *_PLACEMENT),
}
_RATE_UNITS = {"": 1.0, "_deg": math.pi / 180, "_rpm": math.pi / 30}
_OMEGAS = {"omega" + suffix: factor for suffix, factor in _RATE_UNITS.items()}
_RATES = {"rate" + suffix: factor for suffix, factor in _RATE_UNITS.items()}
_KEYS = {
    "body": tuple(dict.fromkeys(sum(_BODIES.values(), tuple(_BODIES)))),
    "start": (*_OMEGAS, *ATTITUDE_KEYS, "t0", "relative_to"),
    "time": ("start", "end", "samples", "step", "times"),
    "solver": ("method", "tol"),
    "steady": (*_RATES, "momentum"),
    **SURROUNDINGS,
}
_DEFAULT_SAMPLES = 1001

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Scenario:
    """What a scenario file states. `omega` is None without [start], and `t` without [time]."""

    title: str
    body: Body
    omega: Array | None
    attitude: Array | None
    t0: float
    torque: Torque
    events: tuple[Any, ...]
    t: Array | None
    solver: dict[str, Any]  # `method` and `tol`, where given
    steady: dict[str, float]  # keyword arguments of `steady_rotations`
    files: tuple[Path, ...]  # the scenario itself, then every file that it names

    @property
    def shape(self) -> Shape:
        """The shape of the ensemble that a run would give."""
        if self.omega is None:
            return self.body.shape
        with located(self.files[0]):
            return Problem.build(
                self.body, self.omega, self.attitude, self.torque, events=self.events
            ).shape

    def run(self) -> Any:
        """The `Motion`, or the `SlowMotion` if the method is "average"."""
        with located(self.files[0]):
            if self.omega is None:
                raise InputError("a run needs a [start] table, with omega")
            if self.t is None:
                raise InputError("a run needs a [time] table, with end")
            options: dict[str, Any] = {"attitude": self.attitude, "torque": self.torque}
            if self.solver.get("method") == "average":
                if self.events:
                    raise InputError(
                        'method = "average" and [[event]] conflict; it finds no events'
                    )
                from ..top._average import average

                return average(self.body, self.omega, self.t, t0=self.t0, **options)
            from ..solving._simulate import simulate

            return simulate(
                self.body,
                self.omega,
                self.t,
                t0=self.t0,
                events=self.events,
                **options,
                **self.solver,
            )


def read_scenario(path: PathLike) -> Scenario:
    """Read and check a scenario file. Nothing in it is evaluated."""
    file = as_path(path)
    content, folder = read_toml(file), Folder(file)

    def read(name: str, reader: Callable[[Section], T]) -> T | None:
        with located(f"[{name}]"):
            if name not in content:
                return None
            return reader(as_section(content[name], _KEYS[name], _KEYS))

    # Numbers that overflow on the way are refused as infinite where they arrive.
    with located(file), np.errstate(all="ignore"):
        _check_format(content.get("format", FORMAT))
        as_section(content, (*LOOSE_KEYS, "torque", "event", *_KEYS), _KEYS)
        title = content.get("title", "")
        if not isinstance(title, str):
            raise InputError(f"title must be text in quotes, but is {show(title)}")
        body = read("body", lambda section: _body(section, folder))
        if body is None:
            raise InputError("a scenario needs a [body] table")
        around = Surroundings(content, folder, _KEYS)
        omega, attitude, t0 = read("start", lambda s: _start(s, around)) or (None, None, 0.0)
        torque = torque_from(content.get("torque", []), folder, around)
        events = events_from(content.get("event", []), torque, around.functions)
        around.warn_of_unused(file)
        return Scenario(
            title=title,
            body=body,
            omega=omega,
            attitude=attitude,
            t0=t0,
            torque=torque,
            events=tuple(events),
            t=read("time", lambda section: _times(section, t0)),
            solver=read("solver", _solver) or {},
            steady=read("steady", _steady) or {},
            files=tuple(folder.files),
        )


def _check_format(version: Any) -> None:
    if type(version) is not int or not 1 <= version <= FORMAT:
        raise InputError(
            f"format is {show(version)}, but this release of polhode reads scenarios of format "
            f"{FORMAT}; a later format needs a later release"
        )


def _body(section: Section, folder: Folder) -> Body:
    key = exactly_one(section, *_BODIES)
    value, options = section[key], only_with(section, key, _BODIES[key])
    if key == "file":
        return Body.from_file(folder.find(value), **options)
    if key == "cylinder":
        with located("cylinder"):
            size = as_section(value, ("radius", "height"))
            radius, height = (size[exactly_one(size, name)] for name in ("radius", "height"))
        return Body.cylinder(radius, height, **options)
    if "products" in options:
        return Body.from_products(as_array("inertia", value, (3,), single=True), **options)
    builders: dict[str, Callable[..., Body]] = {
        "inertia": Body,
        "box": Body.box,
        "ellipsoid": Body.ellipsoid,
        "points": Body.from_points,
    }
    return builders[key](value, **options)


def _start(section: Section, around: Surroundings) -> tuple[Array, Array | None, float]:
    key = exactly_one(section, *_OMEGAS)
    omega = as_array(key, section[key], (3,)) * _OMEGAS[key]
    t0 = as_number("t0", section["t0"]) if "t0" in section else UNSTATED_T0
    attitude = attitude_from(section)
    if as_word("relative_to", section.get("relative_to", "space"), ("space", "orbit")) == "space":
        return omega, attitude, t0
    orbit, own = around.need("orbit"), IDENTITY if attitude is None else attitude
    ensemble_shape({key: omega.shape[:-1], "the attitude": own.shape[:-1], "[orbit]": orbit._shape})
    return omega + to_body(own, orbit.omega(t0)), multiply(orbit.quaternion(t0), own), t0


def _times(section: Section, t0: float) -> Array:
    if exactly_one(section, "end", "times") == "times":
        only_with(section, "times", ())
        return as_array("times", section["times"])
    first, end = as_number("start", section.get("start", t0)), as_number("end", section["end"])
    span = as_number("end − start", end - first)
    if at_most_one(section, "samples", "step") == "step":
        step = float(as_positive("step", section["step"], single=True))
        steps = as_number("(end − start) / step", abs(span) / step)
        if not math.isclose(steps, round(steps), rel_tol=1e-9):
            raise InputError(
                f"step {step} goes {steps:.10g} times into the span from {first} to {end}, but "
                "must go a whole number of times; or give samples"
            )
        samples = round(steps) + 1
    else:
        count = as_number("samples", section.get("samples", _DEFAULT_SAMPLES))
        if count < 2 or not count.is_integer():
            raise InputError(
                f"samples must be a whole number from 2, but is {count:g}; for one time, "
                "give times = [...]"
            )
        samples = int(count)
    allocate((samples, 8))  # refuses a run that could not be held, before its times are made
    return np.linspace(first, end, samples)


def _solver(section: Section) -> dict[str, Any]:
    method = as_word("method", section.get("method", "auto"), ("auto", "exact", "gauss", "average"))
    if method == "average" and "tol" in section:
        raise InputError('method = "average" and tol conflict; averaging has no tolerance')
    if "tol" in section:
        as_positive("tol", section["tol"], single=True)
    return section


def _steady(section: Section) -> dict[str, float]:
    key = exactly_one(section, *_KEYS["steady"])
    value = as_number(key, section[key])
    return {"rate": value * _RATES[key]} if key in _RATES else {key: value}
