"""The further states of a problem: their places in the core's row, and what spinning parts add."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..base._arrays import Array, apply, dot
from ..base._errors import InputError
from ..torques._now import State
from ..torques._torque import Term

_MOST_NUMBERS = 10_000


class Slot(NamedTuple):
    """Where one state lies."""

    key: str  # its name, which for a term's own state is followed by the number of the term
    term: int
    state: State
    columns: slice


def slots_of(terms: Sequence[Term]) -> tuple[Slot, ...]:
    """Those that are integrated come first, and then those that are held."""
    found = [(number, state) for number, term in enumerate(terms) for state in term._states()]
    slots: dict[str, Slot] = {}
    end = 0
    for number, state in sorted(found, key=lambda pair: pair[1].is_held):
        key = f"{state.name} {number}" if state.name.startswith("_") else state.name
        if key in slots and state.axes is not None:
            raise InputError(
                f"the hardware with the state {key!r} is given twice. A controller brings its "
                "wheels with it, so leave them out of the list, and give them to one controller "
                "only. A second set needs another name=."
            )
        if key in slots:
            raise InputError(
                f"two terms have a state named {key!r}; give one of them another name="
            )
        start, end = end, end + math.prod(state.shape)
        slots[key] = Slot(key, number, state, slice(start, end))
    if end > _MOST_NUMBERS:
        raise InputError(f"the further states hold {end:,} numbers; the limit is {_MOST_NUMBERS:,}")
    return tuple(slots.values())


def width_of(slots: Sequence[Slot]) -> int:
    """How many numbers they hold."""
    return slots[-1].columns.stop if slots else 0


def by_name(slots: Sequence[Slot], rows: Any) -> dict[str, Any]:
    """Views of the states, which lie along the last axis of `rows`."""
    return {s.key: rows[..., s.columns].reshape(rows.shape[:-1] + s.state.shape) for s in slots}


def spinning(slots: Sequence[Slot]) -> list[tuple[Slot, Array, Array]]:
    """Those of parts that spin inside the body, with their axes and inertia."""
    parts = ((slot, slot.state.axes, slot.state.inertia) for slot in slots)
    return [(slot, a, j) for slot, a, j in parts if a is not None and j is not None]


def carrier_inertia(inertia: Array, slots: Sequence[Slot]) -> Array:
    """The tensor without the spin inertia of those parts: I − Σ J a aᵀ."""
    for _, axes, moments in spinning(slots):
        inertia = inertia - (moments[..., None] * axes).swapaxes(-1, -2) @ axes
    return inertia


def added_momentum(slots: Sequence[Slot], states: Mapping[str, Array]) -> Any:
    """What those parts add to the momentum that the body would have with them locked."""
    parts = spinning(slots)
    return sum(apply(axes.swapaxes(-1, -2), j * states[slot.key]) for slot, axes, j in parts)


def added_energy(slots: Sequence[Slot], states: Mapping[str, Array], omega: Array) -> Any:
    """The same for the energy."""
    parts = ((states[slot.key], axes, j) for slot, axes, j in spinning(slots))
    return sum(dot(j * rate, rate / 2 + apply(axes, omega)) for rate, axes, j in parts)


def seen_by(slots: Sequence[Slot], states: Mapping[str, Any], term: int | None) -> dict[str, Any]:
    """All the states that are public, and one term's own, by the names that it knows."""
    seen = (slot for slot in slots if slot.term == term or not slot.key.startswith("_"))
    return {slot.state.name: states[slot.key] for slot in seen}


def starts_of(slots: Sequence[Slot]) -> dict[str, Array]:
    """The states at the start."""
    return {slot.key: slot.state.start for slot in slots}
