"""What a term offers to the picture of a motion."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from ..base._arrays import Array
from ._parameters import Parameters


class Panel(NamedTuple):
    """Some curves against time."""

    quantity: str
    values: Array  # (*ensemble, times, curves)
    names: Sequence[str] = ("",)
    limits: Sequence[float] = ()  # on the size of the values, of either sign
    is_logarithmic: bool = False
    state: str | None = None  # the one that it shows, which then needs no plain panel


@functools.singledispatch
def shades_of(part: Parameters, t: Array) -> dict[str, Array]:
    """Stretches of time to shade, by name: from 0 to 1, shaped `(*ensemble, len(t))`.

    A kind of part that has some registers itself here. Any other has those of its own parts.
    """
    inner = (shades_of(each, t) for each in part._present_parts().values())
    return {name: shade for shades in inner for name, shade in shades.items()}
