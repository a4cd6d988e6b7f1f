"""Finds the rows of a mass budget that sum up others, by their arithmetic and their labels.

A total has the mass of a run of parts next to it, and lies at their centre or nowhere. A true part
can do the same, by symmetry or by chance, so each match is weighed by how easily that happens.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..base._arrays import Array
from ..base._errors import warn
from ..tables._columns import Table
from ..tables._headings import key_of
from ..tables._labels import Hint, hint_in, mentions_sum
from ._runs import Match, Parts, Verdict, chance_of_hitting, is_symmetric, last_digit

# The centre of mass, as `key_of` writes it.
CENTER = (
    r"c/?o?[gm]|cdg|centroid|cent(?:er|re)(?:of)?(?:mass|gravity)?|masscent(?:er|re)|schwerpunkt"
)
_FILLERS = frozenset(
    """mass masses weight masse masa massa kg g lb lbs dry wet launch system vehicle spacecraft
    with without incl including margin""".split()  # noqa: SIM905
)
# However few its digits, rounding is trusted to move a figure only by these fractions.
_MASS_SLACK = 0.02
_LABELLED_MASS_SLACK = 0.1
_PLACE_SLACK = 0.05  # of the run's extent
# A match counts by itself if a table would hold one like it by chance less often than this.
_CHANCE = 0.01
_MOST_COMPARED = 256  # parts of a run that are looked at one by one


def find_totals(table: Table) -> set[int]:
    """The rows to leave out. One that is plainly labelled a total but sums nothing is an error."""
    budget = _Budget(table)
    totals = set(filter(budget.is_total_without_figures, {*budget.hints, *table.faults}))
    if "mass" not in table.columns:
        return totals
    below = budget.matches(range(len(table.lines)), totals)
    totals |= {row for row, match in below.items() if match.verdict is Verdict.TOTAL}
    above = budget.matches(range(len(table.lines))[::-1], totals)
    totals |= {row for row, match in above.items() if match.verdict is Verdict.TOTAL}

    doubtful = {row for row, match in below.items() if match.verdict is Verdict.DOUBTFUL}
    masses = table.columns["mass"]
    unexplained = sorted(budget.hints.keys() - totals - table.faults.keys())
    typical = np.nanmedian(masses) if unexplained else 0.0
    for row in unexplained:
        # A broken part is why its total does not add up, and is the error to give.
        if budget.hints[row] is Hint.PLAIN and table.faults.keys() <= totals:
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

    def matches(self, order: range, known: set[int]) -> dict[int, Match]:
        """The rows that sum up parts which come before them in `order`."""
        if {*self.hints, *self._table.faults} <= known and not self._could_match(order, known):
            return {}
        found = self._scan(order, known, ())
        weak = {row for row, match in found.items() if match.verdict < Verdict.TOTAL}
        if not weak:
            return found
        # A coincidence is a subtotal if a further total adds up better without it...
        bold = self._scan(order, known, range(len(order)))
        covered = np.zeros(len(order), bool)
        for row, match in bold.items():
            telling = match.parts > 2 and match.verdict > Verdict.POSSIBLE
            if telling and match.is_better_than(found.get(row)):
                covered[min(row, match.first) : max(row, match.first) + 1] = True
        confirmed = {row for row in bold if covered[row]}
        # ... or if it is labelled as other totals are, and no part is.
        if self._labelled and len(weak) < len(found):
            words = {self._first_word(row) for row in found.keys() - weak}
            words -= {self._first_word(row) for row in order if row not in found}
            confirmed |= {row for row in weak if self._first_word(row) in words}
        found = self._scan(order, known, confirmed) if confirmed else found
        return found | {
            r: found[r]._replace(verdict=Verdict.TOTAL) for r in confirmed & found.keys()
        }

    def _first_word(self, row: int) -> str:
        return next(iter(" ".join(self._table.labels(row)).casefold().split()), "")

    @cached_property
    def _digits(self) -> Array:
        """For each row, the last digit of its mass and of each coordinate."""
        return last_digit(np.column_stack([self._masses, self._places]))

    @cached_property
    def _too_coarse(self) -> NDArray[np.bool_]:
        """The rows of a long table that would often match some run or other by chance."""
        spans = np.nan_to_num(np.fmax.reduce(self._places) - np.fmin.reduce(self._places))
        chance = len(self._masses) * chance_of_hitting(self._digits[:, 1:], spans)
        return (chance > 1) & (len(self._masses) > _MOST_COMPARED)

    def _could_match(self, order: range, known: set[int]) -> bool:
        """A quick look at all rows at once, which spares most long tables the scan."""
        kept = np.delete(np.arange(len(order)), list(known))[:: order.step]
        masses, places = self._masses[kept], self._places[kept]
        rows = 2 + np.flatnonzero(masses[2:] >= (1 - _MASS_SLACK) * (masses[1:-1] + masses[:-2]))
        if not rows.size or len(order) <= _MOST_COMPARED or self._table.notes:
            return bool(rows.size)
        offsets = places - places[0]
        sums = np.cumsum(np.column_stack([masses, masses[:, None] * offsets]), axis=0)
        sums = np.vstack([np.zeros(4), sums])
        from_top = np.abs(sums[rows, 0] - masses[rows]) <= _MASS_SLACK * masses[rows]
        if from_top.any():
            return True
        rows = rows[~self._too_coarse[kept[rows]]]
        after = np.searchsorted(sums[:, 0], sums[rows, 0] - masses[rows])
        for starts in (after, np.maximum(after - 1, 0)):
            run = sums[rows] - sums[starts]
            weighs = np.abs(run[:, 0] - masses[rows]) <= _MASS_SLACK * masses[rows]
            misses = np.abs(run[:, 1:] / run[:, :1] - offsets[rows])
            lies = (misses <= self._digits[kept[rows], 1:]).all(axis=1)
            if (weighs & lies & (rows - starts > 1)).any():
                return True
        return False

    def _scan(self, order: range, known: set[int], trusted: Collection[int]) -> dict[int, Match]:
        """Go through the rows, adding up parts. A `trusted` row that matches is not added."""
        finite = self._places[np.isfinite(self._places).all(axis=1)]
        origin = finite[0] if finite.size else np.zeros(3)
        offsets, masses = (self._places - origin).tolist(), self._masses.tolist()
        digits = self._digits.tolist()
        usual = np.median(np.nan_to_num(self._digits), axis=0)
        sections, run = self._sections.tolist(), Parts()
        found: dict[int, Match] = {}
        for row in order:
            if run.rows and sections[row] != sections[run.rows[-1]]:
                run.open_group()
            if row not in known and masses[row] > 0:
                for start in run.starts_for(masses[row]):
                    verdict = self._judge(row, masses[row], offsets[row], digits[row], run, start)
                    if (
                        not verdict
                        and run.begins_group(start)
                        and run.miss(start, masses[row]) <= _MASS_SLACK
                    ):
                        # The parts may be shown in fewer digits than their total.
                        fewer = np.maximum(digits[row], usual).tolist()
                        verdict = self._judge(row, masses[row], offsets[row], fewer, run, start)
                    if not verdict:
                        continue
                    match = run.match(verdict, start, masses[row])
                    rival = found.setdefault(row, match)
                    if (match.verdict, match.is_better_than(rival)) > (rival.verdict, False):
                        found[row] = match
            is_total = row in found and (row in trusted or found[row].verdict is Verdict.TOTAL)
            if (
                is_total
                or row in known
                or row in self._table.faults
                or self.hints.get(row) is Hint.PLAIN
            ):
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
        run: Parts,
        start: int,
    ) -> Verdict:
        """What a row is, in the light of the parts from `start` up to it."""
        count, summed = len(run.rows) - start, run.masses[-1] - run.masses[start]
        hint = self.hints.get(row, Hint.NONE)
        # The parts may be rounded too, and their errors add up like a random walk.
        rounding = digits[0] * (1 + math.sqrt(count)) / 2
        slack = _LABELLED_MASS_SLACK if hint is Hint.PLAIN else _MASS_SLACK
        if not (summed > 0 and abs(summed - mass) <= min(rounding, slack * mass)):
            return Verdict.PART
        whole_group = run.begins_group(start)
        if hint is Hint.PLAIN:
            return Verdict.TOTAL if whole_group or count > 1 else Verdict.PART
        if not (hint or whole_group or (count > 1 and not self._too_coarse[row])):
            return Verdict.PART
        misses = [abs(a - b) for a, b in zip(offset, run.center(start), strict=True)]
        if all(map(math.isnan, misses)):
            if hint or (whole_group and count > 1):
                return Verdict.TOTAL
            return Verdict.POSSIBLE if whole_group else Verdict.PART
        rows = run.rows[max(start, len(run.rows) - _MOST_COMPARED) :]
        if any(miss > digit for miss, digit in zip(misses, digits[1:], strict=True)):
            return self._judge_off_center(row, rows, digits) if whole_group else Verdict.PART
        return self._judge_at_center(row, rows, np.array(misses), np.array(digits), whole_group)

    def _judge_off_center(self, row: int, rows: Sequence[int], digits: list[float]) -> Verdict:
        """A row with the mass of a whole group, and another place than its centre.

        A formula dragged along a total adds or averages the coordinates too, or leaves their
        moments undivided; and a spreadsheet may show an empty place as zeros.
        """
        if len(rows) < 2:
            return Verdict.PART
        place, places, masses = self._places[row], self._places[rows], self._masses[rows]
        reach = np.minimum(digits[1:], _PLACE_SLACK * np.ptp(places, axis=0).max())
        marked = row in self.hints or self._lacks_label(row, rows)
        formulas = (places.sum(0), places.mean(0), masses @ places)
        if any((np.abs(place - formula) <= reach).all() for formula in formulas):
            if marked:
                return Verdict.TOTAL
            return Verdict.DOUBTFUL if len(rows) > 2 else Verdict.PART
        exact = len(rows) > 2 and math.isclose(masses.sum(), self._masses[row])
        telling = exact and (not place.any() or digits[0] <= _CHANCE * masses.mean())
        return Verdict.DOUBTFUL if marked or telling else Verdict.PART

    def _judge_at_center(
        self, row: int, rows: Sequence[int], misses: Array, digits: Array, whole_group: bool
    ) -> Verdict:
        places, masses = self._places[rows], self._masses[rows]
        extents, miss = np.ptp(places, axis=0), np.nanmax(misses)
        exact = miss <= 1e-9 * np.abs(places).max()
        if row in self.hints:
            return Verdict.TOTAL
        if not (exact or miss <= _PLACE_SLACK * extents.max()):
            # Rounding so coarse is believed only of a whole group, and only if it has decimals.
            finest = np.nanmin(digits[1:])
            if not (whole_group and len(rows) > 1 and miss <= finest):
                return Verdict.PART
            if finest >= 1 or miss > 0.501 * finest:
                return Verdict.POSSIBLE
        if len(rows) == 1:
            return Verdict.POSSIBLE
        if self._lacks_label(row, rows) or (whole_group and row in self._table.faults):
            return Verdict.TOTAL
        if is_symmetric(places, masses):
            return Verdict.DOUBTFUL if whole_group and len(rows) > 2 else Verdict.POSSIBLE
        if whole_group:
            chance = chance_of_hitting(digits, np.array([masses.sum(), *extents]))
        else:
            # Any row could be the one, and the run could begin a part sooner or later.
            chance = len(self._masses) * chance_of_hitting(
                digits, np.array([masses.mean(), *extents])
            )
        if chance <= _CHANCE or (exact and whole_group and len(rows) > 2):
            return Verdict.TOTAL
        return (
            Verdict.DOUBTFUL if whole_group or chance < (1 if exact else 0.1) else Verdict.POSSIBLE
        )

    def _lacks_label(self, row: int, rows: Sequence[int]) -> bool:
        """Whether a row has no words, and is empty in the first column that labels the parts."""
        if not self._labelled:
            return False
        own = self._table.labels(row)
        if any(character.isalpha() for character in "".join(own)):
            return False
        columns = zip(own, *map(self._table.labels, rows[-10:]), strict=False)
        return next((not cells[0] for cells in columns if all(cells[1:])), False)
