"""Finds the figures in the text of a CAD report.

Reports come in any language, so figures are known by their symbols and units, which change little.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..base._arrays import show
from ..base._errors import InputError
from ..base._paths import line_error
from ..tables._numbers import NumberReader
from ._report_units import fold, inertia_unit, length_unit, mass_unit

# A report has about 2,000 characters, and none of its lines has 200.
_LONGEST_REPORT, _LONGEST_LINE = 2**18, 500

# A spreadsheet turns tabs into its own separator, and may put quotes round any cell.
_GAP = r"[\s=:,;|\"]"
_NUMBER = r"(?>[-+−–]?(?:\d+(?:[.,'’]\d+| \d{3}(?!\d))*\.?|\.\d+)(?:e[-+]?\d+)?)"
# A paste that loses its tabs runs one entry into the next.
_VALUE = rf"{_GAP}{{1,80}}({_NUMBER})(?:(?![^\s,;|\"])|(?=[li][xyz]{{2}} ?=))"
_WORD = r"[^\W\d]+"
_ENTRY = re.compile(rf"(?<![a-z])([li])([xyz]{{2}}){_VALUE}", re.IGNORECASE)
_COORDINATE = re.compile(
    rf"(?:^\W*+|(?<!\w)(?=[xyz][ ,;]*=))([xyz]){_GAP}+({_NUMBER}) *({_WORD}\b(?! *=))?"
)
_AXIS = re.compile(rf"i[xyz]{_GAP}+\([ ,;]*+" + r"[,;]?\s*[,; \t]\s*".join([f"({_NUMBER})"] * 3))
_MOMENT = re.compile(rf"(?<![a-z])p[xyz]{_VALUE}")
_POINT = re.compile(rf"(\D*?){_GAP}+" + f"{_GAP}+".join([rf"({_NUMBER}) *({_WORD})"] * 3))
_AMOUNT = re.compile(rf"(\D*?){_GAP}++({_NUMBER}){_GAP}*+([^\d(]+)(?:\(.*\))?")
_BRACKETS = re.compile(r"[(\[](?![ ,;]*[-−]?\d)([^()\[\]]{1,80})[)\]]")
_MASS_LABEL = re.compile(r"\W*(mass?[ae]?|масса|质量|質量|질량|hmotnost|kutle)\W*(\(.*)?")
_FRAME_ORIGIN = re.compile(r"x\W+y\W+z")
_COMMENT = re.compile(r"\s*(#|%|//)")
_ROW_OF_NUMBERS = re.compile(r"[^(=#%]*?\d(?:[ \t,;|]+[-+.]*\d[\d.eE+-]*+){2}")


class UnknownUnit(InputError):
    """A unit is missing, or is spelt in a way that is not known."""


class Figure(NamedTuple):
    """A number as it was printed."""

    value: float
    last_place: float  # what one in its last digit is worth
    is_scientific: bool
    line: int


class Group(NamedTuple):
    """Figures that share a unit."""

    figures: list[Figure]
    unit: float  # in SI


class Tensor(NamedTuple):
    """A block of moments and products."""

    letter: str
    entries: Group  # nine, by rows
    heading: str


class Report(NamedTuple):
    """What a report states, before any sign is interpreted."""

    program: str
    mass: Group
    center: Group
    center_label: str
    frame_origin: Group | None  # Fusion's "World X,Y,Z"
    tensors: list[Tensor]
    principal_moments: Group | None
    principal_axes: Group | None  # nine: one axis after another


def is_report(text: str) -> bool:
    """Whether it spells out a tensor's entries, other than in the comments of a table."""
    if len(text) > _LONGEST_REPORT:
        return False
    lines = [line[:_LONGEST_LINE] for line in text.split("\n")]
    stating = [line for line in lines if _ENTRY.search(line)]
    names = {entry[2].lower() for line in stating for entry in _ENTRY.finditer(line)}
    if not (len(names) > 3 and {"xx", "xy"} <= names):
        return False
    rows = (line for line in lines if not _COMMENT.match(line) and _ROW_OF_NUMBERS.match(line))
    return not (all(map(_COMMENT.match, stating)) and any(rows))


