"""The pictures of sensitivities and of sections."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..base._arrays import Array, as_floats, norm
from ..base._errors import InputError
from ..plot._figures import BLUE, COLORS, axes_for, figure_for, legend_above
from ._parameters import label_of

_QUARTERS = ["−π", "−π/2", "0", "π/2", "π", "3π/2", "2π"]


def draw_gains(result: Any, figure: Any) -> Any:
    """The norms of the blocks of Φ and of the derivatives; of an ensemble, median and range."""
    motion, problem = result.motion, result.motion._problem
    if motion.t.size < 2 or not problem.size:
        raise InputError("this picture needs a motion at two times or more")
    figure, order = figure_for(figure, (8.0, 5.6)), np.argsort(motion.t.ravel())
    causes = [
        ("first ω", result.transition[..., :3]),
        ("first attitude", result.transition[..., 3:]),
    ]
    causes += [(label_of(key).replace("$", r"\$"), a) for key, a in result.derivatives.items()]
    panels, t = figure.subplots(2, sharex=True), motion.t.ravel()[order]
    for ax, rows, name in zip(panels, (np.s_[:3], np.s_[3:]), ("|δω|", "|δθ|"), strict=True):
        for (label, array), color in zip(causes, itertools.cycle(COLORS)):
            blocks = array.reshape(problem.size, t.size, 6, -1)[:, order, rows]
            gain = np.linalg.norm(blocks, 2, axis=(2, 3))
            gain[:, (t == problem.t0) | ~gain.any(axis=0)] = np.nan
            ax.plot(t, np.median(gain, axis=0), color=color, label=f" {label}", lw=1.2)
            if len(gain) > 1:
                ax.fill_between(t, gain.min(axis=0), gain.max(axis=0), color=color, alpha=0.2, lw=0)
        ax.set(yscale="log", ylabel=f"{name} for a unit change")
        ax.grid(alpha=0.3)
    panels[1].set_xlabel("t")
    legend_above(panels[0], "median and range of the members" if motion.shape else None)
    return figure


def draw_section(result: Any, x: Any, y: Any, ax: Any) -> Any:
    """The crossings, as dots that shrink as they grow in number."""
    if (x is None) != (y is None):
        raise InputError("give both x and y, or neither")
    labels: dict[str, Any] = {}
    if x is not None:
        x, y = as_floats("x", x), as_floats("y", y)
        if not x.shape == y.shape == result.t.shape:
            raise InputError(
                f"x and y must have one value for each crossing, shape {result.t.shape}, but have "
                f"{x.shape} and {y.shape}"
            )
    elif (axis := _only_axis(result.motion.omega)) is not None:
        x, y = _angle_about(axis, result.motion.quaternion), result.motion.omega @ axis
        labels = {"xlabel": "angle", "ylabel": "rate", "xlim": (-np.pi, np.pi)}
    else:
        x, y = result.points[..., 0], result.points[..., 1]
        labels = {"xlabel": "$l$", "ylabel": "$L/G$", "xlim": (0, 2 * np.pi), "ylim": (-1, 1)}

    ax, size = axes_for(ax, (7.0, 5.2)), float(np.clip(260 / np.sqrt(x.size + 1), 1, 5))
    orbits = [array.reshape(-1, array.shape[-1]) for array in (x, y)]
    style = {"markersize": size, "markeredgewidth": 0, "rasterized": x.size > 20_000}
    for number, color in enumerate((BLUE, *COLORS[:2], *COLORS[3:], "black")):
        ax.plot(*(array[number::8].ravel() for array in orbits), "o", color=color, **style)
    ax.set(**labels)
    if limits := labels.get("xlim"):
        ax.set_xticks(
            np.linspace(limits[0], limits[1], 5), _QUARTERS[:5] if limits[0] else _QUARTERS[2:]
        )
    return ax


def _only_axis(omega: Array) -> Array | None:
    rates = omega[~np.isnan(omega[..., 0])]
    if len(rates) < 2 or not rates.any():
        return None
    axis = rates[norm(rates).argmax()]
    axis = axis / norm(axis) * np.sign(axis[np.abs(axis).argmax()])
    return axis if norm(np.cross(rates, axis)).max() <= 1e-9 * norm(rates).max() else None


def _angle_about(axis: Array, quaternion: Array) -> Array:
    """The twist about a body axis, counted from the attitude that the shortest turn gives."""
    twist = 2 * np.arctan2(quaternion[..., :3] @ axis, quaternion[..., 3])
    return (twist + np.pi) % (2 * np.pi) - np.pi
