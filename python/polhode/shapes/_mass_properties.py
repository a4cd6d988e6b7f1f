"""`mass_properties`: the mass, its centre and the inertia of the shape in a file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base._arrays import Array, as_positive, show
from ..base._display import Displayed, Sheet
from ..base._errors import InputError
from ..base._paths import PathLike, as_path
from ..base._public import public
from ..base._text import DATA_LIMIT, read_text
from ..tables._files import is_workbook
from ._mesh._solid import mesh_solid
from ._mesh_files._read import is_mesh, mesh_in_text, read_triangles
from ._molecule import is_molecule, parse_molecule
from ._point_masses import parse_points, read_npy, read_workbook
from ._report import parse_report
from ._report_text import is_report
from ._solid import Solid
from ._urdf import read_urdf

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", "")
_ROBOTS = (".urdf", ".xml", ".xacro")
_MOLECULES = (".xyz", ".extxyz")


@public
@dataclass(frozen=True, eq=False, repr=False)
class MassProperties(Displayed):
    """The mass of a shape and how it is spread, in the coordinates and units of its file.

    Attributes
    ----------
    mass : float
        The whole mass.
    center_of_mass : ndarray, shape (3,)
        Its centre.
    inertia : ndarray, shape (3, 3)
        The tensor about that centre. Off-diagonal entries are minus the products of inertia.
    volume : float or None
        For a solid mesh, the volume of the material.
    description : str
        What was read, in words.
    """

    mass: float
    center_of_mass: Array
    inertia: Array
    volume: float | None
    description: str

    @property
    def principal_moments(self) -> Array:
        """The principal moments in ascending order."""
        return np.linalg.eigvalsh(self.inertia)

    @property
    def principal_axes(self) -> Rotation:
        """The proper rotation whose matrix has the axes of `principal_moments` as its columns."""
        axes = np.linalg.eigh(self.inertia)[1]
        axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])
        axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
        return Rotation.from_matrix(axes)

    def _sheets(self) -> list[Sheet]:
        return [_sheet(self, self.description, "centre")]

    def __repr__(self) -> str:
        return tabulate(self, self.description)


def _sheet(source: Any, description: str, about: str) -> Sheet:
    rows: dict[str, Any] = {
        "mass": source.mass,
        "volume": getattr(source, "volume", None),
        "centre of mass": source.center_of_mass,
        f"inertia about the {about}": source.inertia,
        "principal moments": source.principal_moments,
        "principal axes (columns)": source.principal_axes.as_matrix().round(12),
    }
    known = [row for row in rows.items() if row[1] is not None]
    return Sheet(f"Mass properties of {description}", known)


def tabulate(source: Any, description: str, about: str = "centre") -> str:
    """The figures of a shape or of one body, as aligned text."""
    sheet = _sheet(source, description, about)
    lines = [sheet.title]
    for name, value in sheet.rows:
        for i, row in enumerate(np.atleast_2d(value) + 0.0):
            lines.append(f"  {'' if i else name:24}" + "".join(f"{x:18.10g}" for x in row))
    return "\n".join(lines)


def mass_properties(
    path: PathLike,
    *,
    density: float | None = None,
    mass: float | None = None,
    scale: float = 1.0,
    link: str | None = None,
    isotopes: bool = False,
    sheet: str | None = None,
    shell: bool = False,
) -> MassProperties:
    """Read a shape, and find its mass, its centre of mass and its inertia.

    Parameters
    ----------
    path : str or path
        Point masses (``.csv``, ``.tsv``, ``.txt``, ``.npy``, and with the ``excel`` extra
        ``.xlsx``), a mesh (``.stl``, ``.obj``, ``.ply``, an asteroid's ``.tab`` and others), a
        robot (``.urdf``) or a molecule (``.xyz``, in u and Å).
        The text of a report by SolidWorks or Fusion is read in SI.
    density : float, optional
        For a mesh, its mass per volume after scaling; 1 unless this or `mass` is given.
    mass : float, optional
        The whole mass. The file's own masses, if any, keep their proportions.
    scale : float
        Multiplies every length: 0.001 takes millimetres to metres.
    link : str, optional
        For a robot, one link, in its own frame. By default, all links as one body with the joints
        at zero, in the frame of the root link.
    isotopes : bool
        For a molecule, the commonest isotopes instead of average atomic weights.
    sheet : str, optional
        For a workbook, the name of the sheet. By default, the only visible one with a table.
    shell : bool
        For a mesh, spread the mass over its surface, which may be open. `density` is then per area.

    Returns
    -------
    MassProperties

    Raises
    ------
    InputError
        If the file is ambiguous, damaged or too large, or a mesh is too open. A mesh that had to be
        repaired and a link with an impossible tensor get a `PolhodeWarning`.
    """
    solid, volume = read_solid(as_path(path), density, mass, scale, link, isotopes, sheet, shell)
    return MassProperties(solid.mass, solid.center, solid.tensor, volume, solid.description)


def read_solid(
    path: Path,
    density: Any = None,
    mass: Any = None,
    scale: Any = 1.0,
    link: Any = None,
    isotopes: Any = False,
    sheet: Any = None,
    shell: Any = False,
) -> tuple[Solid, float | None]:
    """The shape with its options applied, and its volume if it has one."""
    if density is not None and mass is not None:
        raise InputError("density and mass conflict; give only one of them")
    if not (link is None or isinstance(link, str)):
        raise InputError(f"link must be a name, but is {show(link)}")
    for name, flag in (("isotopes", isotopes), ("shell", shell)):
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"{name} must be true or false, but is {show(flag)}")
    length = as_positive("scale", scale, single=True)
    per_volume = as_positive("density", 1.0 if density is None else density, single=True)
    total = None if mass is None else as_positive("mass", mass, single=True)

    with np.errstate(all="ignore"):
        solid = _read_by_kind(
            path, density is not None, link, bool(isotopes), sheet, bool(shell), float(length)
        )
        outline, description, volume, own = solid.outline, solid.description, None, solid.mass
        if outline is not None:
            outline = outline._replace(points=outline.points * length)
        if outline is not None and outline.kind == "mesh":
            extent = float(solid.mass * length ** (2 if shell else 3))
            volume, own = None if shell else extent, float(extent * per_volume)
            description += " at unit density" * (density is None and mass is None)
        own = own if total is None else float(total)
        tensor, center = solid.tensor / solid.mass * length**2 * own, solid.center * length
    lost = solid.tensor.any() and np.abs(tensor).max() < np.finfo(float).tiny
    if lost or not (0 < own < np.inf and np.isfinite([*tensor, center]).all()):
        raise InputError(f"{path}: the inertia is beyond the range of doubles; use other units")
    return Solid(own, center, tensor, outline, description), volume


def _read_by_kind(
    path: Path,
    has_density: bool,
    link: str | None,
    isotopes: bool,
    sheet: Any,
    shell: bool,
    scale: float,
) -> Solid:
    def refuse_options_other_than(own: str, kind: str) -> None:
        given = {"density": has_density, "link": link is not None, "isotopes": isotopes}
        given |= {"sheet": sheet is not None, "shell": shell}
        for name in given:
            if given[name] and name not in own.split():
                raise InputError(f"{name} does not apply to {path}, which holds {kind}")

    suffix = path.suffix.lower()
    if suffix in _ROBOTS:
        refuse_options_other_than("link", "a robot")
        return read_urdf(path, link)
    if is_workbook(path):
        refuse_options_other_than("sheet", "point masses")
        return read_workbook(path, sheet)
    if suffix == ".npy":
        refuse_options_other_than("", "point masses")
        return read_npy(path)
    if suffix in _TABLES + _MOLECULES:
        text = read_text(path, DATA_LIMIT)
        if suffix in _MOLECULES and is_molecule(text):
            refuse_options_other_than("isotopes", "a molecule")
            return parse_molecule(path, text, isotopes)
        if is_report(text):
            refuse_options_other_than("", "a CAD report")
            return parse_report(path, text)
        if mesh := mesh_in_text(path, text):
            refuse_options_other_than("density shell", "a mesh")
            return mesh_solid(path, mesh, scale, shell)
        refuse_options_other_than("", "point masses")
        return parse_points(path, text)
    if is_mesh(path):
        refuse_options_other_than("density shell", "a mesh")
        return mesh_solid(path, read_triangles(path), scale, shell)
    raise InputError(
        f"{path}: {suffix} is not a known kind of shape file. Use .csv, .txt, .xlsx or .npy for "
        "point masses, .stl, .obj or .ply for a mesh, .urdf for a robot or .xyz for a molecule."
    )
