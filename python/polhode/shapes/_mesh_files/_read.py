"""The triangles of a mesh file, by its suffix.

The usual formats are read here. Trimesh is made to show what it can of a file, and so passes over
what it does not understand: an indented face, a part whose material is missing, a sparse array,
the copies of a part. Each of those can leave a closed mesh of the wrong solid.
"""

from __future__ import annotations

import io
import warnings
from pathlib import Path

import numpy as np

from ...base._errors import InputError, warn
from ...base._paths import located
from ...base._text import DATA_LIMIT, decode, read_bytes
from ._3mf import read_3mf
from ._collada import read_collada
from ._gltf import read_gltf
from ._obj import read_obj
from ._off import read_off
from ._plates import shape_model
from ._ply import read_ply
from ._polygons import Mesh, checked_indices, without_unused
from ._stl import read_stl

_READERS = {
    ".stl": read_stl,
    ".obj": read_obj,
    ".ply": read_ply,
    ".off": read_off,
    ".glb": read_gltf,
    ".gltf": read_gltf,
    ".3mf": read_3mf,
    ".dae": read_collada,
}
_SHAPE_MODELS = (".plt", ".ver", ".icq", ".shape")
# Known without trimesh, so that its absence can be explained.
_BY_TRIMESH = (".3dxml", ".xaml", ".zae", ".step", ".stp")


def is_mesh(path: Path) -> bool:
    """Whether the suffix is that of a mesh, and never of a table."""
    return path.suffix.lower() in (*_READERS, *_SHAPE_MODELS) or _needs_trimesh(path)


def read_triangles(path: Path) -> Mesh:
    """The mesh in a file of any format."""
    otherwise = _read_by_trimesh if _needs_trimesh(path) else _read_shape_model
    reader = _READERS.get(path.suffix.lower(), otherwise)
    return _checked(path, reader(path, read_bytes(path, DATA_LIMIT)))


def mesh_in_text(path: Path, text: str) -> Mesh | None:
    """The mesh in a file that could as well hold a table, if it has one."""
    mesh = shape_model(path, text)
    return mesh and _checked(path, mesh)


def _checked(path: Path, mesh: Mesh) -> Mesh:
    """With at least one face, and only the vertices of the faces, all finite."""
    if mesh.faces.shape[1:] != (3,) or not mesh.faces.size or mesh.vertices.shape[1:] != (3,):
        raise InputError(f"{path} holds no triangles; for bare points, use a table")
    with located(path):
        vertices, faces = without_unused(mesh.vertices, checked_indices(mesh.faces, mesh.vertices))
    if not np.isfinite(vertices).all():
        raise InputError(f"{path} has a vertex that is not finite")
    return mesh._replace(vertices=vertices, faces=faces)


def _read_shape_model(path: Path, data: bytes) -> Mesh:
    if mesh := shape_model(path, decode(path, data)):
        return mesh
    raise InputError(
        f"{path} holds no mesh: neither vertices and faces, nor a grid of latitude, longitude and "
        "radius"
    )


def _needs_trimesh(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix in _READERS or suffix in _BY_TRIMESH:
        return suffix in _BY_TRIMESH
    try:
        from trimesh.exchange.load import mesh_formats
    except ImportError:
        return False
    return suffix[1:] in mesh_formats() - {"xyz", "dat"}


def _read_by_trimesh(path: Path, data: bytes) -> Mesh:
    try:
        import trimesh
    except ImportError:
        raise InputError(
            f"reading the mesh {path} needs trimesh; install it with: pip install 'polhode[mesh]'"
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            mesh = trimesh.load(
                io.BytesIO(data),
                file_type=path.suffix.lower()[1:],
                resolver=trimesh.resolvers.FilePathResolver(str(path)),
                force="mesh",
                process=False,
                skip_materials=True,
            )
        found = Mesh(np.array(mesh.vertices, float), np.array(mesh.faces, np.intp))
    except ImportError as error:
        raise InputError(f"trimesh needs another package to read {path}: {error}") from None
    except Exception as error:  # its readers raise whatever a damaged file leads them to
        raise InputError(f"{path} cannot be read as a mesh: {error}") from None
    warn(
        f"{path}: trimesh found {len(found.faces)} triangles, but passes over parts that it cannot "
        "read, and in this format they are not counted; check the volume, or export STL or 3MF"
    )
    return found
