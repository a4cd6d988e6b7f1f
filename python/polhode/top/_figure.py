"""The averaged motion of a top, over its full motion."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..base import _inertia, _rotations
from ..base._arrays import Array
from ..body._symmetry import angle_between
from ..model._samples import Samples
from ..plot._figures import BLUE, COLORS, ORANGE, figure_for, legend_above
from ..plot._samples import Timeline, one_body, require_one_body
from ..plot._series import draw_line, label_axes
from ._perturbation import split_torque

_PANELS = {
    "vertical_momentum": "vertical momentum $G_z$",
    "energy": "energy $H$",
    "spin": "spin $r$",
    "nutation": "nutation θ (degrees)",
    "roots": "roots in cos θ",
}


def draw(slow: Any, full: Any, figure: Figure | None) -> Figure:
    """A `SlowMotion` of one body, over its full motion if that is given."""
    timeline = Timeline(slow.t, slow.reached, slow.shape, "slow")
    require_one_body(slow.shape, "this picture", "slow")
    if slow.shape:
        return draw(slow[(0,) * len(slow.shape)], full, figure)
    if full is not None:
        full = one_body(full, "this picture", "full")

    page, t = figure_for(figure, (11.0, 6.2)), timeline.t
    grid = page.add_gridspec(2, 6)
    places = [grid[0, :2], grid[0, 2:4], grid[0, 4:], grid[1, :3], grid[1, 3:]]
    axes = {name: page.add_subplot(place) for name, place in zip(_PANELS, places, strict=True)}
    if full is not None:
        for name, values in _before_averaging(slow, full).items():
            shown = np.degrees(values) if name == "nutation" else values
            width = 0.7 if name == "nutation" else 3.0
            draw_line(axes[name], full.t, shown, color=ORANGE, linewidth=width, label="full")
    for name in ("vertical_momentum", "energy", "spin"):
        draw_line(axes[name], t, timeline(getattr(slow, name))[0], color=BLUE, label="averaged")
    for bound in np.degrees(timeline(slow.nutation_bounds)[0]).T:
        draw_line(axes["nutation"], t, bound, color=BLUE)
    _draw_roots(axes["roots"], t, timeline(slow.roots)[0])
    for name, quantity in _PANELS.items():
        label_axes(axes[name], t, quantity)
    if full is not None:
        legend_above(axes["energy"])
    return page


def _before_averaging(slow: Any, full: Samples) -> dict[str, Array]:
    """Gz, H, r and θ along the full motion of the same top."""
    nutation = angle_between(_rotations.to_body(full.quaternion, slow.vertical), slow.axis)
    # `full.energy` would also count the potential of a perturbation, which `slow.energy` does not.
    potential = split_torque(slow._problem, slow.t.ravel()).potential(full.t, np.cos(nutation))
    return {
        "vertical_momentum": full.momentum_space @ slow.vertical,
        "energy": _inertia.kinetic_energy(slow.body.inertia, full.omega) + potential,
        "spin": full.omega @ slow.axis,
        "nutation": nutation,
    }


def _draw_roots(ax: Any, t: Array, roots: Array) -> None:
    finite = np.isfinite(roots)
    for i in np.flatnonzero(finite.any(axis=0)):
        root = np.where(finite[:, i], roots[:, i], np.nan)
        if i == 2:
            # No line joins the places of a third root that changes sides.
            root[1:][np.diff(root > roots[:, :2].mean(axis=1))] = np.nan
        draw_line(ax, t, root, color=COLORS[i], label=f"$u_{i + 1}$")
    # A fast top's third root is far away, and would flatten the other two.
    if np.abs(roots[finite]).max(initial=0) > 4:
        ax.set_yscale("symlog", linthresh=1, linscale=2)
        # The other two are cosines, which powers of ten would leave without a tick.
        limits, decades = ax.get_ylim(), ax.get_yticks()
        ax.set_yticks(np.union1d(decades, [-1, -0.5, 0, 0.5, 1]))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.set_ylim(min(limits[0], 0), max(limits[1], 1))
    legend_above(ax)
