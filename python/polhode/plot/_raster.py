"""Shaded triangles through a depth buffer.

Sorting whole faces, as matplotlib does, goes wrong for a hollow part and for an arrow that passes
through the body, and is too slow for a film of a mesh.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import NDArray
from PIL import Image

from ..base._arrays import Array, IndexArray

_SHADES = 28
_OVERSAMPLING = 2
_LIGHT = np.array([-0.35, 0.5, 0.79])


def render(triangles: Array, paints: IndexArray, colors: Sequence[str], size: int) -> Image.Image:
    """A square picture on white of `triangles (n, 3, 3)`, in `colors[paints]` (at most nine).

    Coordinates run from −1 to 1: to the right, upward, and toward the viewer.
    """
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    # Either side of a face may be the outside, so light the side that is seen.
    lengths = np.copysign(np.linalg.norm(normals, axis=1), normals[:, 2])
    light = np.clip(normals @ _LIGHT / np.where(lengths == 0, 1, lengths), 0, 1)
    codes = 1 + paints * _SHADES + np.rint(light * (_SHADES - 1)).astype(np.intp)
    shades = np.linspace(0.6, 1, _SHADES)[:, None] * np.array([*map(to_rgb, colors)])[:, None]
    palette = np.rint(255 * np.append(np.ones(3), shades)).astype(np.uint8)

    width = size * _OVERSAMPLING
    pixels = (triangles * (1, -1, 1) + 1) * (width / 2) - 0.5
    picture = Image.fromarray(_nearest_codes(pixels, codes, width))
    picture.putpalette(palette.tobytes())
    return picture.convert("RGB").reduce(_OVERSAMPLING)


def _nearest_codes(triangles: Array, codes: IndexArray, width: int) -> NDArray[np.uint8]:
    """At each pixel, the code of the nearest triangle that covers its centre, or zero."""
    order = np.argsort(triangles[:, :, 1], axis=1)
    top, middle, bottom = triangles[np.arange(len(triangles)), order.T]

    # Cut each triangle into rows, which run from its long edge to one of the two short ones.
    first, count = _covered(top[:, 1], bottom[:, 1], width)
    y = np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())
    top, middle, bottom = (np.repeat(corner, count, axis=0) for corner in (top, middle, bottom))
    upper = (y < middle[:, 1])[:, None]
    one = _crossing(top, bottom, y)
    other = _crossing(np.where(upper, top, middle), np.where(upper, middle, bottom), y)
    codes = np.repeat(codes, count)

    # Cut each row into pixels.
    ends = one[:, 0], other[:, 0]
    first, count = _covered(np.minimum(*ends), np.maximum(*ends), width)
    slope = (other[:, 2] - one[:, 2]) / np.where(count > 0, other[:, 0] - one[:, 0], 1)
    step = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    depth = np.repeat(one[:, 2] + slope * (first - one[:, 0]), count)
    depth += np.repeat(slope, count) * step

    # With the depth in the high bits and the code in the low byte, the largest key is the nearest.
    keys = ((depth + width) * (2**21 / width)).astype(np.int32) << 8 | np.repeat(
        codes.astype(np.int32), count
    )
    nearest = np.zeros(width * width, np.int32)
    np.maximum.at(nearest, np.repeat(y * width + first, count) + step, keys)
    return nearest.astype(np.uint8).reshape(width, width)


def _covered(low: Array, high: Array, width: int) -> tuple[IndexArray, IndexArray]:
    """The first whole number in each [low, high) that is on the screen, and how many there are."""
    first, last = (np.clip(np.ceil(end), 0, width).astype(np.intp) for end in (low, high))
    return first, last - first


def _crossing(start: Array, end: Array, y: IndexArray) -> Array:
    """Where edges cross their rows."""
    return start + (end - start) * ((y - start[:, 1]) / (end[:, 1] - start[:, 1]))[:, None]
