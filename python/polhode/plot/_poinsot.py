"""Poinsot's two curves: the path of ω in the body, and in space."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..base._arrays import Array, norm
from ..base._errors import InputError
from ..model._samples import Samples
from ._figures import BLUE, GREY, VERMILION, axes_for, legend_at_foot
from ._globe import Globe
from ._neighbours import level_curves
from ._samples import one_body
from ._thinning import thin_curve

# A needle's ellipsoid is cut off at this many times the size of the polhode.
_LONGEST_VIEW = 6.0


def polhode(motion: Samples, ax: Axes | None = None) -> Axes:
    """Draw the path of ω in the body, on the inertia ellipsoid.

    Around it lie the other free motions of the same energy and the separatrices between their
    families. Under a torque the ellipsoid is that of the greatest kinetic energy, so that the path
    lies within it.

    Parameters
    ----------
    motion : Motion
        Of one body.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D
    """
    motion = one_body(motion, "the polhode")
    axes, body = axes_for(ax, (5.0, 5.5), solid=True), motion.body
    largest, principal = body._frame.moments.max(), body._frame.axes
    moments = body._frame.moments / largest
    # The unit of ω in which the ellipsoid is Σ moments ω² = 1.
    unit = float(norm(motion.omega @ principal * np.sqrt(moments)).max())
    moving, free = unit > 0, motion._problem.loads.free
    size = norm(motion.omega).max() / unit if moving else 1.0
    reach = min(moments.min() ** -0.5, _LONGEST_VIEW * size)
    unit = unit or 1.0

    radius = max(1.3 * reach, 1.65 * min(np.median(moments) ** -0.5, reach))
    globe = Globe(axes, unit * principal / np.sqrt(moments), unit * radius)
    globe.path(motion.omega, "ω")
    if moving:
        rotor = body.rotor_momentum @ principal / largest / unit
        styles: list[dict[str, Any]] = [
            {"label": "neighbours", "color": GREY, "linewidth": 0.6, "zorder": 2},
            {"label": "separatrices", "color": BLUE, "linewidth": 1.1, "zorder": 3},
        ]
        for curves, style in zip(level_curves(moments, rotor, 1.5 * reach), styles, strict=True):
            if curves.size:
                globe.line(unit * curves @ principal.T, alpha=1 if free else 0.35, **style)
    globe.axes([rf"$\omega_{axis}$" for axis in "xyz"], scaled=moving)
    if not moving:
        title = "at rest: the shape of the inertia ellipsoid"
    elif free:
        title = "polhode on the inertia ellipsoid"
    else:
        title = "ω within the ellipsoid of its greatest energy"
    axes.set_title(title, fontsize="medium")
    legend_at_foot(axes)
    return axes


def herpolhode(motion: Samples, ax: Axes | None = None) -> Axes:
    """Draw the path of ω in the invariable plane, between the two circles that it touches.

    The plane is seen from the tip of the angular momentum G. Its first axis is the projection of
    the space axis that lies nearest to it. A gyrostat's ω leaves the plane, and is projected.

    Parameters
    ----------
    motion : Motion
        Of one body, free of torque.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    motion = one_body(motion, "the herpolhode")
    if not motion._problem.loads.free:
        raise InputError(
            "the herpolhode needs a motion free of torque, since only that has an invariable "
            f"plane, but the torque is {motion.torque!r}; try plot.polhode or plot.sphere_path"
        )
    momentum = motion.momentum_space[0]
    if not momentum.any():
        raise InputError("the angular momentum of motion is zero, so it has no invariable plane")
    normal = momentum / norm(momentum)
    nearest = np.argmin(np.abs(normal))
    second = np.cross(normal, np.eye(3)[nearest])
    second /= norm(second)
    points = motion.omega_space @ np.array([np.cross(second, normal), second]).T

    axes = axes_for(ax, (5.2, 5.5))
    shown, style = thin_curve(points)
    axes.plot(*shown.T, color=VERMILION, label="ω", **style)
    axes.plot(*points[0], "o", color="black", markeredgecolor="white", label="first sample")
    axes.plot(0, 0, "+", color=GREY, label="G")
    extent = norm(shown).max()
    if motion.body.rotor_momentum.any():
        axes.set_title("ω projected on the invariable plane", fontsize="medium")
    else:
        axes.set_title("herpolhode in the invariable plane", fontsize="medium")
        radii = _bounding_radii(motion)
        turn = np.append(np.linspace(0, 2 * np.pi, 241), np.nan)
        circles = (np.outer(radii, wave(turn)).ravel() for wave in (np.cos, np.sin))
        axes.plot(*circles, "--", color=BLUE, linewidth=0.9, label="bounding circles")
        extent = max(extent, radii[1])
    # A steady spin is a point; do not magnify its rounding errors into a curve.
    rate = norm(motion.omega[0])
    edge = 1.08 * extent if extent > 1e-12 * rate else rate or 1.0
    name = "XYZ"[nearest]
    axes.update_datalim([(-edge, -1.12 * edge), (edge, edge)])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"ω along the projection of {name}", ylabel=f"ω along G × {name}")
    legend_at_foot(axes)
    return axes


def _bounding_radii(motion: Samples) -> Array:
    """The least and greatest distance of a free body's ω from the line of G.

    With D = G² / ω·Iω, its square is −ω·Iω (D − Iᵢ)(D − Iⱼ) / (D Iᵢ Iⱼ) where the third principal
    component of ω is zero.
    """
    frame, rate = motion.body._frame, norm(motion.omega[0])
    moments = frame.moments / frame.moments.max()
    shares = moments * (motion.omega[0] @ frame.axes / rate) ** 2
    excess = (moments - moments[:, None]) @ shares / moments  # ω·Iω (D − Iᵢ) / Iᵢ
    squares = -excess * np.roll(excess, 1) / (moments @ shares)
    return rate * np.sqrt(np.maximum(np.sort(squares)[1:], 0))
