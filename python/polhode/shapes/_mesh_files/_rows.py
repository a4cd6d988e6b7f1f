"""The numbers on the lines of a mesh's text, however they are separated."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base._arrays import Array, IndexArray
from ...base._paths import line_error
from ...tables._numbers import NumberReader

_COMMENT = re.compile(r"#|%|//")
_SEPARATORS = str.maketrans(';|"', "   ")
_PARTING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|\.")

Line = tuple[int, list[str]]  # its number and its cells


class Rows(NamedTuple):
    """Rows of numbers, of any widths."""

    path: Path
    values: Array  # one row after another
    starts: IndexArray
    widths: IndexArray
    lines: IndexArray

    @classmethod
    def of(cls, path: Path, lines: Iterable[Line]) -> Rows:
        """The rows, if every cell is a finite number."""
        reader, values, widths, places = NumberReader(path), array("d"), array("q"), array("q")
        for line, cells in lines:
            try:
                row = list(map(float, cells))
            except ValueError:
                row = [math.nan]
            if not math.isfinite(sum(row)):
                row = [reader.read(cell, line, "each cell") for cell in cells]
            values.extend(row)
            widths.append(len(row))
            places.append(line)
        reader.finish()
        sizes = np.array(widths, np.intp)
        starts = np.cumsum(sizes) - sizes
        return cls(path, np.frombuffer(values), starts, sizes, np.array(places, np.intp))

    def usual_width(self) -> int:
        """How many numbers most rows have."""
        return int(np.bincount(self.widths, minlength=1).argmax())

    def block(self, which: slice, width: int, name: str, *, or_more: bool = False) -> Array:
        """The first `width` numbers of some rows, each of which is called `name`."""
        widths = self.widths[which]
        if (wrong := np.flatnonzero(widths < width if or_more else widths != width)).size:
            cause = f"{name} needs {width} numbers, but has {widths[wrong[0]]}"
            raise line_error(self.path, int(self.lines[which][wrong[0]]), cause)
        return self.values[self.starts[which, None] + np.arange(width)]


def filled_lines(text: str) -> Iterator[Line]:
    """The lines that hold something besides a comment."""
    for number, line in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        if cells := cells_in(_COMMENT.split(line[0], maxsplit=1)[0]):
            yield number, cells


def cells_in(line: str) -> list[str]:
    """The cells. A comma between digits is a decimal mark if something else parts the cells."""
    cells = line.replace('","', " ").translate(_SEPARATORS).split()
    if "," in line and (len(cells) == 1 or _PARTING_COMMA.search(" ".join(cells))):
        return " ".join(cells).replace(",", " ").split()
    return cells


def runs(starts: IndexArray, lengths: IndexArray) -> IndexArray:
    """Runs of consecutive indices, joined."""
    return np.arange(lengths.sum()) + np.repeat(starts - np.cumsum(lengths) + lengths, lengths)


def vertex_in(
    path: Path, line: int, cells: list[str], numbers: NumberReader, complete: bool
) -> list[float]:
    """The first three cells as a position."""
    if not complete:
        raise line_error(path, line, f"a vertex needs x, y and z, but has {len(cells)} numbers")
    return [numbers.read(cell, line, axis) for axis, cell in zip("xyz", cells, strict=False)]
