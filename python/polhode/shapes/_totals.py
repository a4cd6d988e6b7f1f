"""Finds the rows of a mass budget that sum up others, by their arithmetic and their labels.

A total has the mass of a run of parts next to it, and lies at their centre or nowhere. A true part
can do the same, by symmetry or by chance, so each match is weighed by how easily that happens.
"""

from __future__ import annotations

import enum
import math
import re
from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array
from ..base._errors import warn
from ..tables._columns import Table
from ..tables._headings import key_of
from ..tables._labels import Hint, hint_in, mentions_sum

# The centre of mass, as `key_of` writes it.
CENTER = (
    r"c/?o?[gm]|cdg|centroid|cent(?:er|re)(?:of)?(?:mass|gravity)?|masscent(?:er|re)|schwerpunkt"
)
_FILLERS = frozenset(["mass", "masses", "weight", "masse", "masa", "massa", "kg", "g", "lb"])
# However few its digits, rounding is trusted to move a figure only by these fractions.
_MASS_SLACK = 0.02
_LABELLED_MASS_SLACK = 0.1
_PLACE_SLACK = 0.05  # of the run's extent
# A match counts by itself if a table would hold one like it by chance less often than this.
_CHANCE = 0.01
_MOST_COMPARED = 256  # parts of a run that are looked at one by one


class _Verdict(enum.IntEnum):
    PART = 0
    POSSIBLE = 1  # an everyday coincidence, unless other totals bear it out
    DOUBTFUL = 2  # kept, with a warning
    TOTAL = 3


class _Match(NamedTuple):
    verdict: _Verdict
    first: int  # the row at the far end of the run
    parts: int  # how many it sums
    whole_group: bool
    miss: float  # in mass, as a fraction

    def is_better_than(self, other: _Match | None) -> bool:
        if other is None or self.whole_group != other.whole_group:
            return other is None or self.whole_group
        return self.miss < other.miss - 1e-9


def find_totals(table: Table) -> set[int]:
    """The rows to leave out. One that is plainly labelled a total but sums nothing is an error."""
    budget = _Budget(table)
    totals = set(filter(budget.is_total_without_figures, {*budget.hints, *table.faults}))
    if "mass" not in table.columns:
        return totals
    below = budget.matches(range(len(table.lines)), totals)
    totals |= {row for row, match in below.items() if match.verdict is _Verdict.TOTAL}
    above = budget.matches(range(len(table.lines))[::-1], totals)
    totals |= {row for row, match in above.items() if match.verdict is _Verdict.TOTAL}

    doubtful = {row for row, match in below.items() if match.verdict is _Verdict.DOUBTFUL}
    masses = table.columns["mass"]
    unexplained = sorted(budget.hints.keys() - totals - table.faults.keys())
    typical = np.nanmedian(masses) if unexplained else 0.0
    for row in unexplained:
        if budget.hints[row] is Hint.PLAIN:
            raise table.source.error(
                table.lines[row],
                f"this row seems to sum up the others, but no run of rows next to it has its mass "
                f"of {masses[row]:.10g}; correct it or remove it, or rename it if it is a part",
            )
        if masses[row] > typical:
            doubtful.add(row)
    if (doubtful := doubtful - totals) and table.faults.keys() <= totals:
        quoted = table.source.quote([table.lines[row] for row in sorted(doubtful)])
        warn(f"{table.source}: counted as a part, but could be a total, to be removed: {quoted}")
    return totals


