"""The path in space of a point of the body."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..base import _rotations
from ..base._arrays import Array, as_array, norm
from ..base._errors import InputError
from ..model._samples import Samples
from ._figures import BLUE, GREY, axes_for, legend_at_foot
from ._globe import Globe
from ._samples import one_body


def sphere_path(motion: Samples, point: ArrayLike = (0, 0, 1), ax: Axes | None = None) -> Axes:
    """Draw the path in space of a body axis or a vertex, on its sphere about the pivot.

    For a motion free of torque, the direction of the angular momentum G is marked.

    Parameters
    ----------
    motion : Motion
        Of one body.
    point : array_like, shape (3,)
        In body axes, from the pivot. By default, the tip of the body's z axis.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D
    """
    motion = one_body(motion, "a path on the sphere")
    position = as_array("point", point, (3,), single=True)
    radius = float(norm(position))
    if radius == 0:
        raise InputError("point is the pivot, which does not move; try an axis, such as (0, 0, 1)")

    axes = axes_for(ax, (5.0, 5.5), solid=True)
    globe = Globe(axes, radius * np.eye(3), 1.5 * radius)
    globe.line(radius * _graticule(), color=GREY, linewidth=0.4, zorder=2)
    globe.path(_rotations.to_space(motion.quaternion, position), "path")
    momentum = motion.momentum_space[:1]
    if motion._problem.loads.free and momentum.any():
        mark = {"linestyle": "none", "marker": "D", "color": BLUE, "markeredgecolor": "white"}
        globe.line(radius * (momentum / norm(momentum)), 0.4, label="G", zorder=5, **mark)
    globe.axes("XYZ", scaled=False)
    listed = ", ".join(f"{value:.3g}" for value in position)
    axes.set_title(f"the body's point ({listed}) in space", fontsize="medium")
    legend_at_foot(axes)
    return axes


def _graticule() -> Array:
    """Meridians and parallels every 30° on the unit sphere, parted by NaN."""
    turn = np.append(np.linspace(0, 2 * np.pi, 181), np.nan)
    steps = np.radians(np.arange(0, 180, 30))[:, None]
    meridians, parallels = np.broadcast_arrays(steps, turn), np.broadcast_arrays(turn, steps[1:])
    around, down = np.concatenate([meridians, parallels], axis=1).reshape(2, -1)
    return np.stack([np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)], 1)
