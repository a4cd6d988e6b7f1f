"""Sums over runs of parts, and measures of how telling it is that a row matches one."""

from __future__ import annotations

import enum
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array


class Verdict(enum.IntEnum):
    """What a row is taken for."""

    PART = 0
    POSSIBLE = 1  # an everyday coincidence, unless other totals bear it out
    DOUBTFUL = 2  # kept, with a warning
    TOTAL = 3


class Match(NamedTuple):
    """A run of parts that a row could sum up."""

    verdict: Verdict
    first: int  # the row at the far end of the run
    parts: int  # how many it sums
    whole_group: bool
    miss: float  # in mass, as a fraction

    def is_better_than(self, other: Match | None) -> bool:
        if other is None or self.whole_group != other.whole_group:
            return other is None or self.whole_group
        return self.miss < other.miss - 1e-9


class Parts:
    """The parts so far, with running sums, so that any run of them is summed at once."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.masses = [0.0]  # of the first 0, 1, 2, … parts
        self._moments = [(0.0, 0.0, 0.0)]
        self._groups = [0]  # where a run naturally starts: at the top, a heading or a total

    def add(self, row: int, mass: float, offset: list[float]) -> None:
        x, y, z = self._moments[-1]
        self.rows.append(row)
        self.masses.append(self.masses[-1] + mass)
        self._moments.append((x + mass * offset[0], y + mass * offset[1], z + mass * offset[2]))

    def open_group(self) -> None:
        if self._groups[-1] != len(self.rows):
            self._groups.append(len(self.rows))

    def begins_group(self, start: int) -> bool:
        return start <= self._groups[-1] and self._groups[bisect_left(self._groups, start)] == start

    def center(self, start: int) -> list[float]:
        mass = self.masses[-1] - self.masses[start]
        return [
            (b - a) / mass for a, b in zip(self._moments[start], self._moments[-1], strict=True)
        ]

    def miss(self, start: int, mass: float) -> float:
        """How far the run from `start` is from a mass, as a fraction of it."""
        return abs(self.masses[-1] - self.masses[start] - mass) / mass

    def match(self, verdict: Verdict, start: int, mass: float) -> Match:
        parts, miss = len(self.rows) - start, self.miss(start, mass)
        return Match(verdict, self.rows[start], parts, self.begins_group(start), miss)

    def starts_for(self, mass: float) -> set[int]:
        """The starts of the runs, and of the whole groups, that come nearest to a mass."""
        start = bisect_left(self.masses, self.masses[-1] - mass)
        group = bisect_left(self._groups, start)
        starts = {start - 1, start, *self._groups[max(group - 1, 0) : group + 1]}
        return {start for start in starts if 0 <= start < len(self.rows)}


def chance_of_hitting(digits: Array, spans: Array) -> Array:
    """How often figures that range over `spans` all hit a mark to their last digits."""
    return np.nanprod(digits / np.maximum(spans, digits), axis=-1)


def last_digit(values: Array) -> Array:
    """The unit of each value's last nonzero digit; but 1000 has two digits, and 0 has one."""
    floor = 1e-9 * np.abs(values)
    digits = floor.copy()
    for places in range(12, -1, -1):
        digits[np.abs(np.round(values, places) - values) <= 1e-6 * floor] = 10.0**-places
    for tens in 10.0 ** np.arange(1, 7):
        digits[(values % tens == 0) & (np.abs(values) >= 10 * tens)] = tens
    return np.maximum(digits, floor)


def is_symmetric(places: Array, masses: Array) -> bool:
    """Whether each part off the centre has a twin: one as heavy, and as far from it."""
    distances = np.linalg.norm(places - masses @ places / masses.sum(), axis=1)
    near = 0.01 * distances.max() + 1e-9 * np.abs(places).max()
    twins = (np.abs(distances - distances[:, None]) <= near) & (masses == masses[:, None])
    return bool(((twins.sum(axis=1) > 1) | (distances <= near) | (masses == 0)).all())
