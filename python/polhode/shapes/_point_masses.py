"""Point masses from a table or a NumPy file."""

from __future__ import annotations

import io
import re
from pathlib import Path

import numpy as np

from ..base._arrays import Array, as_floats, counted
from ..base._errors import InputError, warn
from ..base._inertia import as_point_masses
from ..base._npy import read_whole_array
from ..base._paths import located
from ..base._text import DATA_LIMIT, read_bytes
from ..tables._columns import Table, parse_table
from ..tables._files import open_source
from ..tables._headings import Column, is_unit, key_of, names_in, plain_unit
from ..tables._source import Source
from ._report import parse_report
from ._report_text import is_report
from ._solid import Solid
from ._totals import CENTER, find_totals

_PLACE = (
    r"pos(?:ition)?|[ck]oord(?:inate)?s?|loc(?:ation|al)?|offset|arm|axis|part|point|body|global"
    r"|world|dist(?:ance)?|station|重心|质心|坐标|координата"
)
_AROUND_AXIS = rf"(?:[:/]?(?:{CENTER}|{_PLACE})[:/]?){{0,2}}"
_MASS = r"mass[ae]?|masa|weight|wt|gewicht|poids|peso|масса|вес|质量|質量|重量"
_KIND_OF_MASS = (
    r"part|item|point|component|body|element|lumped|unit|total|gesamt|dry|wet|est(?:imated)?"
    r"|actual|measured|nominal|cbe|mev"
)
# Other things that come with x, y and z, and so are no guess at a place; likewise for a mass.
_NO_PLACE = (
    rf"[ijvnfmwlk]+[xyz]+|[xyz]{{2}}|[xyz]m|.*(?:[*·×]|{_MASS}|moment|inertia|size|dim|len|width"
    r"|extent|vel|acc|force|torque|normal|rot|angle|omega|err|sigma|tol).*"
)
_NO_MASS = r".*(?:[*·×%/]|cent|moment|fraction|margin|flow|cumul|source).*|.*(?:[xyz]|units?)"
COLUMNS = (
    *(
        Column(
            axis,
            (f"pos{axis}", f"{axis}pos", f"position{axis}", f"{axis}coord"),
            loosely=rf"{_AROUND_AXIS}{axis}{_AROUND_AXIS}(?:[cm]?m)?|[cpr]{axis}|{axis}(?:[bcgis0]|bar)",
            perhaps=rf"(?!(?:{_NO_PLACE})$).*",
        )
        for axis in "xyz"
    ),
    Column(
        "mass",
        ("m", "masses", "weight"),
        required=False,
        loosely=rf"(?:{_KIND_OF_MASS})?(?:{_MASS})(?:total|dry|wet|cbe|mev)?(?:k?g|lbs?)?|m[i0]",
        perhaps=rf"(?!(?:{_NO_MASS})$).*(?:{_MASS}).*",
        additive=True,
    ),
)
# Columns of a mass budget that would change the result: a part's own inertia, its quantity, the
# mass of that quantity, and its centre of mass where that is given beside another place.
_MATTERING = re.compile(
    rf"[ij](xx|yy|zz|xy|xz|yz)|({CENTER})[xyz]|[xyz]({CENTER})"
    r"|qty|quantity|count|pcs|pieces|no?off|anzahl|menge|stück(zahl)?|qté|quantité|quantità"
    rf"|cantidad|количество|колво|数量|(total|gesamt)({_MASS})|({_MASS})totale?"
)
_ROW_NUMBERS = "the first column could be x or row numbers"
_NAME_THEM = "add a header such as x y z mass, or id x y z"


def parse_points(path: Path, text: str) -> Solid:
    """The points of a text table with the columns x, y, z and perhaps mass."""
    return _from_table(parse_table(Source.of_text(path, text), COLUMNS))


def read_workbook(path: Path, sheet: str | None) -> Solid:
    """The same from a sheet of a workbook, or the CAD report that was pasted there."""
    source = open_source(path, COLUMNS, sheet)
    if is_report(text := "\n".join(source.lines)):
        return parse_report(path, text)
    return _from_table(parse_table(source, COLUMNS))


