"""Molecules from XYZ files."""

from __future__ import annotations

import contextlib
import functools
import itertools
import re
from array import array
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base._arrays import counted, show
from ..base._errors import InputError, warn
from ..base._paths import line_error
from ..tables._numbers import NumberReader, is_number
from ._extended_xyz import Layout, read_layout
from ._periodic_cell import joined, warn_if_cut
from ._solid import Solid

_COUNT = re.compile(r'[\s"]*+(\d{1,12})\s*+(?:atoms?)?[\s",;]*', re.ASCII | re.IGNORECASE)
# An optional mass number, the symbol, and an optional serial number: 13C, Cl, H12.
_ATOM = re.compile(r"(\d{0,3})([A-Za-z]{1,2})(?:_?\d+)?", re.ASCII)
# Titles and the first atoms lie within this many characters.
_OPENING = 2**16
_SAMPLE_ATOMS = 200


class _Head(NamedTuple):
    announced: int | None
    start: int  # the index of the line that has the count, or else the first atom


def is_molecule(text: str) -> bool:
    """Whether it counts its atoms or names them. Scanners write points under the same suffix."""
    return _head(text) is not None


def _head(text: str) -> _Head | None:
    lines, titled = text[:_OPENING].split("\n"), False
    for i, line in enumerate(lines):
        cells = _cells(line)
        count = _COUNT.fullmatch(line)
        if count and (not titled or any(_is_atom(_cells(each)) for each in lines[i + 1 : i + 5])):
            return _Head(int(count[1]), i)
        if sum(map(is_number, cells)) >= 3 and not line.lstrip().startswith("#"):
            rows = [row for row in map(_cells, lines[i:-1] or [line]) if row]
            return _Head(None, i) if all(len(row) == 4 and _is_atom(row) for row in rows) else None
        titled = titled or bool(cells)
    return None


def _is_atom(cells: list[str]) -> bool:
    """Whether it is a bare symbol and coordinates. P1 may as well be a surveyor's point."""
    with contextlib.suppress(InputError):
        if len(cells) >= 4 and cells[0].isalpha() and all(map(is_number, cells[1:4])):
            return _nuclide(cells[0]) is not None
    return False


def _cells(line: str) -> list[str]:
    """The cells between spaces, or between the separators that a spreadsheet has put there."""
    cells = line.split()
    if len(cells) >= 4 and "," not in line and ";" not in line:
        return cells
    line = line.replace('"', " ").strip(" \t,;")
    parts_cells = len(cells) < 4 or ", " in line
    return line.replace(";" if ";" in line or not parts_cells else ",", " ").split()


def parse_molecule(path: Path, text: str, isotopes: bool) -> Solid:
    """The atoms, with average atomic weights or else the masses of the commonest isotopes."""
    head, lines = _head(text), text.split("\n")
    assert head is not None
    count, first, layout = head.announced, head.start + 1, Layout()
    skipped = head.start if count is None else head.start + 2
    if count is not None:
        # Some editors double every line break, which puts an empty line before the comment.
        following = [line for line in lines[first : first + 3] if line.strip()]
        if following and not lines[first].strip() and not _could_be_atom(following[0]):
            skipped = lines.index(following[0], first) + 1
        try:
            layout = read_layout("".join(lines[first:skipped]))
        except InputError as error:
            raise line_error(path, skipped, str(error)) from None

    if not layout.listed:
        layout = _past_numbering(path, layout, lines[skipped:], count)
    numbers, values, labels = NumberReader(path), array("d"), Counter[str]()
    width = layout.width
    for number, line in enumerate(lines[skipped:], skipped + 1):
        cells = _cells(line.replace("*^", "e"))  # Mathematica's exponent
        if not cells or cells[0].startswith("#"):
            continue
        if len(values) // 4 == count:
            if _is_remark(line):
                continue
            cause = f"there is more after the {count} atoms that line {first} announces"
            raise line_error(path, number, f"{cause}; correct the count, or keep one frame")
        if len(cells) < width:
            wanted = "an element, x, y and z" + " and the listed properties" * (width > 4)
            raise line_error(path, number, f"an atom needs {wanted}, but has {show(line.strip())}")
        columns = enumerate("xyz", layout.position)
        values.extend(numbers.read(cells[i], number, axis) for i, axis in columns)
        labels[cells[layout.element]] += 1
        if layout.mass is not None:
            values.append(numbers.read(cells[layout.mass], number, "mass"))
        else:
            try:
                values.append(_atomic_mass(cells[layout.element], isotopes))
            except InputError as error:
                raise line_error(path, number, str(error)) from None
        if values[-1] <= 0:
            raise line_error(path, number, f"mass must be positive, but is {values[-1]}")
    numbers.finish()
    if not values or len(values) // 4 < (count or 0):
        cause = f"{count} atoms are announced, but {len(values) // 4} follow the comment line"
        raise line_error(path, first, cause)
    if layout.mass is not None and isotopes:
        raise InputError(f"{path} lists its own masses, so isotopes does not apply")

    atoms = np.frombuffer(values).reshape(-1, 4)
    positions = atoms[:, :3]
    if layout.periods is not None:
        positions = joined(path, positions, layout.periods)
    elif layout.hints_at_cell:
        warn_if_cut(path, positions)
    masses = "the commonest isotopes" if isotopes else "average atomic weights"
    description = (
        f"{counted(len(atoms), 'atom')} ({_formula(labels)}) with "
        f"{masses if layout.mass is None else 'their masses'}"
    )
    if not np.array_equal(positions, atoms[:, :3]):
        description += ", joined across the faces of their cell"
    return Solid.of_points(positions, atoms[:, 3], description)


