"""The Object File Format, OFF."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

import numpy as np

from ...base._errors import InputError
from ...base._paths import line_error, located
from ...base._text import decode
from ._polygons import Mesh, triangulate
from ._rows import Rows, filled_lines, runs

# Textures, colours and normals only add numbers to a row. Some programs run the counts on.
_KEYWORD = re.compile(r"(?:ST)?C?N?C?OFF(\d*)", re.IGNORECASE)


def read_off(path: Path, data: bytes) -> Mesh:
    """The polygons, if there are as many as the file declares."""
    text = decode(path, data)
    lines = filled_lines(text)
    for number, (word, *cells) in lines:
        if keyword := _KEYWORD.fullmatch(word):
            first = [keyword[1], *cells] if keyword[1] else cells
            lines = itertools.chain([(number, first)] if first else [], lines)
            break
    else:
        lines = filled_lines(text)  # the keyword is optional
    rows = Rows.of(path, lines)
    counts = rows.block(slice(1), 2, "the line of counts", or_more=True).ravel()
    if not counts.size or np.any((counts < 0) | (counts % 1 != 0)):
        raise InputError(f"{path} does not begin with its counts of vertices and faces")
    points, polygons = map(int, counts)
    if rows.widths.size - 1 != points + polygons:
        raise InputError(
            f"{path} declares {points} vertices and {polygons} faces, but has "
            f"{rows.widths.size - 1} rows for them"
        )
    vertices = rows.block(slice(1, points + 1), 3, "a vertex", or_more=True)
    starts, widths, places = (part[points + 1 :] for part in (rows.starts, rows.widths, rows.lines))
    sizes = rows.values[starts]
    if np.any(wrong := (sizes < 0) | (sizes % 1 != 0) | (sizes >= widths)):
        raise line_error(
            path, int(places[wrong][0]), "a face needs a count, then that many vertices"
        )
    lengths = sizes.astype(np.intp)
    with located(path):
        return Mesh(
            vertices, triangulate(vertices, rows.values[runs(starts + 1, lengths)], lengths)
        )
