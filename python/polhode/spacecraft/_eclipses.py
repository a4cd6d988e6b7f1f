"""Marks the eclipses in the picture of any motion whose terms hold a `Sun`."""

from __future__ import annotations

from ..base._arrays import Array
from ..torques._panel import shades_of
from ._sun import Sun


@shades_of.register
def _eclipses(sun: Sun, t: Array) -> dict[str, Array]:
    return {"eclipse": 1 - sun.shadow(t)}