def _past_numbering(path: Path, layout: Layout, lines: list[str], count: int | None) -> Layout:
    """Some programs put a serial or an atomic number before the coordinates, or the symbol."""
    written = (cells for cells in map(_cells, lines) if cells and not cells[0].startswith("#"))
    rows = list(itertools.islice(written, min(count or _SAMPLE_ATOMS, _SAMPLE_ATOMS)))
    if len(rows) < 2 or any(len(row) < 5 for row in rows):
        return layout
    if all(row[0].isdigit() and _is_atom(row[1:]) for row in rows):
        return layout._replace(element=1, position=2)
    if not all(len(row) == 5 and _is_atom(row) and is_number(row[4]) for row in rows):
        return layout
    atomic = all(re.fullmatch(rf"{_nuclide(row[0]).number}([.,]0*)?", row[1]) for row in rows)
    if atomic and all(_nuclide(row[0]).number == 1 for row in rows):
        warn(f"{path}: the 1 after each symbol is read as x; remove it if it is an atomic number")
        return layout
    # A chain along x counts up too, but then its other coordinates are written as plainly.
    serial = len(rows) > 2 and any("." in row[2] for row in rows)
    serial = serial and all(row[1] == str(i) for i, row in enumerate(rows, 1))
    return layout._replace(position=2) if atomic or serial else layout


def _is_remark(line: str) -> bool:
    """Whether a line after the last atom, such as a list of frequencies, is no atom or count."""
    cells = _cells(line)
    is_labelled = cells[0].isdigit() or not is_number(cells[0])
    return not (_COUNT.fullmatch(line) or (is_labelled and _could_be_atom(line)))


def _could_be_atom(line: str) -> bool:
    return "=" not in line and sum(map(is_number, _cells(line))) >= 2


def _formula(labels: Counter[str]) -> str:
    """In Hill's order: carbon and hydrogen first if there is carbon, and the rest by alphabet."""
    counts = Counter[tuple[str, str]]()
    for label, count in labels.items():
        try:
            nuclide = _nuclide(label)
        except InputError:  # a file that lists its masses may call its atoms anything
            counts["?", "?"] += count
            continue
        element = getattr(nuclide, "element", nuclide)
        is_plain = nuclide is element or nuclide.symbol != element.symbol  # as D is
        name = nuclide.symbol if is_plain else f"[{nuclide.isotope}{element.symbol}]"
        counts[element.symbol, name] += count
    leading = ("C", "H") if any(symbol == "C" for symbol, _ in counts) else ()
    order = sorted(counts, key=lambda key: (key[0] not in leading, key[0], key[1] != key[0], key))
    return "".join(f"{key[1]}{counts[key] if counts[key] > 1 else ''}" for key in order)


@functools.lru_cache(maxsize=1024)
def _nuclide(label: str) -> Any:
    """The element or the isotope that a label names."""
    import periodictable

    atom = _ATOM.fullmatch(label)
    with contextlib.suppress(ValueError, KeyError, TypeError):
        if atom is None:
            element = periodictable.elements[int(label)]
        else:
            element = periodictable.elements.symbol(atom[2].capitalize())
        if element.number >= 1:
            return element[int(atom[1])] if atom is not None and atom[1] else element
    raise InputError(f"{show(label)} is no element or isotope; write one as C, 6, D or 13C")


@functools.lru_cache(maxsize=1024)
def _atomic_mass(label: str, isotopes: bool) -> float:
    nuclide = _nuclide(label)
    if not isotopes or hasattr(nuclide, "isotope"):
        return float(nuclide.mass)
    commonest = max(nuclide, key=lambda isotope: isotope.abundance)
    if commonest.abundance:
        return float(commonest.mass)
    # periodictable lacks uranium's abundances. An element that has none in nature has a whole
    # number for its weight.
    nearest = round(nuclide.mass)
    if nearest == nuclide.mass:
        example = f"{nearest}{nuclide.symbol}"
        raise InputError(f"no commonest isotope of {nuclide.symbol} is known; name one: {example}")
    return float(nuclide[nearest].mass)
