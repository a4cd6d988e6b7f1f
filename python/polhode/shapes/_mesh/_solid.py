"""The uniform solid that a mesh encloses, or the thin shell that it is."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ...base._arrays import ROUNDING, Array, IndexArray, counted
from ...base._errors import InputError, warn
from ...base._inertia import tensor_from_second_moments
from ...base._paths import located
from .._mesh_files._polygons import Mesh, without_unused
from .._mesh_files._read import read_triangles
from .._solid import Outline, Solid
from ._integrals import Moments, doubt_from_holes, sheet_moments, solid_moments
from ._nesting import face_outwards
from ._surface import Surface, closed_surface, welded

# Holes that could change the result by less than the first pass in silence; the second is refused.
_HARMLESS, _TOO_OPEN = 1e-6, 1e-2
_AS_SHELL = "for a thin-walled part, shell=True spreads the mass over the surface"
# What a user may be working in, in metres.
_UNITS = {1e-6: "microns", 1e-3: "millimetres", 1e-2: "centimetres", 1: "metres", 1e3: "kilometres"}
_UNITS |= {0.0254: "inches", 0.3048: "feet"}


def mesh_solid(path: Path, mesh: Mesh, scale: float, shell: bool) -> Solid:
    """The solid or the thin shell at unit density, before `scale`, which only a notice uses."""
    points, middle, size = _in_unit_box(mesh.vertices)
    with located(path):
        faces, (measure, center, second), notes = (_sheet if shell else _solid)(points, mesh.faces)
    for note in notes + _unit_notice(mesh.unit, scale):
        warn(f"{path}: {note}")
    power = 2 if shell else 3
    tensor = tensor_from_second_moments(second) * size ** (power + 2)
    outline = Outline("mesh", *without_unused(mesh.vertices, faces))
    description = f"a {'thin shell' if shell else 'mesh'} of {counted(len(faces), 'triangle')}"
    remark = mesh.remark
    if mesh.unit and mesh.unit != 1:
        remark = f"drawn in {_unit_name(mesh.unit)}: scale={mesh.unit:.6g} gives metres"
    description += f" ({remark})" if remark else ""
    return Solid(measure * size**power, middle + center * size, tensor, outline, description)


def outward_triangles(path: Path, scale: float = 1.0) -> Array:
    """The scaled corners `(F, 3, 3)` of a file's triangles, anticlockwise seen from outside.

    The mesh need not be closed, and its holes are left open. A flat sheet keeps its winding.
    """
    mesh = read_triangles(path)
    with located(path), np.errstate(all="ignore"):
        surface, repairs = closed_surface(_in_unit_box(mesh.vertices)[0], mesh.faces)
        surface, _, turns = face_outwards(surface)
    for note in repairs + turns + _unit_notice(mesh.unit, scale):
        warn(f"{path}: {note}")
    return mesh.vertices[surface.faces[: surface.own]] * scale


def _in_unit_box(vertices: Array) -> tuple[Array, Array, np.float64]:
    """The points, their middle and half-width. So, neither units nor position cost digits."""
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    middle, size = low / 2 + high / 2, np.float64(np.max(high / 2 - low / 2) or 1.0)
    return (vertices - middle) / size, middle, size


def _sheet(points: Array, faces: IndexArray) -> tuple[IndexArray, Moments, list[str]]:
    (faces, *_), notes = welded(points, faces, sheet=True)
    moments = sheet_moments(points[faces])
    if not moments[0] > ROUNDING:
        raise InputError("the mesh has no area")
    return faces, moments, notes


def _solid(points: Array, faces: IndexArray) -> tuple[IndexArray, Moments, list[str]]:
    surface, repairs = closed_surface(points, faces)
    surface, has_volume, turns = face_outwards(surface)
    if not (has_volume or surface.gaps.size):
        cause = "the mesh encloses no volume: it is flat, or every face is double-sided"
        raise InputError(f"{cause}; {_AS_SHELL}")
    volume, _, second = moments = solid_moments(surface.points[surface.faces])
    holes = _judge_holes(surface, doubt_from_holes(surface, moments) if has_volume else np.inf)
    if not volume > 0 or np.linalg.eigvalsh(second)[0] < -ROUNDING * np.trace(second):
        raise InputError("the mesh passes through itself, so that part of its volume is negative")
    return surface.faces[: surface.own], moments, repairs + turns + holes


def _judge_holes(surface: Surface, doubt: float) -> list[str]:
    if doubt < _HARMLESS:
        return []
    edges = f"the mesh is open: {counted(surface.open_edges, 'edge')} with a face on one side only"
    if doubt < _TOO_OPEN:
        state = edges if surface.open_edges else "some triangles cannot be wound consistently"
        return [
            f"{state}. The holes are covered, and the volume and the tensor may be off by up to "
            f"{_percent(doubt)}"
        ]
    if not surface.open_edges:
        raise InputError(
            f"the mesh's triangles cannot be wound consistently, so it has no inside; {_AS_SHELL}"
        )
    effect = "It encloses no volume"
    if math.isfinite(doubt):
        effect = f"Its holes could change the volume or the tensor by {_percent(doubt)}, and the "
        effect += f"limit is {_TOO_OPEN:.0%}"
    raise InputError(f"{edges}. {effect}. Export it again as a closed solid; or, {_AS_SHELL}")


def _percent(share: float) -> str:
    """Rounded up to two digits, so that it stays a bound."""
    places = 1 - math.floor(math.log10(100 * share))
    return f"{math.ceil(100 * share * 10.0**places) / 10.0**places:.{max(places, 0)}f}%"


def _unit_notice(unit: float | None, scale: float) -> list[str]:
    """A warning, unless the file is in metres or `scale` takes it to some usual unit."""
    if unit is None or math.isclose(unit, 1, rel_tol=1e-6):
        return []
    if scale != 1 and np.isclose(unit / scale, list(_UNITS), rtol=1e-4, atol=0).any():
        return []
    declared = f"the file declares {_unit_name(unit)}, which are not converted"
    return [f"{declared}; scale={unit:.6g} gives metres"]


def _unit_name(unit: float) -> str:
    return _UNITS.get(float(f"{unit:.6g}"), f"units of {unit:.6g} m")