def scan_report(path: Path, text: str) -> Report:
    """The figures of the one report in `text`."""
    return _Scanner(path, text).report()


class _Scanner:
    def __init__(self, path: Path, text: str) -> None:
        self._path, self._numbers = path, NumberReader(path)
        lines = (fold(line).replace('"', " ").strip(" \t,;|") for line in text.split("\n"))
        self._lines = {n: line for n, line in enumerate(lines, 1) if 0 < len(line) <= _LONGEST_LINE}

    def report(self) -> Report:
        tensors = self._tensors()
        program, center, label, origin = self._center()
        if any(tensor.letter == "l" for tensor in tensors):
            program = "SolidWorks"
        report = Report(program, self._mass(), center, label, origin, tensors, *self._principal())
        self._numbers.finish()
        return report

    def _figure(self, cell: str, line: int, name: str) -> Figure:
        value = self._numbers.read(cell, line, name)
        mantissa, _, exponent = cell.partition("e")
        digits = "".join(filter(str.isdigit, mantissa)).lstrip("0")
        decimals = len(re.split("[.,]", mantissa)[-1]) if re.search("[.,]", mantissa) else 0
        # Counting from the digits themselves is proof against thousands separators.
        place = abs(value) / float(digits) if value else 10.0**-decimals
        return Figure(value, place, bool(exponent), line)

    def _second(self, line: int, what: str, first: int) -> InputError:
        cause = f"this is a second {what}, after that on line {first}; keep one report in a file"
        return line_error(self._path, line, cause)

    def _unit_above(self, line: int, reader: Callable[[str], float | None], example: str) -> float:
        """The nearest unit in brackets, on this line or above it."""
        above = [
            (n, b) for n, text in self._lines.items() if n <= line for b in _BRACKETS.findall(text)
        ]
        for _, phrase in above[:-12:-1]:
            if size := reader(phrase):
                return size
        near = [phrase.strip() for n, phrase in above if n >= line - 4]
        found = f"{show(near[0])} is not a known unit" if near else "no unit is stated"
        cause = f"{found}; write it in the heading as a symbol, such as ({example})"
        raise UnknownUnit(line_error(self._path, line, cause))

    def _tensors(self) -> list[Tensor]:
        blocks: list[tuple[str, dict[str, Figure]]] = []
        for line, text in self._lines.items():
            for letter, name, cell in _ENTRY.findall(text):
                if not blocks or blocks[-1][0] != letter or name in blocks[-1][1]:
                    blocks.append((letter, {}))
                    if len(blocks) > 2 or [letter for letter, _ in blocks] == ["l", "l"]:
                        first = min(figure.line for figure in blocks[0][1].values())
                        raise self._second(line, "body's tensor", first)
                blocks[-1][1][name] = self._figure(cell, line, letter.upper() + name)
        if not blocks:
            raise InputError(f"{self._path} has no moments of inertia that can be read")
        return [self._tensor(*block) for block in blocks]

    def _tensor(self, letter: str, block: dict[str, Figure]) -> Tensor:
        line, figures = min(figure.line for figure in block.values()), []
        for name in (row + column for row in "xyz" for column in "xyz"):
            figure = block.get(name) or block.get(name[::-1])
            if figure is None:
                cause = f"the tensor that begins here has no number for {letter.upper()}{name}"
                raise line_error(self._path, line, f"{cause}; copy the whole report")
            figures.append(figure)
        heading = ""
        for text in [text for n, text in self._lines.items() if n < line][:-3:-1]:
            if re.search(r"\d[.,]\d", text) or _ENTRY.search(text):
                break
            heading = f"{text} {heading}"
        return Tensor(
            letter, Group(figures, self._unit_above(line, inertia_unit, "g mm^2")), heading
        )

    def _mass(self) -> Group:
        found: list[tuple[int, str, float]] = []
        labelled, unknown = found.copy(), None
        for line, text in self._lines.items():
            if amount := _AMOUNT.fullmatch(text):
                is_mass = _MASS_LABEL.fullmatch(amount[1])
                if unit := mass_unit(amount[3]):
                    (labelled if is_mass else found).append((line, amount[2], unit))
                elif is_mass:
                    unknown = line, amount[3].strip()
        if unknown and not labelled:
            cause = f"{show(unknown[1])} is not a known unit; write it as a symbol, such as kg"
            raise UnknownUnit(line_error(self._path, unknown[0], cause))
        # A part's name or the mass of its welds may look like the mass too.
        masses = [Group([self._figure(cell, n, "the mass")], u) for n, cell, u in labelled or found]
        if not masses:
            raise UnknownUnit(f"{self._path} states no mass; it needs a line like Mass = 2.5 kg")
        (first,), unit = masses[0]
        for (other,), other_unit in masses[1:]:
            # The same mass may be noted again in another unit, converted by hand.
            difference = abs(other.value * other_unit / unit - first.value)
            if difference > max(first.last_place, 1e-4 * first.value):
                raise self._second(other.line, "mass", first.line)
        return masses[0]

    def _center(self) -> tuple[str, Group, str, Group | None]:
        """The program whose layout it has, the centre, its label, and the frame's origin."""
        centers, origin = [], None
        coordinates: dict[str, tuple[Figure, str]] = {}
        for line, text in self._lines.items():
            if point := _POINT.fullmatch(text):
                figures = [
                    self._figure(cell, line, "a coordinate") for cell in point.groups()[1::2]
                ]
                group = Group(figures, self._unit_beside(line, set(point.groups()[2::2])))
                if _FRAME_ORIGIN.search(point[1]):
                    origin = group
                else:
                    centers.append(("Fusion", group, point[1].strip(" \t#%/*-")))
            else:
                for axis, cell, unit in _COORDINATE.findall(text):
                    # A lone one came from a name, such as "arm x=5".
                    if axis == "x" and len(coordinates) == 1:
                        coordinates.clear()
                    if axis in coordinates:
                        raise self._second(line, "centre of mass", coordinates[axis][0].line)
                    coordinates[axis] = self._figure(cell, line, axis.upper()), unit
        if len(coordinates) == 3:
            figures = [coordinates[axis][0] for axis in "xyz"]
            line, units = figures[0].line, {unit for _, unit in coordinates.values()} - {""}
            size = (
                self._unit_beside(line, units)
                if units
                else self._unit_above(line, length_unit, "mm")
            )
            centers.append(("SolidWorks", Group(figures, size), ""))
        if not centers:
            raise InputError(f"{self._path} states no whole centre of mass; copy the whole report")
        if centers[1:]:
            first, second = sorted(center[1].figures[0].line for center in centers[:2])
            raise self._second(second, "centre of mass", first)
        return *centers[0], origin

    def _unit_beside(self, line: int, words: set[str]) -> float:
        sizes = {length_unit(word) for word in words}
        size = sizes.pop()
        if sizes or size is None:
            cause = f"{show(', '.join(sorted(words)))} is not one known unit of length, such as mm"
            raise UnknownUnit(line_error(self._path, line, cause))
        return size

    def _principal(self) -> tuple[Group | None, Group | None]:
        moments, axes = [], []
        for line, text in self._lines.items():
            moments += [self._figure(cell, line, "a moment") for cell in _MOMENT.findall(text)]
            axes += [self._figure(c, line, "an axis") for axis in _AXIS.findall(text) for c in axis]
        if len(moments) != 3:
            return None, None
        unit = self._unit_above(moments[0].line, inertia_unit, "g mm^2")
        return Group(moments, unit), Group(axes, 1.0) if len(axes) == 9 else None
