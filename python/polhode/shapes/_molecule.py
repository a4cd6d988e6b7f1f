"""Molecules from XYZ files."""

from __future__ import annotations

import functools
import re
from array import array
from pathlib import Path

import numpy as np

from ..base._arrays import counted, show
from ..base._errors import InputError
from ..base._paths import line_error
from ..tables._numbers import NumberReader
from ._solid import Solid

_COUNT = re.compile(r"\s*(\d{1,12})[^\S\n]*(?:atoms?[^\S\n]*)?(?:\n|$)", re.ASCII | re.IGNORECASE)
# An optional mass number, the symbol, and an optional serial number: 13C, Cl, H12.
_ATOM = re.compile(r"(\d{0,3})([A-Za-z]{1,2})(?:_?\d+)?", re.ASCII)
# The comment line of extended XYZ lists its columns as name:type:width.
_PROPERTIES = re.compile(r'\bProperties="?([^\s"]*)', re.IGNORECASE)
_COLUMNS = re.compile(r"(species:s|z:i):1:pos:r:3(:\w+:[sril]:\d{1,3})*", re.ASCII)


def is_molecule(text: str) -> bool:
    """Whether it begins with a count of atoms. Scanners write bare points under the same suffix."""
    return _COUNT.match(text) is not None


def parse_molecule(path: Path, text: str, isotopes: bool) -> Solid:
    """The atoms, with average atomic weights or else the masses of the commonest isotopes."""
    head = _COUNT.match(text)
    assert head is not None
    count, first = int(head[1]), text.count("\n", 0, head.start(1)) + 1
    comment, *lines = text[head.end() :].split("\n")
    mass_column = _mass_column(path, first + 1, comment)
    numbers, values = NumberReader(path), array("d")
    for number, line in enumerate(lines, first + 2):
        cells = line.split()
        if not cells or cells[0].startswith("#"):
            continue
        if len(values) == 4 * count:
            cause = f"there is more after the {count} atoms that line {first} announces"
            raise line_error(path, number, f"{cause}; correct the count, or keep one frame")
        if len(cells) <= max(3, mass_column):
            wanted = "an element, x, y and z" + " and the listed properties" * bool(mass_column)
            raise line_error(path, number, f"an atom needs {wanted}, but has {show(line.strip())}")
        values.extend(numbers.read(cells[i], number, axis) for i, axis in enumerate("xyz", 1))
        try:
            mass = 0.0 if mass_column else _atomic_mass(cells[0], isotopes)
        except InputError as error:
            raise line_error(path, number, str(error)) from None
        values.append(mass or numbers.read(cells[mass_column], number, "mass"))
        if values[-1] <= 0:
            raise line_error(path, number, f"mass must be positive, but is {values[-1]}")
    numbers.finish()
    if not count or len(values) < 4 * count:
        cause = f"{count} atoms are announced, but {len(values) // 4} follow the comment line"
        raise line_error(path, first, cause)
    if mass_column and isotopes:
        raise InputError(f"{path} lists its own masses, so isotopes does not apply")

    atoms = np.frombuffer(values).reshape(count, 4)
    masses = "the commonest isotopes" if isotopes else "average atomic weights"
    description = f"{counted(count, 'atom')} with {'their masses' if mass_column else masses}"
    return Solid.of_points(atoms[:, :3], atoms[:, 3], description)


def _mass_column(path: Path, line: int, comment: str) -> int:
    """Where an extended XYZ file keeps its masses; 0 if it has none."""
    listed = _PROPERTIES.search(comment)
    if listed is None:
        return 0
    if not _COLUMNS.fullmatch(listed[1].lower()):
        cause = "Properties must be species:S:1:pos:R:3, and then any more as name:type:width"
        raise line_error(path, line, cause)
    fields = listed[1].lower().split(":")
    names, widths = fields[::3], [int(width) for width in fields[2::3]]
    return next((sum(widths[:i]) for i, name in enumerate(names) if name in ("mass", "masses")), 0)


@functools.lru_cache(maxsize=1024)
def _atomic_mass(label: str, isotopes: bool) -> float:
    import periodictable

    atom = _ATOM.fullmatch(label)
    try:
        if atom is None:
            element = periodictable.elements[int(label)]
        else:
            element = periodictable.elements.symbol(atom[2].capitalize())
        if element.number < 1:
            raise KeyError(label)
        if atom is not None and atom[1]:
            return float(element[int(atom[1])].mass)
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{show(label)} is no element or isotope; write one as C, 6, D or 13C"
        ) from None
    if not isotopes or element.symbol in ("D", "T"):
        return float(element.mass)
    commonest = max(element, key=lambda isotope: isotope.abundance)
    if not commonest.abundance:
        example = f"{round(element.mass)}{element.symbol}"
        raise InputError(f"no commonest isotope of {element.symbol} is known; name one: {example}")
    return float(commonest.mass)
