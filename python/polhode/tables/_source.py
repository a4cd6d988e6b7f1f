"""What a table is read from: the lines of a text, or the rows of a sheet written as lines."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base._errors import InputError

SHEET_DELIMITER = "\t"

# A quoted cell of a spreadsheet may run over several lines.
_BROKEN_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"\n]|"")*+\n(?:[^"]|"")*+"(?![^,;\t\n])')
_NUMBER_AMONG_CELLS = re.compile(r"[,;\t] *[-+.\d][-+.\deE]* *[,;\t\n]")


@dataclass(frozen=True)
class Source:
    """Lines, which count from 1, of cells, which count from 0."""

    path: Path
    lines: Sequence[str]
    sheet: str | None = None
    # By line and cell: the number above that is merged over it.
    merged: Mapping[tuple[int, int], str] = field(default_factory=dict)
    # Likewise: formulas without a value that add up a range of their own column.
    column_sums: frozenset[tuple[int, int]] = frozenset()

    @classmethod
    def of_text(cls, path: Path, text: str) -> Source:
        """A row that runs over several lines stands on its first, and leaves the others blank."""
        if '"' not in text:
            return cls(path, text.split("\n"))
        lines = []
        for line in _BROKEN_CELL.sub(_unbroken, text).split("\n"):
            lines += [line.replace("\r", " "), *[""] * line.count("\r")]
        return cls(path, lines)

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"

    @property
    def line_word(self) -> str:
        """What the user calls a line."""
        return "line" if self.sheet is None else "row"

    def error(self, line: int, cause: str) -> InputError:
        """The error for one line."""
        return InputError(f"{self}, {self.line_word} {line}: {cause}")

    def quote(self, lines: Sequence[int]) -> str:
        """Some lines by their numbers and first words, for a message."""
        texts = {n: " ".join(self.lines[n - 1][:200].split())[:40] for n in lines[:10]}
        listed = ", ".join(f"{self.line_word} {n} ({text!r})" for n, text in texts.items())
        return listed + (f" and {len(lines) - 10} more" if len(lines) > 10 else "")


def _unbroken(cell: re.Match[str]) -> str:
    # Between two stray quotes there could be whole rows, which must not vanish into a label.
    return cell[0] if _NUMBER_AMONG_CELLS.search(cell[0]) else cell[0].replace("\n", "\r")
