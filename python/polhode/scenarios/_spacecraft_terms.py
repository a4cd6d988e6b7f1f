"""The [[torque]] tables that state a spacecraft's hardware, controllers and disturbances."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from .. import spacecraft as sc
from ..base._arrays import as_array
from ..base._errors import InputError
from ..base._paths import located
from ..formulas._expression import require_name
from ..formulas._formula import formula
from ..torques._torque import Torque
from ._attitudes import ATTITUDE_KEYS, attitude_from
from ._expressions import SHARED_KEYS, StatedLaw
from ._sections import Section, as_section, as_word, built, exactly_one, in_radians, keys_of
from ._spacecraft_surroundings import Surroundings

# Each kind, with the tables that give its first arguments. Its other parameters are its keys.
SPACECRAFT_TERMS: dict[str, tuple[Callable[..., Torque], tuple[str, ...]]] = {
    "gravity_gradient": (sc.GravityGradient, ("orbit",)),
    "dipole": (sc.Dipole, ("field",)),
    "eddy_currents": (sc.EddyCurrents, ("field",)),
    "drag": (sc.Drag, ("orbit", "facets", "atmosphere")),
    "radiation": (sc.Radiation, ("sun", "facets")),
    "wheels": (sc.Wheels, ()),
    "spherical_damper": (sc.SphericalDamper, ()),
    "pointing": (sc.pointing, ()),
    "b_dot": (sc.b_dot, ()),
    "controller": (sc.Controller, ()),
}
_EVERY_TERM = ("kind", "profile")
_IN_RPM = ("speed_rpm", "max_speed_rpm", "speed_band_rpm", "coulomb_width_rpm")
_WHEELS = (*keys_of(sc.Wheels), *_IN_RPM)
# The keys of a controller that are parts of its command, and what each of those needs.
_COMMANDS = {"motors": "wheels", "dipole": "coils", "torque": "torque", "update": "memory"}
_CONTROLLER = (*_COMMANDS, "wheels", "coils", "period", "memory", "name", *SHARED_KEYS)


def spacecraft_term(kind: str, entry: Section, around: Surroundings, earlier: Torque) -> Torque:
    """One of `SPACECRAFT_TERMS`, before any profile. A law may watch `earlier` wheels."""
    build, tables = SPACECRAFT_TERMS[kind]
    keys = {"wheels": _WHEELS, "controller": _CONTROLLER}.get(kind) or keys_of(build, len(tables))
    if kind == "gravity_gradient" and (own := entry.keys() - set(_EVERY_TERM)):
        raise InputError(f"{min(own)} and [orbit] conflict; this term takes its orbit from there")
    as_section(entry, (*_EVERY_TERM, *keys), {"torque.wheels": _WHEELS} if "wheels" in keys else {})
    given = in_radians(entry)
    if kind == "b_dot":
        given.setdefault("coils", {})
    for key, read in {"wheels": _wheels, "coils": _coils, "target": _target}.items():
        if key in given:
            with located(key):
                given[key] = read(given[key], around)
    if kind == "controller":
        return _controller(given, around, earlier)
    return built(build, given, *map(around.need, tables))


def _wheels(value: Any, around: Surroundings) -> sc.Wheels:
    return built(sc.Wheels, in_radians(as_section(value, _WHEELS)))


def _coils(value: Any, around: Surroundings) -> sc.Coils:
    return built(sc.Coils, as_section(value, keys_of(sc.Coils, 1)), around.need("field"))


def _target(value: Any, around: Surroundings) -> Any:
    if isinstance(value, str):
        return around.need(as_word("target", value, ("orbit",)))
    if isinstance(value, list):
        return as_array("as a quaternion, it", value, (4,))
    section = as_section(value, ATTITUDE_KEYS)
    exactly_one(section, *ATTITUDE_KEYS[:-1])
    return attitude_from(section)


def _controller(given: Section, around: Surroundings, earlier: Torque) -> Torque:
    commands = [key for key in _COMMANDS if key in given]
    if not commands:
        raise InputError(f"a controller needs one or more of {', '.join(_COMMANDS)}")
    for key, needed in ({key: _COMMANDS[key] for key in commands} | {"name": "memory"}).items():
        if key in given and needed not in given:
            raise InputError(f"{key} goes with {needed}, which is not given")

    # By their names in an expression, the readings that it has.
    readings = {name: name for name in ("t", "omega", "quaternion")}
    functions = around.functions
    if "wheels" in given:
        functions["allocate"] = (given["wheels"].allocate, 1)
    if "wheels" in given or any(
        s.name == "wheel_speed" for t in earlier._terms for s in t._states()
    ):
        readings["wheel_speed"] = "wheel_speed"
    if "coils" in given:
        readings["field"] = "field"
    if "memory" in given:
        require_name(name := str(given.get("name", "memory")), readings)
        readings[name] = "memory"
    stated = StatedLaw(given, list(readings), commands, functions)
    law = _ControlLaw(stated, list(readings.values()), [_COMMANDS[key] for key in commands])
    return built(sc.Controller, given | {"args": ()}, formula(law, stated.spread))


class _ControlLaw:
    """Hands a controller's readings to its expressions, and makes a command of their values."""

    def __init__(self, stated: StatedLaw, readings: Sequence[str], parts: Sequence[str]) -> None:
        self.__name__ = "controller"
        self._stated, self._readings, self._parts = stated, readings, parts

    def __call__(self, now: Any, *args: Any) -> sc.Command:
        values = self._stated(*(getattr(now, name) for name in self._readings), *args)
        values = values if len(self._parts) > 1 else [values]
        return sc.Command(**dict(zip(self._parts, values, strict=True)))
