"""Wavefront OBJ."""

from __future__ import annotations

import re
from array import array
from pathlib import Path

import numpy as np

from ...base._arrays import show
from ...base._paths import line_error, located
from ...base._text import decode
from ...tables._numbers import NumberReader
from ._polygons import Mesh, triangulate
from ._rows import vertex_in

# The format's statements that add no surface: groups, display, points, lines and curves. Others,
# such as "surf", "call" or a mistyped face, would leave a part out if they were passed over.
_HARMLESS = re.compile(
    "vt|vn|vp|vc|o|g|s|mg|l|p|mtllib|usemtl|maplib|usemap|lod|bevel|c_interp|d_interp|shadow_obj|"
    "trace_obj|ctech|stech|cstype|deg|bmat|step|curv|curv2|parm|end"
)


def read_obj(path: Path, data: bytes) -> Mesh:
    """The polygons of all objects and groups."""
    numbers, values, corners, sizes = NumberReader(path), array("d"), array("q"), array("q")
    carried: list[str] = []
    for number, line in enumerate([*decode(path, data).split("\n"), ""], 1):
        code = line.partition("#")[0].rstrip()
        carried += code.removesuffix("\\").split()
        if code.endswith("\\") or not carried:
            continue
        (statement, *cells), carried = carried, []
        word = statement.lower()
        if word == "v":
            # A weight or a colour may follow the position.
            values.extend(vertex_in(path, number, cells, numbers, len(cells) >= 3))
        elif word in ("f", "fo"):
            corners.extend(_polygon(path, number, cells, len(values) // 3))
            sizes.append(len(cells))
        elif not _HARMLESS.fullmatch(word):
            cause = f"{show(statement)} is no statement of a polygonal OBJ mesh"
            raise line_error(path, number, cause)
    numbers.finish()
    vertices = np.frombuffer(values).reshape(-1, 3)
    with located(path):
        return Mesh(vertices, triangulate(vertices, corners, sizes))


def _polygon(path: Path, line: int, cells: list[str], vertices_so_far: int) -> list[int]:
    try:
        indices = [int(cell.partition("/")[0][:18]) for cell in cells]
    except ValueError:
        indices = []
    if len(indices) < 3 or 0 in indices:
        cause = "a face needs three or more vertices, numbered from 1, but has"
        raise line_error(path, line, f"{cause} {show(' '.join(cells))}")
    return [index - 1 if index > 0 else vertices_so_far + index for index in indices]
