"""The Polygon File Format, PLY, as text or binary."""

from __future__ import annotations

import re
import struct
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base._arrays import Array, IndexArray, show
from ...base._errors import InputError
from ...base._paths import line_error, located
from ...base._text import decode
from ._polygons import Mesh, checked_indices, strip_faces, triangulate
from ._rows import Rows, filled_lines, runs

_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_NAMES = "char uchar short ushort int uint float double "
_NAMES += "int8 uint8 int16 uint16 int32 uint32 float32 float64 int64 uint64 float16"
_TYPES = dict(zip(_NAMES.split(), "bBhHiIfd" * 2 + "qQe", strict=True))
_END = r"(?im)(?:^|\r)[ \t]*end_header[ \t]*(?:\r?\n|\r|\Z)"


class _Property(NamedTuple):
    name: str
    kind: str  # as `struct` and NumPy write it
    counter: str | None  # the kind of a list's length


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


Column = tuple[NDArray[Any], IndexArray]  # all values of a property, and how many each row has


def read_ply(path: Path, data: bytes) -> Mesh:
    """The faces and strips, if the body is as long as the header declares."""
    end = re.search(_END.encode(), data)
    if end and re.search(rb"(?i)format\s+binary", data[: end.start()]):
        elements = _header(path, decode(path, data[: end.start()].replace(b"\0", b" ")))
        body = _Body(np.frombuffer(data, np.uint8, offset=end.end()))
    else:
        text = decode(path, data)
        if not (stop := re.search(_END, text)):
            raise InputError(f"{path} cannot be read as a mesh: it has no PLY header")
        elements = _header(path, text[: stop.start()])
        blank = "\n" * text.count("\n", 0, stop.end())
        rows = Rows.of(path, filled_lines(blank + text[stop.end() :]))
        body = _Body(rows.values)
    with located(path):
        found = {element.name: body.read(element) for element in elements}
        body.finish()
        if not {"x", "y", "z"} <= found.get("vertex", {}).keys():
            raise InputError("there are no vertices with x, y and z")
        vertices = np.stack([found["vertex"][axis][0] for axis in "xyz"], axis=1).astype(float)
        faces = [triangulate(vertices, *_corners(elements, found, "face"))]
        corners, sizes = _corners(elements, found, "tristrips")
        # A strip ends with its row, or at −1.
        corners = np.insert(corners.astype(float), np.cumsum(sizes), -1)
        for strip in np.split(corners, np.flatnonzero(corners == -1) + 1):
            faces.append(strip_faces(checked_indices(strip[:-1], vertices)))
    return Mesh(vertices, np.concatenate(faces))


def _header(path: Path, text: str) -> list[_Element]:
    order, elements = "=", list[_Element]()
    for number, line in enumerate(text.split("\n"), 1):
        match line.lower().split():
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, rows] if re.fullmatch(r"[0-9]{1,18}", rows):
                if any(element.name == name for element in elements):
                    raise line_error(path, number, f"there is a second element {show(name)}")
                elements.append(_Element(name, int(rows), []))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(name, order + _TYPES[kind], None))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= {*_TYPES}:
                kinds = order + _TYPES[kind], order + _TYPES[size]
                elements[-1].properties.append(_Property(name, *kinds))
            case ["format" | "element" | "property", *_]:
                raise line_error(path, number, f"{show(line.strip())} is not PLY")
    return elements


def _corners(elements: list[_Element], found: dict[str, dict[str, Column]], name: str) -> Column:
    for element in elements:
        if element.name == name and element.rows:
            lists = [field.name for field in element.properties if field.counter]
            named = [key for key in lists if key in ("vertex_indices", "vertex_index")] or lists
            if len(named) != 1:
                raise InputError(f"the element {name} has no list vertex_indices")
            return found[name][named[0]]
    return np.empty(0, np.intp), np.empty(0, np.intp)


class _Body:
    """Reads element after element from bytes, or from the numbers of a text."""

    def __init__(self, cells: NDArray[np.uint8] | Array) -> None:
        self._cells, self._binary, self._at = cells, cells.dtype == np.uint8, 0

    def read(self, element: _Element) -> dict[str, Column]:
        if not (element.rows and element.properties):
            return {p.name: (np.empty(0), np.empty(0, np.intp)) for p in element.properties}
        # Mostly every row is laid out like the first, which spares a walk through them all.
        begin = self._at
        starts, sizes = self._walk(element, 1)
        width = self._at - begin
        alike = begin + width * element.rows <= len(self._cells)
        if alike:
            starts = starts + width * np.arange(element.rows)[:, None]
            sizes, self._at = np.broadcast_to(sizes, starts.shape), begin + width * element.rows
            alike = all(
                np.all(self._take(at - self._width(field.counter), field.counter) == size)
                for field, at, size in zip(element.properties, starts.T, sizes.T, strict=True)
                if field.counter
            )
        if not alike:
            self._at = begin
            starts, sizes = self._walk(element, element.rows)
        columns = {}
        for field, at, size in zip(element.properties, starts.T, sizes.T, strict=True):
            places = np.repeat(at, size) + runs(0 * at, size) * self._width(field.kind)
            columns[field.name] = self._take(places, field.kind), size
        return columns

    def finish(self) -> None:
        rest = self._cells[self._at :]
        if rest.tobytes().strip(b"\0\t\n\r\x1a ") if self._binary else rest.size:
            raise InputError("there are more data than the header declares")

    def _width(self, kind: str) -> int:
        return struct.calcsize(kind) if self._binary else 1

    def _take(self, places: IndexArray, kind: str) -> NDArray[Any]:
        if not self._binary:
            return self._cells[places].astype(kind if kind.endswith("f") else float)
        count = max(len(self._cells) - self._width(kind) + 1, 0)
        return np.ndarray(count, kind, self._cells.data, strides=(1,))[places]

    def _walk(self, element: _Element, rows: int) -> tuple[IndexArray, IndexArray]:
        """Where the values of each property begin in each row, and how many there are."""
        found, at, cells = array("q"), self._at, self._cells.data
        fields = [
            (self._width(p.kind), self._width(p.counter), self._counter(p.counter))
            if p.counter
            else (self._width(p.kind), 0, None)
            for p in element.properties
        ]
        for row in range(rows):
            for width, lead, counter in fields:
                size = counter(at) if counter and at + lead <= len(cells) else 1
                if not (size >= 0 and size % 1 == 0 and at + lead + size * width <= len(cells)):
                    raise InputError(
                        f"the header declares {element.rows} of the element {element.name}, but "
                        f"the file is cut short or damaged after {row}"
                    )
                found.extend((at + lead, int(size)))
                at += lead + int(size) * width
        self._at = at
        table = np.array(found, np.intp).reshape(rows, -1, 2)
        return table[..., 0], table[..., 1]

    def _counter(self, kind: str) -> Callable[[int], float]:
        cells, unpack = self._cells.data, struct.Struct(kind).unpack_from
        return (lambda at: unpack(cells, at)[0]) if self._binary else cells.__getitem__
