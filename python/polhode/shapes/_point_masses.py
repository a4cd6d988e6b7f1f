"""Point masses from a text table or a NumPy file."""

from __future__ import annotations

import io
import re
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ..base._arrays import Array, as_floats, counted
from ..base._errors import InputError, warn
from ..base._inertia import as_point_masses
from ..base._paths import located
from ..base._text import DATA_LIMIT, read_bytes
from ..tables._columns import parse_table
from ..tables._layout import Column, name_of_column
from ._solid import Solid

COLUMNS = (
    *(
        Column(axis, (f"pos{axis}", f"{axis}pos", f"position{axis}", f"{axis}coord"))
        for axis in "xyz"
    ),
    Column("mass", ("m", "masses", "weight"), required=False),
)
# Columns of a mass budget that would change the result: a part's own inertia, and its quantity.
_MATTERING = re.compile(r"[ij](xx|yy|zz|xy|xz|yz)|qty|quantity|count")


def parse_points(path: Path, text: str) -> Solid:
    """The points of a table with the columns x, y, z and perhaps mass."""
    table = parse_table(path, text, COLUMNS)
    if "mass" in table.columns:
        table.require(table.columns["mass"] >= 0, "mass must not be negative")
    if unused := list(filter(_MATTERING.fullmatch, table.ignored)):
        warn(
            f"{path}: each row counts as one point mass, so the result leaves out "
            f"{', '.join(unused)}. For parts with their own inertia, use a URDF file."
        )
    with located(path):
        return _summed(table.columns)


def read_npy(path: Path) -> Solid:
    """The points of an array `(N, 3)` or `(N, 4)`, or of records with named fields."""
    try:
        array = np.lib.format.read_array(io.BytesIO(read_bytes(path, DATA_LIMIT)))
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError, MemoryError) as error:
        raise InputError(f"{path} is not a whole .npy file of numbers: {error}") from None
    with located(path):
        if array.dtype.names and array.ndim == 1:
            fields = array.dtype.names
            names = [name_of_column(field, COLUMNS) or field for field in fields]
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
