"""Reads columns of numbers from CSV, TSV or spaced text."""

from __future__ import annotations

import re
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, BoolArray
from ..base._paths import line_error
from ._layout import SPACES, Column, Layout, comment_in, find_layout, is_blank, split
from ._numbers import NumberReader, is_number

_LINES_AT_ONCE = 1024
_PLAIN_TEXT = re.compile(r"[-+.0-9eE,;| \t]*")
# A quoted cell of a spreadsheet may run over several lines.
_BROKEN_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"\n]|"")*+\n(?:[^"]|"")*+"(?![^,;\t\n])')
_NUMBER_AMONG_CELLS = re.compile(r"[,;\t] *[-+.\d][-+.\deE]* *[,;\t\n]")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


class Table(NamedTuple):
    """The columns that were found, the line that each row came from, and the other names."""

    path: Path
    columns: dict[str, Array]
    lines: Sequence[int]
    ignored: tuple[str, ...]

    def require(self, holds: BoolArray, cause: str) -> None:
        """Raise for the first row where `holds` is false."""
        if not np.all(holds):
            raise line_error(self.path, self.lines[int(np.argmin(holds))], cause)


def parse_table(path: Path, text: str, columns: Sequence[Column]) -> Table:
    """Every row of a table. A line that is not blank, a comment or a whole row is an error."""
    lines = _lines(text)
    layout = find_layout(path, lines, columns)
    numbers = NumberReader(path, usual_mark="," if layout.delimiter == ";" else ".")
    values, row_lines = array("d"), array("q")
    for start in range(layout.start, len(lines), _LINES_AT_ONCE):
        block = lines[start : start + _LINES_AT_ONCE]
        plain = _plain_rows(block, layout, numbers)
        if plain is not None:
            values.frombytes(plain.tobytes())
            row_lines.extend(range(start + 1, start + 1 + len(block)))
            continue
        for number, line in enumerate(block, start + 1):
            if cells := _cells(path, number, line, layout):
                values.extend(
                    numbers.read(cells[i], number, n) for n, i in layout.positions.items()
                )
                row_lines.append(number)
    numbers.finish()
    if any(map(_SUMMARY.fullmatch, split(lines[row_lines[-1] - 1], layout.delimiter))):
        raise line_error(path, row_lines[-1], "this row seems to sum up the others; remove it")
    rows = np.frombuffer(values).reshape(len(row_lines), len(layout.positions))
    found: dict[str, Array] = dict(zip(layout.positions, rows.T, strict=True))
    return Table(path, found, row_lines, layout.ignored)


def _plain_rows(block: list[str], layout: Layout, numbers: NumberReader) -> Array | None:
    """The wanted columns at NumPy's speed, if every line is a row that needs no judgement."""
    text = "".join(block)
    if not _PLAIN_TEXT.fullmatch(text) or not text.strip():
        return None
    if "." in text and not numbers.takes_points:
        return None
    try:
        rows = np.loadtxt(block, delimiter=layout.delimiter.strip(SPACES) or None, ndmin=2)
    except ValueError:
        return None
    whole = rows.shape == (len(block), layout.width) and np.isfinite(rows).all()
    return rows[:, list(layout.positions.values())] if whole else None


def _cells(path: Path, number: int, line: str, layout: Layout) -> list[str]:
    """The cells of a row; none for a blank line or a comment."""
    if is_blank(line):
        return []
    cells = split(line, layout.delimiter)
    if comment_in(line) is not None:
        # Where rows begin with a label, one such as #3 looks like a comment.
        if _is_row(cells, layout) and not cells[0].startswith("# "):
            cause = f"this could be a comment or a row labelled {cells[0][:20]!r}"
            raise line_error(path, number, f"{cause}; change the label, or put a space after #")
        return []
    if "#" in line[1:] and not _is_row(cells, layout):
        uncommented = split(line[: line.index("#", 1)], layout.delimiter)
        cells = uncommented if _is_row(uncommented, layout) else cells
    if not _fits(cells, layout):
        between = "spaces" if layout.delimiter == SPACES else repr(layout.delimiter)
        raise line_error(
            path,
            number,
            f"the table has {layout.width} columns separated by {between}, but this row has "
            f"{len(cells)}: {line.strip()[:60]!r}",
        )
    return cells


def _lines(text: str) -> list[str]:
    """The lines, with a row that runs over several on its first, and blanks for the others."""
    if '"' not in text:
        return text.split("\n")
    lines = []
    for line in _BROKEN_CELL.sub(_unbroken, text).split("\n"):
        lines += [line.replace("\r", " "), *[""] * line.count("\r")]
    return lines


def _unbroken(cell: re.Match[str]) -> str:
    # Between two stray quotes there could be whole rows, which must not vanish into a label.
    return cell[0] if _NUMBER_AMONG_CELLS.search(cell[0]) else cell[0].replace("\n", "\r")


def _fits(cells: list[str], layout: Layout) -> bool:
    return len(cells) >= layout.width and not any(cells[layout.width :])


def _is_row(cells: list[str], layout: Layout) -> bool:
    return _fits(cells, layout) and all(is_number(cells[i]) for i in layout.positions.values())
