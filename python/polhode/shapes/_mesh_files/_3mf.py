"""The 3D Manufacturing Format, 3MF: a zip archive of XML models."""

from __future__ import annotations

import functools
import io
import zipfile
import zlib
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ...base._arrays import Array, show
from ...base._errors import InputError
from ...base._text import DATA_LIMIT, MIB
from ._polygons import Mesh, checked_indices
from ._scene import Node, flatten, numbers_in, parse_xml, well_formed

_UNITS = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048}
_UNITS["meter"] = 1.0
_OTHER_SHAPES = ("beamlattice", "booleanshape", "displacementmesh", "levelset")

Key = tuple[str, str | None]  # a model of the archive, and one of its objects or else its build


def read_3mf(path: Path, data: bytes) -> Mesh:
    """Every item of the build."""
    with well_formed(path, "3MF"):
        try:
            return _Package(zipfile.ZipFile(io.BytesIO(data))).mesh()
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(f"this is no whole zip archive, as 3MF must be: {error}") from None


def _name(reference: str) -> str:
    return unquote(reference).replace("\\", "/").strip("/").lower()


class _Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._left = archive, DATA_LIMIT
        self._members = {_name(member.filename): member for member in archive.infolist()}
        self._xml, self._objects = functools.cache(self._parse), functools.cache(self._list)

    def mesh(self) -> Mesh:
        links = list(self._xml("_rels/.rels")) if "_rels/.rels" in self._members else []
        starts = [
            link.attrib["Target"] for link in links if link.get("Type", "").endswith("/3dmodel")
        ]
        model = _name(starts[0] if starts else "3D/3dmodel.model")
        mesh = flatten((model, None), self._expand)
        unit = self._xml(model).get("unit")
        if unit is None:
            return mesh._replace(remark="in millimetres, as 3MF is by default")
        return mesh._replace(unit=_UNITS.get(unit.lower().removesuffix("s")))

    def _parse(self, name: str) -> Element:
        member = self._members[name]
        self._left -= member.file_size
        if self._left < 0:
            raise InputError(f"it unpacks to more than {DATA_LIMIT // MIB} MiB, the limit")
        with self._archive.open(member) as file:
            return parse_xml(Path(name), file.read(member.file_size))

    def _list(self, model: str) -> dict[str, Element]:
        objects = self._xml(model).findall("resources/object")
        found = {element.attrib["id"]: element for element in objects}
        if len(found) < len(objects):
            raise InputError("two objects have the same id")
        return found

    def _expand(self, key: Key) -> Node:
        model, name = key
        if name is None:
            return Node((), [_use(item, model) for item in self._xml(model).findall("build/item")])
        if name not in self._objects(model):
            raise InputError(f"the object {show(name)} is used, but missing")
        element = self._objects(model)[name]
        for tag in _OTHER_SHAPES:
            if element.find(f".//{tag}") is not None:
                raise InputError(
                    f"the object {show(name)} is a {tag}; export it as plain triangles"
                )
        node = Node(
            [_mesh(mesh) for mesh in element.findall("mesh")],
            [_use(part, model) for part in element.findall("components/component")],
        )
        if not (node.children or any(mesh.faces.size for mesh in node.meshes)):
            raise InputError(f"the object {show(name)} has no triangles")
        return node


def _use(element: Element, model: str) -> tuple[Key, Array]:
    """The object that an item or a component places, and where."""
    elsewhere = [value for name, value in element.items() if name.endswith("}path")]
    matrix = np.eye(4)
    if element.get("transform"):
        matrix[:3] = numbers_in(element.get("transform")).reshape(4, 3).T
    return (_name(elsewhere[0]) if elsewhere else model, element.attrib["objectid"]), matrix


def _mesh(mesh: Element) -> Mesh:
    def table(tag: str, names: tuple[str, ...]) -> Array:
        rows = list(mesh.iter(tag))
        cells = " ".join(row.attrib[name] for row in rows for name in names)
        return numbers_in(cells).reshape(len(rows), 3)

    vertices = table("vertex", ("x", "y", "z"))
    return Mesh(vertices, checked_indices(table("triangle", ("v1", "v2", "v3")), vertices))
