"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from pathlib import Path

from ..base._arrays import show
from ._source import Source

# Typeset minus signs, Fortran's exponent, what groups digits, and East Asian wide forms.
_SPELLINGS = str.maketrans("−–dD\u00a0\u202f\u2009'’", "--ee     ") | str.maketrans(
    "０１２３４５６７８９．，＋－", "0123456789.,+-"
)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., ])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def _plain_spelling(cell: str) -> str | None:
    """`cell` without grouping and with at most one decimal mark, or None if it is no number."""
    if _PLAIN.fullmatch(cell):
        return cell
    cell = cell.translate(_SPELLINGS)
    if cell.endswith("-") and cell[0].isdigit():  # as accounting programs write a minus
        cell = f"-{cell[:-1]}"
    if _PLAIN.fullmatch(cell):
        return cell
    grouped = _GROUPED.fullmatch(cell)
    return cell.replace(grouped[1], "") if grouped else None


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return _plain_spelling(cell) is not None


def not_a_number(name: str, cell: str) -> str:
    """The cause to give where `cell` should have been a number."""
    cause = f"{name} must be a finite number, but is {show(cell) if cell else 'empty'}"
    if cell[:1] + cell[-1:] == "()" and is_number(cell[1:-1]):
        return f"{cause}, which could be negative or only for reference; write it with its sign"
    return cause


class NumberReader:
    """Reads the numbers of one file, which must agree on a decimal point or a decimal comma.

    `usual_mark` is the one to assume where 1,234 or 1.234 could also be a whole number.
    """

    def __init__(self, source: Path | Source, usual_mark: str = ".") -> None:
        self._source = source if isinstance(source, Source) else Source(source, ())
        self._usual_mark = usual_mark
        self._mark = ""
        self._first = (0, "")  # the line and the cell that set the mark
        self._certain = False  # whether some cell shows that the mark is a decimal one

    @property
    def takes_points(self) -> bool:
        """Whether the numbers so far have settled on a decimal point."""
        return self._certain and self._mark == "."

    def with_points(self, text: str, delimiter: str) -> str:
        """`text` for a parser that knows only points. A mark that is not settled is spoilt."""
        if self.takes_points:
            return text
        text = text.replace(".", "?")
        return text.replace(",", ".") if self._certain and delimiter != "," else text

    def read(self, cell: str, line: int, name: str) -> float:
        """The finite number in `cell`, which an error calls `name`."""
        plain = _plain_spelling(cell)
        value = math.nan if plain is None else float(plain.replace(",", "."))
        if plain is None or not math.isfinite(value):
            raise self._source.error(line, not_a_number(name, cell))
        mark = "." if "." in plain else "," if "," in plain else ""
        if mark and not (self._certain and mark == self._mark):
            self._note(mark, cell, line)
        return value

    def _note(self, mark: str, cell: str, line: int) -> None:
        if not self._mark:
            self._mark, self._first = mark, (line, cell)
        if mark != self._mark:
            raise self._source.error(
                line,
                f"{show(cell)} and {show(self._first[1])} on {self._source.line_word} "
                f"{self._first[0]} mix points and commas; "
                "use one decimal mark throughout, and no thousands separator",
            )
        doubtful = _THOUSANDS_OR_DECIMAL.fullmatch(cell.translate(_SPELLINGS))
        self._certain = mark == self._usual_mark or not doubtful

    def finish(self) -> None:
        """Raise if the whole file has left the meaning of its mark open."""
        if self._mark and not self._certain:
            line, cell = self._first
            raise self._source.error(
                line,
                f"{show(cell)} could be a decimal or a whole number with a thousands separator; "
                f"write it as {cell}0 or as {cell.replace(self._mark, '')}",
            )
