"""glTF 2, as JSON or in the binary container GLB."""

from __future__ import annotations

import base64
import functools
import json
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from scipy.spatial.transform import Rotation

from ...base._arrays import Array, show
from ...base._errors import InputError, warn
from ...base._text import DATA_LIMIT, decode, read_bytes
from ._polygons import Mesh, checked_indices, fan_faces, strip_faces
from ._scene import MOST_TRIANGLES, Node, flatten, well_formed

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"
# The extensions that are read, and those that change only how a shape looks.
_KNOWN = re.compile(
    rf"KHR_mesh_quantization|{_DRACO}|{_INSTANCING}|\w+?_(materials?|texture|lights|techniques)_\w+"
)

Json = dict[str, Any]
Key = tuple[str, int]  # a list of the file, and an index into it


def read_gltf(path: Path, data: bytes) -> Mesh:
    """Every mesh that the default scene places."""
    with well_formed(path, "glTF"):
        asset = _Asset(path, data)
        mesh = flatten(("scenes", asset.json.get("scene", 0)), asset.expand)
        unplaced = len(asset.json.get("meshes", [])) - len(asset.placed)
    if unplaced:
        warn(
            f"{path}: the scene does not place {unplaced} of the file's meshes, which are left out"
        )
    if asset.json.get("skins"):
        warn(f"{path}: skins are not applied; their meshes are taken at rest")
    return mesh


