"""Things whose parameters broadcast over an ensemble, and turn into symbols for a formula."""

from __future__ import annotations

import copy
from collections.abc import Hashable
from typing import Any, ClassVar, Self

from ..base._arrays import MemberMap, Shape, ensemble_shape

# Every kind of part that is no term, by its name in saved files.
PART_KINDS: dict[str, type[Parameters]] = {}


class Parameters:
    """A term, or a part of one such as an orbit."""

    # The attributes that hold its arrays, each with the number of trailing axes that it owns.
    _ranks: ClassVar[dict[str, int]] = {}
    # Those of them that were normalised, or that others came from, so that none can vary alone.
    _fixed: ClassVar[tuple[str, ...]] = ()
    # Those that hold other `Parameters`, or None.
    _parts: ClassVar[tuple[str, ...]] = ()
    # Those that hold words or flags which its formula reads.
    _settings: ClassVar[tuple[str, ...]] = ()
    # What to tell a user who gives it as a torque, if it is none.
    _advice: ClassVar[str] = ""
    # The name of a part that is no term, if a file can hold it.
    _part_kind: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        if "_part_kind" in vars(cls):
            PART_KINDS[cls._part_kind] = cls

    @property
    def _is_data(self) -> bool:
        """Whether a file can hold it."""
        return bool(self._part_kind)

    def _stored(self) -> dict[str, Any]:
        """What a file holds of such a part: arrays, other parts, and values for JSON."""
        return {name: getattr(self, name) for name in (*self._parts, *self._ranks)}

    @classmethod
    def _from_stored(cls, **stored: Any) -> Parameters:
        return cls(**stored)

    def _present_parts(self) -> dict[str, Parameters]:
        return {name: part for name in self._parts if (part := getattr(self, name)) is not None}

    @property
    def _shape(self) -> Shape:
        shapes = {name: (getattr(self, name).shape, rank) for name, rank in self._ranks.items()}
        own = {name: shape[: len(shape) - rank] for name, (shape, rank) in shapes.items()}
        return ensemble_shape(own | {n: part._shape for n, part in self._present_parts().items()})

    def _with(self, **attributes: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def _map(self, function: MemberMap) -> Self:
        """The same, with its ensemble axes rearranged."""
        parts = {name: part._map(function) for name, part in self._present_parts().items()}
        return self._with(**self._mapped_arrays(function), **parts)

    def _traced(self, to_symbols: MemberMap) -> Self:
        """The same for one member, with symbols in place of its arrays."""
        parts = {name: part._traced(to_symbols) for name, part in self._present_parts().items()}
        return self._with(**self._mapped_arrays(to_symbols), **parts)

    def _mapped_arrays(self, function: MemberMap) -> dict[str, Any]:
        return {name: function(getattr(self, name), rank) for name, rank in self._ranks.items()}

    def _check_span(self, earliest: float, latest: float) -> None:
        """Raise an `InputError` if it has no value at some of these times."""
        for part in self._present_parts().values():
            part._check_span(earliest, latest)

    def _structure(self) -> Hashable | None:
        """All that its formula depends on but its arrays, or None if its tape cannot be kept."""
        parts = {name: part._structure() for name, part in self._present_parts().items()}
        if None in parts.values():
            return None
        kind: Any = type(self)
        return kind, tuple(getattr(self, name) for name in self._settings), tuple(parts.items())
