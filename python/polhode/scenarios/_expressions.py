"""Torques and events that a scenario states as expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from .. import rotation
from ..base._arrays import as_array, as_number, show
from ..base._errors import InputError
from ..base._paths import located
from ..formulas._expression import FUNCTIONS, Expression, Functions, require_name, stacked
from ..formulas._formula import Formula, formula
from ..torques import Function, Sampled, Stateful, Torque
from ._sections import Section, as_section, at_most_one, entries_of, exactly_one

SHARED_KEYS = ("let", "args")
_MOTION = ("t", "omega", "quaternion")
_FUNCTIONS: Functions = {
    **FUNCTIONS,
    **{name: (getattr(rotation, name), 1) for name in ("matrix", "conjugate")},
    **{name: (getattr(rotation, name), 2) for name in ("to_body", "to_space", "multiply", "error")},
}


class StatedLaw:
    """A function of `inputs`, and then of the section's `args`, that gives the keys `results`."""

    def __init__(
        self, section: Section, inputs: Sequence[str], results: Sequence[str], further: Functions
    ) -> None:
        """Its expressions may call the `further` functions, besides the usual ones."""
        functions = {**_FUNCTIONS, **further}
        self.__name__ = "expression"
        self._names, self._lets, self.spread = list(inputs), {}, []
        for name, value in _table(section, "args").items():
            require_name(name, self._names)
            self._names.append(name)
            self.spread.append(as_array(f"args.{name}", value))
        known = list(self._names)
        for name, value in _table(section, "let").items():
            require_name(name, known)
            self._lets[name] = _parsed(f"let.{name}", value, known, functions)
            known.append(name)
        self._results = [
            _parsed(key, section[exactly_one(section, key)], known, functions) for key in results
        ]
        # Shown for a switch that chatters.
        self._source = "; ".join(f"{key} = {section[key]!r}" for key in results)

    def __call__(self, *arguments: Any) -> Any:
        values = dict(zip(self._names, arguments, strict=True))
        for name, stated in self._lets.items():
            values[name] = _value(stated, values)
        results = tuple(_value(stated, values) for stated in self._results)
        return results if len(results) > 1 else results[0]

    def as_formula(self) -> Formula:
        """With the arguments that spread over an ensemble."""
        return formula(self, self.spread)


class _EventOfStates:
    """Takes the dict of further states apart, so that an expression names each by itself."""

    def __init__(self, law: StatedLaw, states: Sequence[str]) -> None:
        self.__name__, self._law, self._states = law.__name__, law, states

    def __call__(self, t: Any, omega: Any, quaternion: Any, states: Any, *args: Any) -> Any:
        return self._law(t, omega, quaternion, *map(states.get, self._states), *args)


def _table(section: Section, key: str) -> Section:
    with located(key):
        table = section.get(key, {})
        return as_section(table, table if isinstance(table, dict) else ())


def _parsed(key: str, value: Any, names: Sequence[str], functions: Functions) -> Any:
    """Text, numbers, or a list that mixes them."""
    if isinstance(value, str):
        with located(key):
            return Expression(value, names, functions)
    if isinstance(value, list) and any(isinstance(item, str) for item in value):
        return [_parsed(key, item, names, functions) for item in value]
    return as_array(key, value)[()]


def _value(stated: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(stated, list):
        return stacked([_value(item, values) for item in stated])
    return stated(values) if isinstance(stated, Expression) else stated


def expression_torque(entry: Section, functions: Functions) -> Torque:
    """A continuous law, one with a state, or a sampled one."""
    own = ("torque", "period", "state", "rate", "memory", "update", "name")
    as_section(entry, ("kind", *own, *SHARED_KEYS, "profile"))
    at_most_one(entry, "state", "period")
    for key, needed in {"rate": "state", "update": "memory", "memory": "period"}.items():
        if key in entry and needed not in entry:
            raise InputError(f"{key} goes with {needed}, which is not given")
    kept = at_most_one(entry, "state", "memory")
    if kept is None:
        if "name" in entry:
            raise InputError("name goes with state or memory, but neither is given")
        law = StatedLaw(entry, _MOTION, ["torque"], functions).as_formula()
        return Sampled(law, entry["period"]) if "period" in entry else Function(law)
    name = entry.get("name", kept)
    require_name(str(name), _MOTION)
    change = "rate" if kept == "state" else "update"
    law = StatedLaw(entry, (*_MOTION, name), ["torque", change], functions).as_formula()
    if kept == "state":
        return Stateful(law, entry["state"], name=name)
    return Sampled(law, entry["period"], memory=entry["memory"], name=name)


def events_from(entries: Any, torque: Torque, functions: Functions) -> list[Formula]:
    """The [[event]] tables. Their expressions may name the further states of `torque`."""
    states = [s.name for term in torque._terms for s in term._states() if s.name[0] != "_"]
    events = []
    for number, entry in enumerate(entries_of(entries), 1):
        with located(f"[[event]] {number}"):
            as_section(entry, ("value", "terminal", "direction", *SHARED_KEYS))
            terminal = entry.get("terminal", False)
            if not isinstance(terminal, int) or terminal < 0:
                raise InputError(
                    f"terminal must be true, false or a number of hits, but is {show(terminal)}"
                )
            direction = as_number("direction", entry.get("direction", 0))
            law = StatedLaw(entry, (*_MOTION, *states), ["value"], functions)
            if getattr(law._results[0], "is_truth", False):
                raise InputError("value must change sign at the event: write a - b for a > b")
            function = _EventOfStates(law, states) if states else law
            events.append(formula(function, law.spread, terminal=terminal, direction=direction))
    return events
