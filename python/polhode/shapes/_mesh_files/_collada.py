"""COLLADA. Materials are never looked at, so a broken one loses no part."""

from __future__ import annotations

import itertools
from collections import ChainMap
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ...base._arrays import Array, IndexArray, norm, show
from ...base._errors import InputError, warn
from ...base._paths import located
from ._polygons import Mesh, area_vector, checked_indices, fan_faces, strip_faces, triangulate
from ._scene import Node, flatten, numbers_in, parse_xml, well_formed

_INSTANCES = {
    "instance_node": "node",
    "instance_geometry": "geometry",
    "instance_controller": "controller",
    "instance_visual_scene": "visual_scene",
}
_SURFACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
_MOVES = ("matrix", "translate", "rotate", "scale", "lookat", "skew")


def read_collada(path: Path, data: bytes) -> Mesh:
    """Every geometry that the scene places, in the file's axes whichever of them is up."""
    with well_formed(path, "COLLADA"):
        root = parse_xml(Path(path.name), data)
        document = _Document(root)
        starts = root.findall("scene") or root.findall("library_visual_scenes/visual_scene")
        if not starts:
            raise InputError("there is no scene")
        mesh = flatten(starts[0], document.expand)
        units = [
            float(numbers_in(unit.get("meter", "1"))[0]) for unit in root.iterfind("asset/unit")
        ]
    if unplaced := len(root.findall("library_geometries/geometry[mesh]")) - document.placed:
        warn(
            f"{path}: the scene does not place {unplaced} of the file's meshes, which are left out"
        )
    if document.posed:
        warn(f"{path}: skins and morphs are not applied; their meshes are taken at rest")
    return mesh._replace(unit=units[0] if units and 0 < units[0] < np.inf else None)


class _Document:
    def __init__(self, root: Element) -> None:
        self.placed, self.posed = 0, False
        self._named = _by_name(root)

    def expand(self, element: Element) -> Node:
        if element.tag == "geometry":
            self.placed += 1
            return Node(self._meshes(element))
        if element.tag == "controller":
            self.posed = True
            control = next(child for child in element.iter() if child.tag in ("skin", "morph"))
            shape = _find(self._named, control.attrib["source"], "geometry", "controller")
            bind = control.findtext("bind_shape_matrix")
            return Node((), [(shape, numbers_in(bind).reshape(4, 4) if bind else np.eye(4))])
        matrix, children = np.eye(4), []
        for child in element:
            if child.tag in _MOVES:
                matrix = matrix @ _move(child.tag, numbers_in(child.text))
            elif child.tag in _INSTANCES:
                children.append(_find(self._named, child.attrib["url"], _INSTANCES[child.tag]))
            elif child.tag == "node":
                children.append(child)
        return Node((), [(child, matrix) for child in children])

    def _meshes(self, geometry: Element) -> list[Mesh]:
        if geometry.find("spline") is not None:
            return []
        name = show(geometry.get("id"))
        if (mesh := geometry.find("mesh")) is None:
            raise InputError(f"the geometry {name} is not a mesh; export it as triangles")
        # Careless programs use the same names in every geometry, so its own come first.
        named = ChainMap(_by_name(mesh), self._named)
        position = mesh.find("vertices/input[@semantic='POSITION']")
        if position is None:
            raise InputError(f"the geometry {name} has no positions")
        vertices = _positions(_find(named, position.attrib["source"], "source"), named)
        with located(f"the geometry {name}"):
            faces = [_faces(part, vertices) for part in mesh if part.tag in _SURFACES]
        return [Mesh(vertices, np.concatenate(faces))] if faces else []


Names = Mapping[tuple[str, str], list[Element]]


def _by_name(root: Element) -> dict[tuple[str, str], list[Element]]:
    named: dict[tuple[str, str], list[Element]] = {}
    for element in root.iterfind(".//*[@id]"):
        named.setdefault((element.tag, element.attrib["id"]), []).append(element)
    return named


