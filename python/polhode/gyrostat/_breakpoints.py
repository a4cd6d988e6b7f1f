"""The times at which a torque's profiles may jump or bend."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..base._arrays import Array
from ..torques._profiles import Piecewise, Profile


def breakpoints(profiles: Iterable[Profile], low: float, high: float) -> Array:
    """Those strictly between `low` and `high`, ascending."""
    found = [np.empty(0)]
    for profile in profiles:
        if isinstance(profile, Piecewise):
            edges = profile.edges
            if profile.outside == "periodic":
                cycle = edges[-1] - edges[0]
                laps = np.arange((low - edges[0]) // cycle, (high - edges[0]) // cycle + 1)
                edges = (edges[:-1] + cycle * laps[:, None]).ravel()
            found.append(edges[(low < edges) & (edges < high)])
    return np.unique(np.concatenate(found))
