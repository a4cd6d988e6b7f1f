"""The tables [orbit], [field], [sun], [atmosphere] and [[facets]] of a scenario."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .. import spacecraft as sc
from ..base._arrays import as_array, as_positive
from ..base._errors import InputError, warn
from ..base._paths import located
from ..spacecraft._earth import RADIUS
from ..spacecraft._tle import is_file_name
from ..tables._files import read_table
from ..tables._headings import Column
from ._expressions import SHARED_KEYS, StatedLaw
from ._profiles import TABLE_KEYS, TIME, read_histories
from ._sections import (
    Folder,
    Section,
    as_section,
    as_word,
    built,
    entries_of,
    exactly_one,
    in_radians,
    keys_of,
    only_with,
)

_ANGLES = ("inclination", "node", "periapsis", "mean_anomaly")
_ELEMENTS = ("eccentricity", *_ANGLES, *(angle + "_deg" for angle in _ANGLES))
# Each way to state a thing, with the keys that may go with it.
_ORBITS = {
    "tle": ("name", "epoch"),
    "semi_major_axis": (*_ELEMENTS, "mu", "epoch"),
    "altitude": (*_ELEMENTS, "epoch"),
    "position": ("velocity", "mu", "epoch"),
    "file": ("scale", "sheet", "mu", "epoch"),
}
_FACETS = {
    "box": keys_of(sc.Facets.box, 1),
    "file": keys_of(sc.Facets.from_file, 1),
    "area": keys_of(sc.Facets, 1),
}
_EXPONENTIAL = ("radius", "altitude", "scale_height")
SURROUNDINGS = {
    "orbit": tuple(dict.fromkeys(sum(_ORBITS.values(), tuple(_ORBITS)))),
    "field": ("model", *keys_of(sc.DipoleField, 1), "earth_angle_deg"),
    "sun": keys_of(sc.Sun, 1),
    "atmosphere": ("density", *_EXPONENTIAL, *SHARED_KEYS, "file", *TABLE_KEYS),
    "facets": tuple(dict.fromkeys(sum(_FACETS.values(), tuple(_FACETS)))),
}
_WANTED = {
    "orbit": "an [orbit] table, such as one with altitude = 500e3",
    "field": 'a [field] table, with model = "igrf" or "dipole"',
    "atmosphere": "an [atmosphere] table, with density",
    "facets": "a [[facets]] table, such as one with box = [0.1, 0.1, 0.3]",
}
# What expressions may call with a time: the table that each needs, and its method.
_FUNCTIONS = {
    "orbit_position": ("orbit", "position"),
    "orbit_velocity": ("orbit", "velocity"),
    "orbit_attitude": ("orbit", "quaternion"),
    "orbit_omega": ("orbit", "omega"),
    "field_space": ("field", "__call__"),
    "sun_position": ("sun", "position"),
    "shadow": ("sun", "shadow"),
}
_STATE = [Column(axis, ("r" + axis, "position" + axis, "pos" + axis)) for axis in "xyz"] + [
    Column("v" + axis, ("velocity" + axis, "vel" + axis, axis + "dot"), required=False)
    for axis in "xyz"
]


class Surroundings:
    """Every one of these tables that a scenario has, read and checked."""

    def __init__(
        self, content: Section, folder: Folder, keys: Mapping[str, Collection[str]]
    ) -> None:
        """`keys` are those of all tables, for a key that has strayed from its own."""
        self._folder = folder
        self._parts: dict[str, Any] = {}
        self._used: set[str] = set()
        for name in filter(content.__contains__, SURROUNDINGS):
            entries = entries_of(content[name]) if name == "facets" else [content[name]]
            parts = []
            for number, entry in enumerate(entries, 1):
                with located(f"[[facets]] {number}" if name == "facets" else f"[{name}]"):
                    parts.append(getattr(self, "_" + name)(as_section(entry, keys[name], keys)))
            if parts:
                self._parts[name] = functools.reduce(operator.add, parts)

    def has(self, name: str) -> bool:
        """Whether the scenario has this table."""
        return name in self._parts

    def need(self, name: str) -> Any:
        """What a table states. Only the Sun needs none."""
        if name == "sun" and not self.has(name):
            self._parts[name] = self._sun({})
        if not self.has(name):
            raise InputError(f"this needs {_WANTED[name]}")
        self._used.add(name)
        return self._parts[name]

    @property
    def functions(self) -> dict[str, tuple[Callable[..., Any], int]]:
        """Those that expressions may call."""
        return {name: (_OfTime(self, *source), 1) for name, source in _FUNCTIONS.items()}

    def warn_of_unused(self, file: Path) -> None:
        """A table of surroundings exerts no torque by itself."""
        for name in self._parts:
            if name not in self._used:
                warn(f"{file}: [{name}] has no effect, since no [[torque]] or [[event]] uses it")

    def _orbit(self, section: Section) -> sc.Orbit:
        key = exactly_one(section, *_ORBITS)
        value, options = section[key], in_radians(only_with(section, key, _ORBITS[key]))
        if key == "tle":
            return sc.Orbit.from_tle(self._tle(value), **options)
        if key == "file":
            return self._tabulated(value, options)
        if key == "position":
            return built(sc.Orbit.from_state, section)
        for angle in filter(section.__contains__, _ANGLES[1:]):
            if np.any(np.abs(as_array(angle, section[angle])) > 2 * np.pi):
                warn(f"{angle} is in radians, but is more than a turn; use {angle}_deg for degrees")
        return sc.Orbit.from_elements(_radius(key, value), **options)

    def _tle(self, value: Any) -> Any:
        """With paths in place of the names of files."""
        if not isinstance(value, list):
            return self._folder.find(value) if is_file_name(value) else value
        # A title among its lines looks like the name of a file.
        are_files = all(map(is_file_name, value))
        return [self._folder.find(each) for each in value] if are_files else value

    def _tabulated(self, name: Any, options: Section) -> sc.Orbit:
        scale = as_positive("scale", options.pop("scale", 1), single=True)
        table = read_table(self._folder.find(name), [TIME, *_STATE], options.pop("sheet", None))
        t = table.columns["t"]
        table.require(np.diff(t, prepend=-np.inf) > 0, "t must rise from row to row")
        state = [scale * table.columns[c.name] for c in _STATE if c.name in table.columns]
        if len(state) not in (3, 6):
            raise InputError(f"{table.source} must have all of vx, vy and vz, or none")
        velocity = np.transpose(state[3:]) if state[3:] else None
        return sc.Orbit.from_table(t, np.transpose(state[:3]), velocity, **options)

    def _field(self, section: Section) -> Any:
        model = section[exactly_one(section, "model")]
        if as_word("model", str(model).casefold(), ("igrf", "dipole")) == "dipole":
            return built(sc.DipoleField, in_radians(section), self.need("orbit"))
        for key in section.keys() - {"model"}:
            raise InputError(f'{key} goes with model = "dipole"')
        return sc.IGRF(self.need("orbit"))

    def _sun(self, section: Section) -> sc.Sun:
        return sc.Sun(self.need("orbit"), **section)

    def _atmosphere(self, section: Section) -> Any:
        if exactly_one(section, "density", "file") == "file":
            only_with(section, "file", TABLE_KEYS)
            return read_histories(section, self._folder, [Column("density", ("rho", "ρ"))])[0]
        if isinstance(section["density"], str):
            only_with(section, "density", SHARED_KEYS)
            return StatedLaw(section, ["t"], ["density"], self.functions).as_formula()
        if not only_with(section, "density", _EXPONENTIAL):
            return section["density"]
        key = exactly_one(section, "radius", "altitude")
        return built(sc.Atmosphere, section | {"radius": _radius(key, section[key])})

    def _facets(self, section: Section) -> sc.Facets:
        key = exactly_one(section, *_FACETS)
        value, options = section[key], only_with(section, key, _FACETS[key])
        if key == "file":
            return sc.Facets.from_file(self._folder.find(value), **options)
        return sc.Facets.box(value, **options) if key == "box" else built(sc.Facets, section)


class _OfTime:
    """A function of the surroundings, for an expression."""

    def __init__(self, around: Surroundings, table: str, method: str) -> None:
        self._around, self._table, self._method = around, table, method

    def prepare(self) -> None:
        """An expression calls it, so its table must be there."""
        if shape := self._around.need(self._table)._shape:
            raise InputError(
                f"an expression can use only a single [{self._table}], but this is an ensemble of "
                f"shape {shape}"
            )

    def __call__(self, t: Any) -> Any:
        return getattr(self._around.need(self._table), self._method)(t)


def _radius(key: str, value: Any) -> Any:
    """From the centre. An altitude is above the equator."""
    if key != "altitude":
        return value
    altitude = as_array(key, value)
    if np.any(altitude < 50e3):
        raise InputError(
            f"altitude must be in metres, not kilometres: 50e3 or more, not {altitude.min():g}"
        )
    return RADIUS + altitude