def _from_table(table: Table) -> Solid:
    source, layout = table.source, table.layout
    if "mass" in table.columns:
        if not layout.named:
            _check_for_row_numbers(table)
        whole = np.isin(np.arange(len(table.lines)), list(table.faults), invert=True)
        table.require(~(whole & (table.columns["mass"] < 0)), "mass must not be negative")
    totals = find_totals(table)
    columns = table.accept(without=totals)
    others = {
        i: key_of(h) for i, h in enumerate(layout.headings) if i not in layout.positions.values()
    }
    for i, key in others.items():
        if re.fullmatch(r"(mass|length)?units?|uom", key):
            _refuse_mixed_units(table, i, totals)
    if totals:
        quoted = source.quote([table.lines[row] for row in sorted(totals)])
        warn(f"{source}: left out as a total of other rows: {quoted}")
    if unused := list(filter(_MATTERING.fullmatch, others.values())):
        warn(
            f"{source}: each row counts as one point mass, so the result leaves out "
            f"{', '.join(unused)}. For parts with their own inertia, use a URDF file."
        )
    with located(source):
        return _summed(columns)


def _check_for_row_numbers(table: Table) -> None:
    """Four columns without names could also be a number, x, y and z."""
    whole = np.delete(np.arange(len(table.lines)), list(table.faults))
    first, last = table.columns["x"][whole], table.columns["mass"][whole]
    steps = np.diff(first)
    if len(first) < 3 or first.min() < 0 or (first % 1).any():
        return
    # Sorting a table by another column shuffles its numbers.
    shuffled = len(first) > 3 and first.min() <= 1 and (np.diff(np.sort(first)) == 1).all()
    if (steps <= 0).any() and not shuffled:
        return
    if (steps == 1).all() or (last <= 0).any():
        raise table.source.error(table.lines[0], f"{_ROW_NUMBERS}; {_NAME_THEM}")
    if len(first) > 3:
        warn(f"{table.source}: {_ROW_NUMBERS}, and is read as x; {_NAME_THEM}")


def _refuse_mixed_units(table: Table, position: int, totals: set[int]) -> None:
    first = None
    for row in (row for row in range(len(table.lines)) if row not in totals):
        cell = table.cells(row)[position]
        unit = plain_unit(cell) if is_unit(cell) else None
        first = first or unit
        if unit and unit != first:
            cause = f"this row is in {unit}, but an earlier one in {first}; convert them to one"
            raise table.source.error(table.lines[row], cause)


def read_npy(path: Path) -> Solid:
    """The points of an array `(N, 3)` or `(N, 4)`, or of records with named fields."""
    stream = io.BytesIO(read_bytes(path, DATA_LIMIT))
    try:
        array = read_whole_array(stream)
    except (InputError, MemoryError) as error:
        raise InputError(f"{path} is not a whole .npy file of numbers: {error}") from None
    with located(path):
        if array.dtype.names and array.ndim == 1:
            fields = array.dtype.names
            names = [n or field for n, field in zip(names_in(fields, COLUMNS), fields, strict=True)]
            if sorted(names) not in (["x", "y", "z"], ["mass", "x", "y", "z"]):
                raise InputError(f"the fields must be x, y, z and optionally mass, not {fields}")
            return _summed({n: as_floats(f, array[f]) for n, f in zip(names, fields, strict=True)})
        if array.ndim != 2 or array.shape[1] not in (3, 4):
            raise InputError(
                "the array must have shape (N, 3), or (N, 4) with the masses last, but has shape "
                f"{array.shape}"
            )
        names = [column.name for column in COLUMNS]
        return _summed(dict(zip(names, as_floats("the array", array).T, strict=False)))


def _summed(columns: dict[str, Array]) -> Solid:
    positions = np.stack([columns[axis] for axis in "xyz"], axis=-1)
    points, masses = as_point_masses(positions, columns.get("mass"))
    if "mass" not in columns and _looks_like_tensor(points):
        warn(
            "the file is read as three points, but looks like an inertia tensor; if it is one, "
            "give its numbers to Body, or as inertia in a scenario"
        )
    detail = "with their masses" if "mass" in columns else "of equal mass"
    return Solid.of_points(points, masses, f"{counted(len(points), 'point')} {detail}")


def _looks_like_tensor(rows: Array) -> bool:
    """Symmetric with a positive diagonal, but not the same for each axis, as points often are."""
    diagonal = np.diagonal(rows)
    return np.array_equal(rows, rows.T) and bool(0 < diagonal.min() < diagonal.max())
