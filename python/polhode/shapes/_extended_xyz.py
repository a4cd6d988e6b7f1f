"""What the comment line of an extended XYZ file says: the columns and the periodic cell."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..base._arrays import Array, show
from ..base._errors import InputError

# A value is in quotes, braces or brackets, which may hold rows, or else is one word.
_PAIR = re.compile(
    r"""(?<![^\s,;"'])["']?+(\w++)["']?+\s*+=\s*+"""
    r"""("(?:\\.|[^"\\])*+"|'[^']*+'|\{[^{}]*+\}|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|\S*+)"""
)
_PROPERTIES = re.compile(r"\w+:[sril]:\d{1,3}(:\w+:[sril]:\d{1,3})*+", re.ASCII)
_CELL = re.compile(r"cell|\bbox|lattice|pbc|periodic", re.IGNORECASE)
_FLAGS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}


class Layout(NamedTuple):
    """The column of each thing on an atom's line, and the vectors along which the atoms repeat."""

    element: int = 0
    position: int = 1
    mass: int | None = None
    periods: Array | None = None
    listed: bool = False  # whether the comment gives the columns
    hints_at_cell: bool = False  # whether it speaks of a cell in some other way than Lattice

    @property
    def width(self) -> int:
        """The columns that a line must have."""
        return max(self.element, self.position + 2, self.mass or 0) + 1


def read_layout(comment: str) -> Layout:
    """The layout, which for a comment in free words is that of plain XYZ."""
    pairs = {key: value.strip("\"'{}[] ,;") for key, value in _PAIR.findall(comment.lower())}
    listed = re.sub(r"\s", "", pairs.get("properties", ""))
    if not listed and re.search(r"\bpos:r:3\b", comment, re.IGNORECASE):
        raise InputError("the columns are listed, but not as Properties=…; check the quotes")
    layout = _columns(listed) if ":" in listed else Layout()
    is_open = "pbc" in pairs and not any(_FLAGS.get(word, True) for word in _words(pairs["pbc"]))
    hints = not is_open and _CELL.search(comment) is not None
    return layout._replace(periods=_periods(pairs), hints_at_cell=hints)


def _columns(listed: str) -> Layout:
    if not _PROPERTIES.fullmatch(listed):
        raise InputError(f"Properties must list columns as name:type:width, but is {show(listed)}")
    fields, starts, start = listed.split(":"), {}, 0
    for name, width in zip(fields[::3], map(int, fields[2::3]), strict=True):
        starts[name, width], start = start, start + width

    def find(width: int, *names: str) -> int | None:
        return next((starts[name, width] for name in names if (name, width) in starts), None)

    element = find(1, "species", "element", "symbols", "z", "numbers")
    position = find(3, "pos", "positions")
    if element is None or position is None:
        raise InputError("Properties must list species:S:1 (or Z:I:1) and pos:R:3")
    return Layout(element, position, find(1, "masses", "mass"), listed=True)


def _words(value: str) -> list[str]:
    # Commas between numbers part them, unless they are decimal ones.
    if "." not in value and not re.search(r",\s|[\[\]]", value) and " " in value:
        value = value.replace(",", ".")
    return re.findall(r"[^\s,;\[\]\"']+", value)


def _periods(pairs: dict[str, str]) -> Array | None:
    flags = [_FLAGS.get(word) for word in _words(pairs.get("pbc", "t"))]
    words = _words(pairs.get("lattice", ""))
    if len(words) < 3 or (flags and all(flag is False for flag in flags)):
        return None
    if None in flags or len(flags) not in (1, 3):
        raise InputError(f'pbc must be like "T T F", but is {show(pairs["pbc"])}')
    try:
        numbers = np.array([float(word.replace("d", "e")) for word in words])
        cell = np.diag(numbers) if len(numbers) == 3 else numbers.reshape(3, 3)
        periods = np.asarray_chkfinite(cell)[cell.any(axis=1) & np.array(flags)]
    except ValueError:
        raise InputError(f"Lattice must be 9 numbers, but is {show(pairs['lattice'])}") from None
    if len(periods) and np.linalg.matrix_rank(periods) < len(periods):
        raise InputError("the vectors of Lattice are not independent")
    return periods if len(periods) else None
