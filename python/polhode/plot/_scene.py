"""One frame of a film: the body with its axes, ω and G."""

from __future__ import annotations

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from ..base._arrays import Array, norm
from ..model._samples import Samples
from ._figures import COLORS, GREY
from ._globe import toward_viewer
from ._raster import render
from ._solids import PLAIN, body_solid, join, painted, rod

_OMEGA, _MOMENTUM = PLAIN + 1, PLAIN + 2
# Faces have the colours of their axes, and the opposite ones are pale, so that a flip shows.
_PAINTS = (
    *("#FF8F3D", "#1FBF8F", "#2F8FDB", "#FFE0C2", "#CFF2E4", "#CBE4FA"),
    *("#D5DCE6", "#33373D", "#C04A96"),
)
# Lengths are in units of the body's reach from the pivot.
_HALF_WIDTH, _LONGEST_OMEGA, _LONGEST_MOMENTUM = 1.6, 1.2, 1.42


class Scene:
    """Draws any sample of the motion of one body, from a fixed camera."""

    def __init__(self, motion: Samples, size: int) -> None:
        self._size, self._t, self._matrix = size, motion.t, motion.matrix
        self._omega = _scaled(motion.omega_space, _LONGEST_OMEGA)
        self._momentum = _scaled(motion.momentum_space, _LONGEST_MOMENTUM)
        self._body = body_solid(motion.body)
        if motion.body.center_of_mass.any():
            center = self._body.triangles.mean(axis=(0, 1))
            self._body = join(self._body, painted(rod(center, 0.02), PLAIN))
        self._stroke = max(1, size // 240)
        self._font = ImageFont.truetype(findfont("DejaVu Sans"), size // 26)
        span = np.ptp(self._t) / len(self._t) or abs(self._t[0]) or 1.0
        self._digits = int(np.log10(max(np.abs(self._t).max() / span, 1))) + 2

        # Look from where G and the body's longest axis are least foreshortened.
        longest = self._matrix @ motion.body.principal_axes.apply((1, 0, 0))
        eyes = np.array([toward_viewer(20, azimuth) for azimuth in (35, 55, -35, -55)])
        end_on = (self._momentum @ eyes.T) ** 4 + (longest @ eyes.T) ** 4
        eye = eyes[np.argmin(end_on.mean(axis=0).round(1))]
        right = np.cross((0, 0, 1), eye) / np.hypot(*eye[:2])
        self._camera = np.array([right, np.cross(eye, right), eye]).T / _HALF_WIDTH

    def solids(self, i: int) -> Image.Image:
        """The body and the two arrows at sample `i`."""
        triangles, paints = join(
            self._body._replace(triangles=self._body.triangles @ self._matrix[i].T),
            painted(rod(self._omega[i], 0.018, head=2.8), _OMEGA),
            painted(rod(self._momentum[i], 0.013, head=3.6), _MOMENTUM),
        )
        return render(triangles @ self._camera, paints, _PAINTS, self._size)

    def frame(self, i: int) -> Image.Image:
        """The same, with the names, the time and the axes."""
        picture, omega, momentum = self.solids(i), self._omega[i], self._momentum[i]
        pen = ImageDraw.Draw(picture)
        for name, tip, paint, side in (("ω", omega, _OMEGA, -1), ("G", momentum, _MOMENTUM, 1)):
            if tip.any():
                x, y, _ = tip @ self._camera
                if norm(tip) < 1:  # it may lie wholly inside the body
                    pen.line([self._pixel(0, 0), self._pixel(x, y)], _PAINTS[paint], self._stroke)
                # The two are often parallel, so their names go on opposite sides.
                across = 0.08 * side * np.exp(1j * np.arctan2(-x, y))
                self._write(pen, x + across.real, y + across.imag, name, _PAINTS[paint])
        self._write(pen, -0.95, 0.92, f"t = {self._t[i]:#.{self._digits}g}", "black", anchor="lm")
        self._triad(pen, -0.78, np.eye(3), "XYZ", (GREY,) * 3)
        self._triad(pen, 0.76, self._matrix[i].T, "xyz", COLORS[:3])
        return picture

    def _triad(
        self, pen: ImageDraw.ImageDraw, x: float, axes: Array, names: str, colors: tuple[str, ...]
    ) -> None:
        """Three small axes in a lower corner."""
        y, tips = -0.76, 0.21 * axes @ self._camera
        for j in np.argsort(tips[:, 2]):
            ends = [self._pixel(x, y), self._pixel(x + tips[j, 0], y + tips[j, 1])]
            pen.line(ends, fill=colors[j], width=self._stroke)
            self._write(pen, x + 1.35 * tips[j, 0], y + 1.35 * tips[j, 1], names[j], colors[j])

    def _write(
        self, pen: ImageDraw.ImageDraw, x: float, y: float, text: str, ink: str, anchor: str = "mm"
    ) -> None:
        pen.text(self._pixel(x, y), text, fill=ink, font=self._font, anchor=anchor)

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        return (1 + x) * self._size / 2, (1 - y) * self._size / 2


def _scaled(vectors: Array, longest: float) -> Array:
    return vectors / (norm(vectors).max() or 1.0) * longest