def _find(named: Names, url: str, *tags: str) -> Element:
    name = url.removeprefix("#")
    for key in itertools.product(tags, (name, unquote(name))):
        if key in named:
            if len(named[key]) > 1:
                raise InputError(f"more than one {key[0]} is named {show(name)}")
            return named[key][0]
    raise InputError(f"the {tags[0]} {show(url)} is used, but is not in this file")


def _move(tag: str, values: Array) -> Array:
    matrix = np.eye(4)
    if tag == "matrix":
        matrix = values.reshape(4, 4)
    elif tag == "translate":
        matrix[:3, 3] = values.reshape(3)
    elif tag == "scale":
        matrix[:3, :3] = np.diag(values.reshape(3))
    elif tag == "rotate":
        axis, angle = values.reshape(4)[:3], np.radians(values[3])
        matrix[:3, :3] = Rotation.from_rotvec(axis / (norm(axis) or 1) * angle).as_matrix()
    elif tag == "lookat":
        eye, target, up = values.reshape(3, 3)
        right = np.cross(up, eye - target)
        axes = np.array([right, np.cross(eye - target, right), eye - target])
        matrix[:3] = np.c_[axes.T / norm(axes), eye]
    elif values[0]:
        raise InputError("a node is skewed; apply its transform before exporting")
    return matrix


def _positions(source: Element, named: Names) -> Array:
    accessor = source.find("technique_common/accessor")
    array = source.find("float_array")
    if array is None:
        array = _find(named, "" if accessor is None else accessor.attrib["source"], "float_array")
    values = numbers_in(array.text)
    layout = {} if accessor is None else accessor.attrib
    stride, offset = int(layout.get("stride", 3)), int(layout.get("offset", 0))
    # A parameter without a name is a number to skip.
    columns = [i for i, param in enumerate(source.iter("param")) if param.get("name")][:3]
    rows = values[offset:][: (values.size - offset) // stride * stride].reshape(-1, stride)
    return rows[:, columns if len(columns) == 3 else [0, 1, 2]]


def _faces(part: Element, vertices: Array) -> IndexArray:
    """The triangles of one primitive, if it has as many pieces as it declares."""
    inputs = part.findall("input")
    offsets = {item.attrib["semantic"]: int(item.get("offset", 0)) for item in inputs}
    stride = max(int(item.get("offset", 0)) for item in inputs) + 1

    def corners(element: Element) -> IndexArray:
        rows = numbers_in(element.text).reshape(-1, stride)
        return checked_indices(rows[:, offsets["VERTEX"]], vertices)

    pieces = [corners(element) for element in part.findall("p")]
    for holed in part.findall("ph"):
        rings = [corners(element) for element in holed.findall("p") + holed.findall("h")]
        pieces.append(_bridged(vertices, *rings))
    joined, count = np.concatenate([np.empty(0, np.intp), *pieces]), len(pieces)
    if part.tag == "triangles":
        faces = joined.reshape(-1, 3)
        count = len(faces)
    elif part.tag == "polylist":
        sizes = numbers_in(part.findtext("vcount"))
        faces, count = triangulate(vertices, joined, sizes), sizes.size
    elif part.tag == "polygons":
        faces = triangulate(vertices, joined, [piece.size for piece in pieces])
    else:
        cut = strip_faces if part.tag == "tristrips" else fan_faces
        faces = np.concatenate([np.empty((0, 3), np.intp), *map(cut, pieces)])
    # Some programs count a strip's triangles instead of the strips.
    if (declared := int(part.get("count", count))) > count and declared != len(faces):
        raise InputError(f"<{part.tag}> declares {declared}, but lists {count}")
    return faces


def _bridged(vertices: Array, outline: IndexArray, *holes: IndexArray) -> IndexArray:
    """One polygon that goes out to each hole, round it and back."""
    normal = area_vector(vertices[outline])
    for hole in holes:
        ring = hole[::-1] if area_vector(vertices[hole]) @ normal > 0 else hole
        distances, nearest = KDTree(vertices[outline]).query(vertices[ring])
        start = distances.argmin()
        at = nearest[start]
        outline = np.r_[outline[: at + 1], ring[start:], ring[: start + 1], outline[at:]]
    return outline
