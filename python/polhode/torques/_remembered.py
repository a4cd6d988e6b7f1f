"""Stands in for a term of which a file or a pickle could keep only the name and the states."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from typing import Any, Self

from ..base._arrays import MemberMap
from ..formulas._formula import StoredFunction
from ._function import Function
from ._now import Action, Now, State
from ._profiles import TimeFunction
from ._torque import Term


class Remembered(Term):
    """It cannot act, but a motion still finds its states, momentum and energy through it."""

    def __init__(self, name: str, states: Sequence[State]) -> None:
        self._function, self._kept = StoredFunction(name), tuple(states)

    def _states(self) -> tuple[State, ...]:
        return self._kept

    def _act(self, now: Now) -> Action:
        return self._function()

    def _map(self, function: MemberMap) -> Self:
        return super()._map(function)._with(_kept=tuple(s.mapped(function) for s in self._kept))

    def _structure(self) -> None:
        """It has no formula."""

    @property
    def _name(self) -> str:
        return self._function.name

    def _arguments(self) -> list[str]:
        return [self._name]


Remembered._kind = "remembered"  # set here, so that no scenario or file can ask for it


def stand_in(name: str, states: Sequence[State]) -> Term:
    """The term for a name that was stored."""
    return Remembered(name, states) if states else Function(StoredFunction(name))


def picklable(term: Term) -> Term:
    """The term, with names in place of the functions that pickle cannot store."""
    profiles = tuple(
        TimeFunction(StoredFunction(repr(profile)))
        if isinstance(profile, TimeFunction) and not _pickles(profile)
        else profile
        for profile in term._profiles
    )
    term = term._with(_profiles=profiles)
    if (term._is_data and not term._functions()) or _pickles(term):
        return term
    if term._is_data:
        return term._without_code()
    return stand_in(term._name, term._states())._with(_profiles=profiles)


def _pickles(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except Exception:
        return False
    return True
