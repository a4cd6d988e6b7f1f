"""Shape models that give a radius on a grid of latitude and longitude."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
from scipy.special import cosdg, sindg

from ...base._arrays import Array, IndexArray
from ...base._errors import InputError, warn
from ...base._text import DESCRIPTION_LIMIT, read_text
from ._polygons import Mesh

_NAMES = {"lat": r"(?:co-?)?lat(?:itude)?", "lon": r"[ew]?lon(?:g|gitude)?", "r": r"r|rad|radius"}
_FEWEST = (3, 4)  # latitudes and longitudes
_ORDERS = ([0, 1, 2], [1, 0, 2], [1, 2, 0], [2, 1, 0])  # of their columns and the radius's
_IF_POINTS = "if the rows are points, put the header x y z above them"


def radius_grid(path: Path, titles: list[str], table: Array) -> Mesh | None:
    """The surface over a grid, or None if the table is not one. `titles` are the lines above it."""
    if table.shape[1] > 3 and np.all(np.diff(table[:, 0]) == 1):
        table = table[:, 1:]
    words = [re.findall(r"[a-z]+", title.lower()) for title in titles]
    if any({"x", "y", "z"} <= set(line) for line in words):
        return None
    if table.shape[1] > 3:
        pairs = (table.T[:2], table.T[1::-1])
        if table[:, 2].min() > 0 and any(_is_grid(*pair) and _covers(*pair) for pair in pairs):
            raise InputError(
                f"{path} looks like a grid of latitude and longitude, but any of its other columns "
                f"could be the radius, so keep only that one; {_IF_POINTS}"
            )
        return None
    named = next(filter(None, map(_named_columns, reversed(words))), None)
    for order in [named] if named else _ORDERS:
        latitude, longitude, radius = table[:, order].T
        # Unnamed, only the exact ends of their range tell radians from small lengths.
        in_radians = named or np.isclose(np.ptp(latitude), np.pi, rtol=1e-4)
        if in_radians and np.ptp(latitude) < 3.15 and 4.5 < np.ptp(longitude) < 6.29:
            latitude, longitude = _in_degrees(latitude), _in_degrees(longitude)
        if latitude.min() >= 0 and latitude.max() > 135:  # counted from the north pole
            latitude = 90 - latitude
        if named or (np.mean(radius > 0) > 0.9 and _is_grid(latitude, longitude)):
            side = "west" if _counts_west(path, words) else "east"
            mesh = _surface(path, latitude, -longitude if side == "west" else longitude, radius)
            return mesh._replace(remark=f"from radii, with longitude to the {side}")
    return None


def _in_degrees(radians: Array) -> Array:
    """Rounding must not hide a pole, or the end of the circle."""
    degrees = np.degrees(radians)
    quarters = 90 * np.round(degrees / 90)
    return np.where(np.abs(degrees - quarters) < 0.01, quarters, degrees)


def grid_faces(grid: IndexArray) -> IndexArray:
    """Two triangles for each cell of a grid of vertices."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def outwards(mesh: Mesh) -> Mesh:
    """A mesh whose winding is of our own making, turned round if need be."""
    corners = mesh.vertices[mesh.faces] / (np.abs(mesh.vertices).max() or 1)
    return mesh._replace(faces=mesh.faces[:, ::-1]) if np.linalg.det(corners).sum() < 0 else mesh


def _named_columns(words: list[str]) -> list[int] | None:
    """Where a header puts latitude, longitude and radius. A sentence that names them is none."""
    places = [
        next((i for i, word in enumerate(words) if re.fullmatch(name, word)), -1)
        for name in _NAMES.values()
    ]
    if min(places) < 0 or {"and", "of", "on", "at", "by"} & set(words):
        return None
    return [sorted(places).index(place) for place in places]


