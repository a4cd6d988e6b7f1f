"""The figures of the coordinate method."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..base._arrays import Array, IndexArray, norm, show
from ..base._errors import InputError
from ..body._symmetry import any_normal, unit
from ..plot._figures import BLUE, COLORS, GREY, VERMILION, figure_for, legend_at_foot
from ..plot._samples import Timeline
from ..plot._series import draw_line, label_axes
from ..plot._thinning import thin_curve

_MOST_TRACES = 64
_MOST_DOTS = 2000
_FIRST = {"linestyle": "none", "marker": "o", "color": "black", "markeredgecolor": "white"}


def draw(motion: Any, figure: Figure | None, points: Any) -> Figure:
    """The four panels of a `PointMotion`."""
    timeline = Timeline(motion.t, np.ones(motion.t.shape, dtype=bool), ())
    t, omega, energy = timeline.t, timeline(motion.omega_space)[0], timeline(motion.energy)[0]
    positions = motion.positions.reshape(t.size, -1, 3)
    first = positions[np.argmin(motion.t)]
    traced = _as_indices(points, first)
    if motion._start is None:
        momentum, initial = np.zeros(3), energy[np.argmin(np.abs(t))]
    else:
        momentum, initial = motion._start[1], np.dot(*motion._start) / 2

    page = figure_for(figure, (10.5, 7.6))
    grid = page.add_gridspec(2, 2, height_ratios=(5, 2))
    traces = timeline(motion.positions[..., traced, :])[0]
    _draw_traces(page.add_subplot(grid[0, 0], projection="3d"), first, traced, traces)
    _draw_hodograph(page.add_subplot(grid[0, 1]), omega, momentum)
    series = {"|ω|": norm(omega), "(T − T₀) / T₀": (energy - initial) / (initial or 1.0)}
    for column, (name, values) in enumerate(series.items()):
        axes = page.add_subplot(grid[1, column])
        draw_line(axes, t, values, color=BLUE)
        label_axes(axes, t, name)
        axes.set_title(("size of ω", "error of the energy")[column], fontsize="medium")
    return page


def _as_indices(points: Any, positions: Array) -> IndexArray:
    if points is None:
        return np.array([np.argmax(norm(positions))])
    count = len(positions)
    try:
        indices = np.atleast_1d(points)
    except ValueError:
        indices = np.empty(0)
    whole = indices.dtype.kind in "iu" and indices.ndim == 1
    if not (
        whole
        and 0 < indices.size <= _MOST_TRACES
        and -count <= indices.min() <= indices.max() < count
    ):
        raise InputError(
            f"points must be from 1 to {_MOST_TRACES} indices below {count}, but is {show(points)}"
        )
    return indices.astype(np.intp) % count


def _draw_traces(ax: Any, first: Array, traced: IndexArray, traces: Array) -> None:
    # Matplotlib's 3D axes lose their ticks and their picture far from the size 1.
    radius = float(norm(first).max())
    power = 0 if 1e-3 <= radius <= 1e4 else int(np.floor(np.log10(radius)))
    scale = 10.0**-power
    for i, index in enumerate(traced):
        shown, style = thin_curve(scale * traces[:, i])
        label = f"point {index}" if len(traced) <= len(COLORS) else None
        ax.plot(*shown.T, color=COLORS[i % len(COLORS)], label=label, **style)
    body = scale * first[:: -(-len(first) // _MOST_DOTS)]
    size = np.clip(30 / np.sqrt(len(body)), 1, 4)
    ax.plot(*body.T, "o", color=GREY, markersize=size, markeredgewidth=0, label="all, at first")
    ax.plot(*(scale * traces[0]).T, **_FIRST)
    limits, suffix = (-scale * radius, scale * radius), f" / 1e{power}" * bool(power)
    ax.set(xlim=limits, ylim=limits, zlim=limits, proj_type="ortho")
    ax.set(xlabel="X" + suffix, ylabel="Y" + suffix, zlabel="Z" + suffix)
    ax.set_box_aspect((1, 1, 1), zoom=0.88)
    ax.locator_params(nbins=4)
    ax.set_title("traces in space", fontsize="medium")
    ax.legend(loc="upper left", fontsize="small", edgecolor="none", borderaxespad=0)


def _draw_hodograph(ax: Any, omega: Array, momentum: Array) -> None:
    """The tip of ω keeps to a plane normal to the momentum, and is seen from the momentum's tip."""
    known = bool(momentum.any())
    normal = unit(momentum) if known else np.array([0.0, 0.0, 1.0])
    first, name = any_normal(normal), "XYZ"[np.argmin(np.abs(normal))]
    tips = omega @ np.array([first, np.cross(normal, first)]).T
    shown, style = thin_curve(tips)
    ax.plot(*shown.T, color=VERMILION, label="ω", **style)
    ax.plot(*tips[0], label="first sample", **_FIRST)
    if known:
        ax.plot(0, 0, "+", color=GREY, label="G")
        ax.set(xlabel=f"ω along the projection of {name}", ylabel=f"ω along G × {name}")
    else:
        ax.set(xlabel="$ω_X$", ylabel="$ω_Y$")
    # A steady spin is a point; do not magnify its rounding errors into a curve.
    extent, rate = norm(tips).max(), norm(omega).max()
    edge = 1.08 * extent if extent > 1e-9 * rate else rate or 1.0
    ax.update_datalim([(-edge, -1.12 * edge), (edge, edge)])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_title("hodograph of ω" + ", seen along the momentum G" * known, fontsize="medium")
    legend_at_foot(ax)
