"""The figures that a subject draws in its own room, under their names in this one."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base._arrays import show
from ..base._errors import InputError
from ..model._samples import Samples


def slow_motion(slow: Any, full: Samples | None = None, figure: Figure | None = None) -> Figure:
    """Draw a top's averaged vertical momentum, energy and spin, its nutation and its roots.

    Parameters
    ----------
    slow : SlowMotion
        Of one body, from `polhode.average`.
    full : Motion, optional
        The same problem from `polhode.simulate`, at any times, to draw underneath.
    figure : matplotlib.figure.Figure or SubFigure, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure
        With five axes, in the order above.
    """
    if not hasattr(slow, "smallness"):
        raise InputError(
            f"slow must be a polhode.SlowMotion, as average returns, but is {type(slow).__name__}"
        )
    return slow.plot(full, figure)


def bifurcation(sweep: Any, ax: Axes | None = None) -> Axes:
    """Draw the tilt of every permanent rotation against the rate, styled by its stability.

    The tilt is the angle from the vertical to the body's axis of symmetry if it has one, or else to
    its centre of mass or its rotor. Mirror images coincide. A circle of rotations is a thick line,
    and a rate at which every direction is steady is an upright one.

    Parameters
    ----------
    sweep : Sweep
        From `polhode.steady.sweep`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not hasattr(sweep, "branches"):
        raise InputError(f"sweep must be the result of polhode.steady.sweep, but is {show(sweep)}")
    return sweep.plot(ax)
