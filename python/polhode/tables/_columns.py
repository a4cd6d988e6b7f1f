"""Reads columns of numbers from the lines of a table."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, BoolArray, show
from ..base._errors import InputError, warn
from ._cells import SPACES, split
from ._headings import Column, figure_and_unit, has_figure
from ._layout import Layout, find_layout
from ._numbers import NumberReader, is_number, not_a_number
from ._rows import Kind, misfit_cause, read_line
from ._source import Source

_LINES_AT_ONCE = 256
_COMMENT_MARK = re.compile(r'\n[ \t"]*[#%/]|\n[^\S \t\n]')


class Table(NamedTuple):
    """The columns that were found, and where each row came from.

    Rows count from 0. Those in `faults` are not whole, and hold NaN or a guess: the reader either
    has a reason to leave them out, or is stopped by `accept`.
    """

    source: Source
    layout: Layout
    columns: dict[str, Array]
    lines: Sequence[int]
    faults: dict[int, str]
    notes: list[int]  # lines without figures
    disabled: list[int]  # lines that are whole rows behind a comment mark
    cell_units: dict[str, dict[int, str]]  # by column and row, where a cell has its own

    def require(self, holds: BoolArray, cause: str) -> None:
        """Raise for the first row where `holds` is false."""
        if not np.all(holds):
            raise self.source.error(self.lines[int(np.argmin(holds))], cause)

    def cells(self, row: int) -> list[str]:
        """The cells of a row, as they are written."""
        return read_line(self.source, self.layout, self.lines[row]).cells

    def labels(self, row: int) -> list[str]:
        """The cells of a row, with its wanted numbers and its formulas blanked."""
        wanted = self.layout.positions.values()
        return [
            "" if cell.startswith("=") or (i in wanted and has_figure(cell)) else cell
            for i, cell in enumerate(self.cells(row))
        ]

    def accept(self, without: Collection[int] = ()) -> dict[str, Array]:
        """The columns without some rows. The others must be whole; other lines get a warning."""
        for row, cause in self.faults.items():
            if row not in without:
                raise self.source.error(self.lines[row], cause)
        if len(without) == len(self.lines):
            raise InputError(f"{self.source} has no rows of numbers")
        self._require_one_unit(without)
        if guessed := self.layout.guessed:
            headings = (show(self.layout.headings[self.layout.positions[n]]) for n in guessed)
            warn(
                f"{self.source}: {', '.join(headings)} read as {', '.join(guessed)}; if that is "
                "right, name the columns so"
            )
        for lines, why in (
            (self._bare_labels(), "for lack of numbers"),
            (self.disabled, "as commented out"),
        ):
            if lines:
                warn(f"{self.source}: left out {why}: {self.source.quote(lines)}")
        if not without:
            return self.columns
        return {name: np.delete(values, list(without)) for name, values in self.columns.items()}

    def _require_one_unit(self, without: Collection[int]) -> None:
        """Units in cells are not converted, so they must agree with each other and the header."""
        found = dict(self.layout.units)
        for name, units in self.cell_units.items():
            if all(row in without for row in units):
                continue
            for row in (row for row in range(len(self.lines)) if row not in without):
                unit = units.get(row, self.layout.units.get(name))
                if unit is None and self.columns[name][row]:
                    cause = f"{name} has a unit in other rows, but not here; put it in the header"
                    raise self.source.error(self.lines[row], cause)
                for peer in "xyz" if name in ("x", "y", "z") else [name]:
                    if unit and found.setdefault(peer, unit) != unit:
                        cause = f"{name} is in {unit} here, which differs from {found[peer]}"
                        raise self.source.error(self.lines[row], f"{cause}; convert them to one")

    def _bare_labels(self) -> list[int]:
        """The notes that could be rows with a label and nothing else. Footnotes stand apart."""
        if self.layout.width == len(self.columns):
            return []
        notes, end = set(self.notes), self.lines[-1]
        while end + 1 in notes:
            end += 1
        return [line for line in self.notes if line <= end]


def parse_table(source: Source, columns: Sequence[Column]) -> Table:
    """Every row of a table; `Table.accept` then gives its numbers."""
    layout = find_layout(source, columns)
    numbers = NumberReader(source, usual_mark="," if layout.delimiter == ";" else ".")
    values, row_lines = array("d"), array("q")
    table = Table(source, layout, {}, row_lines, {}, [], [], {})
    additive = {column.name for column in columns if column.additive}
    for start in range(layout.start, len(source.lines), _LINES_AT_ONCE):
        block = source.lines[start : start + _LINES_AT_ONCE]
        plain = _plain_rows(block, layout, numbers)
        if plain is not None:
            values.frombytes(plain.tobytes())
            row_lines.extend(n for n, line in enumerate(block, start + 1) if line)
            continue
        for number in range(start + 1, start + 1 + len(block)):
            kind, cells = read_line(source, layout, number)
            if kind is Kind.MISFIT:
                table.faults[len(row_lines)] = misfit_cause(source, layout, number)
            if cells:
                values.extend(_numbers_in(table, number, cells, numbers, additive))
                row_lines.append(number)
            elif kind is not Kind.NOTHING:
                (table.notes if kind is Kind.NOTE else table.disabled).append(number)
    numbers.finish()
    if not row_lines:
        raise InputError(f"{source} has no rows of numbers")
    rows = np.frombuffer(values).reshape(len(row_lines), len(layout.positions))
    table.columns.update(zip(layout.positions, rows.T, strict=True))
    return table


def _numbers_in(
    table: Table, line: int, cells: list[str], numbers: NumberReader, additive: set[str]
) -> list[float]:
    """The wanted numbers of the next row, with NaN and a fault for each that is missing."""
    row, values = len(table.lines), []
    for name, i in table.layout.positions.items():
        cell, cause = cells[i], None
        if not cell and (line, i) in table.source.merged:
            if name in additive:
                cause = (
                    f"{name} is merged with the cell above, and could be that of each row or of "
                    "all together; give each row its own"
                )
            else:
                cell = table.source.merged[line, i]
        cell, unit = figure_and_unit(cell)
        if unit:
            table.cell_units.setdefault(name, {})[row] = unit
        if is_number(cell) and row not in table.faults:
            values.append(numbers.read(cell, line, name))
        elif is_number(cell):
            # The marks in a broken row say nothing about the others.
            values.append(NumberReader(table.source).read(cell, line, name))
        else:
            values.append(math.nan)
            table.faults.setdefault(row, cause or _cause(table, name, cell))
    return values


def _cause(table: Table, name: str, cell: str) -> str:
    cause = not_a_number(name, cell)
    if cell.startswith("="):
        advice = "Open the workbook in a spreadsheet program and save it, which stores the values."
        advice = "Export the values instead." if table.source.sheet is None else advice
        return f"{cause}, a formula without a stored value. {advice}"
    if cell and cell in table.layout.headings:
        return f"{cause}. A second header could begin another table; remove it to join them."
    return cause


def _plain_rows(block: Sequence[str], layout: Layout, numbers: NumberReader) -> Array | None:
    """The wanted columns at NumPy's speed, if each line is empty or a row beyond doubt."""
    text, spaced = "\n".join(block), layout.delimiter == SPACES
    if any(mark in text for mark in "#%/") and _COMMENT_MARK.search(f"\n{text}"):
        return None
    if not text.strip() or (spaced and any(mark in text for mark in '"([')):
        return None
    lines = numbers.with_points(text, layout.delimiter).split("\n")
    width = max(layout.width, len(split(next(filter(None, block)), layout.delimiter)))
    wanted = list(layout.positions.values())
    fields = [(str(i), "f8" if i in wanted else "U1") for i in range(width)]
    delimiter = None if spaced else layout.delimiter
    try:
        cells = np.loadtxt(lines, fields, None, delimiter, quotechar='"', ndmin=1)
    except ValueError:
        return None
    rows = np.column_stack([cells[str(i)] for i in wanted])
    whole = len(rows) == len(lines) - lines.count("") and np.isfinite(rows).all()
    spills = any((cells[str(i)] != "").any() for i in range(layout.width, width))
    return rows if whole and not spills else None
