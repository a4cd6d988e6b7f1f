"""An ellipsoid in 3D axes, with curves that fade where it hides them.

Matplotlib hides nothing in 3D. These artists look at the view each time they are drawn, so the
picture stays right when it is turned with the mouse or with `view_init`.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patheffects import withStroke
from mpl_toolkits.mplot3d import art3d, proj3d
from numpy.typing import NDArray

from ..base._arrays import Array, norm
from ._figures import GREY, VERMILION
from ._thinning import thin_curve

_SHADOW, _HIGHLIGHT = to_rgb("#C5CFDC"), to_rgb("#FAFCFF")
_SHADES = 32


def toward_viewer(elevation: float, azimuth: float) -> Array:
    """The unit vector to the eye, from matplotlib's angles in degrees."""
    up, around = np.radians([elevation, azimuth])
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


class Globe:
    """The ellipsoid `stretch @ u`, |u| = 1, in equal axes that show a ball of `radius`."""

    def __init__(self, ax: Any, stretch: Array, radius: float) -> None:
        self._ax, self._radius = ax, radius
        self._stretch, self._squeeze = stretch, np.linalg.inv(stretch)
        limits = (-radius, radius)
        ax.set(xlim=limits, ylim=limits, zlim=limits, proj_type="ortho")
        ax.set_box_aspect((1, 1, 1), zoom=1.7)
        ax.set_axis_off()
        ax.computed_zorder = False
        ax.add_artist(_Surface(stretch))

    def line(self, points: Array, faded: float = 0.0, **style: Any) -> None:
        """Draw `points (n, 3)`, with the opacity `faded` where they are hidden."""
        self._ax.add_line(_Curve(points, self._squeeze, faded, **style))

    def path(self, points: Array, label: str) -> None:
        """Draw the subject of the picture and its first point, and turn it to face the viewer."""
        shown, style = thin_curve(points)
        self.line(shown, 0.3, color=VERMILION, label=label, zorder=4, **style)
        dot = {"linestyle": "none", "marker": "o", "color": "black", "markeredgecolor": "white"}
        self.line(points[:1], 0.4, label="first sample", zorder=5, **dot)

        # Of views from which all three axes are distinct, take the first that shows nearly most.
        views = list(itertools.product((20, -20), (35, 55, 125, 145, -55, -35, -145, -125)))
        some = shown[:: 1 + len(shown) // 500]
        seen = np.array([self._facing(some, toward_viewer(*view)) for view in views])
        self._ax.view_init(*views[np.argmax(seen >= seen.max() - 0.1)])

    def axes(self, names: Sequence[str], scaled: bool) -> None:
        """Draw the three axes, named at their nearer ends, with the value there if `scaled`."""
        eye = toward_viewer(self._ax.elev, self._ax.azim)
        ray = self._squeeze @ eye / norm(self._squeeze @ eye)
        halo = withStroke(linewidth=3, foreground=self._ax.get_facecolor())
        for name, direction in zip(names, np.diag(np.sign(eye)), strict=True):
            # An axis runs from the surface to a little beyond the outline, as seen from the eye.
            surface = 1 / float(norm(self._squeeze @ direction))
            outline = 1 / norm(np.cross(self._squeeze @ direction, ray))
            radius = self._radius / norm(np.cross(direction, eye))
            length = float(f"{min(outline + 0.2 * radius, 0.8 * radius):.1e}")
            along = np.linspace(min(surface, length), length, 50)[:, None] * direction
            points = np.concatenate([along, np.full((1, 3), np.nan), -along])
            self.line(points, color=GREY, linewidth=0.8, zorder=3)
            sign = "−" if direction.sum() < 0 else ""
            value = f"{sign}{length:g}"
            # A long name would run off the side of the page, and two lines into the title.
            space = " " if len(value) < 6 or direction[2] else "\n"
            text = f"{name} ={space}{value}" if scaled else sign + name
            # A level axis is named under its end and the upright one beyond it.
            above = (eye[2] < 0) != bool(direction[2])
            place = {"ha": "center", "va": "bottom" if above else "top"}
            tip = along[-1] + (0, 0, (0.02 if above else -0.02) * self._radius)
            self._ax.text(*tip, text, zorder=6, path_effects=[halo], **place)

    def _facing(self, points: Array, eye: Array) -> float:
        """How squarely the surface at these points faces the eye, on average."""
        normals = points @ self._squeeze.T @ self._squeeze
        lengths = norm(normals)
        return float(np.mean(np.maximum(normals @ eye, 0) / np.where(lengths > 0, lengths, 1)))


def _view(ax: Any) -> Array:
    """Unit vectors to the right of the screen, to its top and to the eye."""
    right, up = (row / norm(row) for row in ax.get_proj()[:2, :3])
    return np.array([right, up, np.cross(right, up)])


def hidden(points: Array, squeeze: Array, eye: Array) -> NDArray[np.bool_]:
    """Which points lie within the ellipsoid's outline and in its further half, or beyond."""
    u, ray = points @ squeeze.T, squeeze @ eye
    ray = ray / norm(ray)
    return (u @ ray < 0) & (norm(np.cross(u, ray)) < 1 + 1e-6)


class _Curve(art3d.Line3D):  # type: ignore[misc]
    def __init__(self, points: Array, squeeze: Array, faded: float, **style: Any) -> None:
        super().__init__(*points.T, **style)
        self._squeeze, self._faded = squeeze, faded

    @allow_rasterization  # type: ignore[untyped-decorator]
    def draw(self, renderer: Any) -> None:
        points = np.array(self.get_data_3d())
        own = {"color": self.get_color(), "alpha": self.get_alpha()}
        behind = hidden(points.T, self._squeeze, _view(self.axes)[2])
        faded = behind.copy()
        if self.get_linestyle() == "None":
            # Transparent dots would pile up to the full colour.
            pale = np.average([to_rgb(own["color"]), _HIGHLIGHT], 0, [self._faded, 1 - self._faded])
            style: dict[str, Any] = {"color": tuple(pale)}
        else:
            # The faded part runs one point further each way, to meet the rest.
            faded[1:] |= behind[:-1]
            faded[:-1] |= behind[1:]
            style = {"alpha": self._faded}
        try:
            if self._faded:
                self._draw_part(renderer, np.where(faded, points, np.nan), style)
            self._draw_part(renderer, np.where(behind, np.nan, points), own)
        finally:
            self.set_data_3d(*points)
            self.set(**own)
            self.stale = False

    def _draw_part(self, renderer: Any, points: Array, style: dict[str, Any]) -> None:
        self.set_data_3d(*points)
        self.set(**style)
        super().draw(renderer)


class _Surface(PolyCollection):
    """The shaded ellipsoid, as nested curves of equal brightness."""

    def __init__(self, stretch: Array) -> None:
        colors = np.linspace(_SHADOW, _HIGHLIGHT, _SHADES)
        widths = [0.8] + [0.0] * (_SHADES - 1)
        super().__init__([], facecolors=colors, edgecolors=GREY, linewidths=widths, zorder=1)
        self._stretch = stretch

    def do_3d_projection(self) -> float:
        # On the unit sphere, before it is stretched, the curves are circles around the light.
        _, up, eye = (np.linalg.solve(self._stretch, row) for row in _view(self.axes))
        eye = eye / norm(eye)
        up = up - (up @ eye) * eye
        up = up / norm(up)
        right = np.cross(up, eye)
        turn = np.linspace(0, 2 * np.pi, 181)[:, None]
        radii = np.linspace(1, 0.01, _SHADES)[:, None, None] ** 0.5
        circles = radii * (np.cos(turn) * right + np.sin(turn) * up)
        points = (circles + (1 - radii) * 0.4 * (up - right)) @ self._stretch.T
        x, y, _ = proj3d.proj_transform(*points.reshape(-1, 3).T, self.axes.get_proj())  # type: ignore[union-attr]
        self.set_verts(list(np.stack([x, y], axis=-1).reshape(_SHADES, -1, 2)))
        return 0.0