class _Budget:
    """The rows of a table as masses and places, with the last digit to which each is written."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._places = np.column_stack([table.columns[axis] for axis in "xyz"])
        self._masses = table.columns.get("mass", np.full(len(table.lines), np.nan))
        self._labelled = table.layout.width > len(table.columns)
        lines = table.source.lines
        rows = range(len(table.lines)) if self._labelled else table.faults
        mentions = (row for row in rows if mentions_sum(lines[table.lines[row] - 1]))
        hints = {row: hint_in(table.labels(row), _FILLERS) for row in mentions}
        self.hints = {row: hint for row, hint in hints.items() if hint}
        # Rows with the same count of headings above them are in one section.
        self._sections = np.searchsorted(table.notes, table.lines)

    def is_total_without_figures(self, row: int) -> bool:
        """Whether a row has no mass to check, but is a total by its label or its formula."""
        if not np.isnan(self._masses[row]):
            return False
        hint, table = self.hints.get(row, Hint.NONE), self._table
        cell = (table.lines[row], table.layout.positions.get("mass", -1))
        if hint is Hint.PLAIN or cell in table.source.column_sums:
            return True
        if any(re.fullmatch(f"(?:{CENTER}):?", key_of(label)) for label in table.labels(row)):
            return True
        return hint is Hint.MENTION and bool(np.isnan(self._places[row]).all())

    def matches(self, order: range, known: set[int]) -> dict[int, _Match]:
        """The rows that sum up parts which come before them in `order`."""
        if not (self.hints or self._table.faults or self._could_match(order)):
            return {}
        found = self._scan(order, known, ())
        weak = {row for row, match in found.items() if match.verdict < _Verdict.TOTAL}
        if not weak:
            return found
        # A coincidence is a subtotal if a further total adds up better without it...
        bold = self._scan(order, known, range(len(order)))
        covered = np.zeros(len(order), bool)
        for row, match in bold.items():
            if match.parts > 2 and match.is_better_than(found.get(row)):
                covered[min(row, match.first) : max(row, match.first) + 1] = True
        confirmed = {row for row in bold if covered[row]}
        # ... or if it is labelled as other totals are, and no part is.
        if self._labelled and len(weak) < len(found):
            words = {self._first_word(row) for row in found.keys() - weak}
            words -= {self._first_word(row) for row in order if row not in found}
            confirmed |= {row for row in weak if self._first_word(row) in words}
        return self._scan(order, known, confirmed) if confirmed else found

    def _first_word(self, row: int) -> str:
        return next(iter(" ".join(self._table.labels(row)).casefold().split()), "")

    def _could_match(self, order: range) -> bool:
        """A quick look at all rows at once, which spares most long tables the scan."""
        masses, places = self._masses[:: order.step], self._places[:: order.step]
        rows = 2 + np.flatnonzero(masses[2:] >= (1 - _MASS_SLACK) * (masses[1:-1] + masses[:-2]))
        if not rows.size or len(order) <= _MOST_COMPARED or self._table.notes:
            return bool(rows.size)
        offsets = places - places[0]
        sums = np.cumsum(np.column_stack([masses, masses[:, None] * offsets]), axis=0)
        sums = np.vstack([np.zeros(4), sums])
        after = np.searchsorted(sums[:, 0], sums[rows, 0] - masses[rows])
        digits = _last_digit(places[rows])
        for starts in (after, np.maximum(after - 1, 0), 0 * after):
            run = sums[rows] - sums[starts]
            weighs = np.abs(run[:, 0] - masses[rows]) <= _MASS_SLACK * masses[rows]
            lies = (np.abs(run[:, 1:] / run[:, :1] - offsets[rows]) <= digits).all(axis=1)
            if (weighs & lies & (rows - starts > 1)).any():
                return True
        return False

    def _scan(self, order: range, known: set[int], trusted: Collection[int]) -> dict[int, _Match]:
        """Go through the rows, adding up parts. Any match of a `trusted` row makes it a total."""
        finite = self._places[np.isfinite(self._places).all(axis=1)]
        origin = finite[0] if finite.size else np.zeros(3)
        offsets, masses = (self._places - origin).tolist(), self._masses.tolist()
        digits = _last_digit(np.column_stack([self._masses, self._places])).tolist()
        sections, run = self._sections.tolist(), _Parts()
        found: dict[int, _Match] = {}
        for row in order:
            if run.rows and sections[row] != sections[run.rows[-1]]:
                run.open_group()
            if row not in known and masses[row] > 0:
                for start in run.starts_for(masses[row]):
                    verdict = self._judge(row, masses[row], offsets[row], digits[row], run, start)
                    if not verdict:
                        continue
                    match = run.match(
                        _Verdict.TOTAL if row in trusted else verdict, start, masses[row]
                    )
                    rival = found.setdefault(row, match)
                    if (match.verdict, match.is_better_than(rival)) > (rival.verdict, False):
                        found[row] = match
            is_total = row in known or (row in found and found[row].verdict is _Verdict.TOTAL)
            if is_total or row in self._table.faults or self.hints.get(row) is Hint.PLAIN:
                run.open_group()
            else:
                run.add(row, masses[row], offsets[row])
        return found

    def _judge(
        self,
        row: int,
        mass: float,
        offset: list[float],
        digits: list[float],
        run: _Parts,
        start: int,
    ) -> _Verdict:
        """What a row is, in the light of the parts from `start` up to it."""
        count, summed = len(run.rows) - start, run.masses[-1] - run.masses[start]
        hint = self.hints.get(row, Hint.NONE)
        # The parts may be rounded too, and their errors add up like a random walk.
        rounding = digits[0] * (1 + math.sqrt(count)) / 2
        slack = _LABELLED_MASS_SLACK if hint is Hint.PLAIN else _MASS_SLACK
        if not (summed > 0 and abs(summed - mass) <= min(rounding, slack * mass)):
            return _Verdict.PART
        whole_group = run.begins_group(start)
        if hint is Hint.PLAIN:
            return _Verdict.TOTAL if whole_group or count > 1 else _Verdict.PART
        center = run.center(start)
        misses = [abs(a - b) for a, b in zip(offset, center, strict=True)]
        if not (hint or whole_group or count > 1):
            return _Verdict.PART
        if all(map(math.isnan, misses)):
            if hint or (whole_group and count > 1):
                return _Verdict.TOTAL
            return _Verdict.POSSIBLE if whole_group else _Verdict.PART
        rows = run.rows[max(start, len(run.rows) - _MOST_COMPARED) :]
        if any(miss > digit for miss, digit in zip(misses, digits[1:], strict=True)):
            return self._judge_off_center(row, rows, digits[1:]) if whole_group else _Verdict.PART
        return self._judge_at_center(row, rows, np.array(misses), np.array(digits), whole_group)

    def _judge_off_center(self, row: int, rows: Sequence[int], digits: list[float]) -> _Verdict:
        """A formula dragged along the row of a total adds or averages the coordinates too."""
        if len(rows) < 2:
            return _Verdict.PART
        place, places = self._places[row], self._places[rows]
        reach = np.minimum(digits, _PLACE_SLACK * np.ptp(places, axis=0).max())
        marked = row in self.hints or self._lacks_label(row, rows)
        if any((np.abs(place - p) <= reach).all() for p in (places.sum(0), places.mean(0))):
            if marked:
                return _Verdict.TOTAL
            return _Verdict.DOUBTFUL if len(rows) > 2 else _Verdict.PART
        return _Verdict.DOUBTFUL if marked else _Verdict.PART

    def _judge_at_center(
        self, row: int, rows: Sequence[int], misses: Array, digits: Array, whole_group: bool
    ) -> _Verdict:
        places, masses = self._places[rows], self._masses[rows]
        extents, miss = np.ptp(places, axis=0), np.nanmax(misses)
        exact = miss <= 1e-9 * np.abs(places).max()
        if row in self.hints:
            return _Verdict.TOTAL
        if not (exact or miss <= _PLACE_SLACK * extents.max()):
            return _Verdict.PART
        if len(rows) == 1:
            return _Verdict.POSSIBLE
        if self._lacks_label(row, rows) or (whole_group and row in self._table.faults):
            return _Verdict.TOTAL
        if _is_symmetric(places, masses):
            return _Verdict.DOUBTFUL if whole_group and len(rows) > 2 else _Verdict.POSSIBLE
        # A figure hits its mark by chance about once in as many tries as it has values to take.
        spans = np.array([masses.sum(), *extents])
        tries = 1 if whole_group else len(self._masses)
        chance = tries * np.prod(digits / np.maximum(spans, digits), where=~np.isnan(digits))
        if chance <= _CHANCE or (exact and whole_group and len(rows) > 2):
            return _Verdict.TOTAL
        return _Verdict.DOUBTFUL if whole_group or (exact and chance < 1) else _Verdict.POSSIBLE

    def _lacks_label(self, row: int, rows: Sequence[int]) -> bool:
        """Whether a row has no words, and is empty in the first column that labels the parts."""
        if not self._labelled:
            return False
        own = self._table.labels(row)
        if any(character.isalpha() for character in "".join(own)):
            return False
        columns = zip(own, *map(self._table.labels, rows[-10:]), strict=False)
        return next((not cells[0] for cells in columns if all(cells[1:])), False)


class _Parts:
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

    def match(self, verdict: _Verdict, start: int, mass: float) -> _Match:
        miss = abs(self.masses[-1] - self.masses[start] - mass) / mass
        parts = len(self.rows) - start
        return _Match(verdict, self.rows[start], parts, self.begins_group(start), miss)

    def starts_for(self, mass: float) -> set[int]:
        """The starts of the runs, and of the whole groups, that come nearest to a mass."""
        start = bisect_left(self.masses, self.masses[-1] - mass)
        group = bisect_left(self._groups, start)
        starts = {start - 1, start, *self._groups[max(group - 1, 0) : group + 1]}
        return {start for start in starts if 0 <= start < len(self.rows)}


def _last_digit(values: Array) -> Array:
    """The unit of the last digit of each value, at most 1, whatever zeros were written after it."""
    floor = 1e-9 * np.abs(values)
    digits = floor.copy()
    for places in range(12, -1, -1):
        digits[np.abs(np.round(values, places) - values) <= 1e-6 * floor] = 10.0**-places
    return np.maximum(digits, floor)


def _is_symmetric(places: Array, masses: Array) -> bool:
    """Whether each part off the centre has a twin: one as heavy, and as far from it."""
    distances = np.linalg.norm(places - masses @ places / masses.sum(), axis=1)
    near = 0.01 * distances.max() + 1e-9 * np.abs(places).max()
    twins = (np.abs(distances - distances[:, None]) <= near) & (masses == masses[:, None])
    return bool(((twins.sum(axis=1) > 1) | (distances <= near) | (masses == 0)).all())
