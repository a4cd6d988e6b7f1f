"""The [[torque]] tables of a scenario."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import located
from ..tables._headings import Column
from ..torques import Constant, GravityGradient
from ..torques._coded import CodedTerm
from ..torques._torque import KINDS, Term, Torque
from ._expressions import expression_torque
from ._profiles import TABLE_KEYS, profiles_from, read_histories
from ._sections import Folder, Section, as_kind, as_section, built, entries_of, exactly_one, keys_of
from ._spacecraft_surroundings import Surroundings
from ._spacecraft_terms import SPACECRAFT_TERMS, spacecraft_term

# A term's keys are the parameters of its constructor.
BUILT_IN_TERMS: dict[str, Callable[..., Term]] = {
    kind: term
    for kind, term in KINDS.items()
    if term.__module__ == Constant.__module__ and term._ranks and not issubclass(term, CodedTerm)
}
_ORBIT_STATE = ("position", "velocity", "mu")
_COMPONENTS = tuple(
    Column(axis, tuple(prefix + axis for prefix in ("torque", "moment", "tau", "τ", "m", "t")))
    for axis in "xyz"
)


def torque_from(entries: Any, folder: Folder, around: Surroundings) -> Torque:
    """The sum of the terms."""
    torque = Torque()
    for number, entry in enumerate(entries_of(entries), 1):
        with located(f"[[torque]] {number}"):
            torque += _term_from(entry, folder, around, torque)
    return torque


def _term_from(entry: Any, folder: Folder, around: Surroundings, earlier: Torque) -> Torque:
    kinds = dict.fromkeys((*BUILT_IN_TERMS, "table", "expression", *SPACECRAFT_TERMS))
    if not (isinstance(entry, dict) and "kind" in entry):
        raise InputError(f"kind must be given, as one of {', '.join(kinds)}; found {show(entry)}")
    kind = as_kind(entry["kind"], kinds)
    if kind == "expression":
        torque = expression_torque(entry, around.functions)
    elif kind in SPACECRAFT_TERMS and (kind not in BUILT_IN_TERMS or around.has("orbit")):
        torque = spacecraft_term(kind, entry, around, earlier)
    else:
        torque = _from_table(entry, folder) if kind == "table" else _built_in(kind, entry)
    with located("profile"):
        for profile in profiles_from(entry.get("profile", []), folder):
            torque = torque.scaled(profile)
    return torque


def _built_in(kind: str, entry: Section) -> Torque:
    build = BUILT_IN_TERMS[kind]
    keys = keys_of(build)
    alternatives = _ORBIT_STATE if kind == "gravity_gradient" else ()
    as_section(entry, ("kind", *keys, *alternatives, "profile"))
    for state_key in (key for key in alternatives if key in entry):
        build = GravityGradient.from_state
        for key in keys:
            exactly_one(entry, key, state_key)
    return built(build, entry)


def _from_table(entry: Section, folder: Folder) -> Torque:
    """A history of three components, as a unit torque along each axis scaled by its column."""
    as_section(entry, ("kind", "file", "frame", *TABLE_KEYS, "profile"))
    exactly_one(entry, "file")
    units = [Constant(axis, entry.get("frame", "body")) for axis in np.eye(3)]
    histories = read_histories(entry, folder, _COMPONENTS)
    return Torque([unit.scaled(history) for unit, history in zip(units, histories, strict=True)])
