"""Shape models of small bodies that are kept as tables, told from point masses by their content."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...base._arrays import Array, IndexArray, show
from ...base._errors import InputError
from ...base._paths import line_error, located
from ...tables._numbers import is_number
from ._polygons import Mesh, checked_indices
from ._radii import grid_faces, outwards, radius_grid
from ._rows import Line, Rows, filled_lines

_MOST_TITLE_LINES = 1000
_FEWEST = 4  # vertices or faces of a solid


def shape_model(path: Path, text: str) -> Mesh | None:
    """The mesh in a text, or None if it is not laid out like one."""
    text = _without_footer(text)
    lines = filled_lines(text)
    for line in itertools.islice(lines, _MOST_TITLE_LINES):
        if _is_tagged(line, "v") or all(map(is_number, line[1])):
            break
    else:
        return None
    head = [line, *itertools.islice(lines, _FEWEST + 1)]
    lines = itertools.chain(head, lines)
    if sum(_is_tagged(line, "v") for line in head) >= _FEWEST:
        return _tagged(path, lines) if re.search(r'(?im)^[ \t"]*f\b', text) else None
    if len(head) <= _FEWEST or len(head[-1][1]) > 6:
        return None
    counts = [int(cell) for cell in head[0][1] if re.fullmatch(r"[0-9]{1,12}", cell)]
    counted = len(counts) == len(head[0][1]) <= 2 and len(head[1][1]) >= 3
    titles = text.split("\n", head[0][0] - 1)[:-1]
    try:
        rows = Rows.of(path, lines)
    except InputError:
        # The reader of points would pass over the odd line, and take the rest for masses.
        sound = (line for line in filled_lines(text) if all(map(is_number, line[1])))
        if (counted and len(counts) == 2) or _holds_model(path, sound, titles):
            raise
        return None
    if counted and (mesh := _counted(rows, counts)):
        return mesh
    mesh = _in_table(rows, titles)
    if mesh:
        rows.block(slice(counted, None), rows.usual_width(), "a row")
    return mesh


def _without_footer(text: str) -> str:
    """The text up to its last line with a digit. What follows, such as `END`, is a note."""
    last = max(text.rfind(digit) for digit in "0123456789")
    return text[: text.find("\n", last) + 1 or None]


def _holds_model(path: Path, lines: Iterator[Line], titles: list[str]) -> bool:
    try:
        rows = Rows.of(path, lines)
    except InputError:
        return False
    return _in_table(rows, titles) is not None


def _in_table(rows: Rows, titles: list[str]) -> Mesh | None:
    """The mesh in the rows of the commonest width."""
    width = rows.usual_width()
    table = rows.values[rows.starts[rows.widths == width, None] + np.arange(width)]
    if width < 3 or len(table) <= _FEWEST:
        return None
    plates = _uncounted(rows.path, table) if width <= 4 else None
    return plates or radius_grid(rows.path, titles, table)


def _is_tagged(line: Line, tag: str) -> bool:
    word, *cells = line[1]
    return word.lower() == tag and len(cells) in (3, 4) and all(map(is_number, cells))


def _tagged(path: Path, lines: Iterator[Line]) -> Mesh:
    """Lines of `v x y z` and `f i j k`, perhaps with their counts."""
    found: dict[str, list[Line]] = {"v": [], "f": [], "counts": []}
    for number, (word, *cells) in lines:
        if word.lower() in ("v", "f"):
            found[word.lower()].append((number, cells))
        elif len(cells) < 2 and is_number(word):
            found["counts"].append((number, [word, *cells]))
        else:
            raise line_error(path, number, f"{show(word)} begins neither a vertex nor a face")
    points, plates, counts = (Rows.of(path, part) for part in found.values())
    if not set(counts.values) <= {points.widths.size, plates.widths.size}:
        raise InputError(
            f"{path} declares other counts than its {points.widths.size} vertices and "
            f"{plates.widths.size} faces"
        )
    width = 4 if points.widths[0] == 4 else 3
    faces = plates.block(slice(None), width, "a face")
    return _joined(path, points.block(slice(None), width, "a vertex"), faces)


def _counted(rows: Rows, counts: list[int]) -> Mesh | None:
    """Vertices, then faces, with both counts on the first line or each before its own rows."""
    path, total, points, first = rows.path, rows.widths.size, counts[0], counts[0] + 1
    if len(counts) == 1:
        if total - 1 == 6 * (points + 1) ** 2 and points:
            return _cube_grid(rows, points)
        if first >= total or rows.widths[first] != 1:
            return None
        counts, first = [points, int(rows.values[rows.starts[first]])], first + 1
    # Some programs put each face's count of vertices on a line of its own.
    step = 2 if first < total and rows.widths[first] == 1 else 1
    if total != first + step * counts[1] or min(counts) < 1:
        raise InputError(
            f"{path} declares {points} vertices and {counts[1]} faces, but has "
            f"{total - 1 - (first > points + 1)} rows for them"
        )
    plates = slice(first + step - 1, None, step)
    vertices = rows.block(slice(1, points + 1), min(rows.widths[1], 4), "a vertex")
    return _joined(path, vertices, rows.block(plates, 3 + (rows.widths[plates][0] == 4), "a face"))


def _uncounted(path: Path, table: Array) -> Mesh | None:
    """Vertices, then the faces of a closed surface without handles: twice as many, less four."""
    points, least_paired = (len(table) + 4) // 3, 0.9
    if table.shape[1] == 4 and _is_numbering(table[:_FEWEST, 0]):
        restarts = np.flatnonzero(np.diff(table[:, 0]) != 1) + 1
        if restarts.size == 1:  # numbers that start again are a sign in themselves
            points, least_paired = int(restarts[0]), 0.5
    corners = np.sort(table[points:, -3:])
    if points < _FEWEST or len(corners) < points or np.any(corners % 1):
        return None
    # Whole coordinates might pass for faces, but would not join up edge to edge.
    edges = corners[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2) @ np.array([points + 1, 1])
    paired = np.unique(edges, return_counts=True)[1] == 2
    if corners.min() < 0 or corners.max() > points or paired.mean() < least_paired:
        return None
    return _joined(path, table[:points], table[points:])


def _is_numbering(column: Array) -> bool:
    return column[0] in (0, 1) and bool(np.all(np.diff(column) == 1))


def _joined(path: Path, vertices: Array, faces: Array) -> Mesh:
    """Either table may begin with a column of row numbers, from 0 or from 1."""
    with located(path):
        numbered = vertices.shape[1] == 4
        if numbered and not _is_numbering(vertices[:, 0]):
            raise InputError("the vertices have four columns, but are not numbered in order")
        if faces.shape[1] == 4 and np.any(np.diff(faces[:, 0]) != 1) and np.any(faces[:, 0] != 3):
            raise InputError("the faces have four columns, but are not numbered in order")
        corners = faces[:, -3:]
        base = 0 if corners.min(initial=1) == 0 else 1
        return Mesh(vertices[:, -3:], checked_indices(corners - base, vertices))


def _cube_grid(rows: Rows, cells: int) -> Mesh:
    """Gaskell's ICQ format: a square of vertices for each side of a cube."""
    vertices = rows.block(slice(1, None), 3, "a vertex", or_more=True)
    squares: IndexArray = np.arange(len(vertices)).reshape(6, cells + 1, cells + 1)
    return outwards(Mesh(vertices, np.concatenate([grid_faces(square) for square in squares])))
