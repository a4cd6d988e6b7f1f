"""The bifurcation diagram of permanent rotations."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..base._arrays import Array
from ..body._symmetry import angle_between, unit
from ..plot._figures import BLUE, GREEN, GREY, VERMILION, axes_for, legend_above
from ._geometry import E_Z
from ._stability import LINEARLY_STABLE, STABLE, UNSTABLE
from ._system import System
from ._table import vector

_STYLES = {
    STABLE: {"color": BLUE, "linestyle": "-"},
    LINEARLY_STABLE: {"color": GREEN, "linestyle": "-."},
    UNSTABLE: {"color": VERMILION, "linestyle": ":"},
}


def draw(sweep: Any, ax: Axes | None) -> Axes:
    """The tilt of each branch of a `Sweep` against the rate."""
    axes = axes_for(ax, (7.0, 4.6))
    reference, name = _reference(sweep._system)

    def tilt(vertical: Array) -> Array:
        return np.degrees(angle_between(vertical, reference))

    for branch in sweep.branches:
        family, rates, tilts = branch.rotations[0].family, branch.rate, tilt(branch.vertical)
        if family and family.kind == "sphere":
            axes.axvspan(rates[0], rates[-1], color=GREY, alpha=0.5)
            continue
        verdicts = branch.verdict
        edges = [0, *(np.flatnonzero(verdicts[1:] != verdicts[:-1]) + 1), len(verdicts)]
        for start, stop in itertools.pairwise(edges):
            part, style = slice(start, stop + 1), _STYLES[verdicts[start]]
            marker, width = "." if len(rates) == 1 else "", 3 if family else 1.6
            axes.plot(rates[part], tilts[part], marker=marker, linewidth=width, **style)

    for verdict, style in _STYLES.items():
        if any(verdict in branch.verdict for branch in sweep.branches):
            axes.plot([], [], label=verdict, **style)
    kinds = {family.kind for branch in sweep.branches if (family := branch.rotations[0].family)}
    if kinds - {"sphere"}:
        axes.plot([], [], color=GREY, linewidth=3, label="thick: a circle")
    if "sphere" in kinds:
        axes.plot([], [], "|", color=GREY, markersize=10, label="every direction")
    if sweep.changes:
        rates, tilts = np.transpose([(c.rate, tilt(c.vertical)) for c in sweep.changes])
        axes.plot(rates, tilts, "ko", markerfacecolor="white", label="change of stability")
    axes.set(xlabel="rate about the vertical", ylabel=f"tilt of {name} (degrees)")
    axes.set(ylim=(-6, 186), yticks=range(0, 181, 30))
    axes.margins(x=0)
    legend_above(axes, by_rows=False)
    return axes


def _reference(system: System) -> tuple[Array, str]:
    """The direction in the body whose tilt is drawn, and its name."""
    if (axis := system.symmetry_axis()) is not None:
        return axis, "the axis of symmetry"
    if system.polynomial.any():
        return E_Z, "the z axis"
    if system.weight.any():
        return unit(system.weight), "the centre of mass"
    if system.rotor.any():
        return unit(system.rotor), "the rotor"
    # All the verticals are principal axes, and this tells them apart.
    skew = unit(np.linalg.eigh(system.inertia)[1] @ [1.0, 2.0, 3.0])
    return skew, f"the direction {vector(skew.round(2))}"
