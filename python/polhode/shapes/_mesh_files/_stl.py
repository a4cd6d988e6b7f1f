"""STL, as text or binary."""

from __future__ import annotations

import contextlib
from array import array
from pathlib import Path

import numpy as np

from ...base._arrays import Array, counted, show
from ...base._errors import InputError, warn
from ...base._paths import line_error
from ...base._text import decode
from ...tables._numbers import NumberReader
from ._polygons import Mesh
from ._rows import vertex_in

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_PADDING = b"\0\t\n\r\x1a "
_TEXT = b"\t\n\r" + bytes(range(32, 127))
_WORDS = ("solid", "facet", "outer", "endfacet", "color")


def read_stl(path: Path, data: bytes) -> Mesh:
    """The triangles, each with its own three vertices."""
    # A binary STL may begin with "solid" too, but its length follows from its count of triangles.
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    text = None
    if len(data) != _HEADER + _RECORD.itemsize * count:
        with contextlib.suppress(InputError):
            text = decode(path, data)
    corners = _binary_corners(path, data, count) if text is None else _parse_stl(path, text)
    return Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))


def _binary_corners(path: Path, data: bytes, count: int) -> Array:
    rest = data[_HEADER + _RECORD.itemsize * count :]
    # What follows the triangles is padding or a note, unless it could be more of them.
    # Round coordinates are printable too, but have zero bytes between them.
    more = len(rest) >= _RECORD.itemsize and bool(rest.strip(_PADDING).translate(None, _TEXT))
    whole = len(rest) % _RECORD.itemsize == 0
    if len(data) < _HEADER + _RECORD.itemsize * count or (more and whole and count):
        raise InputError(
            f"{path} is damaged: it is not text, and its {len(data)} bytes do not fit the "
            f"{count} triangles that it announces"
        )
    if more and whole:  # a program that streams its output may never fill in the count
        count = len(rest) // _RECORD.itemsize
    elif more:
        warn(f"{path}: {len(rest)} bytes after its {counted(count, 'triangle')} are left out")
    return np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(float)


def _parse_stl(path: Path, text: str) -> Array:
    numbers, values, whole, finished = NumberReader(path), array("d"), 0, False
    for number, line in enumerate(text.split("\n"), 1):
        word, *cells = line.lower().split() or [""]
        if word == "vertex":
            values.extend(vertex_in(path, number, cells, numbers, len(cells) == 3))
        elif word == "endloop":
            whole += 9
            if len(values) != whole:
                raise line_error(path, number, "a facet must have three vertices")
        elif word and word != "endsolid" and word not in _WORDS:
            raise line_error(path, number, f"{show(line.strip())} is not STL")
        finished = word == "endsolid" or (finished and not word)
    numbers.finish()
    if not finished or len(values) != whole:
        raise InputError(f"{path} is cut short: it does not end with a whole facet and endsolid")
    return np.frombuffer(values)
