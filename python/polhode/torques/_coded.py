"""What the terms that hold a user's function share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ..base._arrays import Array, MemberMap, Shape, as_array, ensemble_shape, show
from ..base._errors import InputError
from ..formulas._formula import (
    as_arguments,
    map_arguments,
    map_function,
    name_of,
    require_arguments,
    spread_shape,
)
from ..formulas._law import are_truths
from ._torque import Term

_MOST_TICKS = 1e10
_TAKEN_NAMES = ("t", "omega", "quaternion", "member")


class CodedTerm(Term):
    """A term with a function `f`, plain or a formula, and its further `args`."""

    _leading = 3  # how many arguments come before `args`

    def _take(self, f: Callable[..., Any], args: Sequence[Any], role: str, *wanted: str) -> None:
        if not callable(f):
            raise InputError(f"f must be a function of ({', '.join(wanted)}), but is {show(f)}")
        self.f, self.args = f, as_arguments(args)
        self._leading = len(wanted)
        require_arguments(f, role, *wanted, args=self.args)

    def _functions(self) -> list[Any]:
        return [self.f, *super()._functions()]

    @property
    def _shape(self) -> Shape:
        return ensemble_shape({"the term": super()._shape, "args": spread_shape(self.f, self.args)})

    def _map(self, function: MemberMap) -> Self:
        mapped = super()._map(function)
        mapped.f, mapped.args = map_function(self.f, function), map_arguments(self.args, function)
        return mapped

    def _structure(self) -> None:
        """A function is traced at each use, so that it is never stale."""

    @property
    def _is_data(self) -> bool:
        return False

    @property
    def _name(self) -> str:
        return name_of(self.f)

    def _arguments(self) -> list[str]:
        return [name_of(self.f), *super()._arguments()]


def as_state_name(name: Any) -> str:
    """A name for `Motion.states`."""
    if not isinstance(name, str) or not name.strip() or name[0] == "_" or not name.isprintable():
        raise InputError(f"name must be text that does not begin with _, but is {show(name)}")
    if name in _TAKEN_NAMES:
        raise InputError(f"name cannot be {name!r}, which a motion has already")
    return name


def as_memory(memory: Any) -> Array | None:
    """What a sampled law gets at its first tick. Flags are kept as 1 and 0."""
    if memory is None:
        return None
    return as_array("memory", np.array(memory, float) if are_truths(memory) else memory)


def require_ticks(subject: str, period: Array, t0: float, earliest: float, latest: float) -> None:
    """Raise unless a sampled law can tick through a run."""
    if earliest < t0:
        raise InputError(
            f"{subject} is sampled, so the run cannot go backwards, but t = {earliest} is before "
            f"t0 = {t0}"
        )
    shortest = float(period.min(initial=np.inf))
    if (latest - t0) / shortest > _MOST_TICKS:
        raise InputError(
            f"the period of {subject} is {shortest}, which makes {(latest - t0) / shortest:.3g} "
            f"ticks; the limit is {_MOST_TICKS:g}. Check that period and t share their unit."
        )
    if shortest < 64 * np.spacing(max(abs(t0), abs(latest))):
        raise InputError(
            f"the period of {subject} is {shortest}, which times near {t0} cannot resolve; count "
            "the time from a nearer start"
        )


def require_one_member(subject: str, members: int) -> None:
    """Raise for a plain sampled function with no stated memory, in an ensemble."""
    if members > 1:
        raise InputError(
            f"{subject} is plain Python and may keep a memory of its own, which the {members} "
            "members of this ensemble would share. Mark it with polhode.formula, or state what "
            "it keeps as memory= (memory=[] if nothing)."
        )