class _Asset:
    def __init__(self, path: Path, data: bytes) -> None:
        chunks = _chunks(data) if data.startswith(b"glTF") else [data]
        text = decode(Path(path.name), chunks[0].rstrip(b"\0"))
        self.json: Json = json.loads(text, parse_float=_number)
        self.placed: set[int] = set()
        self._folder, self._binary = path.parent, chunks[1:]
        self._buffer, self._array = functools.cache(self._load), functools.cache(self._decode)
        self._left = 3 * MOST_TRIANGLES
        if not str(self.json.get("asset", {}).get("version", "2")).startswith("2"):
            raise InputError("only version 2 of glTF is read; export it again")
        for name in self.json.get("extensionsRequired", []):
            if not _KNOWN.fullmatch(name):
                raise InputError(f"the extension {show(name)} is not read; export it without")

    def expand(self, key: Key) -> Node:
        kind, index = key
        if kind == "scenes":
            if self.json.get("scenes"):
                roots = self._item(*key).get("nodes", [])
            else:
                nodes = self.json.get("nodes", [])
                roots = {*range(len(nodes))}.difference(*(n.get("children", []) for n in nodes))
            return Node((), [(("nodes", root), np.eye(4)) for root in dict.fromkeys(roots)])
        if kind == "meshes":
            return self._mesh(index, self._item(*key).get("weights", []))
        node = self._item("nodes", index)
        if kind == "morphed":
            return self._mesh(node["mesh"], node["weights"])
        matrix = np.array(node.get("matrix", np.eye(4)), float).reshape(4, 4).T @ _matrices(node)
        children = [(("nodes", child), matrix) for child in dict.fromkeys(node.get("children", []))]
        if "mesh" in node:
            if copies := node.get("extensions", {}).get(_INSTANCING):
                moves = {
                    n.lower(): self._array(i)
                    for n, i in copies["attributes"].items()
                    if n[0] != "_"
                }
                matrix = matrix @ _matrices(moves)
            shape = ("morphed", index) if "weights" in node else ("meshes", node["mesh"])
            children.append((shape, matrix))
        return Node((), children)

    def _item(self, kind: str, index: int) -> Json:
        items: list[Json] = self.json.get(kind, [])
        if not 0 <= index < len(items):
            raise InputError(f"number {index} of the {kind} is used, but missing")
        return items[index]

    def _mesh(self, index: int, weights: list[float]) -> Node:
        self.placed.add(index)
        parts = self._item("meshes", index)["primitives"]
        surfaces = [part for part in parts if part.get("mode", _TRIANGLES) not in range(_TRIANGLES)]
        return Node([self._primitive(part, weights) for part in surfaces])

    def _primitive(self, part: Json, weights: list[float]) -> Mesh:
        position = part["attributes"]["POSITION"]
        stored = {"bufferView", "sparse"} & self._item("accessors", position).keys()
        if not stored:
            if _DRACO not in part.get("extensions", {}):
                raise InputError("a mesh has no stored positions; export it without compression")
            return _draco(bytes(self._view(part["extensions"][_DRACO]["bufferView"])))
        vertices = self._array(position)
        for weight, target in zip(weights, part.get("targets", []), strict=False):
            if weight and "POSITION" in target:
                vertices = vertices + weight * self._array(target["POSITION"])
        listed = self._array(part["indices"]) if "indices" in part else np.arange(len(vertices))
        self._spend(listed.size)
        indices = checked_indices(listed.ravel(), vertices)
        cuts = {_TRIANGLES: lambda flat: flat.reshape(-1, 3), _STRIP: strip_faces, _FAN: fan_faces}
        return Mesh(vertices.reshape(len(vertices), 3), cuts[part.get("mode", _TRIANGLES)](indices))

    def _spend(self, corners: int) -> None:
        """Many parts may share the same bytes, so the size of the file bounds nothing."""
        self._left -= corners
        if self._left < 0:
            raise InputError(f"the scene has more than {MOST_TRIANGLES:,} triangles, the limit")

    def _decode(self, index: int) -> Array:
        accessor = self._item("accessors", index)
        count, width = accessor["count"], _WIDTHS[accessor["type"]]
        kind = np.dtype(_COMPONENTS[accessor["componentType"]])
        self._spend(count // 3)
        values = np.zeros((count, width))
        if "bufferView" in accessor:
            values = self._rows(accessor, count, width, kind)
        if sparse := accessor.get("sparse"):
            index_kind = np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            rows = self._rows(sparse["indices"], sparse["count"], 1, index_kind).astype(np.intp)
            values[rows.ravel()] = self._rows(sparse["values"], sparse["count"], width, kind)
        if accessor.get("normalized") and kind.kind != "f":
            values = np.maximum(values / np.iinfo(kind).max, -1)
        return values

    def _rows(self, source: Json, count: int, width: int, kind: np.dtype[Any]) -> Array:
        view, start = source["bufferView"], source.get("byteOffset", 0)
        data, size = self._view(view), width * kind.itemsize
        stride = self._item("bufferViews", view).get("byteStride") or size
        if start < 0 or stride < size or start + (count - 1) * stride + size > len(data):
            raise InputError(f"an accessor declares {count} rows, but its buffer holds fewer")
        return np.ndarray((count, width), kind, data, start, (stride, kind.itemsize)).astype(float)

    def _view(self, index: int) -> memoryview:
        view = self._item("bufferViews", index)
        data, start = memoryview(self._buffer(view["buffer"])), view.get("byteOffset", 0)
        if not 0 <= start <= start + view["byteLength"] <= len(data):
            raise InputError(f"buffer {view['buffer']} is cut short")
        return data[start : start + view["byteLength"]]

    def _load(self, index: int) -> bytes:
        uri = self._item("buffers", index).get("uri")
        if uri is None:
            if index or not self._binary:
                raise InputError(f"buffer {index} has no data")
            return self._binary[0]
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        name = uri if (self._folder / uri).is_file() else unquote(uri).replace("\\", "/")
        if ":" in name or Path(name).anchor or ".." in Path(name).parts:
            raise InputError(f"the buffer {show(uri)} must be a file in the mesh's own folder")
        return read_bytes(self._folder / name, DATA_LIMIT)


def _number(text: str) -> float:
    """An index or a count may be written as 12.0."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**31 else value


def _chunks(data: bytes) -> list[bytes]:
    """The JSON of a GLB file, and its buffer if it has one."""
    chunks: list[bytes] = []
    at = 12
    while at + 8 <= len(data) and len(chunks) < 2:
        (length,) = struct.unpack_from("<I", data, at)
        chunks.append(data[at + 8 : at + 8 + length])
        at += 8 + length
    if not chunks or at > len(data):
        raise InputError("the file is cut short")
    return chunks


def _matrices(moves: Json) -> Array:
    """Scale, then turn, then shift; for one node, or for each of its copies."""
    turn = Rotation.from_quat(moves["rotation"]).as_matrix() if "rotation" in moves else np.eye(3)
    linear = turn * np.array(moves.get("scale", [1, 1, 1]), float)[..., None, :]
    shift = np.array(moves.get("translation", [0, 0, 0]), float)
    matrices = np.zeros((*np.broadcast_shapes(linear.shape[:-2], shift.shape[:-1]), 4, 4))
    matrices[..., :3, :3], matrices[..., :3, 3], matrices[..., 3, 3] = linear, shift, 1
    return matrices


def _draco(data: bytes) -> Mesh:
    try:
        import DracoPy
    except ImportError:
        raise InputError(
            f"{_DRACO} needs another package; install it with: pip install DracoPy"
        ) from None
    try:
        mesh = DracoPy.decode(data)
    except Exception as error:  # its own classes derive from nothing narrower
        raise InputError(f"a compressed mesh is damaged: {error}") from None
    vertices = np.array(mesh.points, float)
    return Mesh(vertices, checked_indices(mesh.faces, vertices).reshape(-1, 3))
