"""What a term offers to the picture of a motion."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..base._arrays import Array


class Panel(NamedTuple):
    """Some curves against time."""

    quantity: str
    values: Array  # (*ensemble, times, curves)
    names: Sequence[str] = ("",)
    limits: Sequence[float] = ()  # on the size of the values, of either sign
    is_logarithmic: bool = False
    state: str | None = None  # the one that it shows, which then needs no plain panel