def _spans(latitude: Array, longitude: Array) -> tuple[bool, bool]:
    """Whether the latitudes reach to within a step of both poles, and the longitudes go round."""
    rings, meridians = np.unique(latitude), np.unique(longitude)
    return (
        rings.size >= _FEWEST[0]
        and max(90 - rings[-1], rings[0] + 90) <= 1.01 * np.diff(rings).max(),
        meridians.size >= _FEWEST[1] and 360 - np.ptp(meridians) <= 1.01 * np.diff(meridians).max(),
    )


def _covers(latitude: Array, longitude: Array) -> bool:
    return all(_spans(latitude, longitude))


def _is_grid(latitude: Array, longitude: Array) -> bool:
    """Whether these are most of a grid over the globe, or the beginning of one."""
    if np.abs(latitude).max() > 90 or np.ptp(longitude) > 360 or np.abs(longitude).max() > 360:
        return False
    cells = np.unique(latitude).size * np.unique(longitude).size
    filled = np.unique(latitude + 1j * longitude).size
    poles, circle = _spans(latitude, longitude)
    begun = (np.abs(latitude[0]) == 90) and (circle or (poles and longitude[0] in (0, -180, 360)))
    return filled > max(0.5 * cells, 0.9 * latitude.size, 13) and (
        (poles and circle) or bool(begun)
    )


def _surface(path: Path, latitude: Array, longitude: Array, radius: Array) -> Mesh:
    if radius.min() <= 0 or np.abs(latitude).max() > 90:
        raise InputError(
            f"{path}: every radius must be positive, and every latitude within ±90°; {_IF_POINTS}"
        )
    if not _covers(latitude, longitude):
        raise InputError(
            f"{path} looks like a grid of latitude, longitude and radius, but does not cover the "
            f"globe; {_IF_POINTS}"
        )
    rings, ring = np.unique(latitude, return_inverse=True)
    meridians, meridian = np.unique((longitude % 360).round(9), return_inverse=True)
    between, shape = np.abs(rings) < 90, (rings.size, meridians.size)
    cell = ring * meridians.size + meridian
    if missing := between.sum() * meridians.size - np.unique(cell[between[ring]]).size:
        raise InputError(
            f"{path} looks like a grid of latitude, longitude and radius, but lacks {missing} of "
            f"its rows; {_IF_POINTS}"
        )
    # A point that is listed again, at 360° or at a pole, gets the mean of its radii.
    sums, counts = (
        np.bincount(cell, w, shape[0] * shape[1]).reshape(shape) for w in (radius, None)
    )
    radii = sums[between] / counts[between]
    south, north = sums[[0, -1]].sum(axis=1) / counts[[0, -1]].sum(axis=1)
    radii = np.pad(radii, ((1, 1), (0, 0)))
    radii[0], radii[-1] = south, north
    rings = np.r_[-90, rings[between], 90][:, None]
    across = radii * cosdg(rings)
    points = np.stack([across * cosdg(meridians), across * sindg(meridians), radii * sindg(rings)])
    grid = np.arange(radii.size).reshape(radii.shape)
    return outwards(Mesh(points.reshape(3, -1).T, grid_faces(np.c_[grid, grid[:, 0]])))


def _counts_west(path: Path, words: list[list[str]]) -> bool:
    """Whether the header, or the PDS label beside the file, counts longitude to the west."""
    if any({"west", "wlon", "westward"} & set(line) for line in words):
        return True
    for suffix in (".lbl", ".LBL", ".xml"):
        if (label := path.with_suffix(suffix)).is_file() and label.stat().st_size:
            text = read_text(label, DESCRIPTION_LIMIT)
            if stated := re.search(r"(?i)longitude_direction\W+(?:positive )?(east|west)", text):
                return stated[1].lower() == "west"
            if re.search(r"(?i)\bwest", text):
                warn(
                    f"{path}: longitude is taken to the east, but {label.name} mentions the west. "
                    "If it is counted so, put the header 'latitude west_longitude radius' above "
                    "the rows, with the names in the order of the columns"
                )
                break
    return False
