"""The triangles of a mesh file.

STL and OBJ are read here, because trimesh passes over what it does not understand in them (an
indented face, a last solid that is cut short) and counts an OBJ's negative indices from the end of
the file. Each of those can leave a closed mesh of the wrong solid. Trimesh reads all other formats.
"""

from __future__ import annotations

import io
import itertools
import warnings
from array import array
from pathlib import Path

import numpy as np

from ..base._arrays import Array, IndexArray, show
from ..base._errors import InputError
from ..base._paths import line_error
from ..base._text import DATA_LIMIT, decode, read_bytes
from ..tables._numbers import NumberReader

# Known without trimesh, so that its absence can be explained.
_USUAL_SUFFIXES = (".stl", ".obj", ".ply", ".off", ".glb", ".gltf", ".3mf", ".dae")
_STL_HEADER = 84
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_STL_WORDS = ("solid", "facet", "outer", "endfacet", "color")
_OBJ_WORDS = ("vt", "vn", "o", "g", "s", "l", "p", "mg", "mtllib", "usemtl", "maplib", "usemap")

Triangles = tuple[Array, IndexArray]


def is_mesh(path: Path) -> bool:
    """Whether the suffix is that of a mesh."""
    if path.suffix.lower() in _USUAL_SUFFIXES:
        return True
    try:
        from trimesh.exchange.load import mesh_formats
    except ImportError:
        return False
    return path.suffix.lower()[1:] in mesh_formats()


def read_triangles(path: Path) -> Triangles:
    """Finite vertices `(N, 3)`, and at least one face of three indices into them."""
    reader = {".stl": _read_stl, ".obj": _read_obj}.get(path.suffix.lower(), _read_by_trimesh)
    vertices, faces = reader(path, read_bytes(path, DATA_LIMIT))
    if faces.shape[1:] != (3,) or not faces.size:
        raise InputError(f"{path} holds no triangles; for bare points, use a table")
    if vertices.shape[1:] != (3,) or faces.min() < 0 or faces.max() >= len(vertices):
        raise InputError(f"{path} has a face whose vertex is missing")
    vertices, faces = without_unused(vertices, faces)
    if not np.isfinite(vertices).all():
        raise InputError(f"{path} has a vertex that is not finite")
    return vertices, faces


def without_unused(vertices: Array, faces: IndexArray) -> Triangles:
    """The same mesh with only the vertices of its faces."""
    used = np.bincount(faces.ravel(), minlength=len(vertices)) > 0
    return vertices[used], (np.cumsum(used) - 1)[faces]


def _read_stl(path: Path, data: bytes) -> Triangles:
    # A binary STL may begin with "solid" too, but its length follows from its count of triangles.
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(data) == _STL_HEADER + _STL_RECORD.itemsize * count:
        corners = np.frombuffer(data, _STL_RECORD, count, _STL_HEADER)["corners"].astype(float)
    else:
        try:
            text = decode(path, data)
        except InputError:
            raise InputError(
                f"{path} is damaged: it is not text, and its {len(data)} bytes do not fit the "
                f"{count} triangles that it announces"
            ) from None
        corners = _parse_stl(path, text)
    return corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3)


def _parse_stl(path: Path, text: str) -> Array:
    numbers, values, whole, finished = NumberReader(path), array("d"), 0, False
    for number, line in enumerate(text.split("\n"), 1):
        word, *cells = line.lower().split() or [""]
        if word == "vertex":
            values.extend(_vertex(path, number, cells, numbers, len(cells) == 3))
        elif word == "endloop":
            whole += 9
            if len(values) != whole:
                raise line_error(path, number, "a facet must have three vertices")
        elif word and word != "endsolid" and word not in _STL_WORDS:
            raise line_error(path, number, f"{show(line.strip())} is not STL")
        finished = word == "endsolid" or (finished and not word)
    numbers.finish()
    if not finished or len(values) != whole:
        raise InputError(f"{path} is cut short: it does not end with a whole facet and endsolid")
    return np.frombuffer(values)


def _read_obj(path: Path, data: bytes) -> Triangles:
    numbers, values, corners, carried = NumberReader(path), array("d"), array("q"), []
    for number, line in enumerate([*decode(path, data).split("\n"), ""], 1):
        code = line.partition("#")[0].rstrip()
        carried += code.removesuffix("\\").split()
        if code.endswith("\\") or not carried:
            continue
        (word, *cells), carried = carried, []
        if word == "v":
            # A weight or a colour may follow the position.
            values.extend(_vertex(path, number, cells, numbers, len(cells) >= 3))
        elif word == "f":
            # A fan of signed triangles covers any flat polygon, convex or not.
            first, *others = _polygon(path, number, cells, len(values) // 3)
            for second, third in itertools.pairwise(others):
                corners.extend((first, second, third))
        elif word not in _OBJ_WORDS:
            raise line_error(path, number, f"{show(word)} is no statement of a polygonal OBJ mesh")
    numbers.finish()
    return np.frombuffer(values).reshape(-1, 3), np.array(corners, np.intp).reshape(-1, 3)


def _vertex(
    path: Path, line: int, cells: list[str], numbers: NumberReader, complete: bool
) -> list[float]:
    if not complete:
        raise line_error(path, line, f"a vertex needs x, y and z, but has {len(cells)} numbers")
    return [numbers.read(cell, line, axis) for axis, cell in zip("xyz", cells, strict=False)]


def _polygon(path: Path, line: int, cells: list[str], vertices_so_far: int) -> list[int]:
    try:
        indices = [int(cell.partition("/")[0][:18]) for cell in cells]
    except ValueError:
        indices = []
    if len(indices) < 3 or 0 in indices:
        cause = "a face needs three or more vertices, numbered from 1, but has"
        raise line_error(path, line, f"{cause} {show(' '.join(cells))}")
    return [index - 1 if index > 0 else vertices_so_far + index for index in indices]


def _read_by_trimesh(path: Path, data: bytes) -> Triangles:
    try:
        import trimesh
    except ImportError:
        raise InputError(
            f"reading the mesh {path} needs trimesh; install it with: pip install 'polhode[mesh]'"
        ) from None
    kind = path.suffix.lower()[1:]
    if kind == "off":
        data = decode(path, data).encode("ascii", errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mesh = trimesh.load(
                io.BytesIO(data),
                file_type=kind,
                resolver=trimesh.resolvers.FilePathResolver(str(path)),
                force="mesh",
                process=False,
                skip_materials=True,
            )
        return np.array(mesh.vertices, float), np.array(mesh.faces, np.intp)
    except ImportError as error:
        raise InputError(f"trimesh needs another package to read {path}: {error}") from None
    except Exception as error:  # its readers raise whatever a damaged file leads them to
        raise InputError(f"{path} cannot be read as a mesh: {error}") from None
