"""Scenes, in which nodes place copies of meshes and of other nodes."""

from __future__ import annotations

import contextlib
import graphlib
import re
import struct
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar
from xml.etree import ElementTree

import numpy as np

from ...base._arrays import Array, IndexArray
from ...base._errors import InputError
from ...base._paths import located
from ...base._text import decode
from ._polygons import Mesh, without_unused

# About what a binary STL of the largest size holds.
MOST_TRIANGLES = 20_000_000

Key = TypeVar("Key", bound=Hashable)


class Node(NamedTuple):
    """Meshes, and other nodes with their matrices `(4, 4)`, or `(N, 4, 4)` for N copies."""

    meshes: Sequence[Mesh] = ()
    children: Sequence[tuple[Hashable, Array]] = ()


def flatten(root: Key, expand: Callable[[Key], Node]) -> Mesh:
    """Every triangle under the root, in its place. `expand` raises if a node is missing."""
    nodes: dict[Hashable, Node] = {}
    waiting: list[Hashable] = [root]
    while waiting:
        if (key := waiting.pop()) not in nodes:
            nodes[key] = expand(key)  # type: ignore[arg-type]
            waiting += [child for child, _ in nodes[key].children]
    graph = {key: [child for child, _ in node.children] for key, node in nodes.items()}
    try:
        upwards = list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError:
        raise InputError("a part of the scene contains itself") from None

    # A few lines can ask for billions of copies, so they are counted before any is made.
    counts: dict[Hashable, int] = {}
    for key in upwards:
        counts[key] = sum(len(mesh.faces) for mesh in nodes[key].meshes)
        counts[key] += sum(counts[child] * (move.size // 16) for child, move in nodes[key].children)
        if counts[key] > MOST_TRIANGLES:
            raise InputError(f"the scene has more than {MOST_TRIANGLES:,} triangles, the limit")

    places: dict[Hashable, list[Array]] = defaultdict(list, {root: [np.eye(4)[None]]})
    copies = []
    for key in reversed(upwards):
        if counts[key] and key in places:
            matrices = np.concatenate(places.pop(key))
            copies += [_placed(mesh, matrices) for mesh in nodes[key].meshes if mesh.faces.size]
            for child, move in nodes[key].children:
                if counts[child]:
                    places[child].append((matrices[:, None] @ move).reshape(-1, 4, 4))
    offsets = np.cumsum([0] + [len(vertices) for vertices, _ in copies])
    faces = [faces + offset for (_, faces), offset in zip(copies, offsets, strict=False)]
    return Mesh(
        np.concatenate([np.empty((0, 3)), *(vertices for vertices, _ in copies)]),
        np.concatenate([np.empty((0, 3), np.intp), *faces]),
    )


def _placed(mesh: Mesh, matrices: Array) -> tuple[Array, IndexArray]:
    vertices, faces = without_unused(mesh.vertices, mesh.faces)
    turns = matrices[:, :3, :3]
    # A mirror would turn the copy inside out.
    faces = np.where(np.linalg.det(turns)[:, None, None] < 0, faces[:, ::-1], faces)
    faces = faces + len(vertices) * np.arange(len(turns))[:, None, None]
    vertices = vertices @ turns.swapaxes(1, 2) + matrices[:, None, :3, 3]
    return vertices.reshape(-1, 3), faces.reshape(-1, 3)


@contextlib.contextmanager
def well_formed(path: Path, kind: str) -> Iterator[None]:
    """Inside, a missing or misshapen entry of the file is an `InputError`."""
    with located(path):
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"this {kind} file lacks {error}, which it needs") from None
        except _MISSHAPEN as error:
            raise InputError(f"this cannot be read as a mesh in {kind}: {error}") from None


_MISSHAPEN = (
    ArithmeticError,
    AttributeError,
    IndexError,
    RecursionError,
    StopIteration,
    TypeError,
    ValueError,
    struct.error,
    ElementTree.ParseError,
)


def parse_xml(name: Path, data: bytes) -> ElementTree.Element:
    """The root element, with no namespaces in the tags. Entities are refused, never expanded."""
    text = re.sub(r"\A\s*<\?xml\s[^>]*>", "", decode(name, data))
    if "<!ENTITY" in text:
        raise InputError("XML entities are not expanded; write their values out")
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def numbers_in(text: str | None) -> Array:
    """The numbers between the spaces of XML, which some programs write with a decimal comma."""
    text = text or ""
    return np.array((text if "." in text else text.replace(",", ".")).split(), float)
